//! Answers given as rules.
