//! Proofs by induction on the rounds of a recursion.
//!
//! If a goal that reads a recursive relation has a solution, then there is a first round whose
//! tuples give it one. A rule derives that tuple from earlier ones, which give the goal none.

use std::collections::{BTreeMap, BTreeSet};

use super::budget::Budget;
use super::search::Question;
use super::setting::Setting;
use super::theory::Translator;
use crate::ir::{Atom, Literal, Relation, RelationId, Rule};
use crate::logic::{as_atom, copy_rule, unfold};

/// How often a goal is unfolded to bring its recursive atoms to the top.
const MAX_UNFOLDINGS: usize = 100;

/// The steps that preparing a question counts for, for each body of its theory.
const PREPARATION_STEPS: usize = 60;

/// Whether `goal` can be shown to derive nothing while the `denials` derive nothing.
pub(super) fn shows_impossible(
    setting: &Setting,
    goal: &Rule,
    denials: &[&Rule],
    budget: &Budget,
) -> bool {
    let read = setting.read_by([goal]);
    let recursive: Vec<_> = read.into_iter().filter(|&it| is_inductive(setting, it)).collect();
    if recursive.is_empty() {
        return false;
    }
    let (mut program, mut open) = (setting.program.clone(), setting.open.clone());
    let mut earlier = BTreeMap::new();
    for relation in recursive {
        let Relation { name, columns, span, .. } = program.relations[relation].clone();
        earlier.insert(relation, program.relations.push(Relation::new(name, columns, span)));
    }
    open.extend(earlier.values());
    let induction = Induction { setting: Setting::new(&program, open), earlier, denials };
    induction.cases(goal).is_some_and(|cases| cases.iter().all(|it| induction.settles(it, budget)))
}

fn is_inductive(setting: &Setting, relation: RelationId) -> bool {
    let stratum = setting.stratum(relation);
    stratum.recursive && stratum.relations.iter().all(|&it| setting.is_defined_by_rules(it))
}

struct Induction<'a> {
    setting: Setting<'a>,
    /// For each recursive relation, one that holds its tuples of the earlier rounds.
    earlier: BTreeMap<RelationId, RelationId>,
    denials: &'a [&'a Rule],
}

impl Induction<'_> {
    /// Rules that together derive what `goal` does, with no recursion hidden behind their atoms.
    fn cases(&self, goal: &Rule) -> Option<Vec<Rule>> {
        let mut hiding = BTreeSet::new();
        for stratum in self.setting.strata.iter().filter(|stratum| !stratum.recursive) {
            let relation = stratum.relations[0];
            let body = self.setting.rules[relation].iter().flat_map(|rule| &rule.body);
            let mut reads = body.filter_map(as_atom).map(|atom| atom.relation);
            if self.setting.is_defined_by_rules(relation)
                && reads.any(|read| self.earlier.contains_key(&read) || hiding.contains(&read))
            {
                hiding.insert(relation);
            }
        }
        let (mut pending, mut cases) = (vec![goal.clone()], Vec::new());
        for _ in 0..MAX_UNFOLDINGS {
            let Some(case) = pending.pop() else { return Some(cases) };
            let hidden = atoms(&case).find(|(_, atom)| hiding.contains(&atom.relation));
            match hidden {
                Some((place, atom)) => {
                    let rules = self.setting.rules[atom.relation].iter();
                    pending.extend(rules.filter_map(|rule| unfold(&case, place, rule)));
                }
                None => cases.push(case),
            }
        }
        None
    }

    fn settles(&self, case: &Rule, budget: &Budget) -> bool {
        let mut recursive =
            atoms(case).filter(|(_, atom)| self.earlier.contains_key(&atom.relation));
        let share = |budget: &Budget| budget.left() / 3;
        budget
            .lend(share(budget), |part| self.are_impossible(std::slice::from_ref(case), &[], part))
            || recursive.any(|(place, atom)| {
                budget.lend(share(budget), |part| self.by_rounds(case, place, atom.relation, part))
            })
    }

    /// Whether `case` is impossible, by induction on `relation`, whose atom is at `place`.
    fn by_rounds(&self, case: &Rule, place: usize, relation: RelationId, budget: &Budget) -> bool {
        let members = &self.setting.stratum(relation).relations;
        let make_earlier = |literal: &mut Literal| {
            if let Literal::Atom(atom) = literal
                && members.binary_search(&atom.relation).is_ok()
            {
                atom.relation = self.earlier[&atom.relation];
            }
        };
        let steps = self.setting.rules[relation].iter().filter_map(|&rule| {
            let mut step = rule.clone();
            step.body.iter_mut().for_each(make_earlier);
            unfold(case, place, &step)
        });
        let mut hypothesis = case.clone();
        make_earlier(&mut hypothesis.body[place]);
        let inclusions = members.iter().map(|&member| {
            let mut lost = copy_rule(self.setting.program, member, self.earlier[&member]);
            lost.body.push(Literal::Not(vec![Literal::Atom(lost.head.clone())]));
            lost
        });
        let assumed: Vec<_> = inclusions.chain([hypothesis]).collect();
        self.are_impossible(&steps.collect::<Vec<_>>(), &assumed, budget)
    }

    fn are_impossible(&self, goals: &[Rule], assumed: &[Rule], budget: &Budget) -> bool {
        let mut translator = Translator::new(&self.setting);
        let goals = translator.bodies(goals);
        let denials = &translator.bodies(self.denials.iter().copied().chain(assumed));
        let (program, theory, omitted) =
            (self.setting.program, &translator.finish(), &BTreeSet::new());
        budget.spend(PREPARATION_STEPS * theory.bodies.len()).is_ok()
            && goals.into_iter().all(|goal| {
                Question { program, theory, goal, denials, omitted }.is_impossible(budget)
            })
    }
}

/// The atoms at the top of a rule's body, with their places.
fn atoms(rule: &Rule) -> impl Iterator<Item = (usize, &Atom)> {
    rule.body.iter().enumerate().filter_map(|(place, literal)| Some((place, as_atom(literal)?)))
}
