//! Puts the plan together: a layout for each relation, and joins for each rule.

use std::collections::{BTreeMap, BTreeSet};

use super::domains::infer;
use super::flow::flowing_columns;
use super::lower::Lowering;
use super::order::{Context, most_orders};
use super::prepare::{Upkeep, extremum};
use super::schedule::Schedule;
use super::strata::{Lowered, Planner, Purpose, RulesByHead};
use super::{Domains, Index, Order, Plan, Procedure, QueryPlan, RuleSite, Step, Storage, layout};
use crate::ids::IdVec;
use crate::ir::{self, Literal, Operator, Program, RelationId, Rule, Term, Type};

/// A program whose rules are all flat, with those that planning adds.
pub(super) struct Prepared {
    pub(super) program: Program,
    pub(super) retractions: Vec<Rule>,
    pub(super) upkeep: Upkeep,
    /// For each declared input, the relation that holds the user's facts.
    pub(super) inputs: BTreeMap<RelationId, RelationId>,
}

pub(super) fn assemble(prepared: Prepared, schedule: &Schedule) -> Plan {
    let Prepared { program, retractions, upkeep, .. } = &prepared;
    let (domains, rules, sites) = lower_all(&prepared, schedule);
    let (mut storage, flows) = lay_out(program, &rules, schedule);
    let plan_all = |storage: &IdVec<RelationId, Storage>, is_draft, most_orders| {
        let context = Context {
            storage,
            domains: &domains,
            is_local: &schedule.is_local,
            is_draft,
            most_orders,
        };
        let planner = Planner { program, context, schedule, rules: &rules, flows: &flows, upkeep };
        schedule.procedures().map(|part| planner.procedure(part)).collect::<Vec<_>>()
    };
    // Joins say which tables of an input they want, and then make do with the one that it has.
    let draft = plan_all(&storage, true, 1);
    layout::choose_input_set_columns(draft.iter().flat_map(Procedure::orders), &mut storage);
    let drafted = draft.iter().flat_map(Procedure::orders).map(|order| order.visits.len());
    let atoms = drafted.chain(upkeep.repairs.iter().map(|rule| rule.body.len())).sum();
    let mut procedures = plan_all(&storage, false, most_orders(atoms));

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
    if depends_on_order(program, &procedures) {
        procedures.iter_mut().for_each(Procedure::forbid_threads);
    }
    let mut main = procedures.remove(0);
    main.relations.extend(schedule.surveys.values().flat_map(|survey| &survey.relations));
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
        .flat_map(|rule| ordered_types(rule, program))
        .collect();
    drop(rules);
    let Prepared { program, inputs, .. } = prepared;
    Plan { program, inputs, domains, ordered_types, storage, sites, main, queries }
}

fn lower_all<'a>(
    prepared: &'a Prepared,
    schedule: &Schedule,
) -> (Domains, RulesByHead<'a>, Vec<RuleSite>) {
    let Prepared { program, retractions, upkeep, .. } = prepared;
    let needed: BTreeSet<_> = schedule.parts().flat_map(|part| &part.relations).collect();
    let groups = [
        (&program.rules, Purpose::Derive),
        (retractions, Purpose::Retract),
        (&upkeep.repairs, Purpose::Repair),
    ];
    let (rules, purposes): (Vec<&Rule>, Vec<Purpose>) = groups
        .into_iter()
        .flat_map(|(rules, purpose)| rules.iter().map(move |rule| (rule, purpose)))
        .filter(|(rule, _)| needed.contains(&rule.head.relation))
        .unzip();

    let (mut domains, variables) = infer(program, &rules);
    let (mut by_head, mut sites) = (program.relations.map(|_| Vec::new()), BTreeMap::new());
    for ((rule, purpose), variables) in rules.into_iter().zip(purposes).zip(&variables) {
        let goals = Lowering { program, domains: &mut domains, rule, variables }.goals();
        let (next, head) = (sites.len(), rule.head.relation);
        let site = (!rule.body.is_empty())
            .then(|| *sites.entry(RuleSite { span: rule.span, head }).or_insert(next));
        by_head[head].push(Lowered { rule, goals, site, purpose });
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
        Storage {
            arity,
            set_column: arity - 1,
            groupings: Vec::new(),
            role: schedule.roles[id],
            extremum: extremum(program, id),
        }
    };
    let mut storage: IdVec<_, _> = program.relations.iter().map(default).collect();
    let mut flows = BTreeSet::new();
    let rules_of = |&relation: &RelationId| {
        rules[relation]
            .iter()
            .filter(|lowered| lowered.site.is_some() && lowered.purpose == Purpose::Derive)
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
    let uses = |operator| program.rules.iter().any(|rule| rule.applies(operator));
    let reads_ids = uses(Operator::Ordinal)
        || program.relations.values().any(|relation| !relation.choice_domains.is_empty());
    let creates_ids = |order: &Order| order.steps.iter().any(Step::creates_values);
    uses(Operator::Counter)
        || reads_ids && procedures.iter().flat_map(Procedure::orders).any(creates_ids)
}
