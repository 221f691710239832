//! Which literal of a body runs next.

use std::cmp::Reverse;

use super::Passing;
use crate::ir::{Atom, Literal, Term};
use crate::logic::as_atom;
use crate::specialize::modes::callable::Callable;
use crate::specialize::modes::definitions::{Definition, Definitions};
use crate::specialize::modes::entry::Entries;
use crate::specialize::modes::spread::Spread;

/// How soon a literal should run: the least goes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// The search in a factored rule.
    Search,
    /// It poses no goal, and has at most one solution.
    Test,
    /// It poses the very goal that the rule is answering, which costs nothing.
    SameGoal,
    Lookup {
        turn: Turn,
        known: Reverse<usize>,
        is_derived: bool,
    },
    /// A generator, or a negation or aggregate that poses goals.
    Costly,
    /// It needs values from its caller, and has them. It waits for the tests that may guard it.
    Needy,
    Scan {
        constants: Reverse<usize>,
        is_derived: bool,
    },
    /// As `Needy`, but recursive: it waits for all that might make the recursion end.
    NeedyRecursion,
    /// It calls a user's function, and a literal before it has not run. That must be one which
    /// needs its result, if it comes to this.
    Unguarded,
    /// It lacks values that it needs.
    Unsafe,
}

/// How soon an atom that has a known variable should run: the least goes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    /// When bindings have spread so far from the arguments.
    Near(Spread, Kind),
    /// When they have spread as far as they can.
    Late,
    /// Later still, since it leads to a recursion and its answers narrow no other atom.
    Dangling,
    /// It has only the entry that is to be avoided, and waits for another.
    Postponed,
    /// It is a call, and nothing that it is given depends on the arguments.
    Unrelated,
}

/// Of atoms that are equally near, which goes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// It would make no use of what the others bind.
    Closure,
    Stored,
    /// It leads to a recursion.
    Derived,
}

impl Passing<'_> {
    /// The place of the literal to run next. Of equals it takes the first.
    pub fn choose(
        &self,
        waiting: &[Literal],
        definitions: &Definitions,
        callable: &mut Callable,
    ) -> Option<usize> {
        let ready = (0..waiting.len()).filter(|&place| self.flow.is_ready(&waiting[place]));
        ready.min_by_key(|&place| match &waiting[place] {
            literal if !callable.allows(literal, &self.flow, definitions) => Rank::Unsafe,
            literal if place > 0 && definitions.program.is_guarded(literal) => Rank::Unguarded,
            Literal::Atom(atom) => self.rank(atom, waiting, definitions),
            Literal::Generate(result, _) if !self.flow.bound().contains(result) => Rank::Costly,
            literal if literal.atoms().iter().any(|a| definitions.get(a.relation).is_some()) => {
                Rank::Costly
            }
            _ => Rank::Test,
        })
    }

    fn rank(&self, atom: &Atom, waiting: &[Literal], definitions: &Definitions) -> Rank {
        let callee = definitions.get(atom.relation);
        let is_derived = callee.is_some();
        let known: Vec<&Term> = atom.args.iter().filter(|arg| self.flow.knows(arg)).collect();
        let constants = known.iter().filter(|arg| arg.variables().is_empty()).count();
        match callee {
            Some(callee) if callee.sole_mode.is_some() => Rank::Search,
            Some(_) if self.repeats_goal(atom) => Rank::SameGoal,
            Some(callee) if !callee.component.stands_alone && self.recurs_to(callee) => {
                Rank::NeedyRecursion
            }
            Some(callee) if callee.component.may_diverge() => Rank::Needy,
            None if known.len() == atom.args.len() => Rank::Test,
            None if constants > 0
                && known.len() == constants
                && self.narrows_call(atom, waiting, definitions) =>
            {
                Rank::Lookup {
                    turn: Turn::Near(Spread::Listed, Kind::Stored),
                    known: Reverse(0),
                    is_derived,
                }
            }
            _ if known.len() == constants => {
                Rank::Scan { constants: Reverse(constants), is_derived }
            }
            _ => Rank::Lookup {
                turn: self.turn(atom, callee, waiting),
                known: Reverse(known.len() - constants),
                is_derived,
            },
        }
    }

    fn turn(&self, atom: &Atom, callee: Option<&Definition>, waiting: &[Literal]) -> Turn {
        let known = self.known(atom);
        let (kind, columns) = match callee {
            Some(callee) if self.is_postponed(atom, callee) => return Turn::Postponed,
            _ if self.component.is_recursive => return Turn::Late,
            Some(_) if !known.follows_arguments() => return Turn::Unrelated,
            None => (Kind::Stored, known.mode()),
            Some(Definition { ends: Some(ends), .. }) => {
                (Kind::Closure, ends.carried.join(&ends.moving))
            }
            Some(callee) if callee.component.has_recursion => (Kind::Derived, known.mode()),
            Some(_) => return Turn::Late,
        };
        match known.narrowest(&columns) {
            None | Some(Spread::Constant) if kind != Kind::Stored => Turn::Late,
            None | Some(Spread::Constant) => Turn::Near(Spread::Listed, kind),
            Some(spread) if kind == Kind::Stored || spread == Spread::Single => {
                Turn::Near(spread, kind)
            }
            Some(_) if self.dangles(atom, waiting) => Turn::Dangling,
            Some(spread) => Turn::Near(spread, kind),
        }
    }

    /// Whether `atom` binds a column of a `waiting` call that is made for the query's arguments, and
    /// that may hand the column on to a recursion.
    fn narrows_call(&self, atom: &Atom, waiting: &[Literal], definitions: &Definitions) -> bool {
        let leads_to_recursion =
            |it: &Definition| it.component.has_recursion && !it.component.is_recursive;
        !self.component.is_recursive
            && waiting.iter().filter_map(as_atom).any(|call| {
                definitions.get(call.relation).is_some_and(leads_to_recursion)
                    && self.known(call).follows_arguments()
                    && !call.variables().is_disjoint(&atom.variables())
            })
    }

    /// Whether `atom` has unknown variables, and no chain of the `waiting` atoms leads from those to
    /// a value that follows from the query's arguments.
    fn dangles(&self, atom: &Atom, waiting: &[Literal]) -> bool {
        let mut others =
            Vec::from_iter(waiting.iter().filter_map(as_atom).filter(|&it| it != atom));
        let mut reached = &atom.variables() - self.flow.bound();
        while let Some(next) = others.iter().position(|it| !it.variables().is_disjoint(&reached)) {
            let next = others.swap_remove(next);
            if self.known(next).follows_arguments() {
                return false;
            }
            reached.extend(&next.variables() - self.flow.bound());
        }
        !reached.is_empty()
    }

    fn is_postponed(&self, atom: &Atom, callee: &Definition) -> bool {
        if self.avoided.is_none() || self.recurs_to(callee) {
            return false;
        }
        let Entries { likely, other } = self.entries(atom, callee);
        other.is_none() && self.avoids(atom, &likely)
    }
}
