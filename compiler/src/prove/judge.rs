//! Confirms counterexamples by running the rules on them, and makes them small.

use std::collections::BTreeSet;

use super::setting::Setting;
use super::verdict::Counterexample;
use crate::ir::{Program, RelationId};
use crate::logic::cone;
use crate::reference::{Evaluator, Facts, Row, Rows};

/// The steps of the reference evaluator that a database from the search may take.
const STEPS: u64 = 200_000;

/// Knows whether a database is a counterexample to one claim.
pub(super) struct Judge<'a> {
    pub(super) setting: &'a Setting<'a>,
    /// The program with only the rules that matter.
    pub(super) slice: Program,
    /// The relations that matter.
    pub(super) relations: BTreeSet<RelationId>,
    claim: RelationId,
    constraints: &'a [RelationId],
    /// What keeps the rules from having one result that could be confirmed.
    pub(super) obstacles: BTreeSet<&'static str>,
}

impl<'a> Judge<'a> {
    pub(super) fn new(
        setting: &'a Setting<'a>,
        claim: RelationId,
        constraints: &'a [RelationId],
    ) -> Self {
        let relations = cone(setting.program, constraints.iter().copied().chain([claim]));
        let mut slice = setting.program.clone();
        slice.rules.retain(|rule| relations.contains(&rule.head.relation));
        let causes = relations.iter().filter_map(|&relation| setting.irregularity(relation));
        let obstacles = causes.filter(|it| !it.is_deterministic()).map(|it| it.name()).collect();
        Self { setting, slice, relations, claim, constraints, obstacles }
    }

    /// A tuple for which the claim fails, if `facts` satisfy the constraints and there is one.
    pub(super) fn witness(&self, facts: &Facts, steps: u64) -> Option<Row> {
        if !self.obstacles.is_empty() {
            return None;
        }
        let wanted = self.constraints.iter().copied().chain([self.claim]);
        let evaluator = Evaluator::new(&self.slice).with_budget(steps);
        let mut derived = evaluator.compute(facts, wanted).ok()?;
        let is_valid = self.constraints.iter().all(|violations| derived[violations].is_empty());
        derived.remove(&self.claim).filter(|_| is_valid)?.pop_first()
    }

    /// What is left of `facts` when none can be dropped, if they are a counterexample.
    pub(super) fn confirm(&self, mut facts: Facts) -> Option<Counterexample> {
        let mut witness = self.witness(&facts, STEPS)?;
        let size = |facts: &Facts| facts.values().map(Rows::len).sum::<usize>();
        loop {
            let before = facts.clone();
            for (&relation, rows) in before.iter().rev() {
                for row in rows.iter().rev() {
                    facts.entry(relation).or_default().remove(row);
                    match self.witness(&facts, STEPS) {
                        Some(found) => witness = found,
                        None => _ = facts.entry(relation).or_default().insert(row.clone()),
                    }
                }
            }
            if size(&facts) == size(&before) {
                return Some(Counterexample::new(
                    self.setting.program,
                    &facts,
                    self.claim,
                    &witness,
                ));
            }
        }
    }
}
