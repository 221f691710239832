//! Finds rules that the others make redundant, and constraints that the others imply.

use std::collections::{BTreeMap, BTreeSet};

use super::budget::Budget;
use super::search::{Answer, Question};
use super::setting::{Setting, inputs, state_constraints};
use super::theory::{BodyId, Theory, Translator};
use crate::diagnostic::Diagnostic;
use crate::ir::{Literal, Program, Rule};
use crate::source::Span;

/// The steps for all rules together, and again for all constraints.
const STEPS: usize = 2_000_000;

/// The steps for one rule or constraint, at most.
const STEPS_EACH: usize = 60_000;

/// Warnings about what could be deleted from `program`, all at once, without changing it.
pub fn redundancies(program: &Program) -> Vec<Diagnostic> {
    // Facts are data: a rule is not redundant for deriving nothing new from today's.
    let mut open = inputs(program);
    let facts = program.rules.iter().filter(|rule| rule.body.is_empty());
    open.extend(facts.map(|fact| fact.head.relation));
    let derived: BTreeSet<_> = program.rules.iter().map(|rule| rule.head.relation).collect();
    open.extend(program.relations.ids().filter(|relation| !derived.contains(relation)));
    let mut program = program.clone();
    program.rules.retain(|rule| !rule.body.is_empty());

    let setting = Setting::new(&program, open);
    let mut warnings = redundant_rules(&setting);
    warnings.extend(implied_constraints(&setting));
    warnings.sort_by_key(Diagnostic::span);
    warnings
}

fn redundant_rules(setting: &Setting) -> Vec<Diagnostic> {
    let program = setting.program;
    let statements: BTreeSet<_> = program.statements().collect();
    // One source rule may have become several.
    let mut sources: BTreeMap<Span, Vec<&Rule>> = BTreeMap::new();
    program.rules.iter().for_each(|rule| sources.entry(rule.span).or_default().push(rule));
    sources.retain(|&span, rules| {
        rules.iter().map(|rule| rule.head.relation).all(|head| {
            !statements.contains(&head)
                && setting.irregularity(head).is_none()
                && setting.rules[head].iter().any(|other| other.span != span)
        })
    });
    let mut translator = Translator::new(setting);
    let mut goals =
        |rules: Vec<&Rule>| translator.bodies(&Vec::from_iter(rules.into_iter().map(adding)));
    let sources: Vec<_> = sources.into_iter().map(|(span, rules)| (span, goals(rules))).collect();
    let (theory, budget, mut omitted) = (translator.finish(), Budget::new(STEPS), BTreeSet::new());
    for (waiting, (span, goals)) in sources.iter().enumerate().rev() {
        omitted.insert(*span);
        let trial = Trial { program, theory: &theory, denials: &[], omitted: &omitted };
        if !trial.rules_out(goals, waiting, &budget) {
            omitted.remove(span);
        }
    }
    let warn = |span| {
        let warning = Diagnostic::warning("this rule is redundant");
        warning.label(span, "on any data, it derives nothing that the other rules do not")
    };
    omitted.into_iter().map(warn).collect()
}

/// A rule that derives what `rule` would add to its relation.
fn adding(rule: &Rule) -> Rule {
    let mut adding = rule.clone();
    adding.body.push(Literal::Not(vec![Literal::Atom(rule.head.clone())]));
    adding
}

fn implied_constraints(setting: &Setting) -> Vec<Diagnostic> {
    let (program, mut translator) = (setting.program, Translator::new(setting));
    let mut constraints = state_constraints(program);
    constraints.retain(|&violations| setting.irregularity(violations).is_none());
    let bodies = |&violations: &_| translator.bodies(setting.regular_rules(&[violations]));
    let mut bodies: Vec<_> = constraints.iter().map(bodies).collect();
    let (theory, budget, mut warnings) = (translator.finish(), Budget::new(STEPS), Vec::new());
    let cones: Vec<_> = bodies.iter().map(|it| theory.cone(it.iter().copied())).collect();
    for (place, &violations) in constraints.iter().enumerate().rev() {
        if budget.spend(bodies.len()).is_err() {
            break;
        }
        let goals = std::mem::take(&mut bodies[place]);
        // A chain of implications leads through constraints that share predicates.
        let (mut reached, mut denials) = (cones[place].clone(), BTreeSet::new());
        for (others, cone) in bodies.iter().zip(&cones).cycle().take(2 * bodies.len()) {
            if !cone.is_disjoint(&reached) {
                reached.extend(cone);
                denials.extend(others);
            }
        }
        let denials = &Vec::from_iter(denials);
        let trial = Trial { program, theory: &theory, denials, omitted: &BTreeSet::new() };
        if trial.rules_out(&goals, place, &budget) {
            let warning = Diagnostic::warning("this constraint is redundant");
            let remark = "it follows from the rules and the other constraints";
            warnings.push(warning.label(program.relations[violations].span, remark));
        } else {
            bodies[place] = goals;
        }
    }
    warnings
}

/// A [`Question`] without its goal.
struct Trial<'a> {
    program: &'a Program,
    theory: &'a Theory,
    denials: &'a [BodyId],
    omitted: &'a BTreeSet<Span>,
}

impl Trial<'_> {
    /// Whether no goal can have a solution. It leaves steps for the trials that are `waiting`.
    fn rules_out(&self, goals: &[BodyId], waiting: usize, budget: &Budget) -> bool {
        let &Self { program, theory, denials, omitted } = self;
        budget.lend(STEPS_EACH.min(2 * budget.left() / (waiting + 1)), |part| {
            goals.iter().all(|&goal| {
                let question = Question { program, theory, goal, denials, omitted };
                matches!(question.answer(1, part), Answer::Impossible)
            })
        })
    }
}
