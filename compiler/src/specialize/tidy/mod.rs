//! Passes that make the specialized rules fewer and smaller. None changes a query's answers.

mod drop_dead_rules;
mod drop_fixed_columns;
mod drop_implied_literals;
mod drop_unused_columns;
mod inline_copies;
mod inline_gates;
mod share_rules;

use std::collections::{BTreeMap, BTreeSet};

use super::residual::Residual;
use crate::ids::IdVec;
use crate::ir::{Atom, Program, QueryId, RelationId, Rule, SpecializedQuery, Term};
use crate::logic::{as_atom, equal, occurrences, simplify};
use drop_dead_rules::drop_dead_rules;
use drop_fixed_columns::drop_fixed_columns;
use drop_implied_literals::{drop_implied_atoms, drop_implied_prefixes};
use drop_unused_columns::drop_unused_columns;
use inline_copies::{absorb_answers, inline_copies, inline_seeded_copies};
use inline_gates::inline_gates;
use share_rules::share_rules;

/// One pass can make work for another, but little is left after this many rounds.
const ROUNDS: usize = 6;

/// What the passes work on. Each returns whether it changed anything.
struct Rules<'a> {
    /// Its atoms hold only patterns.
    program: &'a mut Program,
    queries: &'a IdVec<QueryId, SpecializedQuery>,
    /// The relations that hold exactly one tuple.
    arguments: BTreeSet<RelationId>,
    /// Whether nothing but these rules reads, fills or thins a relation, so that it can be changed.
    is_private: IdVec<RelationId, bool>,
}

pub(super) fn tidy(residual: &mut Residual) {
    let mut is_private: IdVec<_, _> =
        residual.program.relations.ids().map(|id| residual.is_made(id)).collect();
    let subsumed = residual.program.subsumptions.iter().map(|it| it.dominated.relation);
    residual.ends().chain(subsumed).for_each(|fixed| is_private[fixed] = false);
    let arguments = residual.queries.values().map(|query| query.arguments).collect();
    let (program, queries) = (&mut residual.program, &residual.queries);
    let rules = &mut Rules { program, queries, arguments, is_private };

    drop_dead_rules(rules);
    drop_fixed_columns(rules);
    repeat(rules, &[inline_copies]);
    // The atoms of goals show what a fact implies, so they go last.
    repeat(rules, &[drop_implied_prefixes, drop_unused_columns]);
    drop_implied_atoms(rules);
    repeat(rules, &[drop_unused_columns, inline_copies, share_rules, inline_seeded_copies]);
    repeat(rules, &[inline_gates]);
    absorb_answers(rules);
}

impl Rules<'_> {
    /// Simplifies `rule`, knowing that a query has exactly one tuple of arguments: two atoms of it
    /// are one, and an atom that neither tests nor binds anything is true.
    fn simplify(&self, mut rule: Rule) -> Option<Rule> {
        let mut first: BTreeMap<RelationId, Vec<Term>> = BTreeMap::new();
        for literal in std::mem::take(&mut rule.body) {
            let atom = as_atom(&literal).filter(|atom| self.arguments.contains(&atom.relation));
            match atom
                .and_then(|atom| Some((first.insert(atom.relation, atom.args.clone())?, atom)))
            {
                Some((earlier, atom)) => {
                    rule.body.extend(
                        earlier.into_iter().zip(&atom.args).map(|(a, b)| equal(a, b.clone())),
                    );
                }
                None => rule.body.push(literal),
            }
        }
        let mut rule = simplify(rule)?;
        let uses = occurrences(&rule);
        let is_idle = |atom: &Atom| {
            self.arguments.contains(&atom.relation)
                && atom.args.iter().all(|arg| arg.as_var().is_some_and(|var| uses[var] == 1))
        };
        rule.body.retain(|literal| !as_atom(literal).is_some_and(is_idle));
        Some(rule)
    }
}

/// Runs `passes` until they change nothing. Each starts with no dead rule, and none is left.
fn repeat(rules: &mut Rules, passes: &[fn(&mut Rules) -> bool]) {
    drop_dead_rules(rules);
    for _ in 0..ROUNDS {
        let mut changed = false;
        for pass in passes {
            if pass(rules) {
                drop_dead_rules(rules);
                changed = true;
            }
        }
        if !changed {
            break;
        }
    }
}

/// Keeps the `items` whose flag is set.
fn retain_flagged<T>(items: &mut Vec<T>, flags: impl IntoIterator<Item = bool>) {
    let mut flags = flags.into_iter();
    items.retain(|_| flags.next() == Some(true));
}
