//! Searches for a database in which one body has a solution and some others have none.
//!
//! A constructive derivation adds the facts that make a goal true, and turns its negations into
//! denials. A consistency derivation finds a violated denial, and each way to mend that is a goal
//! again. Every real database that answers the question fits one branch, so if all branches end in
//! a conflict there is none. A conflict takes the search back to the last choice that it rests on.

mod arrange;
mod clause;
mod consistency;
mod construct;
mod join;
mod model;
mod tables;
mod values;

use std::collections::BTreeSet;

use super::budget::{Budget, OutOfSteps};
use super::theory::{BodyId, Theory};
use crate::ir::Program;
use crate::reference::Facts;
use crate::source::Span;
use clause::{Alternative, Assumptions, Clause, Failure, Goal};
use construct::{Branch, Mark};
use tables::Tables;

/// Whether there is a database in which `goal` has a solution, and none of the `denials` has.
#[derive(Clone, Copy)]
pub(super) struct Question<'a> {
    pub(super) program: &'a Program,
    pub(super) theory: &'a Theory,
    pub(super) goal: BodyId,
    pub(super) denials: &'a [BodyId],
    /// The source rules that are left out.
    pub(super) omitted: &'a BTreeSet<Span>,
}

/// What a search found.
pub(super) enum Answer {
    /// There is no such database, of any size.
    Impossible,
    /// The theory has a model with these facts.
    Model(Facts),
    /// The bound kept the search from some branches, and the others gave nothing.
    Bounded,
    OutOfSteps,
}

/// A clause of which one alternative is being tried.
struct Choice {
    mark: Mark,
    /// Stands for the alternative that is being tried.
    level: Assumptions,
    /// The alternatives left, the one being tried last. Its assumptions include those under which
    /// the others failed.
    clause: Clause,
}

struct Search<'a> {
    branch: Branch<'a>,
    choices: Vec<Choice>,
}

impl Question<'_> {
    /// Searches with chains of new values that repeat less than `bound` times.
    pub(super) fn answer(self, bound: usize, budget: &Budget) -> Answer {
        self.search(bound, budget).unwrap_or(Answer::OutOfSteps)
    }

    /// Whether a short search shows that there is no such database.
    pub(super) fn is_impossible(self, budget: &Budget) -> bool {
        let mut answers = (1..=2).map(|bound| self.answer(bound, budget));
        matches!(answers.find(|it| !matches!(it, Answer::Bounded)), Some(Answer::Impossible))
    }

    fn search(self, bound: usize, budget: &Budget) -> Result<Answer, OutOfSteps> {
        let Self { program, theory, goal, denials, omitted } = self;
        budget.spend(theory.predicates.len() + 20 * theory.constants.len())?;
        let needed = theory.cone(denials.iter().copied().chain([goal]));
        budget.spend(30 * needed.len() + denials.len().pow(2) / 4)?;
        let mut tables = Tables::new(theory, &needed, omitted);
        let mut search = Search { branch: Branch::new(theory, budget), choices: Vec::new() };
        let axioms = needed.iter().flat_map(|&predicate| &theory.predicates[predicate].axioms);
        for &body in denials.iter().chain(axioms) {
            search.branch.deny(Goal { body, args: Vec::new() }, Assumptions::default());
        }

        let mut clause = Clause::default();
        clause.offer(Alternative::Achieve(Goal { body: goal, args: Vec::new() }));
        // Once the bound has been met, most steps are kept for the searches with greater ones.
        let mut reserve = 0;
        loop {
            if reserve == 0 && clause.assumptions.contains(Assumptions::BOUND) {
                reserve = budget.left() / 4 * 3;
            }
            match search.satisfy(clause) {
                Ok(()) if budget.left() < reserve => return Ok(Answer::Bounded),
                Ok(()) => {}
                Err(Failure::OutOfSteps) => return Err(OutOfSteps),
                Err(Failure::Conflict(it)) if it.contains(Assumptions::BOUND) => {
                    return Ok(Answer::Bounded);
                }
                Err(Failure::Conflict(_)) => return Ok(Answer::Impossible),
            }
            match consistency::next_clause(&mut search.branch, &mut tables, bound)? {
                Some(next) => clause = next,
                None => return Ok(Answer::Model(model::given_facts(&search.branch, program))),
            }
        }
    }
}

impl Search<'_> {
    /// Makes `clause` hold, or goes back and makes an earlier choice differently. It fails with a
    /// conflict that rests on no choice.
    fn satisfy(&mut self, mut clause: Clause) -> Result<(), Failure> {
        clause.alternatives.reverse();
        let mut outcome = self.choose(clause);
        while let Err(Failure::Conflict(conflict)) = outcome {
            let Some(Choice { mark, level, mut clause }) = self.choices.pop() else { break };
            if conflict.contains(level) {
                self.branch.undo(mark);
                let (failed, causes) = (clause.alternatives.pop(), conflict.without(level));
                clause.assumptions |= causes;
                let failed = failed.expect("a choice has the alternative that is being tried");
                outcome = self.branch.exclude(failed, causes).and_then(|()| self.choose(clause));
            }
        }
        outcome
    }

    /// Tries the last alternative of `clause`.
    fn choose(&mut self, clause: Clause) -> Result<(), Failure> {
        match &clause.alternatives[..] {
            [] => Err(Failure::Conflict(clause.assumptions)),
            [only] => self.branch.assume(only, clause.assumptions),
            [.., next] => {
                let level = Assumptions::choice(self.choices.len() + 1);
                let level =
                    level.ok_or(Failure::Conflict(clause.assumptions | Assumptions::BOUND))?;
                let mark = self.branch.mark();
                let outcome = self.branch.assume(next, clause.assumptions | level);
                self.choices.push(Choice { mark, level, clause });
                outcome
            }
        }
    }
}
