//! Rewriting queries by partial evaluation.
