//! The two ends of a closure.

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
    /// The ends of the relation that has these `rules`, in a recursion of these `members`.
    pub fn of(rules: &[Rule], members: &[RelationId]) -> Option<Self> {
        let arity = rules.first()?.head.args.len();
        let mut is_carried = vec![true; arity];
        let mut is_moving = vec![false; arity];
        for rule in rules {
            let is_recursive = |atom: &&Atom| members.contains(&atom.relation);
            let Some(atom) = rule.body.iter().filter_map(as_atom).find(is_recursive) else {
                continue;
            };
            let uses = occurrences(rule);
            for (column, arg) in rule.head.args.iter().enumerate() {
                let stays = atom.args.get(column) == Some(arg);
                is_carried[column] &= stays && arg.as_var().is_some_and(|var| uses[var] == 2);
                is_moving[column] |= !stays;
            }
        }
        let ends =
            Self { carried: Mode::from_iter(is_carried), moving: Mode::from_iter(is_moving) };
        (!ends.carried.is_free() && !ends.moving.is_free()).then_some(ends)
    }
}
