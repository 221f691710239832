//! The minimal indefinite answers of a part.

use std::collections::{BTreeSet, HashMap};

use super::Clause;
use super::eliminate::eliminate;
use super::parts::Part;
use super::sat::Sat;
use crate::Error;
use crate::ground::Watch;
use crate::ground::program::{Atom, Literal};

/// The least sets of goals, without `entailed` ones, that cannot all be false. The search may stop
/// once it has more than `room`.
pub(super) fn indefinite(
    part: &Part,
    entailed: &[Atom],
    room: usize,
    watch: Watch<'_>,
) -> Result<Vec<Vec<Atom>>, Error> {
    let mut is_goal = vec![false; part.program.atoms];
    part.program.goals.iter().for_each(|&goal| is_goal[goal] = true);
    // As goals stand in no body, resolving an entailed one away just drops its rules.
    entailed.iter().for_each(|&goal| is_goal[goal] = false);
    let mut clauses = eliminate(part.program.clauses(), &is_goal);
    if clauses.iter().flatten().all(|literal| is_goal[literal.atom()]) {
        let atoms = |clause: Clause| clause.into_iter().map(Literal::atom).collect();
        return Ok(least(clauses.into_iter().map(atoms).collect()));
    }
    // The solvers should not spend time on the atoms that are gone.
    let atoms = Vec::from_iter(BTreeSet::from_iter(clauses.iter().flatten().map(|it| it.atom())));
    let renumber = |literal: &mut Literal| {
        *literal = literal.with_atom(atoms.partition_point(|&it| it < literal.atom()))
    };
    clauses.iter_mut().flatten().for_each(renumber);
    let mut answers =
        search(&clauses, &Vec::from_iter(atoms.iter().map(|&it| is_goal[it])), room, watch)?;
    answers.iter_mut().flatten().for_each(|goal| *goal = atoms[*goal]);
    Ok(answers)
}

/// Those of the distinct, sorted `sets` that hold no other.
fn least(mut sets: Vec<Vec<Atom>>) -> Vec<Vec<Atom>> {
    let mut frequencies = HashMap::<Atom, usize>::new();
    sets.iter().flatten().for_each(|&atom| *frequencies.entry(atom).or_default() += 1);
    sets.sort_by_key(Vec::len);
    // Each set that is kept is filed under its rarest atom.
    let mut kept = HashMap::<Atom, Vec<Vec<Atom>>>::new();
    sets.retain(|set| {
        let mut rivals = set.iter().filter_map(|atom| kept.get(atom)).flatten();
        let is_least = !rivals.any(|rival| rival.iter().all(|it| set.binary_search(it).is_ok()));
        if let Some(&rarest) = set.iter().min_by_key(|atom| frequencies[atom]).filter(|_| is_least)
        {
            kept.entry(rarest).or_default().push(set.clone());
        }
        is_least
    });
    sets
}

/// One solver proposes sets of goals, and another tries to make a proposal all false. If it fails,
/// the proposal holds an answer. If it succeeds, its model tells what any answer must hold.
fn search(
    clauses: &[Clause],
    is_goal: &[bool],
    room: usize,
    watch: Watch<'_>,
) -> Result<Vec<Vec<Atom>>, Error> {
    let mut refuter = Sat::new(is_goal.len(), clauses.iter().cloned(), watch);
    let mut proposer = Sat::new(0, [], watch);
    is_goal.iter().for_each(|_| _ = proposer.new_atom(true));
    // For each clause, an atom that says that all of its goals are proposed.
    let covers = Vec::from_iter(clauses.iter().map(|clause| {
        let covers = Literal::positive(proposer.new_atom(false));
        let goals = clause.iter().filter(|literal| is_goal[literal.atom()]);
        goals.for_each(|&goal| proposer.add([!covers, goal]));
        covers
    }));
    let mut answers = Vec::new();
    while answers.len() <= room && proposer.solve(&[])? {
        let is_proposed = |&atom: &Atom| is_goal[atom] && proposer.holds(Literal::positive(atom));
        if refuter.solve(&Vec::from_iter((0..is_goal.len()).filter(is_proposed)))? {
            let needs_goal = |clause: &Clause| {
                !clause.iter().any(|&it| !is_goal[it.atom()] && refuter.holds(it))
            };
            let pairs = clauses.iter().zip(&covers);
            proposer.add(pairs.filter(|(clause, _)| needs_goal(clause)).map(|(_, &covers)| covers));
        } else {
            let answer = shrink(&mut refuter)?;
            proposer.add(answer.iter().copied().map(Literal::negative));
            answers.push(answer);
        }
    }
    Ok(answers)
}

/// A least part of the goals that `refuter` has just failed to make false, on which it fails too.
fn shrink(refuter: &mut Sat<'_>) -> Result<Vec<Atom>, Error> {
    let (mut answer, mut needed) = (refuter.culprits(), 0);
    // Culprits come sorted, so those that have proved to be needed stay in front.
    while needed < answer.len() {
        if refuter.solve(&[&answer[..needed], &answer[needed + 1..]].concat())? {
            needed += 1;
        } else {
            answer = refuter.culprits();
        }
    }
    Ok(answer)
}
