//! Unfolding a relation into the rules that read it, so that it need not be stored.
//!
//! Three kinds of rules are unfolded:
//!
//! - all those of a relation that is declared `inline`;
//! - a *product*, whose head takes values from atoms that no join connects, if its readers want only
//!   parts of it. The other rules of its relation stay, and are read as before;
//! - a *copy*, if it is the only rule of its relation.
//!
//! Relations take their turn from the lowest stratum up, so each is judged by the rules that it has
//! once those below are unfolded. A rule goes into all its readers or into none: if one of them needs
//! the tuples stored, the others may as well look them up. [`access`] tells what a reader gains, and
//! [`expand`] rewrites it. A reader that cannot take a product reads the part that it [demands](demand).

mod access;
mod demand;
mod expand;
mod inliner;

use std::collections::BTreeSet;

use super::{cone, ends, minds_rounds, rules_by_head};
use crate::ir::{Literal, RelationId, Specialized, reachable, strata};
use inliner::Inliner;

/// Unfolds the `inline` relations, the products and the copies of `specialized`, where that is
/// possible and of use. Relations keep their ids, and rules their order and their spans.
pub fn inline_relations(mut specialized: Specialized) -> Specialized {
    let (needed, stored) = (needed(&specialized), stored(&specialized));
    let program = &mut specialized.program;
    let strata = strata(program);
    let rules = rules_by_head(program);
    let mut levels = program.relations.map(|_| 0);
    let mut candidates = Vec::new();
    for (level, stratum) in strata.iter().enumerate() {
        stratum.relations.iter().for_each(|&relation| levels[relation] = level);
        if !minds_rounds(stratum, &rules, program) {
            let is_free = |it: &&RelationId| needed.contains(it) && !stored.contains(it);
            let free = stratum.relations.iter().filter(is_free);
            candidates.extend(free.map(|&relation| (relation, stratum.recursive)));
        }
    }
    let mut inliner = Inliner::new(program, levels, needed);
    for (relation, is_recursive) in candidates {
        inliner.consider(relation, is_recursive);
    }
    inliner.finish();
    specialized
}

/// The relations that a run or a query computes.
fn needed(specialized: &Specialized) -> BTreeSet<RelationId> {
    cone(&specialized.program, ends(specialized))
}

/// The relations that keep their rules, whatever those are.
fn stored(specialized: &Specialized) -> BTreeSet<RelationId> {
    let Specialized { program, queries } = specialized;
    // What a call computes is already cut down to what it demands.
    let arguments = queries.values().map(|query| query.arguments);
    let mut stored = reachable(arguments, &program.readers(), |_| true);
    stored.extend(ends(specialized));
    let conditions = program.subsumptions.iter().flat_map(|it| &it.body).flat_map(Literal::atoms);
    stored.extend(conditions.map(|atom| atom.relation));
    for (id, relation) in program.relations.iter() {
        stored.extend((relation.is_per_call || !program.is_plain(id)).then_some(id));
        stored.extend(relation.change.map(|change| change.relation));
        stored.extend(relation.solving.into_iter().flat_map(|it| program.solved_from(it)));
    }
    stored
}
