//! The well-founded model, by the alternating fixpoint.
//!
//! One half of a turn finds what must be true, given what is false. The other finds what can no
//! longer be true, given what is true. Neither starts afresh, so a turn costs what it changes.

use std::mem;

use super::Watch;
use super::lists::{Groups, narrow};
use super::program::{Atom, Literal, Program, Rule};
use crate::memory::prefetch;
use crate::{Error, Truth};

/// In place of a count of open literals, for a rule with a false one.
const FAILED: u32 = u32::MAX;

/// How many literals are followed up at a time.
const BATCH: usize = 128;

pub(super) fn model(program: &Program, watch: Watch<'_>) -> Result<Vec<Truth>, Error> {
    let mut model = Model::new(program);
    model.propagate();
    // Without positive atoms in bodies, nothing can rest on itself.
    if program.bodies.items().iter().any(|literal| literal.is_positive()) {
        let mut foundation = Foundation::new(program);
        while foundation.drop_unfounded(&mut model) {
            watch()?;
            model.propagate();
        }
    }
    Ok(model.truths)
}

/// What is known so far.
struct Model<'a> {
    program: &'a Program,
    occurrences: Groups,
    truths: Vec<Truth>,
    rules: Vec<Progress>,
    /// For each atom, how many of its rules have not failed.
    chances: Vec<u32>,
    /// The literals that have become true, and whose consequences are still to be drawn.
    news: Vec<Literal>,
    /// The rules that have failed while their head stayed unknown, since that was last looked at.
    failures: Vec<Rule>,
}

/// How far a rule has come.
#[derive(Clone, Copy)]
struct Progress {
    /// How many of its literals are not yet true.
    open: u32,
    /// Its head, kept here to spare a cache miss.
    head: u32,
}

impl<'a> Model<'a> {
    fn new(program: &'a Program) -> Self {
        let progress = |(body, &head): (&[Literal], &Atom)| Progress {
            open: narrow(body.len()),
            head: narrow(head),
        };
        let mut model = Self {
            program,
            occurrences: program.occurrences(),
            truths: vec![Truth::Unknown; program.atoms],
            rules: program.bodies.iter().zip(&program.heads).map(progress).collect(),
            chances: vec![0; program.atoms],
            news: Vec::new(),
            failures: Vec::new(),
        };
        for (rule, &head) in program.heads.iter().enumerate() {
            model.chances[head] += 1;
            if model.rules[rule].open == 0 {
                model.learn(Literal::positive(head));
            }
        }
        for atom in 0..program.atoms {
            if model.chances[atom] == 0 {
                model.learn(Literal::negative(atom));
            }
        }
        model
    }

    fn is_unknown(&self, atom: Atom) -> bool {
        self.truths[atom] == Truth::Unknown
    }

    fn learn(&mut self, literal: Literal) {
        if self.is_unknown(literal.atom()) {
            self.truths[literal.atom()] = literal.is_positive().into();
            self.news.push(literal);
        }
    }

    /// Draws all consequences of the news. Each step is done for many literals at once, so that
    /// their cache misses overlap.
    fn propagate(&mut self) {
        let (mut helped, mut failed) = (Vec::new(), Vec::new());
        while !self.news.is_empty() {
            for literal in self.news.drain(self.news.len().saturating_sub(BATCH)..) {
                helped.extend(self.occurrences.get(literal.index()));
                failed.extend(self.occurrences.get((!literal).index()));
            }
            helped.iter().chain(&failed).for_each(|&rule| prefetch(&self.rules[rule]));
            for rule in helped.drain(..) {
                let Progress { open, head } = self.rules[rule];
                if open != FAILED {
                    self.rules[rule].open -= 1;
                }
                if open == 1 {
                    self.learn(Literal::positive(head as Atom));
                }
            }
            failed.iter().for_each(|&rule| prefetch(&self.chances[self.rules[rule].head as Atom]));
            failed.drain(..).for_each(|rule| self.fail(rule));
        }
    }

    fn fail(&mut self, rule: Rule) {
        let head = self.rules[rule].head as Atom;
        if mem::replace(&mut self.rules[rule].open, FAILED) != FAILED {
            self.chances[head] -= 1;
            match self.chances[head] {
                0 => self.learn(Literal::negative(head)),
                _ => self.failures.push(rule),
            }
        }
    }

    fn has_failed(&self, rule: Rule) -> bool {
        self.rules[rule].open == FAILED
    }

    fn rules_resting_on(&self, atom: Atom) -> impl Iterator<Item = Rule> {
        self.occurrences.get(Literal::positive(atom).index())
    }
}

/// For each unknown atom, a rule by which it could still be derived without resting on itself.
struct Foundation {
    rules: Groups,
    supports: Vec<Option<Rule>>,
    /// For each rule, how many of its premises lack a support.
    gaps: Vec<usize>,
    /// The atoms that lack a support.
    loose: Vec<Atom>,
}

impl Foundation {
    fn new(program: &Program) -> Self {
        Self {
            rules: program.rules_by_head(),
            supports: vec![None; program.atoms],
            gaps: vec![0; program.heads.len()],
            loose: (0..program.atoms).collect(),
        }
    }

    /// Makes false the atoms for which no support is left, and tells whether there were any.
    fn drop_unfounded(&mut self, model: &mut Model<'_>) -> bool {
        self.loose.retain(|&atom| model.is_unknown(atom));
        mem::take(&mut model.failures).into_iter().for_each(|rule| self.withdraw(rule, model));
        let mut next = 0;
        while let Some(&atom) = self.loose.get(next) {
            for rule in model.rules_resting_on(atom) {
                self.gaps[rule] += 1;
                self.withdraw(rule, model);
            }
            next += 1;
        }

        let loose = mem::take(&mut self.loose);
        let mut offers = Vec::<Rule>::new();
        for &atom in &loose {
            let is_firm = |&rule: &Rule| self.gaps[rule] == 0 && !model.has_failed(rule);
            offers.extend(self.rules.get(atom).find(is_firm));
        }
        while let Some(rule) = offers.pop() {
            let head = model.program.heads[rule];
            if self.supports[head].is_none() && model.is_unknown(head) {
                self.supports[head] = Some(rule);
                for reader in model.rules_resting_on(head) {
                    self.gaps[reader] -= 1;
                    if self.gaps[reader] == 0 && !model.has_failed(reader) {
                        offers.push(reader);
                    }
                }
            }
        }
        let unfounded = loose.into_iter().filter(|&atom| self.supports[atom].is_none());
        unfounded.for_each(|atom| model.learn(Literal::negative(atom)));
        !model.news.is_empty()
    }

    /// Makes the head of `rule` loose, if that is what it rested on.
    fn withdraw(&mut self, rule: Rule, model: &Model<'_>) {
        let head = model.program.heads[rule];
        if self.supports[head] == Some(rule) && model.is_unknown(head) {
            self.supports[head] = None;
            self.loose.push(head);
        }
    }
}
