//! Proving claims about all data.
