//! Which atoms of a part hold in every case, and which in some.
//!
//! Each model settles every goal that it can. A new solver, which aims at all goals that are still
//! open, settles far more at a time than one that stays near its last model.

use std::collections::BTreeSet;

use super::Clause;
use super::parts::Part;
use super::sat::Sat;
use crate::Error;
use crate::ground::Watch;
use crate::ground::lists::Groups;
use crate::ground::program::{Atom, Literal, Program, Rule};

/// Denied atoms that cannot all be avoided; none if they can.
pub(super) fn conflict(part: &Part, watch: Watch<'_>) -> Result<Vec<Atom>, Error> {
    let program = &part.program;
    let mut sat = Sat::new(program.atoms, program.rule_clauses(), watch);
    Ok(if sat.solve(&Vec::from_iter(program.denied()))? { Vec::new() } else { sat.culprits() })
}

/// Those of `goals` that hold in every case.
pub(super) fn entailed(
    part: &Part,
    mut goals: Vec<Atom>,
    watch: Watch<'_>,
) -> Result<Vec<Atom>, Error> {
    let program = &part.program;
    while !goals.is_empty() {
        let mut sat = Sat::new(program.atoms, program.clauses(), watch);
        sat.wish(goals.iter().copied().map(Literal::negative));
        if !sat.solve(&[])? {
            break;
        }
        goals.retain(|&goal| sat.holds(Literal::positive(goal)));
    }
    Ok(goals)
}

/// The goals that some case derives.
pub(super) fn possible(part: &Part, watch: Watch<'_>) -> Result<Vec<Atom>, Error> {
    let program = &part.program;
    // The joins found the goals by taking every alternative, which only a denial can forbid.
    if !part.has_denials() {
        return Ok(program.goals.clone());
    }
    let mut support = Support::new(program);
    let (mut open, mut possible) = (program.goals.clone(), Vec::new());
    while !open.is_empty() {
        let clauses = program.clauses().chain(support.clauses.iter().cloned());
        let mut sat = Sat::new(support.atoms(), clauses, watch);
        sat.wish(open.iter().copied().map(Literal::positive));
        if !sat.solve(&[])? {
            break;
        }
        let holds = |atom| sat.holds(Literal::positive(atom));
        let proofs = program.derive(|rule| holds(program.heads[rule]));
        possible.extend(open.extract_if(.., |goal| proofs[*goal].is_some()));
        let mut is_baseless = Vec::from_iter(proofs.iter().map(Option::is_none));
        for &goal in open.iter().filter(|&&goal| holds(goal)) {
            support.forbid_circle(goal, &mut is_baseless, &holds);
        }
    }
    Ok(possible)
}

/// Clauses that allow an atom only for a reason. Each rule has an atom that says that it applies.
struct Support<'a> {
    program: &'a Program,
    rules: Groups,
    clauses: Vec<Clause>,
}

impl<'a> Support<'a> {
    fn new(program: &'a Program) -> Self {
        let mut support = Self { program, rules: program.rules_by_head(), clauses: Vec::new() };
        for rule in 0..program.heads.len() {
            let applies = support.applies(rule);
            let needs = program.premises(rule).map(|atom| vec![!applies, Literal::positive(atom)]);
            support.clauses.extend(needs);
        }
        // An atom without rules is an alternative that bears on nothing here.
        for atom in 0..program.atoms {
            if support.rules.get(atom).len() > 0 {
                support.require_entry(atom, &BTreeSet::from([atom]));
            }
        }
        support
    }

    fn atoms(&self) -> usize {
        self.program.atoms + self.program.heads.len()
    }

    fn applies(&self, rule: Rule) -> Literal {
        Literal::positive(self.program.atoms + rule)
    }

    /// Lets `atom` hold only if some rule leads into `circle`, which has it, from outside.
    fn require_entry(&mut self, atom: Atom, circle: &BTreeSet<Atom>) {
        let rules = circle.iter().flat_map(|&member| self.rules.get(member));
        let entries = rules.filter(|&it| !self.program.premises(it).any(|it| circle.contains(&it)));
        let clause = entries.map(|rule| self.applies(rule)).chain([Literal::negative(atom)]);
        self.clauses.push(clause.collect());
    }

    /// Rules out a model in which `goal` rests only on atoms that rest on one another. Those stop
    /// counting as baseless; a goal that leads to them again is left for a later model.
    fn forbid_circle(
        &mut self,
        goal: Atom,
        is_baseless: &mut [bool],
        holds: &impl Fn(Atom) -> bool,
    ) {
        let (mut circle, mut waiting) = (BTreeSet::new(), vec![goal]);
        while let Some(atom) = waiting.pop() {
            if std::mem::take(&mut is_baseless[atom]) {
                circle.insert(atom);
                let bodies = self.rules.get(atom).map(|rule| self.program.premises(rule));
                waiting.extend(bodies.filter(|body| body.clone().all(holds)).flatten());
            }
        }
        if !circle.is_empty() {
            self.require_entry(goal, &circle);
        }
    }
}
