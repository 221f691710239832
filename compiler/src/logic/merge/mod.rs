//! Computing only once what a program derives several times, as instances of a component do that
//! get the same inputs.
//!
//! Rules that can never fire go first, since they would tell equal relations apart. [`classes`] then
//! gives each relation a representative with the same tuples. Only representatives keep their rules,
//! as they were written, and only they are read. Any other relation is left as a copy of its
//! representative if something outside the rules names it.

mod classes;

use std::collections::{BTreeSet, HashSet};
use std::mem;

use super::{
    canonical, cone, copied_relation, copy_rule, edit_body_atoms, ends, fertile_rules,
    minds_rounds, plans, rules_by_head,
};
use crate::ids::IdVec;
use crate::ir::{Literal, Program, Relation, RelationId, Rule, Specialized, strata};
pub use classes::representatives;

/// Merges the relations of `specialized` that are equal by construction. Relations keep their ids.
pub fn merge_relations(mut specialized: Specialized) -> Specialized {
    let named = named(&specialized);
    let Specialized { program, queries } = &mut specialized;
    let arguments = BTreeSet::from_iter(queries.values().map(|query| query.arguments));
    drop_barren_rules(program, &arguments);

    // No rule may come to read a statement or the answers of a query.
    let mut distinct = arguments;
    distinct.extend(program.statements().chain(queries.values().map(|query| query.answers)));
    // A copy would spell out every pair of an equivalence.
    distinct.extend(named.iter().filter(|&&id| program.relations[id].equivalence));
    let needed = cone(program, named.iter().copied());
    let representatives = representatives(program, |id| {
        let relation = &program.relations[id];
        needed.contains(&id) && !distinct.contains(&id) && is_ordinary(relation)
    });

    keep_representatives(program, &representatives);
    for id in named.into_iter().filter(|&id| representatives[id] != id) {
        program.relations[id].choice_domains.clear();
        program.relations[id].size_limit = None;
        program.rules.push(copy_rule(program, id, representatives[id]));
    }
    specialized
}

/// The relations that something other than a rule refers to.
fn named(specialized: &Specialized) -> BTreeSet<RelationId> {
    let program = &specialized.program;
    let mut named = BTreeSet::from_iter(ends(specialized));
    for relation in program.relations.values() {
        named.extend(relation.change.map(|change| change.relation));
        named.extend(relation.solving.into_iter().flat_map(|it| program.solved_from(it)));
    }
    named
}

/// Whether `relation` has tuples that no rule derives.
fn is_filled(relation: &Relation) -> bool {
    relation.is_input() || relation.solving.is_some() || relation.change.is_some()
}

/// Whether its rules and qualifiers say all about what `relation` holds, and when.
fn is_ordinary(relation: &Relation) -> bool {
    !is_filled(relation)
        && relation.uncertainty.is_none()
        && !relation.is_disjunction
        && !relation.is_per_call
}

fn drop_barren_rules(program: &mut Program, arguments: &BTreeSet<RelationId>) {
    let rules = rules_by_head(program);
    // Even a rule that never fires holds its recursion together, and so has a say in its rounds.
    let timed = strata(program).into_iter().filter(|it| minds_rounds(it, &rules, program));
    let timed = BTreeSet::from_iter(timed.flat_map(|stratum| stratum.relations));
    let filled = |id| is_filled(&program.relations[id]) || arguments.contains(&id);
    let mut fertile = fertile_rules(program, filled).into_iter();
    program.rules.retain(|it| fertile.next() == Some(true) || timed.contains(&it.head.relation));
}

/// Leaves only the rules and subsumptions of `representatives`, and makes them read no others.
fn keep_representatives(program: &mut Program, representatives: &IdVec<RelationId, RelationId>) {
    let is_kept = |id| representatives[id] == id;
    program.subsumptions.retain(|it| is_kept(it.dominated.relation));
    for subsumption in &mut program.subsumptions {
        let body = &mut subsumption.body;
        edit_body_atoms(body, &mut |atom| atom.relation = representatives[atom.relation]);
    }

    let mut rules = mem::take(&mut program.rules);
    rules.retain(|rule| is_kept(rule.head.relation));
    let mut rewritten = BTreeSet::new();
    rules.retain_mut(|rule| {
        let reads = rule.body.iter().flat_map(Literal::atoms).map(|atom| atom.relation);
        let merged = BTreeSet::from_iter(reads.filter(|&read| !is_kept(read)));
        for &read in &merged {
            redirect(rule, read, representatives[read], program);
            rewritten.insert(rule.head.relation);
        }
        merged.is_empty() || copied_relation(rule) != Some(rule.head.relation)
    });
    // Rules that differed only in what they read are now the same.
    let mut seen = HashSet::new();
    rules.retain(|rule| {
        !rewritten.contains(&rule.head.relation)
            || rule.is_unrepeatable()
            || seen.insert((rule.head.relation, canonical(rule)))
    });
    program.rules = rules;
}

/// Makes `rule` and its `.plan` read `representative` in place of `merged`.
fn redirect(
    rule: &mut Rule,
    merged: RelationId,
    representative: RelationId,
    program: &mut Program,
) {
    if program.plans.contains_key(&rule.span) {
        let copy = copy_rule(program, merged, representative);
        let orders = program.plans.get_mut(&rule.span).into_iter().flatten();
        orders.for_each(|order| plans::follow(order, rule, &copy));
    }
    edit_body_atoms(&mut rule.body, &mut |atom| {
        if atom.relation == merged {
            atom.relation = representative;
        }
    });
}
