//! Puts the plan together: a layout for each relation, and joins for each rule.

use std::collections::{BTreeMap, BTreeSet};

use backfix_plan::Shape;

use super::determinism::{Determinism, determinism};
use super::domains::infer;
use super::prepare::{Equivalences, Upkeep, dominance};
use super::propagation::propagated_columns;
use super::schedule::Schedule;
use super::strata::{Context, FlatRule, Purpose, RulesByHead, StrataWriter};
use super::{Catalog, Domains, Plan, RuleSite, Storage, layout};
use crate::ids::IdVec;
use crate::ir::{self, Literal, Operator, Program, RelationId, Rule, Term, Type};

/// A program whose rules are all flat, with those that planning adds.
pub(super) struct Prepared {
    pub(super) program: Program,
    pub(super) retractions: Vec<Rule>,
    pub(super) equivalences: Equivalences,
    pub(super) upkeep: Upkeep,
    /// For each declared input, the relation that holds the user's facts.
    pub(super) inputs: BTreeMap<RelationId, RelationId>,
}

pub(super) fn assemble(prepared: Prepared, schedule: &Schedule) -> Plan {
    let Prepared { program, retractions, equivalences, upkeep, .. } = &prepared;
    let (mut domains, rules, sites) = infer_domains(&prepared, schedule);
    let (storage, propagated) = lay_out(program, &rules, schedule, upkeep);
    let catalog = catalog(program, schedule);
    let context = Context {
        program,
        catalog: &catalog,
        storage: &storage,
        schedule,
        rules: &rules,
        propagated: &propagated,
        equivalences,
        upkeep,
    };

    let mut lowered = Vec::new();
    let parts = catalog.procedures().zip(schedule.procedures());
    let mut queries = Vec::from_iter(parts.map(|(procedure, part)| {
        StrataWriter::new(&context, procedure, &mut domains, &mut lowered).strata(part)
    }));
    let main = queries.remove(0);
    let ordered_types = program
        .rules
        .iter()
        .chain(retractions)
        .flat_map(|rule| ordered_types(rule, program))
        .collect();
    let uses_ord = program.rules.iter().chain(retractions).any(|it| it.applies(Operator::Ordinal));
    drop(rules);
    let Determinism { shows_ids, is_sequential } = determinism(program, equivalences, &lowered);
    let Prepared { program, inputs, .. } = prepared;
    Plan {
        catalog,
        program,
        inputs,
        domains,
        ordered_types,
        storage,
        sites,
        queries: schedule.queries.map(|&(ends, _)| ends),
        schedule: backfix_plan::Schedule {
            rules: lowered,
            main,
            queries,
            shows_ids,
            is_sequential,
            uses_ord,
        },
    }
}

fn catalog(program: &Program, schedule: &Schedule) -> Catalog {
    let main = [&schedule.main].into_iter().chain(schedule.surveys.values());
    let main: BTreeSet<_> = main.flat_map(|part| &part.relations).copied().collect();
    Catalog {
        main: main.into_iter().collect(),
        queries: schedule.queries.map(|(_, part)| part.relations.clone()),
        functors: program.called_functors().into_iter().collect(),
    }
}

/// The domains, the rules that are needed, and their sites.
fn infer_domains<'a>(
    prepared: &'a Prepared,
    schedule: &Schedule,
) -> (Domains, RulesByHead<'a>, Vec<RuleSite>) {
    let Prepared { program, retractions, upkeep, .. } = prepared;
    let needed: BTreeSet<_> = schedule.parts().flat_map(|part| &part.relations).collect();
    let groups = [
        (&program.rules, Purpose::Derive),
        (retractions, Purpose::Retract),
        (&upkeep.repairs, Purpose::Rederive),
    ];
    let (rules, purposes): (Vec<&Rule>, Vec<Purpose>) = groups
        .into_iter()
        .flat_map(|(rules, purpose)| rules.iter().map(move |rule| (rule, purpose)))
        .filter(|(rule, _)| needed.contains(&rule.head.relation))
        .unzip();

    let (domains, variables) = infer(program, &rules);
    let (mut by_head, mut sites) = (program.relations.map(|_| Vec::new()), BTreeMap::new());
    for ((rule, purpose), variables) in rules.into_iter().zip(purposes).zip(variables) {
        let (next, head) = (sites.len(), rule.head.relation);
        let site = (!rule.body.is_empty())
            .then(|| *sites.entry(RuleSite { span: rule.span, head }).or_insert(next));
        by_head[head].push(FlatRule { rule, variables, site, purpose });
    }
    let mut sites = Vec::from_iter(sites);
    sites.sort_by_key(|&(_, position)| position);
    (domains, by_head, sites.into_iter().map(|(site, _)| site).collect())
}

/// The storage of each relation, and the relations that are computed by propagation.
fn lay_out(
    program: &Program,
    rules: &RulesByHead<'_>,
    schedule: &Schedule,
    upkeep: &Upkeep,
) -> (IdVec<RelationId, Storage>, BTreeSet<RelationId>) {
    let default = |(id, relation): (RelationId, &ir::Relation)| {
        let arity = relation.columns.len().max(1);
        Storage {
            shape: Shape { arity, set_column: arity - 1 },
            set_columns: Vec::new(),
            role: schedule.roles[id],
            dominance: dominance(program, id),
        }
    };
    let mut storage: IdVec<_, _> = program.relations.iter().map(default).collect();
    let mut propagated = BTreeSet::new();
    let rules_of = |&relation: &RelationId| {
        rules[relation]
            .iter()
            .filter(|lowered| lowered.site.is_some() && lowered.purpose == Purpose::Derive)
            .map(|lowered| lowered.rule)
    };
    for stratum in schedule.parts().flat_map(|part| &part.strata) {
        let all_rules: Vec<_> = stratum.relations.iter().flat_map(rules_of).collect();
        let columns = propagated_columns(program, stratum, &all_rules);
        for relation in &stratum.relations {
            let mut set_columns = match &columns {
                Some(columns) => vec![columns[relation]],
                // The runtime looks the result of an aggregate up by its group.
                None if upkeep.accumulations.contains_key(relation) => {
                    vec![storage[*relation].shape.arity - 1]
                }
                None => {
                    let own_rules: Vec<_> = rules_of(relation).collect();
                    layout::derived_set_columns(program, *relation, stratum, &own_rules, &storage)
                }
            };
            // If the members of a set agree on every choice domain, only one has to be tried.
            let domains = &program.relations[*relation].choice_domains;
            set_columns.sort_by_key(|column| domains.iter().any(|it| it.contains(column)));
            storage[*relation].shape.set_column = set_columns[0];
            storage[*relation].set_columns = set_columns;
        }
        propagated.extend(columns.into_iter().flat_map(BTreeMap::into_keys));
    }
    (storage, propagated)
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
