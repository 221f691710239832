//! Wrapping arithmetic, in databases whose integers have 64 bits and must not overflow.

use super::Dialect;
use crate::ir::{IntType, Operator};

/// The arithmetic of one type, which is `i64` or has at most 32 bits.
#[derive(Clone, Copy)]
pub(super) struct Integers {
    pub(super) dialect: Dialect,
    pub(super) ty: IntType,
}

impl Integers {
    /// The result of `operator`, if it can be expressed; NULL if it divides by zero.
    /// Operators of one argument ignore `b`. Sums of narrow integers are left to the caller.
    pub(super) fn apply(self, operator: Operator, a: &str, b: &str) -> Option<String> {
        let (wide, bits) = (self.widen(a), self.ty.bits);
        let distance = format!("({b} & {})", bits - 1);
        let distance = self.dialect.pick(distance.clone(), format!("CAST({distance} AS integer)"));
        let truth = |condition: String| format!("(CASE WHEN {condition} THEN 1 ELSE 0 END)");
        Some(match operator {
            Operator::Negate => self.apply(Operator::Subtract, "0", a)?,
            Operator::Remainder => format!("({wide} % NULLIF({b}, 0))"),
            Operator::BitAnd => format!("({wide} & {b})"),
            Operator::BitOr => format!("({wide} | {b})"),
            Operator::BitXor => format!("(({wide} | {b}) - ({wide} & {b}))"),
            Operator::BitNot => self.wrap(&format!("(~ {wide})")),
            Operator::ShiftLeft => self.wrap(&format!("({wide} << {distance})")),
            Operator::ShiftRight => format!("({wide} >> {distance})"),
            Operator::ShiftRightUnsigned if bits < 64 => {
                self.wrap(&format!("(({wide} & {}) >> {distance})", self.mask()))
            }
            Operator::LogicalAnd => truth(format!("{a} <> 0 AND {b} <> 0")),
            Operator::LogicalOr => truth(format!("{a} <> 0 OR {b} <> 0")),
            Operator::LogicalXor => truth(format!("({a} = 0) <> ({b} = 0)")),
            Operator::LogicalNot => truth(format!("{a} = 0")),
            _ if bits == 64 => {
                self.dialect.pick(in_halves(operator, a, b), in_decimals(operator, a, b))?
            }
            Operator::Subtract => self.wrap(&format!("({wide} - {b})")),
            Operator::Divide => self.wrap(&format!("({wide} / NULLIF({b}, 0))")),
            Operator::Multiply if bits == 32 && !self.ty.signed => {
                // With both factors unsigned the product could overflow.
                let signed = Self { ty: IntType::new(true, bits), ..self }.wrap(&wide);
                self.wrap(&format!("({signed} * {b})"))
            }
            Operator::Multiply => self.wrap(&format!("({wide} * {b})")),
            _ => return None,
        })
    }

    /// The sum of the column `value`, which is zero if there are no rows.
    pub(super) fn sum(self, value: &str) -> String {
        let sum = |value: &str| format!("coalesce(sum({value}), 0)");
        match self.dialect {
            _ if self.ty.bits < 64 => self.wrap(&self.widen(&sum(value))),
            Dialect::Postgres => wrap_decimal(&sum(value)),
            Dialect::Sqlite => {
                let (high, low) =
                    (sum(&format!("{value} >> 32")), sum(&format!("{value} & {}", u32::MAX)));
                format!("((({high} + ({low} >> 32)) << 32) | ({low} & {}))", u32::MAX)
            }
        }
    }

    /// Any integer `value`, as one of this type.
    pub(super) fn convert(self, value: &str) -> String {
        match self.ty.bits {
            64 => value.to_owned(),
            _ => self.wrap(&format!("({} & {})", self.widen(value), self.mask())),
        }
    }

    /// `value` with 64 bits.
    pub(super) fn widen(self, value: &str) -> String {
        self.dialect.pick(value.to_owned(), format!("CAST({value} AS bigint)"))
    }

    /// The low bits of `value`, which has 64 and is not close to their limit.
    pub(super) fn wrap(self, value: &str) -> String {
        let (mask, half) = (self.mask(), 1_u64 << (self.ty.bits - 1));
        match self.ty {
            IntType { bits: 64, .. } => value.to_owned(),
            IntType { signed: true, .. } => format!("((({value} + {half}) & {mask}) - {half})"),
            IntType { signed: false, .. } => format!("({value} & {mask})"),
        }
    }

    fn mask(self) -> u64 {
        u64::MAX >> (64 - self.ty.bits)
    }
}

/// `i64` arithmetic for SQLite, where only shifts wrap: the lowest bit is computed apart.
fn in_halves(operator: Operator, a: &str, b: &str) -> Option<String> {
    let sign = match operator {
        Operator::Add => '+',
        Operator::Subtract => '-',
        Operator::Divide => {
            let negated = in_halves(Operator::Subtract, "0", a)?;
            return Some(format!(
                "(CASE {b} WHEN -1 THEN {negated} ELSE {a} / NULLIF({b}, 0) END)"
            ));
        }
        _ => return None,
    };
    let low = format!("(({a} & 1) {sign} ({b} & 1))");
    Some(format!("(((({a} >> 1) {sign} ({b} >> 1) + ({low} >> 1)) << 1) | ({low} & 1))"))
}

/// `i64` arithmetic for PostgreSQL, whose decimals have no limit.
fn in_decimals(operator: Operator, a: &str, b: &str) -> Option<String> {
    let a = format!("CAST({a} AS numeric)");
    Some(wrap_decimal(&match operator {
        Operator::Add => format!("{a} + {b}"),
        Operator::Subtract => format!("{a} - {b}"),
        Operator::Multiply => format!("{a} * {b}"),
        Operator::Divide => format!("div({a}, NULLIF({b}, 0))"),
        _ => return None,
    }))
}

fn wrap_decimal(value: &str) -> String {
    let (half, whole) = (1_u128 << 63, 1_u128 << 64);
    format!("CAST(mod(mod({value}, {whole}) + {}, {whole}) - {half} AS bigint)", whole + half)
}
