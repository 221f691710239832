//! What constraints say about rules.
