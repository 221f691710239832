//! Warnings of rules and queries that hold of no valid data.

use std::collections::{BTreeMap, BTreeSet};

use super::refute::{Case, Frame, Refuter};
use super::removal::because;
use super::theory::{Reasons, Theory};
use crate::diagnostic::Diagnostic;
use crate::ir::{Literal, Program, Rule};
use crate::logic::cone;
use crate::source::Span;

/// The steps that the search may take, beyond [`RULE_STEPS`] for each rule.
const STEPS: usize = 50_000;
const RULE_STEPS: usize = 100;

/// A warning for each rule and query of `program` whose body contradicts its constraints.
pub fn impossible_rules(program: &Program) -> Vec<Diagnostic> {
    if program.constraints.is_empty() {
        return Vec::new();
    }
    let theory = Theory::new(program);
    let statements: BTreeSet<_> = program.statements().collect();
    // A disjunction or a component makes several rules of one. It is useless only if all are.
    let mut written: BTreeMap<Span, Vec<&Rule>> = BTreeMap::new();
    for rule in theory.rules.values().flatten().filter(|rule| !rule.body.is_empty()) {
        if theory.is_logical(rule.head.relation) && !statements.contains(&rule.head.relation) {
            written.entry(rule.span).or_default().push(rule);
        }
    }
    let mut refuter = Refuter::new(&theory, STEPS + RULE_STEPS * written.len());
    let mut checked = BTreeMap::new();
    let mut warning = |(span, rules): (Span, Vec<_>)| {
        let mut reasons = Reasons::new();
        for &rule in &rules {
            reasons.extend(refutation(rule, &theory, &mut refuter)?);
        }
        // A rule that tells a constraint what must not happen is meant never to hold.
        let relation = rules[0].head.relation;
        let violations = |&place: &usize| program.constraints[place].violations;
        let reads =
            |id| checked.entry(id).or_insert_with(|| cone(program, [id])).contains(&relation);
        if reasons.iter().map(violations).any(reads) {
            return None;
        }
        let is_query = program.queries.values().any(|query| query.relation == relation);
        let kind = if is_query { "query" } else { "rule" };
        let warning = Diagnostic::warning(format!("this {kind} can never hold"))
            .label(span, format!("ruled out {}", because(&theory.names(&reasons))));
        let places = reasons.iter().map(|place| program.relations[violations(place)].span);
        Some(places.fold(warning, Diagnostic::at))
    };
    written.into_iter().filter_map(&mut warning).collect()
}

/// Why the body of `rule` has no solution, unless it says `false` outright.
pub(super) fn refutation<'a>(
    rule: &'a Rule,
    theory: &'a Theory,
    refuter: &mut Refuter<'a>,
) -> Option<Reasons> {
    if rule.body.contains(&Literal::Not(Vec::new())) {
        return None;
    }
    let (mut case, mut frame) = (Case::new(theory.program), Frame::new(&rule.variables));
    case.declare(rule.head.variables(), &mut frame);
    case.suppose(&Vec::from_iter(&rule.body), &mut frame, &Reasons::new());
    refuter.refute(&mut case)
}
