//! Dropping rules that hold of no valid data.

use super::refute::Refuter;
use super::theory::Theory;
use super::warnings::refutation;
use crate::ir::{Program, Rule};
use crate::logic::normalize;

/// The steps that the search may take for each rule, on average.
const RULE_STEPS: usize = 3_000;

/// Those of `rules`, over the relations of `program`, whose bodies are not found to contradict
/// themselves or its constraints and definitions.
pub fn possible_rules(program: &Program, rules: Vec<Rule>) -> Vec<Rule> {
    let theory = Theory::new(program);
    let mut normal = rules.clone();
    normal.iter_mut().for_each(|rule| normalize(rule, program));
    let mut refuter = Refuter::new(&theory, RULE_STEPS * rules.len());
    let judged = rules.into_iter().zip(&normal);
    let possible = judged.filter(|(_, normal)| refutation(normal, &theory, &mut refuter).is_none());
    possible.map(|(rule, _)| rule).collect()
}
