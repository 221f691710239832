//! The order in which proofs and counterexamples are looked for.

use std::collections::BTreeSet;

use super::budget::Budget;
use super::induction;
use super::judge::Judge;
use super::sample::sample;
use super::search::{Answer, Question};
use super::setting::{Setting, inputs, state_constraints};
use super::theory::Translator;
use super::verdict::{ProveOptions, Undecided, Verdict};
use crate::ir::{Program, RelationId, Rule};
use crate::reference::Facts;

/// The steps for one claim. Each of its cases gets an equal share, but at least an eighth.
const STEPS: usize = 4_000_000;

/// The greatest bound on chains of new values.
const MAX_DEPTH: usize = 8;

/// Decides the claims of one program. Those that it has proved help with the later ones.
pub(super) struct Prover<'a> {
    setting: Setting<'a>,
    constraints: Vec<RelationId>,
    lemmas: Vec<RelationId>,
}

/// The work on one claim.
struct Attempt<'a> {
    judge: Judge<'a>,
    denials: Vec<&'a Rule>,
    /// The models that the judge did not confirm.
    models: Vec<Facts>,
}

impl<'a> Prover<'a> {
    pub(super) fn new(program: &'a Program, options: ProveOptions) -> Self {
        let open = if options.is_uniform { declared(program) } else { inputs(program) };
        let mut constraints = state_constraints(program);
        constraints.retain(|_| !options.ignores_constraints);
        Self { setting: Setting::new(program, open), constraints, lemmas: Vec::new() }
    }

    /// Whether the relation `claim` is always empty.
    pub(super) fn decide(&mut self, claim: RelationId) -> Verdict {
        let setting = &self.setting;
        let judge = Judge::new(setting, claim, &self.constraints);
        let denials = setting.regular_rules(&[&self.constraints[..], &self.lemmas].concat());
        let verdict = match setting.irregularity(claim) {
            Some(cause) => Verdict::Undecided(Undecided::Constructs(vec![cause.name()])),
            None => Attempt { judge, denials, models: Vec::new() }.decide(&setting.rules[claim]),
        };
        self.lemmas.extend((verdict == Verdict::Proved).then_some(claim));
        verdict
    }
}

impl Attempt<'_> {
    fn decide(mut self, cases: &[&Rule]) -> Verdict {
        let mut translator = Translator::new(self.judge.setting);
        let goals = translator.bodies(cases.iter().copied());
        let denials = &translator.bodies(self.denials.iter().copied());
        let (theory, omitted) = (&translator.finish(), &BTreeSet::new());
        let (program, mut doubt) = (self.judge.setting.program, None);
        for (case, goal) in cases.iter().zip(goals) {
            let question = Question { program, theory, goal, denials, omitted };
            match self.explore(case, question, STEPS / cases.len().min(8)) {
                Verdict::Proved => {}
                Verdict::Undecided(reason) => doubt = doubt.or(Some(reason)),
                refuted => return refuted,
            }
        }
        let Some(reason) = doubt else { return Verdict::Proved };
        let is_inexact = !theory.omissions.is_empty() && self.judge.obstacles.is_empty();
        let sampled = is_inexact.then(|| sample(&self.judge, &self.models)).flatten();
        sampled.map_or(Verdict::Undecided(reason), Verdict::Refuted)
    }

    fn explore(&mut self, case: &Rule, question: Question, steps: usize) -> Verdict {
        let (setting, budget) = (self.judge.setting, Budget::new(steps));
        for bound in 1..=MAX_DEPTH {
            let doubt = match question.answer(bound, &budget) {
                Answer::Impossible => return Verdict::Proved,
                Answer::OutOfSteps => Some(Undecided::Steps(steps)),
                Answer::Bounded => None,
                Answer::Model(facts) => {
                    if let Some(counterexample) = self.judge.confirm(facts.clone()) {
                        return Verdict::Refuted(counterexample);
                    }
                    self.models.push(facts);
                    let mut causes =
                        Vec::from_iter(&question.theory.omissions | &self.judge.obstacles);
                    causes.extend(
                        causes.is_empty().then_some("counterexamples this costly to confirm"),
                    );
                    Some(Undecided::Constructs(causes))
                }
            };
            let by_induction =
                || induction::shows_impossible(setting, case, &self.denials, &Budget::new(steps));
            if bound == 1 && by_induction() {
                return Verdict::Proved;
            }
            if let Some(reason) = doubt {
                return Verdict::Undecided(reason);
            }
        }
        Verdict::Undecided(Undecided::Depth(MAX_DEPTH))
    }
}

/// The relations that have a declaration of their own.
fn declared(program: &Program) -> BTreeSet<RelationId> {
    let mut declared: BTreeSet<_> = program.relations.ids().collect();
    // The checker gives a helper the place of the rule that it is a part of.
    let helpers =
        program.rules.iter().filter(|it| it.span == program.relations[it.head.relation].span);
    for made in helpers.map(|rule| rule.head.relation).chain(program.statements()) {
        declared.remove(&made);
    }
    declared
}
