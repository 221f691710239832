//! What the built-in functions and comparisons mean.

use backfix_regex::Regex;

use super::Value;
use super::convert::{convert, reinterpret};
use crate::ir::{Comparison, Constant, FloatType, IntType, Operator, Type};

/// Whether `comparison` holds of two values of one type.
pub fn compare(comparison: Comparison, left: &Value, right: &Value) -> bool {
    match comparison {
        Comparison::Equal => left == right,
        Comparison::NotEqual => left != right,
        Comparison::Less => left < right,
        Comparison::LessOrEqual => left <= right,
        Comparison::Greater => left > right,
        Comparison::GreaterOrEqual => left >= right,
    }
}

/// The value of type `ty` that `operator` gives for `args`, or `None` where it is undefined.
///
/// An operator that [depends on order](Operator::depends_on_order) has no value here.
pub fn apply(operator: Operator, ty: Type, args: &[Value]) -> Option<Value> {
    let text = |position: usize| args.get(position)?.as_symbol();
    let int = |position: usize| args.get(position)?.as_int();
    let truth = |holds| Some(Value::Const(Constant::Bool(holds)));
    match (operator, ty) {
        (Operator::Min, _) => args.iter().min().cloned(),
        (Operator::Max, _) => args.iter().max().cloned(),
        (Operator::Convert, _) => convert(args.first()?, ty),
        (Operator::Reinterpret, _) => reinterpret(args.first()?, ty),
        (Operator::Concat, _) => {
            args.iter().map(Value::as_symbol).collect::<Option<String>>().map(Value::symbol)
        }
        (Operator::Length, Type::Int(ty)) => Some(Value::int(ty, text(0)?.len() as i128)),
        (Operator::Substring, _) => substring(text(0)?, int(1)?, int(2)?).map(Value::symbol),
        (Operator::Contains, _) => truth(text(1)?.contains(text(0)?)),
        (Operator::Matches, _) => truth(Regex::new(text(0)?).ok()?.matches(text(1)?)),
        (_, Type::Int(ty)) => {
            on_integers(operator, ty, int(0)?, int(1).unwrap_or(0)).map(|n| Value::int(ty, n))
        }
        (_, Type::Float(ty)) => {
            let second = args.get(1).and_then(Value::as_float).unwrap_or(0.0);
            on_floats(operator, ty, args.first()?.as_float()?, second).map(|x| Value::float(ty, x))
        }
        _ => None,
    }
}

/// The result before it is wrapped. Operators of one argument ignore `b`.
fn on_integers(operator: Operator, ty: IntType, a: i128, b: i128) -> Option<i128> {
    let shift = b.rem_euclid(ty.bits.into()) as u32;
    let (a_bits, b_bits) =
        (IntType { signed: false, ..ty }.wrap(a).cast_unsigned(), b.cast_unsigned());
    Some(match operator {
        Operator::Add => a.wrapping_add(b),
        Operator::Subtract => a.wrapping_sub(b),
        Operator::Multiply => a.wrapping_mul(b),
        Operator::Divide | Operator::Remainder if b == 0 => return None,
        Operator::Divide if ty.signed => a.wrapping_div(b),
        Operator::Divide => (a_bits / b_bits).cast_signed(),
        Operator::Remainder if ty.signed => a.wrapping_rem(b),
        Operator::Remainder => (a_bits % b_bits).cast_signed(),
        Operator::Power if ty.signed && b < 0 => match a {
            0 => return None,
            1 | -1 => power(a, b_bits % 2),
            _ => 0,
        },
        Operator::Power => power(a, b_bits),
        Operator::Negate => a.wrapping_neg(),
        Operator::BitAnd => a & b,
        Operator::BitOr => a | b,
        Operator::BitXor => a ^ b,
        Operator::BitNot => !a,
        Operator::ShiftLeft => a << shift,
        Operator::ShiftRight if ty.signed => a >> shift,
        Operator::ShiftRight | Operator::ShiftRightUnsigned => (a_bits >> shift).cast_signed(),
        Operator::LogicalAnd => (a != 0 && b != 0).into(),
        Operator::LogicalOr => (a != 0 || b != 0).into(),
        Operator::LogicalXor => ((a != 0) != (b != 0)).into(),
        Operator::LogicalNot => (a == 0).into(),
        _ => return None,
    })
}

fn power(mut base: i128, mut exponent: u128) -> i128 {
    let mut product: i128 = 1;
    while exponent > 0 {
        if exponent % 2 == 1 {
            product = product.wrapping_mul(base);
        }
        base = base.wrapping_mul(base);
        exponent /= 2;
    }
    product
}

/// The result before it is rounded. Rounding twice is harmless for the four basic operations.
fn on_floats(operator: Operator, ty: FloatType, a: f64, b: f64) -> Option<f64> {
    Some(match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::Power if ty == FloatType::F32 => (a as f32).powf(b as f32).into(),
        Operator::Power => a.powf(b),
        Operator::Negate => -a,
        _ => return None,
    })
}

fn substring(text: &str, start: i128, length: i128) -> Option<&str> {
    let Some(start) = usize::try_from(start).ok().filter(|&start| start <= text.len()) else {
        return Some("");
    };
    let rest = text.get(start..)?;
    rest.get(..usize::try_from(length).map_or(rest.len(), |length| length.min(rest.len())))
}

/// The values of `range(from, to)` or `range(from, to, step)`: from `from` up to, but without, `to`.
///
/// The step is 1 or -1, towards `to`, unless given. The range ends early where a step would
/// overflow or gets no further, so a step of zero gives `from` alone.
pub fn range(args: &[Value]) -> impl Iterator<Item = Value> + use<> {
    let (from, to) = (args[0].clone(), args[1].clone());
    let Value::Const(first) = &from else { unreachable!("a range is over numbers") };
    let ty = first.ty();
    let number = |n: u8| match ty {
        Type::Int(ty) => Value::int(ty, n.into()),
        Type::Float(ty) => Value::float(ty, n.into()),
        _ => unreachable!("a range is over numbers"),
    };
    let (ascending, operator, step) = match args.get(2) {
        Some(step) if *step == number(0) => (from < to, Operator::Add, step.clone()),
        Some(step) => (*step > number(0), Operator::Add, step.clone()),
        None if from <= to => (true, Operator::Add, number(1)),
        None => (false, Operator::Subtract, number(1)),
    };
    let precedes = move |a: &Value, b: &Value| if ascending { a < b } else { a > b };
    let next = move |last: &Value| {
        apply(operator, ty, &[last.clone(), step.clone()]).filter(|next| precedes(last, next))
    };
    std::iter::successors(Some(from), next).take_while(move |value| precedes(value, &to))
}

#[cfg(test)]
mod tests {
    use super::{IntType, Operator, Type, Value, apply, range};

    const NUMBER: IntType = IntType::new(true, 32);

    fn on_numbers(operator: Operator, a: i32, b: i32) -> Option<i128> {
        let args = [a, b].map(|n| Value::int(NUMBER, n.into()));
        apply(operator, Type::Int(NUMBER), &args)?.as_int()
    }

    #[test]
    fn integers_wrap() {
        assert_eq!(on_numbers(Operator::Add, i32::MAX, 1), Some(i32::MIN.into()));
        assert_eq!(on_numbers(Operator::Divide, i32::MIN, -1), Some(i32::MIN.into()));
        assert_eq!(on_numbers(Operator::Power, 3, 40), Some(3_i32.wrapping_pow(40).into()));
        assert_eq!(on_numbers(Operator::ShiftLeft, 1, 33), Some(2));
        assert_eq!(on_numbers(Operator::ShiftRight, -8, 1), Some(-4));
        assert_eq!(on_numbers(Operator::ShiftRightUnsigned, -1, 28), Some(15));
    }

    #[test]
    fn dividing_by_zero_is_undefined() {
        assert_eq!(on_numbers(Operator::Divide, 1, 0), None);
        assert_eq!(on_numbers(Operator::Remainder, 1, 0), None);
        assert_eq!(on_numbers(Operator::Power, 0, -1), None);
        assert_eq!(on_numbers(Operator::Power, -1, -3), Some(-1));
    }

    #[test]
    fn a_substring_is_clipped_but_never_splits_a_character() {
        assert_eq!(super::substring("hello", 3, 9), Some("lo"));
        assert_eq!(super::substring("hello", 1, -1), Some("ello"));
        assert_eq!(super::substring("hello", 6, 1), Some(""));
        assert_eq!(super::substring("été", 0, 1), None);
    }

    #[test]
    fn a_range_runs_either_way_and_always_ends() {
        let values = |args: &[i128]| {
            let args: Vec<_> = args.iter().map(|&n| Value::int(NUMBER, n)).collect();
            range(&args).filter_map(|value| value.as_int()).collect::<Vec<_>>()
        };
        let top = i128::from(i32::MAX);
        assert_eq!(values(&[3, 0]), [3, 2, 1]);
        assert_eq!(values(&[0, 5, 2]), [0, 2, 4]);
        assert_eq!(values(&[0, 5, -1]), []);
        assert_eq!(values(&[5, 0, 0]), [5]);
        assert_eq!(values(&[top - 1, top, 7]), [top - 1]);
    }
}
