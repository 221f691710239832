//! Values and their ids.
