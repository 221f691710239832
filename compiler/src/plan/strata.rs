//! The joins of each stratum of one procedure.

use std::collections::{BTreeMap, BTreeSet};

use backfix_plan::{
    self as plan, Derivation, Driver, Equivalence, Join, Maintenance, Method, Semantics, Stratum,
};

use super::domains::VariableDomains;
use super::lower::Lowering;
use super::prepare::{Accumulation, Equivalences, Upkeep};
use super::propagation::recursive_atoms;
use super::schedule::{Part, Schedule};
use super::{Catalog, Domains, Procedure, Storage};
use crate::ids::{Id, IdVec};
use crate::ir::{self, Program, RelationId, Rule, Solving};

/// A flat rule whose variables have their domains.
pub(super) struct FlatRule<'a> {
    pub(super) rule: &'a Rule,
    pub(super) variables: VariableDomains,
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
    Rederive,
}

pub(super) type RulesByHead<'a> = IdVec<RelationId, Vec<FlatRule<'a>>>;

/// What holds for all procedures.
pub(super) struct Context<'a> {
    pub(super) program: &'a Program,
    pub(super) catalog: &'a Catalog,
    pub(super) storage: &'a IdVec<RelationId, Storage>,
    pub(super) schedule: &'a Schedule,
    pub(super) rules: &'a RulesByHead<'a>,
    /// The relations that are computed by propagation.
    pub(super) propagated: &'a BTreeSet<RelationId>,
    pub(super) equivalences: &'a Equivalences,
    pub(super) upkeep: &'a Upkeep,
}

/// Writes the strata of one procedure.
pub(super) struct StrataWriter<'a> {
    context: &'a Context<'a>,
    procedure: Procedure,
    domains: &'a mut Domains,
    /// The rules of the whole schedule.
    lowered: &'a mut Vec<plan::Rule>,
    /// The position among those of each rule so far, by its head and its place among the head's.
    positions: BTreeMap<(RelationId, usize), usize>,
    joins: usize,
}

impl<'a> StrataWriter<'a> {
    pub(super) fn new(
        context: &'a Context<'a>,
        procedure: Procedure,
        domains: &'a mut Domains,
        lowered: &'a mut Vec<plan::Rule>,
    ) -> Self {
        Self { context, procedure, domains, lowered, positions: BTreeMap::new(), joins: 0 }
    }

    pub(super) fn strata(&mut self, part: &Part) -> Vec<Stratum> {
        let stratum = |stratum: &ir::Stratum| {
            let first = stratum.relations[0];
            let method = match self.context.program.relations[first].solving {
                Some(Solving::WellFounded(cycle)) => Method::WellFounded(cycle.index()),
                Some(Solving::Cases { solver, rules }) => {
                    Method::Cases { solver, rules: self.number(rules) }
                }
                None if self.context.propagated.contains(&first) => Method::Propagation,
                None => Method::Rounds,
            };
            let plain = self.stratum(stratum, method, Purpose::Derive);
            Stratum { maintenance: self.maintenance(stratum), ..plain }
        };
        part.strata.iter().map(stratum).collect()
    }

    fn maintenance(&mut self, stratum: &ir::Stratum) -> Option<Box<Maintenance>> {
        let Context { schedule, upkeep, .. } = self.context;
        let overdeletion = schedule.surveys.get(&stratum.relations[0])?;
        if let Some(accumulation) = upkeep.accumulations.get(&stratum.relations[0]) {
            return Some(Box::new(self.accumulation(accumulation, overdeletion)));
        }
        let overdeleted = stratum.relations.iter().map(|relation| upkeep.suspects.get(relation));
        Some(Box::new(Maintenance {
            overdeleted: overdeleted.map(|relation| Some(self.number(*relation?))).collect(),
            overdeletion: self.strata(overdeletion),
            rederivation: self.stratum(stratum, Method::Rounds, Purpose::Rederive),
            accumulation: None,
        }))
    }

    /// The maintenance of an aggregate's results, whose `survey` has the relations of `accumulation`.
    fn accumulation(&mut self, accumulation: &Accumulation, survey: &Part) -> Maintenance {
        let &Accumulation { aggregator, groups, gained, lost, unknown, solutions } = accumulation;
        let mut stratum_of = |relation| {
            let stratum = survey.strata.iter().find(|it| it.relations == [relation]);
            self.stratum(stratum.expect("it is in the survey"), Method::Rounds, Purpose::Derive)
        };
        Maintenance {
            overdeletion: vec![stratum_of(gained), stratum_of(lost)],
            overdeleted: Vec::new(),
            rederivation: stratum_of(solutions),
            accumulation: Some(plan::Accumulation {
                aggregator,
                groups: groups.map(|groups| self.number(groups)),
                gained: self.number(gained),
                lost: self.number(lost),
                unknown: self.number(unknown),
                solutions: self.number(solutions),
            }),
        }
    }

    /// The stratum's recursion, started by the rules that have the purpose `start`.
    fn stratum(&mut self, stratum: &ir::Stratum, method: Method, start: Purpose) -> Stratum {
        let relations = stratum.relations.iter();
        let derivations =
            relations.map(|&relation| self.derivation(relation, stratum, method, start));
        let mut stratum = Stratum {
            method,
            derivations: derivations.collect(),
            traversal: plan::Traversal::default(),
            reads: Vec::new(),
            maintenance: None,
        };
        let mut reads = BTreeSet::new();
        for join in stratum.joins() {
            self.lowered[join.rule]
                .for_each_atom(&mut |atom| _ = reads.insert(atom.source.relation));
        }
        match method {
            Method::Rounds | Method::Propagation => {}
            Method::Cases { rules, .. } => _ = reads.insert(rules),
            Method::WellFounded(cycle) => {
                let schemas = &self.context.program.cycles[Id::new(cycle)].schemas;
                reads.extend(schemas.iter().map(|schema| self.number(schema.instances)));
            }
        }
        stratum.reads.extend(reads);
        stratum
    }

    fn derivation(
        &mut self,
        relation: RelationId,
        stratum: &ir::Stratum,
        method: Method,
        start: Purpose,
    ) -> Derivation {
        let mut derivation = Derivation {
            relation: self.number(relation),
            set_columns: Vec::new(),
            facts: Vec::new(),
            joins: Vec::new(),
            semantics: self.semantics(relation),
        };
        for (place, flat) in self.context.rules[relation].iter().enumerate() {
            let Some(site) = flat.site else {
                let fact = self.lowering(flat).atom(&flat.rule.head);
                derivation.facts.extend(fact.args.iter().filter_map(|id| id.as_id()));
                continue;
            };
            let joins = match flat.purpose {
                Purpose::Retract => &mut derivation.semantics.retractions,
                Purpose::Derive | Purpose::Rederive => &mut derivation.joins,
            };
            for driver in drivers(flat, stratum, method, start) {
                let rule = *self.positions.entry((relation, place)).or_insert(self.lowered.len());
                if rule == self.lowered.len() {
                    let lowered = self.lowering(flat).lower(site);
                    self.lowered.push(lowered);
                }
                joins.push(Join { number: self.joins, rule, driver, compiled: Vec::new() });
                self.joins += 1;
            }
        }
        derivation
    }

    fn semantics(&self, relation: RelationId) -> Semantics {
        let declared = &self.context.program.relations[relation];
        let has_leaders = self.context.equivalences.leaders.contains(&relation);
        let form = if has_leaders { Equivalence::Leaders } else { Equivalence::Pairs };
        Semantics {
            retractions: Vec::new(),
            dominance: self.context.storage[relation].dominance.clone(),
            choice_domains: declared.choice_domains.clone(),
            equivalence: declared.equivalence.then_some(form),
            size_limit: declared.size_limit,
        }
    }

    fn lowering<'l>(&'l mut self, flat: &'l FlatRule<'_>) -> Lowering<'l> {
        let Context { program, catalog, schedule, .. } = self.context;
        let arguments = match self.procedure {
            Procedure::Main => None,
            Procedure::Query(query) => Some(schedule.queries[query].0.arguments),
        };
        let FlatRule { rule, variables, .. } = flat;
        Lowering {
            program,
            catalog,
            procedure: self.procedure,
            arguments,
            domains: self.domains,
            rule,
            variables,
            propagated: self.context.propagated,
            has_witness: false,
        }
    }

    fn number(&self, relation: RelationId) -> usize {
        self.context.catalog.number(self.procedure, relation)
    }
}

/// One for each join of the rule, in a recursion that the rules with the purpose `start` begin.
fn drivers(
    flat: &FlatRule<'_>,
    stratum: &ir::Stratum,
    method: Method,
    start: Purpose,
) -> Vec<Driver> {
    let recursive = recursive_atoms(flat.rule, stratum).into_iter().map(|(position, _)| position);
    let drivers: Vec<Driver> = match flat.purpose {
        Purpose::Derive if method == Method::Propagation => recursive.map(Driver::Nodes).collect(),
        Purpose::Derive | Purpose::Retract => recursive.map(Driver::Delta).collect(),
        Purpose::Rederive => Vec::new(),
    };
    if drivers.is_empty() && flat.purpose == start { vec![Driver::Once] } else { drivers }
}
