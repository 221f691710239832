//! Sideways information passing: the order in which a body is solved, and what each call is given.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::Mode;
use super::callable::Callable;
use super::definitions::{Component, Definition, Definitions};
use crate::ids::IdVec;
use crate::ir::{Atom, Literal, Rule, Term, VarId};
use crate::logic::{Flow, as_atom};

/// A guess at how many values something takes while one query is answered.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Spread {
    /// The same one in every call.
    Constant,
    /// One, which follows from the query's arguments.
    Single,
    /// Those that some lookups give.
    Few,
    /// Those that a scan or a recursion gives.
    Many,
}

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

/// A body being put in order.
#[derive(Clone)]
pub(super) struct Passing<'a> {
    rule: &'a Rule,
    mode: &'a Mode,
    component: Component,
    flow: Flow,
    spreads: IdVec<VarId, Spread>,
}

impl<'a> Passing<'a> {
    /// The start of `rule`, called in `mode` with arguments of this `spread`.
    pub fn new(rule: &'a Rule, mode: &'a Mode, component: Component, spread: Spread) -> Self {
        let spread = if component.is_recursive { Spread::Many } else { spread };
        let flow = Flow::new(rule, mode.given(&rule.head));
        Self { rule, mode, component, flow, spreads: rule.variables.map(|_| spread) }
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
            Literal::Atom(atom) => self.rank(atom, definitions.get(atom.relation)),
            Literal::Generate(result, _) if !self.flow.bound().contains(result) => Rank::Costly,
            literal if literal.atoms().iter().any(|a| definitions.get(a.relation).is_some()) => {
                Rank::Costly
            }
            _ => Rank::Test,
        })
    }

    fn rank(&self, atom: &Atom, callee: Option<&Definition>) -> Rank {
        let is_derived = callee.is_some();
        let known: Vec<&Term> = atom.args.iter().filter(|arg| self.flow.knows(arg)).collect();
        let constants = known.iter().filter(|arg| arg.variables().is_empty()).count();
        match callee {
            Some(callee) if callee.sole_mode.is_some() => Rank::Search,
            Some(_) if self.repeats_goal(atom) => Rank::SameGoal,
            Some(callee) if !callee.component.stands_alone && self.recurs_to(callee) => {
                Rank::NeedyRecursion
            }
            Some(callee) if !callee.component.stands_alone => Rank::Needy,
            None if known.len() == atom.args.len() => Rank::Test,
            _ if known.len() == constants => {
                Rank::Scan { constants: Reverse(constants), is_derived }
            }
            _ => Rank::Lookup { known: Reverse(known.len() - constants), is_derived },
        }
    }

    fn repeats_goal(&self, atom: &Atom) -> bool {
        let head = &self.rule.head;
        atom.relation == head.relation
            && self.mode.bound(&atom.args).eq(self.mode.bound(&head.args))
    }

    /// The columns to bind in the call that `atom` makes, after the literals `done`.
    pub fn mode(&self, atom: &Atom, callee: &Definition, done: &[Literal]) -> Mode {
        let known = Mode::of(atom, &self.flow);
        let has = |spread| known.bound(&atom.args).any(|arg| self.spread([arg]) == spread);
        match &callee.sole_mode {
            Some(mode) => mode.clone(),
            None if self.repeats_goal(atom) => self.mode.clone(),
            None if !callee.component.stands_alone => known,
            // The whole recursion is being computed anyway.
            None if self.recurs_to(callee) && self.mode.is_free() => {
                Mode::leading(0, atom.args.len())
            }
            None if self.recurs_to(callee) => self.without_new_values(&known, atom, done),
            // One search from the query's argument is cheaper than one for each of many values.
            None if callee.component.is_search && has(Spread::Single) => {
                known.keeping(&atom.args, |arg| self.spread([arg]) < Spread::Many)
            }
            None => known,
        }
    }

    /// The modes within `mode` in which it would pay to factor the call, the best first.
    ///
    /// A factored recursion searches once for each goal. A plain one shares the search between
    /// goals, but finds the answers of every goal on the way, unless those are only yes or no.
    pub fn modes_to_factor(&self, atom: &Atom, callee: &Definition, mode: &Mode) -> Vec<Mode> {
        let spread = |mode: &Mode| self.spread(mode.bound(&atom.args));
        let single = mode.keeping(&atom.args, |arg| self.spread([arg]) <= Spread::Single);
        let most = if mode.is_bound() { Spread::Single } else { Spread::Few };
        let mut modes = Vec::new();
        if callee.component.is_search && callee.component.stands_alone {
            modes.extend((spread(mode) <= most).then(|| mode.clone()));
            modes.extend((spread(&single) == Spread::Single).then_some(single));
        }
        modes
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
    pub fn spread<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Spread {
        let variables = terms.into_iter().flat_map(Term::variables);
        variables.map(|var| self.spreads[var]).max().unwrap_or(Spread::Constant)
    }

    /// Runs `literal`.
    pub fn pass(&mut self, literal: &Literal, definitions: &Definitions) {
        let (known, new): (Vec<VarId>, Vec<VarId>) =
            literal.variables().iter().partition(|var| self.flow.bound().contains(var));
        let given = known.iter().map(|&var| self.spreads[var]).max().unwrap_or(Spread::Constant);
        let callee = as_atom(literal).and_then(|atom| definitions.get(atom.relation));
        let spread = match literal {
            _ if callee.is_some_and(|callee| callee.component.is_recursive) => Spread::Many,
            Literal::Atom(atom) if Mode::of(atom, &self.flow).is_free() => Spread::Many,
            Literal::Atom(_) | Literal::Generate(..) => given.max(Spread::Few),
            _ => given,
        };
        new.into_iter().for_each(|var| self.spreads[var] = spread);
        self.flow.pass(literal);
    }
}
