//! How demand may enter a relation that does not hold just what its rules derive.

use std::collections::BTreeMap;

use super::Mode;
use super::entry::Known;
use super::spread::Spread;
use crate::ir::{Literal, Program, RelationId, Rule, Stratum, Subsumption};
use crate::logic::as_atom;

/// Which calls of a relation are answered on demand.
pub(super) enum Entrance {
    /// It is in a stratum with a subsumption, and a call may bind only these [`passing_keys`].
    Keys(Mode),
    /// It is an `eqrel`. Each goal searches its class, so there must be few.
    Classes,
}

impl Entrance {
    /// What a call may bind of `mode`, given what is `known` there. It is nothing if the relation
    /// should be read in full.
    pub fn narrow(&self, mode: &Mode, known: &Known) -> Mode {
        match self {
            Self::Keys(keys) => mode.meet(keys),
            Self::Classes => mode.meet(&known.keeping(Spread::is_small)),
        }
    }
}

/// The columns that a call may bind, for each relation of `stratum`, which has these `rules`.
///
/// Whether a tuple stays depends on its rivals, so a goal must derive all of them. It does if it binds
/// only columns in which a subsumption's two tuples agree. In a recursion the column must also pass
/// through every rule unchanged, as `a` does in `far(a, c, d + k) :- far(a, b, d), road(b, c, k)`.
/// Each goal then has a fixpoint of its own, which is a part of the whole one. Other goals would
/// spread from node to node, and cost each call what all calls could have shared.
pub(super) fn passing_keys(
    stratum: &Stratum,
    rules: &[&Rule],
    program: &Program,
) -> BTreeMap<RelationId, Mode> {
    let keys = |&relation: &RelationId| (relation, keys(relation, stratum, program));
    let mut columns: BTreeMap<RelationId, Mode> = stratum.relations.iter().map(keys).collect();
    loop {
        let before = columns.clone();
        for Rule { head, body, .. } in rules {
            for atom in body.iter().filter_map(as_atom) {
                let Some(inner) = before.get(&atom.relation) else { continue };
                let passing = columns[&head.relation].keeping(&head.args, |arg| {
                    arg.as_var().is_some() && inner.bound(&atom.args).any(|other| other == arg)
                });
                columns.insert(head.relation, passing);
            }
        }
        if columns == before {
            return columns;
        }
    }
}

/// The columns in which all rivals in `relation` agree. There are none if rivalry depends on the
/// `stratum` itself.
fn keys(relation: RelationId, stratum: &Stratum, program: &Program) -> Mode {
    let subsumptions =
        || program.subsumptions.iter().filter(|it| it.dominated.relation == relation);
    let reads_stratum = |Subsumption { body, .. }: &Subsumption| {
        body.iter().flat_map(Literal::atoms).any(|atom| stratum.relations.contains(&atom.relation))
    };
    let is_key = |column: usize| {
        subsumptions()
            .all(|it| it.dominated.args[column] == it.dominating.args[column] && !reads_stratum(it))
    };
    (0..program.relations[relation].columns.len()).map(is_key).collect()
}
