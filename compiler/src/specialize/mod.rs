//! Rewriting queries so that they compute only what their arguments demand.
//!
//! 1. [`modes`] finds the calls that each query leads to, and orders their rules.
//! 2. [`meta`] writes those rules as data for a meta-program, which says how to answer a goal.
//! 3. [`partial`] and [`flatten`] specialize the meta-program for that data.
//! 4. [`relax`] keeps the result stratified, and [`tidy`] makes it small.

mod errors;
mod flatten;
mod meta;
mod modes;
mod partial;
mod relax;
mod residual;
mod tidy;
mod updates;

use std::collections::BTreeSet;

pub use meta::MetaProgram;
pub use residual::standalone;
pub use updates::{PotentialUpdate, potential_updates};

use crate::diagnostic::Diagnostic;
use crate::ids::IdVec;
use crate::ir::{Program, RelationId, Specialized};
use meta::Encoding;
use modes::Moded;
use relax::{Role, UnguardedCalls};
use residual::{Residual, retained};

/// Rewrites the queries of `program` with the Backward Fixpoint Procedure.
///
/// The `materialized` relations are computed in full anyway, so queries just read them and all that
/// they depend on. Every relation keeps its id and its facts. It keeps its other rules if it is
/// needed in full: for an output, a constraint, an update or a materialized relation, or because a
/// query must read it so. Claims are dropped.
pub fn specialize(
    program: &Program,
    materialized: &BTreeSet<RelationId>,
) -> Result<Specialized, Vec<Diagnostic>> {
    Specializer::default().run(program, materialized)
}

/// One way to rewrite queries.
#[derive(Clone, Copy, Debug)]
pub struct Specializer<'a> {
    /// What is specialized.
    pub meta: &'a MetaProgram,
    /// Whether to tidy the result, or leave it as the partial evaluator made it.
    pub tidies: bool,
    /// The most rewritings that a query gets besides its first.
    pub alternatives: usize,
}

impl Default for Specializer<'_> {
    fn default() -> Self {
        Self { meta: MetaProgram::backward_fixpoint(), tidies: true, alternatives: 0 }
    }
}

impl Specializer<'_> {
    /// As [`specialize`], in this way.
    pub fn run(
        self,
        program: &Program,
        materialized: &BTreeSet<RelationId>,
    ) -> Result<Specialized, Vec<Diagnostic>> {
        if program.queries.is_empty() {
            let mut program = program.clone();
            let claims: BTreeSet<_> =
                program.claims.drain(..).map(|it| it.counterexamples).collect();
            program.rules.retain(|rule| !claims.contains(&rule.head.relation));
            return Ok(Specialized { program, queries: IdVec::default() });
        }
        self.run_with(program, materialized, UnguardedCalls::Dropped).or_else(|errors| {
            if program.functors.values().all(|functor| functor.total) {
                return Err(errors);
            }
            self.run_with(program, materialized, UnguardedCalls::Kept)
        })
    }

    fn run_with(
        self,
        program: &Program,
        materialized: &BTreeSet<RelationId>,
        unguarded: UnguardedCalls,
    ) -> Result<Specialized, Vec<Diagnostic>> {
        // The relations that goals could not be passed into. Each failed attempt adds some.
        let mut opaque = BTreeSet::new();
        let mut alternatives = self.alternatives;
        loop {
            let moded = Moded::new(program, materialized, &opaque, alternatives)?;
            let has_alternatives = moded.roots.len() > program.queries.len();
            let retained = retained(program, materialized, &moded)?;
            match self.evaluate(&moded, program.relations.len(), unguarded) {
                Ok(residual) => return Ok(residual.finish(program, retained)),
                // No relation is computed in full for the sake of an alternative.
                Err(_) if has_alternatives => alternatives = 0,
                Err(stuck) => opaque.extend(stuck),
            }
        }
    }

    /// What the partial evaluator starts from: the meta-program, and the rules of `program` as its
    /// tables. The rows of the tables have variables, and stand for all their instances.
    pub fn unspecialized(self, program: &Program) -> Result<Specialized, Vec<Diagnostic>> {
        let none = BTreeSet::new();
        let moded = Moded::new(program, &none, &none, self.alternatives)?;
        let mut encoding = Encoding::new(&moded, self.meta);
        encoding.program.rules.extend(retained(program, &none, &moded)?);
        Ok(Specialized { program: encoding.program, queries: encoding.queries })
    }

    fn evaluate(
        self,
        moded: &Moded,
        originals: usize,
        unguarded: UnguardedCalls,
    ) -> Result<Residual, BTreeSet<RelationId>> {
        let Encoding { mut program, link, queries, subjects } = Encoding::new(moded, self.meta);
        program.rules = partial::unfold_static(&program, link);
        let goals = link.relation("query");
        let roles =
            flatten::flatten(&mut program, link).into_iter().filter_map(|(flat, skeleton)| {
                let call = *skeleton.constructors.iter().find_map(|branch| subjects.get(branch))?;
                Some((flat, Role { call, is_goal: skeleton.relation == goals }))
            });
        relax::stratify(&mut program, &roles.collect(), unguarded)?;
        let mut residual = Residual { program, queries, originals };
        if self.tidies {
            tidy::tidy(&mut residual);
        }
        Ok(residual)
    }
}
