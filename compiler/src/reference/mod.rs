//! The plainest evaluator of core rules: nested loops over sets of rows. It is the tests' oracle.

mod order;
mod solve;
mod stratum;
mod terms;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use crate::ir::{FunctorId, Program, QueryId, RelationId, SpecializedQuery, strata};
use crate::logic::{Value, cone, rules_by_head};
use crate::source::Span;
use terms::Machine;

/// One tuple.
pub type Row = Vec<Value>;

/// The tuples of one relation.
pub type Rows = BTreeSet<Row>;

/// The tuples of some relations.
pub type Facts = BTreeMap<RelationId, Rows>;

/// Stands in for the user's Rust functions: every result of a call.
pub type Functors<'a> = &'a dyn Fn(FunctorId, &[Value]) -> Vec<Value>;

/// Why an evaluation gave no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    /// It took more steps than it was allowed.
    OutOfSteps,
    /// It reached this rule, which has a variable that nothing binds.
    UnsafeRule(Span),
    /// It called this functor, and was given no [`Functors`].
    MissingFunctor(FunctorId),
}

/// Evaluates one program.
#[derive(Clone, Copy)]
pub struct Evaluator<'a> {
    program: &'a Program,
    functors: Option<Functors<'a>>,
    budget: u64,
}

impl<'a> Evaluator<'a> {
    /// An evaluator with no functors and no limit.
    pub fn new(program: &'a Program) -> Self {
        Self { program, functors: None, budget: u64::MAX }
    }

    /// Answers calls of the user's functors with `functors`.
    pub fn with_functors(self, functors: Functors<'a>) -> Self {
        Self { functors: Some(functors), ..self }
    }

    /// Gives up after `steps` in one evaluation. Trying one literal or one tuple is a step.
    pub fn with_budget(self, steps: u64) -> Self {
        Self { budget: steps, ..self }
    }

    /// Computes the output relations, and all that they read.
    pub fn run(&self, inputs: &Facts) -> Result<Facts, Error> {
        let relations = &self.program.relations;
        self.compute(inputs, relations.ids().filter(|&relation| relations[relation].is_output()))
    }

    /// Computes the `wanted` relations, and all that they read.
    pub fn compute(
        &self,
        inputs: &Facts,
        wanted: impl IntoIterator<Item = RelationId>,
    ) -> Result<Facts, Error> {
        let needed = cone(self.program, wanted);
        let rules = rules_by_head(self.program);
        let machine = Machine::new(self.functors, self.budget);
        let mut facts = Facts::new();
        for stratum in strata(self.program) {
            if needed.contains(&stratum.relations[0]) {
                stratum::evaluate(self.program, &rules, &stratum, inputs, &machine, &mut facts)?;
            }
        }
        Ok(facts)
    }

    /// Answers `query` by computing all that it reads in full, and then selecting.
    pub fn answer(&self, inputs: &Facts, query: QueryId, args: &[Value]) -> Result<Rows, Error> {
        let relation = self.program.queries[query].relation;
        let facts = self.compute(inputs, [relation])?;
        Ok(facts[&relation]
            .iter()
            .filter_map(|row| row.strip_prefix(args))
            .map(Row::from)
            .collect())
    }

    /// Answers `query` of a specialized program, which is the one that this evaluator must have.
    pub fn answer_specialized(
        &self,
        inputs: &Facts,
        query: SpecializedQuery,
        args: &[Value],
    ) -> Result<Rows, Error> {
        let mut inputs = inputs.clone();
        inputs.insert(query.arguments, Rows::from([args.to_vec()]));
        Ok(self.compute(&inputs, [query.answers])?.remove(&query.answers).unwrap_or_default())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::OutOfSteps => "the evaluation took too many steps",
            Self::UnsafeRule(_) => "a rule has a variable that nothing binds",
            Self::MissingFunctor(_) => "a rule calls a Rust function, which cannot be run here",
        })
    }
}

impl std::error::Error for Error {}
