//! Puts the plan together: a layout for each relation, and joins for each rule.

use std::collections::{BTreeMap, BTreeSet};

use super::domains::infer;
use super::flow::{flowing_columns, recursive_atoms};
use super::lower::{Goals, Lowering};
use super::order::{Context, Drive, plan_join};
use super::schedule::{Part, Schedule};
use super::{
    Derivation, Domains, Index, Join, Method, Operand, Order, Plan, Procedure, QueryPlan, RuleSite,
    Step, Storage, Stratum, layout,
};
use crate::ids::IdVec;
use crate::ir::{self, Literal, Operator, Program, RelationId, Rule, Term, Type};

/// A flat rule, ready to be ordered.
struct Lowered<'a> {
    rule: &'a Rule,
    goals: Goals,
    /// Its position in [`Plan::sites`]; facts have none.
    site: Option<usize>,
    retracts: bool,
}

type RulesByHead<'a> = IdVec<RelationId, Vec<Lowered<'a>>>;

/// Plans the flat rules of `program`, and its flat `retractions`.
pub(super) fn assemble(
    program: Program,
    retractions: &[Rule],
    schedule: &Schedule,
    inputs: BTreeMap<RelationId, RelationId>,
) -> Plan {
    let (domains, rules, sites) = lower_all(&program, retractions, schedule);
    let (mut storage, flows) = lay_out(&program, &rules, schedule);
    let plan_all = |storage: &IdVec<RelationId, Storage>| {
        let context = Context { storage, domains: &domains, is_local: &schedule.is_local };
        let planner = Planner { context, rules: &rules, flows: &flows };
        schedule.parts().map(|part| planner.procedure(part)).collect::<Vec<_>>()
    };
    // Joins say which tables of an input they want, and then make do with the one that it has.
    let draft = plan_all(&storage);
    layout::choose_input_set_columns(
        draft.iter().flat_map(Procedure::favourite_orders),
        &mut storage,
    );
    let mut procedures = plan_all(&storage);

    for read in procedures.iter().flat_map(Procedure::orders).flat_map(|order| order.reads.values())
    {
        let groupings = &mut storage[read.source.relation()].groupings;
        match &read.index {
            Index::Groups(grouping) if !groupings.contains(grouping) => {
                groupings.push(grouping.clone())
            }
            _ => {}
        }
    }
    if depends_on_order(&program, &procedures) {
        procedures
            .iter_mut()
            .flat_map(Procedure::orders_mut)
            .for_each(|order| order.divided = None);
    }
    let main = procedures.remove(0);
    let ends = schedule.queries.values().map(|(ends, _)| ends);
    let queries = ends
        .zip(procedures)
        .map(|(ends, procedure)| QueryPlan {
            procedure,
            arguments: ends.arguments,
            answers: ends.answers,
        })
        .collect();
    let ordered_types = program
        .rules
        .iter()
        .chain(retractions)
        .flat_map(|rule| ordered_types(rule, &program))
        .collect();
    drop(rules);
    Plan { program, inputs, domains, ordered_types, storage, sites, main, queries }
}

fn lower_all<'a>(
    program: &'a Program,
    retractions: &'a [Rule],
    schedule: &Schedule,
) -> (Domains, RulesByHead<'a>, Vec<RuleSite>) {
    let needed: BTreeSet<_> = schedule.parts().flat_map(|part| &part.relations).collect();
    let is_needed = |rule: &&Rule| needed.contains(&rule.head.relation);
    let mut rules: Vec<&Rule> = program.rules.iter().filter(is_needed).collect();
    let deriving = rules.len();
    rules.extend(retractions.iter().filter(is_needed));

    let (mut domains, variables) = infer(program, &rules);
    let (mut by_head, mut sites) = (program.relations.map(|_| Vec::new()), BTreeMap::new());
    for (position, (rule, variables)) in rules.into_iter().zip(&variables).enumerate() {
        let goals = Lowering { program, domains: &mut domains, rule, variables }.goals();
        let (next, head) = (sites.len(), rule.head.relation);
        let site = (!rule.body.is_empty())
            .then(|| *sites.entry(RuleSite { span: rule.span, head }).or_insert(next));
        by_head[head].push(Lowered { rule, goals, site, retracts: position >= deriving });
    }
    let mut sites = Vec::from_iter(sites);
    sites.sort_by_key(|&(_, position)| position);
    (domains, by_head, sites.into_iter().map(|(site, _)| site).collect())
}

/// The storage of each relation, and the relations that are computed by a flow.
fn lay_out(
    program: &Program,
    rules: &RulesByHead<'_>,
    schedule: &Schedule,
) -> (IdVec<RelationId, Storage>, BTreeSet<RelationId>) {
    let default = |(id, relation): (RelationId, &ir::Relation)| {
        let arity = relation.columns.len().max(1);
        Storage { arity, set_column: arity - 1, groupings: Vec::new(), role: schedule.roles[id] }
    };
    let mut storage: IdVec<_, _> = program.relations.iter().map(default).collect();
    let mut flows = BTreeSet::new();
    let rules_of = |&relation: &RelationId| {
        rules[relation]
            .iter()
            .filter(|lowered| lowered.site.is_some() && !lowered.retracts)
            .map(|lowered| lowered.rule)
    };
    for stratum in schedule.parts().flat_map(|part| &part.strata) {
        let all_rules: Vec<_> = stratum.relations.iter().flat_map(rules_of).collect();
        let flowing = flowing_columns(program, stratum, &all_rules);
        for relation in &stratum.relations {
            storage[*relation].set_column = match &flowing {
                Some(columns) => columns[relation],
                None => {
                    let own_rules: Vec<_> = rules_of(relation).collect();
                    layout::derived_set_column(program, *relation, stratum, &own_rules, &storage)
                }
            };
        }
        flows.extend(flowing.into_iter().flat_map(BTreeMap::into_keys));
    }
    (storage, flows)
}

/// The types whose values `rule` compares by order, or takes the least or greatest of.
fn ordered_types(rule: &Rule, program: &Program) -> Vec<Type> {
    let mut ordered = Vec::new();
    for literal in &rule.body {
        literal.walk(&mut |literal| match literal {
            Literal::Compare(comparison, term, _) if comparison.is_ordering() => ordered.push(term),
            Literal::Aggregate(aggregate) => ordered.extend(&aggregate.value),
            _ => {}
        });
    }
    rule.walk_terms(&mut |term| {
        if let Term::Apply { operator: Operator::Min | Operator::Max, .. } = term {
            ordered.push(term);
        }
    });
    ordered.into_iter().map(|term| term.ty(&rule.variables, program)).collect()
}

/// Whether a result could tell in which order the tuples were found, and so how many threads ran.
fn depends_on_order(program: &Program, procedures: &[Procedure]) -> bool {
    let (mut counts, mut reads_ids) = (false, false);
    for rule in &program.rules {
        rule.walk_terms(&mut |term| {
            counts |= matches!(term, Term::Apply { operator: Operator::Counter, .. });
            reads_ids |= matches!(term, Term::Apply { operator: Operator::Ordinal, .. });
        });
    }
    reads_ids |= program.relations.values().any(|relation| !relation.choice_domains.is_empty());
    let creates_ids = |order: &Order| order.steps.iter().any(Step::creates_values);
    counts || reads_ids && procedures.iter().flat_map(Procedure::orders).any(creates_ids)
}

struct Planner<'a> {
    context: Context<'a>,
    rules: &'a RulesByHead<'a>,
    flows: &'a BTreeSet<RelationId>,
}

impl Planner<'_> {
    fn procedure(&self, part: &Part) -> Procedure {
        let strata = part.strata.iter().map(|stratum| {
            let method = if self.flows.contains(&stratum.relations[0]) {
                Method::Flow
            } else {
                Method::Rounds
            };
            let derivations = stratum
                .relations
                .iter()
                .map(|&relation| self.derivation(relation, stratum, method));
            Stratum { method, derivations: derivations.collect() }
        });
        Procedure { relations: part.relations.clone(), strata: strata.collect() }
    }

    fn derivation(
        &self,
        relation: RelationId,
        stratum: &ir::Stratum,
        method: Method,
    ) -> Derivation {
        let mut derivation =
            Derivation { relation, facts: Vec::new(), joins: Vec::new(), retractions: Vec::new() };
        for lowered in &self.rules[relation] {
            let Some(site) = lowered.site else {
                let ids = lowered.goals.head.iter();
                derivation.facts.extend(
                    ids.filter_map(|&id| if let Operand::Id(id) = id { Some(id) } else { None }),
                );
                continue;
            };
            let mut recursive = recursive_atoms(lowered.rule, stratum);
            // A retraction follows only its own relation, whose delta is the one just made.
            recursive.retain(|(_, atom)| !lowered.retracts || atom.relation == relation);
            let mut drives: Vec<Drive> = recursive
                .into_iter()
                .map(|(literal, _)| {
                    if method == Method::Flow {
                        Drive::Nodes(literal)
                    } else {
                        Drive::Delta(literal)
                    }
                })
                .collect();
            if drives.is_empty() {
                drives.push(Drive::Once);
            }
            let joins: &mut Vec<Join> =
                if lowered.retracts { &mut derivation.retractions } else { &mut derivation.joins };
            joins.extend(
                drives.into_iter().map(|drive| {
                    plan_join(self.context, lowered.rule, &lowered.goals, drive, site)
                }),
            );
        }
        derivation
    }
}
