//! Conversions between numbers and text.

use super::Value;
use crate::ir::{Constant, FloatType, IntType, Type};

/// `value` as a `ty`; `None` for text that is not one.
pub(super) fn convert(value: &Value, ty: Type) -> Option<Value> {
    let Value::Const(constant) = value else { return None };
    Some(match (constant, ty) {
        _ if constant.ty() == ty => value.clone(),
        (Constant::Int(_, n), Type::Int(ty)) => Value::int(ty, *n),
        (Constant::Int(..), Type::Float(ty)) => parse_float(&text(constant), ty)?,
        (Constant::Float(..), Type::Int(ty)) => Value::int(ty, saturate(value.as_float()?, ty)),
        (Constant::Float(..), Type::Float(ty)) => Value::float(ty, value.as_float()?),
        (Constant::Symbol(text), Type::Int(ty)) => parse_int(text, ty)?,
        (Constant::Symbol(text), Type::Float(ty)) => parse_float(text, ty)?,
        (_, Type::Symbol) => Value::symbol(text(constant)),
        _ => return None,
    })
}

/// The bits of `value`, read as a `ty`.
pub(super) fn reinterpret(value: &Value, ty: Type) -> Option<Value> {
    let bits = match value {
        Value::Const(Constant::Float(FloatType::F32, bits)) => {
            (f64::from_bits(*bits) as f32).to_bits().into()
        }
        Value::Const(Constant::Float(FloatType::F64, bits)) => (*bits).into(),
        _ => value.as_int()?,
    };
    Some(match ty {
        Type::Int(ty) => Value::int(ty, bits),
        Type::Float(ty @ FloatType::F32) => Value::float(ty, f32::from_bits(bits as u32).into()),
        Type::Float(ty @ FloatType::F64) => Value::float(ty, f64::from_bits(bits as u64)),
        _ => return None,
    })
}

fn text(constant: &Constant) -> String {
    match constant {
        Constant::Int(ty, n) if ty.signed => n.to_string(),
        Constant::Int(_, n) => n.cast_unsigned().to_string(),
        Constant::Float(_, bits) => format!("{:.6}", f64::from_bits(*bits)).to_lowercase(),
        Constant::Bool(value) => value.to_string(),
        Constant::Symbol(text) => text.clone(),
    }
}

fn saturate(value: f64, ty: IntType) -> i128 {
    let spare = 128 - ty.bits;
    if ty.signed {
        (value as i128).clamp(i128::MIN >> spare, i128::MAX >> spare)
    } else {
        (value as u128).min(u128::MAX >> spare).cast_signed()
    }
}

/// Reads a decimal, `0x` or `0b` integer with an optional sign.
fn parse_int(text: &str, ty: IntType) -> Option<Value> {
    let text = text.trim_ascii();
    let negative = text.starts_with('-');
    let text = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (radix, digits) = match text.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, text),
    };
    let size = u128::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))?;
    let largest = u128::MAX >> (128 - ty.bits);
    let limit = match (ty.signed, negative) {
        (true, _) => largest / 2 + u128::from(negative),
        (false, true) => 0,
        (false, false) => largest,
    };
    let value = if negative { size.wrapping_neg() } else { size };
    (size <= limit).then(|| Value::int(ty, value.cast_signed()))
}

fn parse_float(text: &str, ty: FloatType) -> Option<Value> {
    let value = match ty {
        FloatType::F32 => text.trim_ascii().parse::<f32>().ok()?.into(),
        FloatType::F64 => text.trim_ascii().parse().ok()?,
    };
    Some(Value::float(ty, value))
}

#[cfg(test)]
mod tests {
    use super::{FloatType, IntType, Type, Value, convert, reinterpret};

    const BYTE: IntType = IntType::new(true, 8);

    #[test]
    fn text_converts_only_if_it_fits() {
        let read = |text| convert(&Value::symbol(text), Type::Int(BYTE))?.as_int();
        assert_eq!(["-128", "0x7f", "0b11"].map(read), [Some(-128), Some(127), Some(3)]);
        assert_eq!(["128", "", "1x", "-+1"].map(read), [None; 4]);
    }

    #[test]
    fn floats_saturate_and_integers_wrap() {
        let byte = |value| convert(&value, Type::Int(BYTE))?.as_int();
        assert_eq!(byte(Value::float(FloatType::F32, 300.5)), Some(127));
        assert_eq!(byte(Value::int(IntType::new(true, 32), 300)), Some(44));
    }

    #[test]
    fn a_float_has_six_decimals_and_its_own_bits() {
        let half = Value::float(FloatType::F32, 0.5);
        assert_eq!(convert(&half, Type::Symbol), Some(Value::symbol("0.500000")));
        let bits = reinterpret(&half, Type::Int(IntType::new(false, 32)));
        assert_eq!(bits.and_then(|bits| bits.as_int()), Some(0x3f00_0000));
    }
}
