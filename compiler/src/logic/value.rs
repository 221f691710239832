//! Ground values.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use crate::ir::{CompositeKind, Constant, Constructor, FloatType, IntType, Program, Term};

/// What a term without variables stands for. Values of one type are ordered as rules see them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// A value without parts.
    Const(Constant),
    /// A record or a branch of an algebraic data type.
    Construct(Constructor, Arc<[Value]>),
}

impl Value {
    /// `value` wrapped into the range of `ty`.
    pub fn int(ty: IntType, value: i128) -> Self {
        Self::Const(Constant::Int(ty, ty.wrap(value)))
    }

    /// `value` rounded to `ty`.
    pub fn float(ty: FloatType, value: f64) -> Self {
        Self::Const(Constant::float(ty, value))
    }

    /// A symbol.
    pub fn symbol(text: impl Into<String>) -> Self {
        Self::Const(Constant::Symbol(text.into()))
    }

    /// The integer that this is, if it is one.
    pub fn as_int(&self) -> Option<i128> {
        if let Self::Const(Constant::Int(_, value)) = self { Some(*value) } else { None }
    }

    /// The float that this is, if it is one.
    pub fn as_float(&self) -> Option<f64> {
        let Self::Const(Constant::Float(_, bits)) = self else { return None };
        Some(f64::from_bits(*bits))
    }

    /// The text of the symbol that this is, if it is one.
    pub fn as_symbol(&self) -> Option<&str> {
        if let Self::Const(Constant::Symbol(text)) = self { Some(text) } else { None }
    }

    /// The term that stands for this value.
    pub fn to_term(&self) -> Term {
        match self {
            Self::Const(constant) => Term::Const(constant.clone()),
            Self::Construct(constructor, fields) => {
                Term::Construct(*constructor, fields.iter().map(Self::to_term).collect())
            }
        }
    }

    /// Shows the value as `program` would write it in a rule.
    pub fn display<'a>(&'a self, program: &'a Program) -> impl fmt::Display + 'a {
        Written { value: self, program }
    }
}

impl Ord for Value {
    fn cmp(&self, other: &Self) -> Ordering {
        use Constant::{Float, Int};
        match (self, other) {
            (Self::Const(Int(ty, a)), Self::Const(Int(other, b))) if ty == other && !ty.signed => {
                a.cast_unsigned().cmp(&b.cast_unsigned())
            }
            (Self::Const(Float(ty, a)), Self::Const(Float(other, b))) if ty == other => {
                f64::from_bits(*a).total_cmp(&f64::from_bits(*b))
            }
            (Self::Const(a), Self::Const(b)) => a.cmp(b),
            (Self::Const(_), Self::Construct(..)) => Ordering::Less,
            (Self::Construct(..), Self::Const(_)) => Ordering::Greater,
            (Self::Construct(a, a_fields), Self::Construct(b, b_fields)) => {
                let shared = Arc::ptr_eq(a_fields, b_fields);
                a.cmp(b).then_with(|| if shared { Ordering::Equal } else { a_fields.cmp(b_fields) })
            }
        }
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A value, and the program that names its constructors.
struct Written<'a> {
    value: &'a Value,
    program: &'a Program,
}

impl fmt::Display for Written<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (constructor, fields) = match self.value {
            Value::Const(constant) => return write_constant(constant, out),
            Value::Construct(constructor, fields) => (*constructor, fields),
        };
        let fields = fields.iter().map(|field| field.display(self.program).to_string());
        let fields = fields.collect::<Vec<_>>().join(", ");
        match self.program.composites[constructor.composite].kind {
            CompositeKind::Record if constructor.variant == Constructor::NIL => write!(out, "nil"),
            CompositeKind::Record => write!(out, "[{fields}]"),
            CompositeKind::Adt => {
                write!(out, "${}({fields})", self.program.variant(constructor).name)
            }
        }
    }
}

fn write_constant(constant: &Constant, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    match constant {
        Constant::Int(ty, value) if ty.signed => write!(out, "{value}"),
        Constant::Int(_, value) => write!(out, "{}", value.cast_unsigned()),
        Constant::Float(FloatType::F32, bits) => write!(out, "{:?}", f64::from_bits(*bits) as f32),
        Constant::Float(FloatType::F64, bits) => write!(out, "{:?}", f64::from_bits(*bits)),
        Constant::Bool(value) => write!(out, "{value}"),
        Constant::Symbol(text) => {
            let escaped = text.replace('\\', "\\\\").replace('"', "\\\"");
            let escaped = escaped.replace('\n', "\\n").replace('\r', "\\r").replace('\t', "\\t");
            write!(out, "\"{escaped}\"")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{FloatType, IntType, Value};

    #[test]
    fn floats_are_ordered_by_size_with_one_zero_and_nan_last() {
        let float = |value| Value::float(FloatType::F32, value);
        assert!([-2.0, -1.0, 0.0, f64::INFINITY, -f64::NAN].map(float).is_sorted_by(|a, b| a < b));
        assert_eq!(float(-0.0), float(0.0));
    }

    #[test]
    fn the_widest_unsigned_integers_are_not_negative() {
        let widest = IntType::new(false, 128);
        assert!(Value::int(widest, -1) > Value::int(widest, 1));
    }
}
