//! The loops that could be opened next, and a guess at how long each is.

use std::collections::BTreeMap;

use super::Orderer;
use super::scope::{Aim, Scope};
use super::sets::Narrowing;
use crate::ir::{Comparison, Operator, Type, VarId};
use crate::plan::goal::{AtomGoal, Goal};
use crate::plan::vars::Vars;
use crate::plan::{Expression, Form};

/// Guesses at sizes. The first two are below one so that nothing else ever goes before them.
const ARGUMENTS: f64 = 1e-9;
const DELTA: f64 = 1e-5;
/// What a relation has for a known variable.
pub(super) const ANCHORED: f64 = 8.0;
const GENERATED: f64 = 64.0;
/// A relation that one call of a query computes.
const LOCAL: f64 = 512.0;
/// What a relation has for a constant.
const SELECTED: f64 = 16_384.0;
const WHOLE: f64 = 1_048_576.0;

/// Loops whose guessed lengths are within this factor look alike.
const ALIKE: f64 = 100.0;

/// A loop.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Opening {
    /// Over the set of this variable.
    Each(VarId),
    /// Over the atom or the generator at this position among the goals.
    Goal(usize),
}

struct Candidate {
    opening: Opening,
    length: f64,
    /// How many bounds of ranges it would waste by going before the loops that give them.
    wasted_bounds: usize,
}

impl Orderer<'_> {
    /// The loop to open next, and its guessed length.
    pub(super) fn choose(&mut self, scope: &Scope, aim: &Aim) -> (Opening, f64) {
        let mut candidates = self.candidates(scope, aim);
        candidates.sort_by(|a, b| a.length.total_cmp(&b.length));
        let limit = candidates.first().expect("a safe rule can always go on").length * ALIKE;
        candidates.retain(|candidate| candidate.length <= limit);
        let fewest = candidates.iter().map(|candidate| candidate.wasted_bounds).min();
        candidates.retain(|candidate| Some(candidate.wasted_bounds) == fewest);

        let is_top_level = scope
            .goals
            .iter()
            .all(|goal| !matches!(goal, Goal::Atom(atom) if atom.position.is_none()));
        let mut chosen = 0;
        if self.choices.is_none() && candidates.len() > 1 && is_top_level {
            (chosen, self.choices) = (self.choice, Some(candidates.len()));
        }
        (candidates[chosen].opening, candidates[chosen].length)
    }

    /// A guess at how many tuples of `atom` agree with what is known.
    pub(super) fn size(&self, scope: &Scope, atom: &AtomGoal) -> f64 {
        let relation = atom.source.relation();
        let is_local = self.context.is_local[relation];
        let known: Vec<_> = atom.args.iter().filter(|&&arg| scope.is_known(arg)).collect();
        let is_computed =
            |var| scope.goals.iter().any(|goal| computed_link(goal, &scope.goals) == Some(var));
        let waits = atom
            .args
            .iter()
            .filter_map(|arg| arg.as_var())
            .any(|var| !scope.bound.contains(var) && is_computed(var));
        match atom.source {
            _ if self.context.is_arguments(atom.source) => ARGUMENTS,
            source
                if self.context.is_recent(source)
                    && !waits
                    && !known
                        .iter()
                        .filter_map(|arg| arg.as_var())
                        .any(|var| scope.iterated.contains(var)) =>
            {
                DELTA
            }
            _ if known.iter().any(|arg| arg.as_var().is_some()) => ANCHORED,
            _ if is_local => LOCAL,
            _ if !known.is_empty() => SELECTED,
            _ => WHOLE,
        }
    }

    fn candidates(&self, scope: &Scope, aim: &Aim) -> Vec<Candidate> {
        let mut candidates: Vec<Candidate> = Vec::new();
        for (position, goal) in scope.goals.iter().enumerate() {
            let unknown = scope.unknown(goal);
            let (opening, length) = match goal {
                Goal::Member(member) => {
                    (Opening::Each(member.var), self.each_length(scope, member.var))
                }
                Goal::Atom(atom) => {
                    let known = atom.args.len() - unknown.len();
                    (
                        Opening::Goal(position),
                        self.size(scope, atom) * (2 + unknown.len()) as f64 / (2 + known) as f64,
                    )
                }
                Goal::Generate { .. } if goal.can_run(&scope.bound) => {
                    (Opening::Goal(position), GENERATED)
                }
                _ => continue,
            };
            if candidates.iter().all(|candidate| candidate.opening != opening) {
                let length = length * reluctance(scope, aim, &unknown);
                candidates.push(Candidate {
                    opening,
                    length,
                    wasted_bounds: self.wasted_bounds(scope, &unknown),
                });
            }
        }
        candidates
    }

    fn each_length(&self, scope: &Scope, var: VarId) -> f64 {
        let (mut shortest, mut narrowings) = (f64::INFINITY, 0);
        for goal in &scope.goals {
            match self.narrowing(scope, goal, var) {
                Some(Narrowing::Member(member)) => shortest = shortest.min(member.size),
                Some(Narrowing::Within(bound)) if !bound.limit.variables().is_empty() => {
                    narrowings += 6
                }
                _ => continue,
            }
            narrowings += 1;
        }
        // However narrow, it does not go before a delta.
        (shortest / 2f64.powi(narrowings - 1)).max(shortest.min(1.0))
    }

    /// The variables that `goal` could keep within a range, each with its limit.
    pub(super) fn bounded_variables<'g>(
        &self,
        goal: &'g Goal,
    ) -> impl Iterator<Item = (VarId, &'g Expression)> {
        let sides = match goal {
            Goal::Compare { comparison, left, right, .. } if comparison.is_ordering() => {
                vec![(left, right), (right, left)]
            }
            _ => Vec::new(),
        };
        sides.into_iter().filter_map(|(side, limit)| {
            let (var, domain) = side.as_var()?;
            self.context.domains.is_ordered(domain).then_some((var, limit))
        })
    }

    fn wasted_bounds(&self, scope: &Scope, vars: &Vars) -> usize {
        let known = &scope.bound | vars;
        let mut wasted = BTreeMap::new();
        for (var, limit) in scope.goals.iter().flat_map(|goal| self.bounded_variables(goal)) {
            if vars.contains(var) && !limit.variables().is_subset(&known) {
                *wasted.entry(var).or_insert(0) += 1;
            }
        }
        // One bound halves a loop at best, but two on one variable can leave next to nothing of it.
        wasted.into_values().filter(|&bounds| bounds > 1).sum()
    }
}

/// How much worse it is to loop over `vars` now than their number alone suggests.
fn reluctance(scope: &Scope, aim: &Aim, vars: &Vars) -> f64 {
    let needed = aim.needs();
    let factor = |var: VarId| {
        let is_joined =
            scope.goals.iter().any(|goal| matches!(goal, Goal::Atom(_)) && goal.looks_up(var));
        if scope.goals.iter().any(|goal| computed_link(goal, &scope.goals) == Some(var)) {
            8.0 // It could be computed, and then looked up.
        } else if Some(var) == aim.set_variable() {
            4.0 // It could be taken a set at a time.
        } else if needed.contains(var) {
            0.9 // Duplicates meet sooner when the key of the result is outermost.
        } else if is_joined {
            1.0
        } else {
            6.0 // It is only compared, so the first value that passes would do.
        }
    };
    vars.to_vec().into_iter().map(factor).product()
}

/// The variable that `goal` computes for a lookup among `goals`, if there is no way back from it.
pub(super) fn computed_link(goal: &Goal, goals: &[Goal]) -> Option<VarId> {
    let Goal::Compare { comparison: Comparison::Equal, left, right, .. } = goal else {
        return None;
    };
    let ((var, _), value) =
        left.as_var().map(|var| (var, right)).or_else(|| Some((right.as_var()?, left)))?;
    let is_invertible = matches!(value.ty, Type::Int(_))
        && matches!(&value.form, Form::Apply(Operator::Add | Operator::Subtract, _))
        && value.variables().len() == 1
        && matches!(&value.form, Form::Apply(_, args) if args.iter().any(|arg| arg.as_var().is_some()));
    (!is_invertible && goals.iter().any(|goal| goal.looks_up(var))).then_some(var)
}
