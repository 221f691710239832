//! Ground rules, with their atoms numbered densely.

use std::collections::VecDeque;
use std::ops::Not;

use super::lists::{Groups, Lists, narrow};
use crate::storage::{Id, Numbering, Relation};
use crate::values::Reader;

// The first variants of every type of formulas. Each further one is an atom.
const TRUE: usize = 0;
const FALSE: usize = 1;
const GOAL: usize = 2;
const AND: usize = 3;
const NOT: usize = 4;
pub(super) const FIRST_ATOM: usize = 5;

/// The number of an atom.
pub(super) type Atom = usize;

/// The number of a rule.
pub(super) type Rule = usize;

/// An atom, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Literal(u32);

impl Literal {
    pub(super) fn positive(atom: Atom) -> Self {
        Self(narrow(2 * atom))
    }

    pub(super) fn negative(atom: Atom) -> Self {
        !Self::positive(atom)
    }

    pub(super) fn atom(self) -> Atom {
        self.index() / 2
    }

    pub(super) fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }

    /// The literal of the same sign for another `atom`.
    pub(super) fn with_atom(self, atom: Atom) -> Self {
        Self(Self::positive(atom).0 | self.0 & 1)
    }

    /// Its position among the literals of all atoms.
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Rules without variables.
pub(crate) struct Program {
    /// How many atoms there are.
    pub(super) atoms: usize,
    /// The formula that each stands for, if they were read from formulas.
    pub(crate) formulas: Vec<Id>,
    pub(super) heads: Vec<Atom>,
    pub(super) bodies: Lists<Literal>,
    /// The atoms that are asked about.
    pub(crate) goals: Vec<Atom>,
    /// The bodies of the rules whose head is `False`.
    pub(super) denials: Lists<Literal>,
}

impl Program {
    pub(super) fn new() -> Self {
        let (formulas, heads, goals) = Default::default();
        Self { atoms: 0, formulas, heads, bodies: Lists::new(), goals, denials: Lists::new() }
    }

    /// Reads `rules`, whose two columns hold formulas of `domain`.
    pub(crate) fn read(rules: &Relation, reader: Reader<'_>, domain: usize) -> Self {
        let (mut program, mut literals, mut unread) = (Self::new(), Vec::new(), Vec::new());
        let mut tuples = rules.tuples();
        while let Some(&[head, body]) = tuples.next() {
            unread.push(body);
            while let Some(formula) = unread.pop() {
                match reader.composite(domain, formula) {
                    (TRUE, _) => {}
                    (AND, parts) => unread.extend([parts[1], parts[0]]),
                    (NOT, parts) => literals.push(Literal::negative(parts[0] as Atom)),
                    _ => literals.push(Literal::positive(formula as Atom)),
                }
            }
            match reader.composite(domain, head).0 {
                FALSE => program.denials.push(literals.drain(..)),
                GOAL => program.goals.extend(literals.drain(..).map(Literal::atom)),
                _ => program.add(head as Atom, literals.drain(..)),
            }
        }
        program.number_atoms();
        program
    }

    /// Replaces the ids of formulas, wherever they stand for atoms, by dense numbers.
    fn number_atoms(&mut self) {
        let mut numbering = Numbering::new(1);
        let mut number = |formula: Atom| numbering.number(&[formula as Id]);
        self.heads.iter_mut().chain(&mut self.goals).for_each(|atom| *atom = number(*atom));
        for literals in [self.bodies.items_mut(), self.denials.items_mut()] {
            literals.iter_mut().for_each(|it| *it = it.with_atom(number(it.atom())));
        }
        (self.atoms, self.formulas) = (numbering.len(), numbering.rows().to_vec());
    }

    pub(super) fn add(&mut self, head: Atom, body: impl IntoIterator<Item = Literal>) {
        self.heads.push(head);
        self.bodies.push(body);
    }

    /// The positive atoms in the body of `rule`.
    pub(super) fn premises(&self, rule: Rule) -> impl Iterator<Item = Atom> + Clone {
        self.bodies[rule].iter().filter(|it| it.is_positive()).map(|it| it.atom())
    }

    /// The rules of each atom.
    pub(super) fn rules_by_head(&self) -> Groups {
        Groups::new(self.atoms, self.heads.iter().copied().zip(0..))
    }

    /// By the [index](Literal::index) of a literal, a rule for each time that it stands in a body.
    pub(super) fn occurrences(&self) -> Groups {
        let bodies = self.bodies.iter().enumerate();
        let pairs = bodies.flat_map(|(rule, body)| body.iter().map(move |it| (it.index(), rule)));
        Groups::new(2 * self.atoms, pairs)
    }

    /// For each atom that the rules which `admits` lets in derive, the last rule of one of its
    /// lowest proofs. Negations count as true.
    pub(super) fn derive(&self, admits: impl Fn(Rule) -> bool) -> Vec<Option<Rule>> {
        let (rules, occurrences) = (0..self.heads.len(), self.occurrences());
        let mut waiting = Vec::from_iter(rules.clone().map(|rule| self.premises(rule).count()));
        let mut ready: VecDeque<Rule> = rules.filter(|&rule| waiting[rule] == 0).collect();
        let mut proofs = vec![None; self.atoms];
        while let Some(rule) = ready.pop_front() {
            let head = self.heads[rule];
            if proofs[head].is_none() && admits(rule) {
                proofs[head] = Some(rule);
                for reader in occurrences.get(Literal::positive(head).index()) {
                    waiting[reader] -= 1;
                    ready.extend((waiting[reader] == 0).then_some(reader));
                }
            }
        }
        proofs
    }
}
