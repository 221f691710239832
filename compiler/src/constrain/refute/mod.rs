//! Showing that no valid data satisfies some goals.
//!
//! The goals are taken as facts about unknown values. A denial whose atoms are among those facts
//! needs one of its other literals to fail. If just one can, that failure is a new fact; if several
//! can, each is tried in turn. The search is cut short by counting steps, so it may miss a
//! contradiction, but it never finds a false one.

mod case;
mod matching;
mod order;
mod values;

use std::collections::BTreeSet;
use std::rc::Rc;

pub(super) use case::Case;
pub(super) use values::{Frame, Node};

use super::theory::{Reasons, Theory};
use crate::logic::as_atom;
use case::{Denial, Source};
use matching::Truth;

/// How long a chain of conclusions is followed before cases are split.
const ROUNDS: usize = 8;

/// How deep cases are split: first a little, as most contradictions lie near.
const DEPTHS: [usize; 2] = [1, 3];

/// The steps that one attempt may take.
const ATTEMPT_STEPS: usize = 3_000;

/// Looks for contradictions, until its steps run out.
pub(super) struct Refuter<'a> {
    theory: &'a Theory<'a>,
    /// The steps left for all later attempts.
    reserve: usize,
    /// Those left for this one.
    steps: usize,
}

impl<'a> Refuter<'a> {
    pub fn new(theory: &'a Theory<'a>, steps: usize) -> Self {
        Self { theory, reserve: steps, steps: 0 }
    }

    pub fn is_exhausted(&self) -> bool {
        self.reserve == 0
    }

    /// Accounts for work done outside an attempt.
    pub fn charge(&mut self, steps: usize) {
        self.reserve = self.reserve.saturating_sub(steps);
    }

    /// Why `case` is impossible, if that can be shown. Otherwise it keeps what was concluded.
    pub fn refute(&mut self, case: &mut Case<'a>) -> Option<Reasons> {
        self.steps = self.reserve.min(ATTEMPT_STEPS);
        self.reserve -= self.steps;
        DEPTHS.into_iter().for_each(|depth| self.search(case, 0, depth));
        self.reserve += self.steps;
        case.conflict.clone()
    }

    /// Takes `steps`, and tells whether any are left.
    fn spend(&mut self, steps: usize) -> bool {
        self.steps = self.steps.saturating_sub(steps);
        self.steps > 0
    }

    /// Draws conclusions, and splits the instances from `first` on into cases, `depth` deep.
    fn search(&mut self, case: &mut Case<'a>, first: usize, depth: usize) {
        self.conclude(case);
        for place in (first..case.instances.len()).filter(|_| depth > 0) {
            if case.conflict.is_some() || !self.spend(1) {
                return;
            }
            if self.split(case, place, depth) {
                self.conclude(case);
            }
        }
    }

    /// Tries each way to satisfy the instance at `place`, and tells whether that settled it.
    fn split(&mut self, case: &mut Case<'a>, place: usize, depth: usize) -> bool {
        let Some(instance) = case.instances[place].clone() else { return false };
        let Denial { literals, frame, reasons } = &*instance;
        if literals.iter().any(|it| matches!(self.truth(it, frame, case), Truth::Opaque)) {
            return false;
        }
        let (mut possible, mut reasons) = (Vec::new(), reasons.clone());
        for &literal in literals {
            if possible.len() > 1 || !self.spend(1 + case.made.len() / 4) {
                return false;
            }
            let mut branch = case.clone();
            branch.instances[place] = None;
            branch.suppose_not(literal, frame, &Reasons::new());
            self.search(&mut branch, case.instances.len(), depth - 1);
            match branch.conflict {
                Some(conflict) => reasons.extend(conflict),
                None => possible.push(literal),
            }
        }
        keep(case, place, Denial { literals: possible, frame: frame.clone(), reasons })
    }

    /// Draws the conclusions that need no split.
    fn conclude(&mut self, case: &mut Case<'a>) {
        for _ in 0..ROUNDS {
            if case.conflict.is_some() {
                return;
            }
            self.instantiate(case);
            let mut has_concluded = false;
            for place in 0..case.instances.len() {
                has_concluded |= self.settle(case, place);
            }
            if !has_concluded {
                return;
            }
        }
    }

    /// Makes the instances of each denial that may have new ones.
    fn instantiate(&mut self, case: &mut Case<'a>) {
        let (theory, changed) = (self.theory, case.changed.clone());
        let mut sources: BTreeSet<_> =
            changed.iter().flat_map(|&it| theory.readers(it)).map(Source::Axiom).collect();
        for (place, denial) in case.denials.iter().enumerate() {
            let mut atoms = denial.literals.iter().filter_map(|literal| as_atom(literal));
            if place >= case.denials_seen || atoms.any(|it| changed.contains(&Some(it.relation))) {
                sources.insert(Source::Supposed(place));
            }
        }
        for source in sources {
            let denial = match source {
                Source::Supposed(place) => Denial::clone(&case.denials[place]),
                Source::Axiom(place) => Denial {
                    literals: theory.axioms[place].rule.body.iter().collect(),
                    frame: Frame::new(&theory.axioms[place].rule.variables),
                    reasons: theory.axioms[place].reasons.clone(),
                },
            };
            for instance in self.instances(denial, case) {
                let nodes = instance.frame.nodes.values().flatten();
                if case.made.insert((source, nodes.map(|&it| case.values.find(it)).collect())) {
                    case.instances.push(Some(Rc::new(instance)));
                }
            }
            if !self.spend(1) {
                return;
            }
        }
        case.changed.clear();
        case.denials_seen = case.denials.len();
    }

    /// Drops from the instance at `place` what is known to hold, and tells whether anything follows.
    fn settle(&mut self, case: &mut Case<'a>, place: usize) -> bool {
        let Some(instance) = case.instances[place].clone() else { return false };
        if case.conflict.is_some() || !self.spend(1) {
            return false;
        }
        let (mut literals, mut reasons) = (Vec::new(), instance.reasons.clone());
        for &literal in &instance.literals {
            match self.truth(literal, &instance.frame, case) {
                Truth::Holds(why) => reasons.extend(why),
                Truth::Open => literals.push(literal),
                Truth::Opaque => return false,
                Truth::Fails => {
                    case.instances[place] = None;
                    return false;
                }
            }
        }
        keep(case, place, Denial { literals, frame: instance.frame.clone(), reasons })
    }
}

/// Replaces the instance at `place` by what is `left` of it, and tells whether anything follows.
fn keep<'a>(case: &mut Case<'a>, place: usize, left: Denial<'a>) -> bool {
    case.instances[place] = None;
    match left.literals[..] {
        [] => case.conflict = Some(left.reasons),
        [only] => case.suppose_not(only, &left.frame, &left.reasons),
        _ => case.instances[place] = Some(Rc::new(left)),
    }
    case.instances[place].is_none()
}
