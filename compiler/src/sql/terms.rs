//! Terms as SQL expressions. Each is bracketed, so that it can stand anywhere.

use super::dialect::postgres_type;
use super::integers::Integers;
use super::select::Scope;
use super::{Dialect, Refusal};
use crate::ir::{FloatType, IntType, Operator, Term, Type};
use crate::syntax::spelling;

/// SQL cannot name a value, so a computation is repeated at each use. This bounds the bytes of one.
const MAX_LENGTH: usize = 100_000;
/// How many arguments a function gets at once. SQLite takes 127.
const MAX_ARGUMENTS: usize = 100;

impl Scope<'_> {
    /// The value of `term`. The conditions under which it has one are added to the select.
    pub(super) fn term(&mut self, term: &Term) -> Result<String, Refusal> {
        postgres_type(self.ty(term))?;
        let text = match term {
            Term::Var(var) => self.values[*var].clone().expect("a safe body binds before it reads"),
            Term::Const(constant) => return self.dialect().constant(constant),
            Term::Apply { operator, ty, args } => self.application(*operator, *ty, args)?,
            Term::Call(..) | Term::Construct(..) => return Err(Refusal::of("a call of a functor")),
        };
        if text.len() > MAX_LENGTH {
            return Err(Refusal::of("such a long chain of computations"));
        }
        Ok(text)
    }

    pub(super) fn ty(&self, term: &Term) -> Type {
        term.ty(&self.rule.variables, self.sources.program)
    }

    pub(super) fn dialect(&self) -> Dialect {
        self.sources.dialect
    }

    pub(super) fn integers(&self, ty: IntType) -> Integers {
        Integers { dialect: self.dialect(), ty }
    }

    fn application(
        &mut self,
        operator: Operator,
        ty: Type,
        args: &[Term],
    ) -> Result<String, Refusal> {
        let dialect = self.dialect();
        if let (Operator::Add | Operator::Subtract, Type::Int(ty @ IntType { bits: ..64, .. })) =
            (operator, ty)
        {
            let sum = self.sum(operator, ty, args)?;
            return Ok(self.integers(ty).wrap(&format!("({sum})")));
        }
        let operands = operands(operator, args).into_iter();
        let values = operands.map(|arg| self.term(arg)).collect::<Result<Vec<_>, _>>()?;
        let value = |place: usize| values.get(place).map_or("", String::as_str);
        let a = value(0);
        let b = value(1);
        if matches!(operator, Operator::Divide | Operator::Remainder) {
            self.select.conditions.push(format!("{b} <> 0"));
        }
        let text = match (operator, ty) {
            (Operator::Min | Operator::Max, _) => {
                let names = dialect.pick(["min", "max"], ["LEAST", "GREATEST"]);
                let name = names[usize::from(operator == Operator::Max)];
                let call = |values: &[String]| match values {
                    // With one argument it would be an aggregate.
                    [only] => only.clone(),
                    _ => format!("{name}({})", values.join(", ")),
                };
                let values =
                    Vec::from_iter(values.iter().map(|it| dialect.ordered(it.clone(), ty)));
                let parts = Vec::from_iter(values.chunks(MAX_ARGUMENTS).map(call));
                Some(dialect.unordered(call(&parts), ty))
            }
            (Operator::Concat, _) => Some(format!("({})", values.join(" || "))),
            (Operator::Length, _) => Some(
                dialect.pick(format!("length(CAST({a} AS BLOB))"), format!("octet_length({a})")),
            ),
            (Operator::Contains, _) => {
                Some(format!("({}({b}, {a}) > 0)", dialect.pick("instr", "strpos")))
            }
            (Operator::Convert | Operator::Reinterpret, _) => {
                return self.conversion(operator, a, self.ty(&args[0]), ty);
            }
            (Operator::Negate, Type::Float(_)) => Some(format!("(- {a})")),
            (_, Type::Float(_)) => return Err(Refusal::of("arithmetic on floats")),
            (_, Type::Int(ty)) => self.integers(ty).apply(operator, a, b),
            _ => None,
        };
        text.ok_or_else(|| {
            let sign = spelling(operator).map_or("", |(sign, _)| sign);
            let is_long = matches!(operator, Operator::Multiply | Operator::ShiftRightUnsigned);
            Refusal::of(format!("`{sign}`{}", if is_long { " on 64-bit integers" } else { "" }))
        })
    }

    /// A chain of additions and subtractions, not yet wrapped. Its terms are too small to overflow.
    fn sum(&mut self, operator: Operator, ty: IntType, args: &[Term]) -> Result<String, Refusal> {
        let left = match &args[0] {
            Term::Apply {
                operator: earlier @ (Operator::Add | Operator::Subtract), args, ..
            } => self.sum(*earlier, ty, args)?,
            first => self.integers(ty).widen(&self.term(first)?),
        };
        let sign = if operator == Operator::Add { '+' } else { '-' };
        Ok(format!("{left} {sign} {}", self.term(&args[1])?))
    }

    fn conversion(
        &self,
        operator: Operator,
        value: &str,
        from: Type,
        to: Type,
    ) -> Result<String, Refusal> {
        let keeps_value = operator == Operator::Convert;
        match (from, to) {
            _ if from == to => Ok(value.to_owned()),
            (Type::Int(_), Type::Int(ty)) => Ok(self.integers(ty).convert(value)),
            (Type::Int(_), Type::Symbol) => Ok(format!("CAST({value} AS text)")),
            (Type::Int(_), Type::Float(FloatType::F64)) if keeps_value => {
                Ok(format!("CAST({value} AS double precision)"))
            }
            _ => Err(Refusal::of("this conversion")),
        }
    }
}

/// The `args` of `operator`, with nested calls spliced in if SQL's form of it takes any number.
fn operands(operator: Operator, args: &[Term]) -> Vec<&Term> {
    let is_variadic = matches!(operator, Operator::Min | Operator::Max | Operator::Concat);
    let spliced = args.iter().flat_map(|arg| match arg {
        Term::Apply { operator: inner, args, .. } if is_variadic && *inner == operator => {
            operands(operator, args)
        }
        _ => vec![arg],
    });
    spliced.collect()
}
