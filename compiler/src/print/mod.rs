//! Core rules as source text.
