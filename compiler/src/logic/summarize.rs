//! What the aggregators mean.

use super::Value;
use super::convert::convert;
use crate::ir::{Aggregator, FloatType, Type};

/// The `ty` that `aggregator` makes of `values`, one for each solution; `None` if it fails.
pub fn summarize(aggregator: Aggregator, ty: Type, values: &[Value]) -> Option<Value> {
    match (aggregator, ty) {
        (Aggregator::Min, _) => values.iter().min().cloned(),
        (Aggregator::Max, _) => values.iter().max().cloned(),
        (Aggregator::Count, Type::Int(ty)) => Some(Value::int(ty, values.len() as i128)),
        (Aggregator::Count, Type::Float(ty)) => Some(Value::float(ty, values.len() as f64)),
        (Aggregator::Sum, Type::Int(ty)) => {
            let sum = values.iter().filter_map(Value::as_int).fold(0, i128::wrapping_add);
            Some(Value::int(ty, sum))
        }
        (Aggregator::Sum, Type::Float(ty)) => Some(Value::float(ty, float_sum(values))),
        (Aggregator::Mean, Type::Float(ty)) if !values.is_empty() => {
            Some(Value::float(ty, float_sum(values) / values.len() as f64))
        }
        _ => None,
    }
}

fn float_sum(values: &[Value]) -> f64 {
    let widen = |value| convert(value, Type::Float(FloatType::F64))?.as_float();
    let mut floats: Vec<f64> = values.iter().filter_map(widen).collect();
    floats.sort_by(f64::total_cmp);
    floats.iter().sum()
}
