//! Errors and warnings about a program.
