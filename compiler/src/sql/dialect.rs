//! How each database spells types, names and constants.

use std::fmt;

use super::Refusal;
use crate::ir::{Constant, FloatType, Type};

/// A database whose SQL Backfix writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// SQLite 3.38 or later. Parameters are `?1`, `?2` and so on.
    Sqlite,
    /// PostgreSQL 12 or later. Parameters are `$1`, `$2` and so on.
    Postgres,
}

impl fmt::Display for Dialect {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.pick("SQLite", "PostgreSQL"))
    }
}

impl Dialect {
    pub(super) fn pick<T>(self, sqlite: T, postgres: T) -> T {
        match self {
            Self::Sqlite => sqlite,
            Self::Postgres => postgres,
        }
    }

    /// `value`, with exactly the type that stands for `ty` where the database tells types apart.
    pub(super) fn typed(self, value: &str, ty: Type) -> Result<String, Refusal> {
        Ok(self.pick(value.to_owned(), format!("CAST({value} AS {})", postgres_type(ty)?)))
    }

    /// The parameter at `place`, counted from 0.
    pub(super) fn parameter(self, place: usize, ty: Type) -> Result<String, Refusal> {
        self.typed(&format!("{}{}", self.pick('?', '$'), place + 1), ty)
    }

    /// `value`, to be compared by order. SQLite's text has its collation from where it is read.
    pub(super) fn ordered(self, value: String, ty: Type) -> String {
        match (self, ty) {
            (Self::Postgres, Type::Symbol) => format!("{value} COLLATE \"C\""),
            _ => value,
        }
    }

    /// `value` without a collation of its own, which could clash with that of another.
    pub(super) fn unordered(self, value: String, ty: Type) -> String {
        match (self, ty) {
            (Self::Postgres, Type::Symbol) => format!("({value} COLLATE \"default\")"),
            _ => value,
        }
    }

    /// Fails if a select may not have so many `columns`. `what` has them, as in "a table with".
    pub(super) fn check_width(self, columns: usize, what: &str) -> Result<(), Refusal> {
        let most = self.pick(2000, 1664);
        if columns > most {
            return Err(Refusal::of(format!("{what} more than {most} columns")));
        }
        Ok(())
    }

    /// What the database sees of the identifier `name`.
    pub(super) fn folded(self, name: &str) -> String {
        self.pick(name.to_ascii_lowercase(), name.chars().take(63).collect())
    }

    pub(super) fn constant(self, constant: &Constant) -> Result<String, Refusal> {
        let type_name = postgres_type(constant.ty())?;
        Ok(match *constant {
            Constant::Bool(true) => self.pick("1", "TRUE").to_owned(),
            Constant::Bool(false) => self.pick("0", "FALSE").to_owned(),
            // Its digits alone are too large for an integer.
            Constant::Int(_, value) if value == i64::MIN.into() => format!("({} - 1)", value + 1),
            Constant::Int(_, value) if value < 0 => format!("({value})"),
            Constant::Int(_, value) => value.to_string(),
            Constant::Float(ty, bits) if self == Self::Sqlite => {
                sqlite_float(ty, f64::from_bits(bits))?
            }
            Constant::Float(_, bits) => {
                format!("CAST('{:?}' AS {type_name})", f64::from_bits(bits))
            }
            Constant::Symbol(ref text) if text.contains('\0') => {
                return Err(Refusal::of("a string with a NUL character"));
            }
            // What a backslash means in a plain string depends on a setting of the server.
            Constant::Symbol(ref text) if self == Self::Postgres && text.contains('\\') => {
                format!("E'{}'", text.replace('\\', "\\\\").replace('\'', "''"))
            }
            Constant::Symbol(ref text) => format!("'{}'", text.replace('\'', "''")),
        })
    }
}

/// The type that holds `ty` in PostgreSQL. SQLite can hold the same ones.
pub(super) fn postgres_type(ty: Type) -> Result<&'static str, Refusal> {
    Ok(match ty {
        Type::Int(int) => match int.bits + u32::from(!int.signed) {
            ..=16 => "smallint",
            17..=32 => "integer",
            33..=64 => "bigint",
            _ => return Err(Refusal::of(format!("a value of type `{}`", int.rust_name()))),
        },
        Type::Float(FloatType::F32) => "real",
        Type::Float(FloatType::F64) => "double precision",
        Type::Bool => "boolean",
        Type::Symbol => "text",
        Type::Composite(_) => return Err(Refusal::of("a record or a value of an ADT")),
        Type::Foreign(_) => return Err(Refusal::of("a value of a Rust type")),
    })
}

fn sqlite_float(ty: FloatType, value: f64) -> Result<String, Refusal> {
    let written = format!("{:?}", value as f32);
    if value.is_nan() {
        Err(Refusal::of("NaN"))
    } else if value.is_infinite() {
        Ok(format!("({}e999)", value.signum()))
    } else if ty == FloatType::F32 && written.parse() != Ok(value) {
        // The table may hold either rounding.
        Err(Refusal::of(format!("`{written}`, which is another number in 32 bits than in 64,")))
    } else if value.abs() < 1e6 && (value * 1024.0).fract() == 0.0 {
        // Few digits spell it exactly, so nothing is rounded.
        Ok(format!("({value:?})"))
    } else {
        Ok(format!("({} /* {value:?} */)", in_powers_of_two(value)))
    }
}

/// `value`, which is finite and not zero, as an integer that is scaled by powers of two. That takes
/// no rounding, while SQLite may read a decimal as a neighbour of the nearest float.
fn in_powers_of_two(value: f64) -> String {
    let mut integer = value;
    let mut exponent = 0_i32;
    while integer.fract() != 0.0 {
        integer *= 2.0;
        exponent -= 1;
    }
    while integer.abs() >= (1_u64 << 53) as f64 {
        integer /= 2.0;
        exponent += 1;
    }
    let mut text = format!("CAST({} AS REAL)", integer as i64);
    while exponent != 0 {
        // The largest power that is an integer.
        let step = exponent.clamp(-62, 62);
        text += &format!(" {} {}", if step < 0 { '/' } else { '*' }, 1_u64 << step.abs());
        exponent -= step;
    }
    text
}

/// `name` as an identifier.
pub(super) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
