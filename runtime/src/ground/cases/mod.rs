//! Reasoning by cases over rules with disjunctive heads.
//!
//! `a; b :- c` arrives as `a :- c, !b` and `b :- c, !a`, each of which is the same clause. A *case*
//! takes one or more alternatives of each such rule whose body it derives, and derives nothing
//! that is denied. Each denial is a single atom.

mod answers;
mod eliminate;
mod parts;
mod sat;
mod verdicts;

use backfix_plan::Solver;

use super::Watch;
use super::program::{Atom, Literal, Program};
use crate::{Error, Limit, Truth};
use parts::Parts;

/// Literals of which one must hold.
type Clause = Vec<Literal>;

/// The truth of each atom of `program`; false for those that it has nothing to say of.
pub(crate) fn solve(
    solver: Solver,
    program: &Program,
    watch: Watch<'_>,
) -> Result<Vec<Truth>, Error> {
    match solver {
        Solver::Conflict => conflict(program, watch),
        Solver::Goals => truths(program, watch),
    }
}

/// Marks as true some denied atoms of which every case would derive one; none if there is a case.
fn conflict(program: &Program, watch: Watch<'_>) -> Result<Vec<Truth>, Error> {
    let (parts, mut truths) = (Parts::new(program), vec![Truth::False; program.atoms]);
    let mut culprits = Vec::from_iter(program.denied().filter(|&atom| parts.is_sure(atom)));
    for part in parts.iter().filter(|part| part.has_denials()) {
        if !culprits.is_empty() {
            break;
        }
        culprits.extend(verdicts::conflict(&part, watch)?.into_iter().map(|it| part.whole[it]));
    }
    culprits.into_iter().for_each(|atom| truths[atom] = Truth::True);
    Ok(truths)
}

/// For each goal, true if every case derives it, and false if none does.
pub(crate) fn truths(program: &Program, watch: Watch<'_>) -> Result<Vec<Truth>, Error> {
    let (parts, mut truths) = (Parts::new(program), vec![Truth::False; program.atoms]);
    program.goals.iter().for_each(|&goal| truths[goal] = parts.is_sure(goal).into());
    for part in parts.with_goals(watch) {
        let part = part?;
        let possible = verdicts::possible(&part, watch)?;
        possible.iter().for_each(|&goal| truths[part.whole[goal]] = Truth::Unknown);
        let entailed = verdicts::entailed(&part, possible, watch)?;
        entailed.iter().for_each(|&goal| truths[part.whole[goal]] = Truth::True);
    }
    Ok(truths)
}

/// The least sets of goals of which every case derives one. No goal may stand in a body.
///
/// # Errors
///
/// If more than `limit` of them have several goals.
pub(crate) fn minimal_answers(
    program: &Program,
    limit: usize,
    watch: Watch<'_>,
) -> Result<Vec<Vec<Atom>>, Error> {
    let parts = Parts::new(program);
    let mut definite =
        Vec::from_iter(program.goals.iter().copied().filter(|&it| parts.is_sure(it)));
    let mut answers = Vec::new();
    for part in parts.with_goals(watch) {
        let part = part?;
        let entailed = verdicts::entailed(&part, part.program.goals.clone(), watch)?;
        let found = answers::indefinite(&part, &entailed, limit - answers.len(), watch)?;
        let in_whole = |goals: Vec<Atom>| Vec::from_iter(goals.iter().map(|&it| part.whole[it]));
        definite.extend(in_whole(entailed));
        answers.extend(found.into_iter().map(in_whole));
        if answers.len() > limit {
            return Err(Error::Stopped(Limit::Answers(limit)));
        }
    }
    answers.extend(definite.into_iter().map(|goal| vec![goal]));
    Ok(answers)
}

impl Program {
    fn denied(&self) -> impl Iterator<Item = Atom> {
        self.denials.items().iter().map(|literal| literal.atom())
    }

    /// What the rules say, without the denials.
    fn rule_clauses(&self) -> impl Iterator<Item = Clause> {
        self.heads.iter().zip(self.bodies.iter()).map(|(&head, body)| {
            body.iter().map(|&literal| !literal).chain([Literal::positive(head)]).collect()
        })
    }

    /// What the rules and the denials say.
    fn clauses(&self) -> impl Iterator<Item = Clause> {
        self.rule_clauses().chain(self.denied().map(|atom| vec![Literal::negative(atom)]))
    }
}
