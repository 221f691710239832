//! Sideways information passing: the order in which a body is solved, and what each call is given.
//!
//! The order decides only what the goals of each call are drawn from; the runtime orders the joins
//! that result. Bindings spread outwards from the query's arguments, nearest first. In
//!
//! ```text
//! can(u, a, d) :- belongs(u, g), within(d, f), grant(g, r, f), allows(r, a).
//! ```
//!
//! both closures start at an argument, before `a` can lead to the grants of all groups. Without `d`,
//! `within` can narrow nothing else, and waits for the folders that all the rest lets through.

mod rank;

use std::collections::BTreeSet;

use super::Mode;
use super::definitions::{Component, Definition, Definitions};
use super::entrance::Entrance;
use super::entry::{Entries, Entry, Guess, Known};
use super::spread::Spread;
use crate::ids::IdVec;
use crate::ir::{Atom, Literal, Rule, Term, VarId};
use crate::logic::Flow;

/// Whether a call should be factored.
pub(super) struct Factoring {
    pub pays: bool,
    /// Set if that depends on the data.
    pub guess: Option<Guess>,
}

/// A body being put in order.
#[derive(Clone)]
pub(super) struct Passing<'a> {
    rule: &'a Rule,
    mode: &'a Mode,
    component: Component,
    /// The guess of the first rewriting that this one does without, wherever it can.
    avoided: Option<&'a Guess>,
    flow: Flow,
    spreads: IdVec<VarId, Spread>,
}

impl<'a> Passing<'a> {
    /// The start of `rule` of `definition`, called in `mode` with bound columns that have the spreads `given`.
    pub fn new(
        rule: &'a Rule,
        mode: &'a Mode,
        definition: &Definition,
        given: &Known,
        avoided: Option<&'a Guess>,
    ) -> Self {
        let Definition { component, ref steady, .. } = *definition;
        let mut spreads = rule.variables.map(|_| Spread::Scanned);
        for (column, arg) in rule.head.args.iter().enumerate().filter(|&(at, _)| mode.binds(at)) {
            let spread = given.0[column].unwrap_or(Spread::Scanned);
            let is_steady = steady.as_ref().is_some_and(|steady| steady.binds(column));
            let spread = if is_steady { spread } else { spread.after_recursion() };
            arg.variables().into_iter().for_each(|var| spreads[var] = spreads[var].min(spread));
        }
        let flow = Flow::new(rule, mode.given(&rule.head));
        Self { rule, mode, component, avoided, flow, spreads }
    }

    /// The start of a `body` nested in the literal that runs next.
    pub fn enter(&self, body: &[Literal]) -> Self {
        Self { flow: self.flow.enter(body), ..self.clone() }
    }

    pub fn rule(&self) -> &'a Rule {
        self.rule
    }

    /// Whether `callee` is in the recursion that this rule is part of.
    pub fn recurs_to(&self, callee: &Definition) -> bool {
        callee.component.level == self.component.level
    }

    /// Whether a call of `atom` in `mode` takes the entry that is to be avoided. One that all calls
    /// of the query share never does, as a second version of it would be computed in advance too.
    fn avoids(&self, atom: &Atom, mode: &Mode) -> bool {
        matches!(self.avoided, Some(Guess::Entry(it)) if it.relation == atom.relation && it.mode == *mode)
            && self.known(atom).narrowest(mode).is_some_and(Spread::follows_arguments)
    }

    fn entries(&self, atom: &Atom, callee: &Definition) -> Entries {
        let head = self.rule.head.variables();
        let wanted = atom.args.iter().map(|arg| !arg.variables().is_disjoint(&head)).collect();
        self.known(atom).entries(callee, &wanted)
    }

    /// What is known of the columns of `atom`.
    pub fn known(&self, atom: &Atom) -> Known {
        let spread = |arg: &Term| self.flow.knows(arg).then(|| self.spread([arg]));
        Known(atom.args.iter().map(spread).collect())
    }

    fn repeats_goal(&self, atom: &Atom) -> bool {
        let head = &self.rule.head;
        atom.relation == head.relation
            && self.mode.bound(&atom.args).eq(self.mode.bound(&head.args))
    }

    /// The columns to bind in the call that `atom` makes, after the literals `done`. It leaves a known
    /// column free only in a mode that the callee `accepts`.
    pub fn mode(
        &self,
        atom: &Atom,
        callee: &Definition,
        done: &[Literal],
        accepts: impl FnMut(&Mode) -> bool,
    ) -> Mode {
        let known = Mode::of(atom, &self.flow);
        let mode = match &callee.sole_mode {
            Some(mode) => mode.clone(),
            None if self.repeats_goal(atom) => self.mode.clone(),
            None if !self.recurs_to(callee) => return self.entry(atom, callee, accepts),
            None if !callee.component.stands_alone => known,
            // The whole recursion is being computed anyway.
            None if self.mode.is_free() => Mode::leading(0, atom.args.len()),
            None => self.without_new_values(&known, atom, done),
        };
        match &callee.entrance {
            Some(Entrance::Keys(keys)) => mode.meet(keys),
            _ => mode,
        }
    }

    /// The same for a call from outside the callee's recursion.
    fn entry(
        &self,
        atom: &Atom,
        callee: &Definition,
        mut accepts: impl FnMut(&Mode) -> bool,
    ) -> Mode {
        let known = self.known(atom);
        let narrow =
            |mode: Mode| callee.entrance.iter().fold(mode, |mode, it| it.narrow(&mode, &known));
        let Entries { likely, other } = self.entries(atom, callee);
        let other = other.filter(|_| self.avoids(atom, &likely));
        let mut modes = other.into_iter().chain([likely]).map(narrow);
        modes.find(|mode| !mode.is_free() && accepts(mode)).unwrap_or_else(|| narrow(known.mode()))
    }

    /// Whether it would pay to factor the call of `atom` in `mode`. The literals `waiting` come after it.
    ///
    /// A factored recursion searches once for each goal. A plain one shares the search between
    /// goals, but finds the answers of every goal on the way, unless those are only yes or no. If
    /// nothing asks which goal an answer is for, the factored searches become one.
    pub fn factoring(&self, atom: &Atom, mode: &Mode, waiting: &[Literal]) -> Factoring {
        let several = mode.keeping(&atom.args, |arg| self.spread([arg]) > Spread::Single);
        let mut needed = self.rule.head.variables();
        needed.extend(waiting.iter().flat_map(Literal::variables));
        let is_forgotten = |arg: &Term| arg.variables().is_disjoint(&needed);
        if several.is_free() || mode.is_bound() {
            return Factoring { pays: several.is_free(), guess: None };
        } else if several.bound(&atom.args).all(is_forgotten) {
            return Factoring { pays: true, guess: None };
        }
        let is_small = self.spread(mode.bound(&atom.args)).is_small();
        let guess = Guess::Factoring(Entry { relation: atom.relation, mode: mode.clone() });
        match self.known(atom).narrowest(mode).is_some_and(Spread::follows_arguments) {
            true if self.avoided == Some(&guess) => Factoring { pays: !is_small, guess: None },
            is_per_call => Factoring { pays: is_small, guess: is_per_call.then_some(guess) },
        }
    }

    /// Frees each column whose value is computed from the goal, unless an atom has vouched for the
    /// values that it is computed from. Otherwise `p(x) :- p(x + 1), q(x)` could ask for ever.
    fn without_new_values(&self, known: &Mode, atom: &Atom, done: &[Literal]) -> Mode {
        let mut anchored = Flow::new(self.rule, BTreeSet::new());
        anchored.pass_all(done.iter().collect());
        let given = self.mode.given(&self.rule.head);
        let is_given = |arg: &Term| arg.as_var().is_some_and(|var| given.contains(&var));
        known.keeping(&atom.args, |arg| is_given(arg) || anchored.knows(arg))
    }

    /// The spread of a tuple of known `terms`.
    fn spread<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Spread {
        let variables = terms.into_iter().flat_map(Term::variables);
        variables.map(|var| self.spreads[var]).max().unwrap_or(Spread::Constant)
    }

    /// Runs `literal`.
    pub fn pass(&mut self, literal: &Literal, definitions: &Definitions) {
        let (known, new): (Vec<VarId>, Vec<VarId>) =
            literal.variables().iter().partition(|var| self.flow.bound().contains(var));
        let known = known.iter().map(|&var| self.spreads[var]);
        let widest = known.max().unwrap_or(Spread::Constant);
        let spread = match literal {
            Literal::Atom(atom) => {
                let narrowest = Spread::narrowest(self.known(atom).0.into_iter().flatten());
                let from = narrowest.unwrap_or(Spread::Scanned);
                let callee = definitions.get(atom.relation);
                let recurs = callee.is_some_and(|callee| callee.component.is_recursive);
                if recurs { from.after_recursion() } else { from.after_lookup() }
            }
            Literal::Generate(..) => widest.after_lookup(),
            _ => widest,
        };
        new.into_iter().for_each(|var| self.spreads[var] = spread);
        self.flow.pass(literal);
    }
}
