//! The types that a numeric literal can have, and its value in each.

use super::types::built_in_types;
use super::unify::Kinds;
use crate::diagnostic::Diagnostic;
use crate::ir::{Constant, FloatType, IntType, Type, Word};
use crate::source::Span;
use crate::syntax::ast::{Magnitude, Number};

/// The type that a suffix such as `i64` states.
pub(super) fn stated_type(
    number: &Number,
    word: Word,
    span: Span,
) -> Result<Option<Type>, Diagnostic> {
    if matches!(&*number.suffix, "" | "u") {
        return Ok(None);
    }
    match built_in_types(word).into_iter().find(|(name, _)| *name == number.suffix) {
        Some((_, ty)) => Ok(Some(ty)),
        None => {
            Err(Diagnostic::error(format!("there is no number type `{}`", number.suffix)).at(span))
        }
    }
}

/// The kinds of type open to a literal that states none.
pub(super) fn kinds(number: &Number) -> Kinds {
    match number.magnitude {
        _ if number.suffix == "u" => Kinds::UNSIGNED,
        Magnitude::Fraction(_) => Kinds::FLOAT,
        Magnitude::Whole(_) | Magnitude::Bits(_) => Kinds::NUMERIC,
    }
}

/// Whether the literal is an `unsigned` that is too large for a `number`.
pub(super) fn needs_unsigned(number: &Number, word: Word) -> bool {
    integer(number, word.number()).is_none() && integer(number, word.unsigned()).is_some()
}

/// The literal as a value of `ty`, if it is in range.
pub(super) fn value(number: &Number, ty: Type) -> Option<Constant> {
    match ty {
        Type::Int(int) => Some(Constant::Int(int, integer(number, int)?)),
        Type::Float(float) => {
            let digits = match &number.magnitude {
                Magnitude::Whole(value) | Magnitude::Bits(value) => value.to_string(),
                Magnitude::Fraction(text) => text.clone(),
            };
            let size: f64 = match float {
                FloatType::F32 => digits.parse::<f32>().ok()?.into(),
                FloatType::F64 => digits.parse().ok()?,
            };
            size.is_finite()
                .then(|| Constant::float(float, if number.negative { -size } else { size }))
        }
        _ => None,
    }
}

fn integer(number: &Number, ty: IntType) -> Option<i128> {
    let all_bits = u128::MAX >> (128 - ty.bits);
    let (size, greatest) = match number.magnitude {
        Magnitude::Fraction(_) => return None,
        Magnitude::Whole(size) | Magnitude::Bits(size) if number.negative => {
            (size, if ty.signed { all_bits / 2 + 1 } else { 0 })
        }
        Magnitude::Whole(size) if ty.signed => (size, all_bits / 2),
        Magnitude::Whole(size) | Magnitude::Bits(size) => (size, all_bits),
    };
    let value = if number.negative { size.wrapping_neg() } else { size };
    (size <= greatest).then(|| ty.wrap(value.cast_signed()))
}
