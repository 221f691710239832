//! The values of each type. Every order has a least value, and nothing between a value and its
//! successor, so one method is exact for integers, floats, symbols and bools.
//!
//! Composite and foreign values are never put in order, and symbols stand in for them.

use crate::ir::{Constant, Constructor, FloatType, Program, Type};
use crate::logic::Value;

/// The value of `ty` that is below all others.
pub(super) fn least(ty: Type) -> Value {
    match ty {
        Type::Int(ty) => Value::int(ty, if ty.signed { 1 << (ty.bits - 1) } else { 0 }),
        Type::Float(ty) => Value::float(ty, f64::NEG_INFINITY),
        Type::Bool => truth(false),
        Type::Symbol | Type::Composite(_) | Type::Foreign(_) => Value::symbol(""),
    }
}

/// The least value above `value`, if there is one.
pub(super) fn successor(value: &Value) -> Option<Value> {
    let Value::Const(constant) = value else { return None };
    let next = match *constant {
        Constant::Int(ty, n) => Value::int(ty, n.wrapping_add(1)),
        Constant::Float(ty, bits) => match f64::from_bits(bits) {
            f64::INFINITY => Value::float(ty, f64::NAN),
            x if ty == FloatType::F32 => Value::float(ty, (x as f32).next_up().into()),
            x => Value::float(ty, x.next_up()),
        },
        Constant::Bool(_) => truth(true),
        Constant::Symbol(ref text) => Value::symbol(format!("{text}\0")),
    };
    (next > *value).then_some(next)
}

/// A value that is easy to read. They differ from one `index` to the next, while the type lasts.
pub(super) fn plain(ty: Type, index: usize) -> Value {
    match ty {
        Type::Int(ty) => Value::int(ty, index as i128 + 1),
        Type::Float(ty) => Value::float(ty, index as f64 + 1.0),
        Type::Bool => truth(index % 2 == 1),
        Type::Symbol | Type::Composite(_) | Type::Foreign(_) => {
            let letter = char::from(b'a' + (index % 26) as u8);
            Value::symbol(if index < 26 { letter.into() } else { format!("{letter}{index}") })
        }
    }
}

/// Readable values on both sides of `value`.
pub(super) fn nearby(value: &Value) -> Vec<Value> {
    let Value::Const(constant) = value else { return Vec::new() };
    match *constant {
        Constant::Int(ty, n) => [1, -1, 2, -2].map(|by| Value::int(ty, n.wrapping_add(by))).into(),
        Constant::Float(ty, bits) => {
            [1.0, -1.0, 0.25, -0.25].map(|by| Value::float(ty, f64::from_bits(bits) + by)).into()
        }
        Constant::Bool(holds) => vec![truth(!holds)],
        Constant::Symbol(ref text) => {
            [format!("{text}a"), format!("{text}0"), "A".into(), "0".into()]
                .map(Value::symbol)
                .into()
        }
    }
}

/// As [`plain`], but a real value of a composite type; `None` if that takes a foreign one.
pub(super) fn example(program: &Program, ty: Type, index: usize) -> Option<Value> {
    nested_example(program, ty, index, 3)
}

fn nested_example(program: &Program, ty: Type, index: usize, depth: usize) -> Option<Value> {
    let composite = match ty {
        Type::Composite(composite) => composite,
        Type::Foreign(_) => return None,
        _ => return Some(plain(ty, index)),
    };
    let (variants, depth) = (&program.composites[composite].variants, depth.checked_sub(1)?);
    (index..index + variants.len()).map(|turn| turn % variants.len()).find_map(|variant| {
        let fields = variants[variant].fields.iter();
        let fields = fields.map(|field| nested_example(program, field.ty, index, depth));
        Some(Value::Construct(Constructor { composite, variant }, fields.collect::<Option<_>>()?))
    })
}

/// A `bool`.
pub(super) fn truth(holds: bool) -> Value {
    Value::Const(Constant::Bool(holds))
}
