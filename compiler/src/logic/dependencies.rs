//! What reads what.

use std::collections::BTreeSet;

use super::unbound_variable;
use crate::ids::IdVec;
use crate::ir::{Operator, Program, RelationId, Rule, Specialized, Stratum, Term, reachable};

/// `roots` and every relation that they read, directly or not.
pub fn cone(
    program: &Program,
    roots: impl IntoIterator<Item = RelationId>,
) -> BTreeSet<RelationId> {
    reachable(roots, &program.dependencies(), |_| true)
}

/// The relations that anything outside the rules reads or fills.
pub fn ends(Specialized { program, queries }: &Specialized) -> impl Iterator<Item = RelationId> {
    let relations = program.relations.iter();
    let exposed = relations.filter(|(_, it)| {
        it.is_input() || it.is_output() || it.solving.is_some() || it.change.is_some()
    });
    (exposed.map(|(id, _)| id))
        .chain(program.statements())
        .chain(queries.values().flat_map(|query| [query.arguments, query.answers]))
}

/// The relations that need values from a caller, or that read one which does.
pub fn needy_relations(program: &Program) -> BTreeSet<RelationId> {
    let is_unsafe = |rule: &&Rule| unbound_variable(rule, &BTreeSet::new()).is_some();
    let unsafe_heads = program.rules.iter().filter(is_unsafe).map(|rule| rule.head.relation);
    reachable(unsafe_heads, &program.readers(), |_| true)
}

/// The rules of each relation.
pub fn rules_by_head(program: &Program) -> IdVec<RelationId, Vec<&Rule>> {
    let mut rules = program.relations.map(|_| Vec::new());
    program.rules.iter().for_each(|rule| rules[rule.head.relation].push(rule));
    rules
}

/// Whether `rule` uses an operator whose result depends on the order of evaluation.
pub fn depends_on_order(rule: &Rule) -> bool {
    let mut found = false;
    rule.walk_terms(&mut |term| {
        found |= matches!(term, Term::Apply { operator, .. } if operator.depends_on_order());
    });
    found
}

/// Whether the tuples of `stratum` can depend on the round in which it derives something. `rules` are
/// those [of each relation](rules_by_head).
pub fn minds_rounds(
    stratum: &Stratum,
    rules: &IdVec<RelationId, Vec<&Rule>>,
    program: &Program,
) -> bool {
    let minds = |&member: &RelationId| {
        !program.is_plain(member) || rules[member].iter().any(|it| it.applies(Operator::Iteration))
    };
    stratum.recursive && stratum.relations.iter().any(minds)
}
