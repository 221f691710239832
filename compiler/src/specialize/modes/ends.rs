//! What a recursion does with each column.

use super::Mode;
use crate::ir::{Atom, RelationId, Rule};
use crate::logic::{as_atom, occurrences};

/// The columns of a linear recursion, by what its steps do with them. A search can start from
/// either end. In `path(label, x, z) :- path(label, x, y), edge(label, y, z)`, `x` is carried and
/// `z` moves. `label` is at neither end, and narrows a search from both.
pub(super) struct Ends {
    /// The columns that each step hands on without looking at them.
    pub carried: Mode,
    /// Those that some step changes.
    pub moving: Mode,
}

impl Ends {
    /// The ends of the relation that has these `rules`, in a linear recursion of these `members`.
    pub fn of(rules: &[Rule], members: &[RelationId]) -> Option<Self> {
        let arity = rules.first()?.head.args.len();
        let steady = steady_columns(rules, members, arity);
        let carried = recursive_atoms(rules, members).fold(steady.clone(), |carried, (rule, _)| {
            let uses = occurrences(rule);
            carried.keeping(&rule.head.args, |arg| arg.as_var().is_some_and(|var| uses[var] == 2))
        });
        let moving = Mode::leading(arity, 0).without(&steady);
        (!carried.is_free() && !moving.is_free()).then_some(Self { carried, moving })
    }
}

/// Those of `arity` columns that the `rules` of one of these `members` hand to each recursive atom
/// as they are.
pub(super) fn steady_columns(rules: &[Rule], members: &[RelationId], arity: usize) -> Mode {
    let stays = |column: usize| {
        let mut steps = recursive_atoms(rules, members);
        steps.all(|(rule, atom)| atom.args.get(column) == rule.head.args.get(column))
    };
    (0..arity).map(stays).collect()
}

fn recursive_atoms<'a>(
    rules: &'a [Rule],
    members: &[RelationId],
) -> impl Iterator<Item = (&'a Rule, &'a Atom)> {
    let atoms = |rule: &'a Rule| rule.body.iter().filter_map(as_atom).map(move |atom| (rule, atom));
    rules.iter().flat_map(atoms).filter(|(_, atom)| members.contains(&atom.relation))
}
