//! Reasoning over core rules.
