//! Splitting a program into parts whose cases do not bear on one another.

use std::collections::HashMap;

use super::verdicts;
use crate::Error;
use crate::ground::Watch;
use crate::ground::lists::{Groups, Lists};
use crate::ground::program::{Atom, Literal, Program, Rule};
use crate::storage::Partition;

/// Parts are put together until they have this many atoms, which repays setting up a solver.
const LEAST_ATOMS: usize = 128;

/// A program, split at the atoms that need no reasoning by cases.
pub(super) struct Parts<'a> {
    program: &'a Program,
    /// The proof of each atom that follows from rules with one head.
    proofs: Vec<Option<Rule>>,
    /// The other atoms of each part.
    members: Lists<Atom>,
    rules: Groups,
    is_goal: Vec<bool>,
    is_denied: Vec<bool>,
}

/// Some atoms with their rules, numbered afresh.
pub(super) struct Part {
    pub(super) program: Program,
    /// For each of them, its number in the whole program. One more atom stands for all sure ones.
    pub(super) whole: Vec<Atom>,
}

impl<'a> Parts<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        let proofs = program.derive(|rule| {
            program.bodies[rule]
                .iter()
                .all(|it| it.is_positive() || it.atom() == program.heads[rule])
        });
        let is_open = |&atom: &Atom| proofs[atom].is_none();
        let mut partition = Partition::default();
        partition.grow_to(program.atoms);
        for (head, body) in program.heads.iter().zip(program.bodies.iter()) {
            let linked = body.iter().map(|it| it.atom()).filter(|it| is_open(head) && is_open(it));
            linked.for_each(|atom| partition.unite(*head, atom));
        }
        let open = (0..program.atoms).filter(is_open);
        let roots = Vec::from_iter(open.map(|atom| (partition.root(atom), atom)));
        let components = Groups::new(program.atoms, roots.iter().copied());
        let (mut members, mut part) = (Lists::new(), Vec::new());
        for root in 0..program.atoms {
            part.extend(components.get(root));
            if part.len() >= LEAST_ATOMS {
                members.push(part.drain(..));
            }
        }
        members.push(part);

        let (mut is_goal, mut is_denied) = (vec![false; proofs.len()], vec![false; proofs.len()]);
        program.goals.iter().for_each(|&atom| is_goal[atom] = true);
        program.denied().for_each(|atom| is_denied[atom] = true);
        Self { program, proofs, members, rules: program.rules_by_head(), is_goal, is_denied }
    }

    /// Whether `atom` follows without any choice.
    pub(super) fn is_sure(&self, atom: Atom) -> bool {
        self.proofs[atom].is_some()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Part> {
        self.members.iter().map(|members| self.part(members))
    }

    /// The parts that have goals. One that has no case, as unchecked facts can bring about, loses
    /// its denials.
    pub(super) fn with_goals(&self, watch: Watch<'_>) -> impl Iterator<Item = Result<Part, Error>> {
        self.iter().filter(|part| !part.program.goals.is_empty()).map(move |mut part| {
            if part.has_denials() && !verdicts::conflict(&part, watch)?.is_empty() {
                part.program.denials = Lists::new();
            }
            Ok(part)
        })
    }

    fn part(&self, members: &[Atom]) -> Part {
        let (numbers, sure) = (HashMap::<_, _>::from_iter(members.iter().zip(0..)), members.len());
        let renumber = |literal: &Literal| {
            literal.with_atom(numbers.get(&literal.atom()).copied().unwrap_or(sure))
        };
        let mut program = Program { atoms: sure + 1, ..Program::new() };
        program.add(sure, []);
        for (number, &atom) in members.iter().enumerate() {
            for rule in self.rules.get(atom) {
                program.add(number, self.program.bodies[rule].iter().map(renumber));
            }
            program.goals.extend(self.is_goal[atom].then_some(number));
            if self.is_denied[atom] {
                program.denials.push([Literal::positive(number)]);
            }
        }
        Part { program, whole: members.to_vec() }
    }
}

impl Part {
    pub(super) fn has_denials(&self) -> bool {
        self.program.denied().next().is_some()
    }
}
