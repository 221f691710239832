//! Reads the messages of rustc and cargo. What a message lacks counts as empty.

use serde_json::Value;

/// The string that `value` is.
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// The size or position that `value` is.
pub fn number(value: &Value) -> Option<usize> {
    value.as_u64()?.try_into().ok()
}

/// The elements of `value`.
pub fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}
