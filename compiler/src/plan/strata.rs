//! The joins of each stratum.

use std::collections::BTreeSet;

use super::flow::recursive_atoms;
use super::lower::Goals;
use super::order::{Context, Drive, plan_join};
use super::prepare;
use super::schedule::{Part, Schedule};
use super::{Derivation, Method, Procedure, Stratum, Upkeep};
use crate::ids::IdVec;
use crate::ir::{self, RelationId, Rule};

/// A flat rule, ready to be ordered.
pub(super) struct Lowered<'a> {
    pub(super) rule: &'a Rule,
    pub(super) goals: Goals,
    /// Its position in [`Plan::sites`](super::Plan::sites); facts have none.
    pub(super) site: Option<usize>,
    pub(super) purpose: Purpose,
}

/// What a rule is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Derive,
    /// It finds dominated tuples.
    Retract,
    /// It derives what a transaction makes true.
    Repair,
}

pub(super) type RulesByHead<'a> = IdVec<RelationId, Vec<Lowered<'a>>>;

pub(super) struct Planner<'a> {
    pub(super) program: &'a ir::Program,
    pub(super) context: Context<'a>,
    pub(super) schedule: &'a Schedule,
    pub(super) rules: &'a RulesByHead<'a>,
    /// The relations that are computed by a flow.
    pub(super) flows: &'a BTreeSet<RelationId>,
    pub(super) upkeep: &'a prepare::Upkeep,
}

impl Planner<'_> {
    pub(super) fn procedure(&self, part: &Part) -> Procedure {
        Procedure { relations: part.relations.clone(), strata: self.strata(part) }
    }

    fn strata(&self, part: &Part) -> Vec<Stratum> {
        let stratum = |stratum: &ir::Stratum| {
            let method = match self.program.relations[stratum.relations[0]].solving {
                Some(solving) => Method::Ground(solving),
                None if self.flows.contains(&stratum.relations[0]) => Method::Flow,
                None => Method::Rounds,
            };
            Stratum {
                upkeep: self.upkeep(stratum),
                ..self.stratum(stratum, method, Purpose::Derive)
            }
        };
        part.strata.iter().map(stratum).collect()
    }

    fn upkeep(&self, stratum: &ir::Stratum) -> Option<Box<Upkeep>> {
        // Layouts are chosen from the draft, and for the sake of whole runs.
        let survey =
            self.schedule.surveys.get(&stratum.relations[0]).filter(|_| !self.context.is_draft)?;
        Some(Box::new(Upkeep {
            survey: self.strata(survey),
            suspects: stratum
                .relations
                .iter()
                .map(|relation| self.upkeep.suspects.get(relation).copied())
                .collect(),
            repair: self.stratum(stratum, Method::Rounds, Purpose::Repair),
        }))
    }

    /// The stratum's recursion, started by the rules that have the purpose `start`.
    fn stratum(&self, stratum: &ir::Stratum, method: Method, start: Purpose) -> Stratum {
        let derivations = stratum
            .relations
            .iter()
            .map(|&relation| self.derivation(relation, stratum, method, start));
        Stratum { method, derivations: derivations.collect(), upkeep: None }
    }

    fn derivation(
        &self,
        relation: RelationId,
        stratum: &ir::Stratum,
        method: Method,
        start: Purpose,
    ) -> Derivation {
        let mut derivation =
            Derivation { relation, facts: Vec::new(), joins: Vec::new(), retractions: Vec::new() };
        for Lowered { rule, goals, site, purpose } in &self.rules[relation] {
            let Some(site) = *site else {
                derivation.facts.extend(goals.head.iter().filter_map(|id| id.as_id()));
                continue;
            };
            let recursive = recursive_atoms(rule, stratum).into_iter();
            let mut drives: Vec<Drive> = match purpose {
                Purpose::Derive if method == Method::Flow => {
                    recursive.map(|(at, _)| Drive::Nodes(at)).collect()
                }
                Purpose::Derive | Purpose::Retract => {
                    recursive.map(|(at, _)| Drive::Delta(at)).collect()
                }
                Purpose::Repair => Vec::new(),
            };
            if drives.is_empty() && *purpose == start {
                drives.push(Drive::Once);
            }
            let joins = if *purpose == Purpose::Retract {
                &mut derivation.retractions
            } else {
                &mut derivation.joins
            };
            joins.extend(
                drives.into_iter().map(|drive| plan_join(self.context, rule, goals, drive, site)),
            );
        }
        derivation
    }
}
