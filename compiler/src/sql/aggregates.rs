//! Aggregates as subqueries, and ranges as tables.

use super::select::Scope;
use super::{Dialect, Refusal};
use crate::ir::{Aggregate, Aggregator, FloatType, Term, Type, outer_variables};

impl Scope<'_> {
    /// The value of `aggregate`. The condition under which it has one is added to the select.
    pub(super) fn aggregate(&mut self, aggregate: &Aggregate) -> Result<String, Refusal> {
        let Aggregate { result, aggregator, value, body } = aggregate;
        let mut inner = self.nested(body)?;
        if let Some(value) = value {
            let value = inner.term(value)?;
            inner.select.columns.push(format!("{value} AS v"));
        }
        // Solutions are distinct bindings, however many rows give each.
        let counts = !matches!(aggregator, Aggregator::Min | Aggregator::Max);
        for var in outer_variables(body).into_iter().filter(|_| counts) {
            if self.values[var].is_none() {
                let (own, number) = (inner.term(&Term::Var(var))?, inner.select.columns.len());
                inner.select.columns.push(format!("{own} AS k{number}"));
            }
        }
        self.dialect().check_width(inner.select.columns.len(), "an aggregate over")?;
        let ty = self.rule.variables[*result].ty;
        let summary = self.summary(*aggregator, value.as_ref().map(|it| self.ty(it)), ty)?;
        let text = format!("(SELECT {summary} FROM ({}) AS s)", inner.select.text(counts));
        if !matches!(aggregator, Aggregator::Count | Aggregator::Sum) {
            self.select.conditions.push(format!("{text} IS NOT NULL"));
        }
        Ok(text)
    }

    /// The `ty` that `aggregator` makes of the column `s.v`, whose type is `of`.
    fn summary(
        &self,
        aggregator: Aggregator,
        of: Option<Type>,
        ty: Type,
    ) -> Result<String, Refusal> {
        let dialect = self.dialect();
        Ok(match (aggregator, of, ty) {
            (Aggregator::Min, ..) => "min(s.v)".to_owned(),
            (Aggregator::Max, ..) => "max(s.v)".to_owned(),
            (Aggregator::Count, _, Type::Int(ty)) => self.integers(ty).convert("count(*)"),
            (Aggregator::Sum, _, Type::Int(ty)) => self.integers(ty).sum("s.v"),
            (Aggregator::Mean, Some(Type::Int(of)), Type::Float(float))
                if of.bits < 64 && (float == FloatType::F64 || dialect == Dialect::Postgres) =>
            {
                dialect.typed("CAST(sum(s.v) AS double precision) / NULLIF(count(*), 0)", ty)?
            }
            _ => return Err(Refusal::of("an aggregate that rounds floats")),
        })
    }

    /// Joins a table with the values of `range(args)`, and returns its column.
    pub(super) fn range(&mut self, args: &[Term]) -> Result<String, Refusal> {
        let integers = match self.ty(&args[0]) {
            Type::Int(ty) if ty.bits < 64 => self.integers(ty),
            _ => return Err(Refusal::of("a `range` of floats or of 64-bit integers")),
        };
        let args = args.iter().map(|arg| self.term(arg).map(|value| integers.widen(&value)));
        let args = args.collect::<Result<Vec<_>, _>>()?;
        let (from, to) = (&args[0], &args[1]);
        let step = match args.get(2) {
            None => format!("(CASE WHEN {from} <= {to} THEN 1 ELSE -1 END)"),
            Some(step) => format!("coalesce(NULLIF({step}, 0), NULLIF({to} - {from}, 0), 1)"),
        };
        let (alias, name) = (self.alias(), &self.sources.spare);
        let table = match self.dialect() {
            Dialect::Postgres => {
                let last = format!("{to} - (CASE WHEN {step} > 0 THEN 1 ELSE -1 END)");
                format!("generate_series({from}, {last}, {step}) AS {alias}(value)")
            }
            // Only a function can take arguments from the tables before it.
            Dialect::Sqlite if self.sources.has_input_called("json_each") => {
                return Err(Refusal::of("a `range` beside an input called `json_each`"));
            }
            Dialect::Sqlite => {
                let is_before = format!("CASE WHEN {step} > 0 THEN n < {to} ELSE n > {to} END");
                format!(
                    "json_each((WITH RECURSIVE {name}(n) AS (SELECT {from} UNION ALL \
                     SELECT n + {step} FROM {name} WHERE {is_before}) \
                     SELECT json_group_array(n) FROM {name} WHERE {is_before})) AS {alias}"
                )
            }
        };
        self.select.tables.push(table);
        Ok(format!("{alias}.value"))
    }
}
