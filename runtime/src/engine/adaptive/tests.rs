//! Counts the work of joins on skewed data.
