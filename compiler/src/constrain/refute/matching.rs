//! Finding what a case is known to satisfy.

use std::slice;

use super::Refuter;
use super::case::{Case, Denial};
use super::order::{Compared, contradiction};
use super::values::{Defined, Frame};
use crate::constrain::theory::Reasons;
use crate::ir::{Comparison, Literal, outer_variables};
use crate::logic::as_atom;

/// What is known of a literal whose variables have values.
pub(super) enum Truth {
    Holds(Reasons),
    Fails,
    /// It may hold or fail, and its failure can be supposed.
    Open,
    /// Nothing would follow from its failure, which may come of an undefined operation.
    Opaque,
}

impl<'a> Refuter<'a> {
    /// The instances of `denial` whose atoms are known to hold and whose variables all have values.
    /// Each keeps only the literals that are not atoms.
    pub(super) fn instances(&mut self, denial: Denial<'a>, case: &mut Case<'a>) -> Vec<Denial<'a>> {
        let mut atoms = denial.literals.iter().filter_map(|literal| as_atom(literal));
        if !atoms.clone().all(|atom| case.tuples.contains_key(&atom.relation)) {
            return Vec::new();
        }
        let mut found = vec![(denial.frame, denial.reasons)];
        while let Some(atom) = atoms.next().filter(|_| !found.is_empty()) {
            for (frame, reasons) in std::mem::take(&mut found) {
                for tuple in &case.tuples[&atom.relation] {
                    if !self.spend(1) {
                        return Vec::new();
                    }
                    let (mut frame, mut pairs) =
                        (frame.clone(), atom.args.iter().zip(&tuple.nodes));
                    if pairs.all(|(arg, &node)| case.values.fits(arg, node, &mut frame)) {
                        let equalities = tuple.nodes.iter().flat_map(|&it| case.values.reasons(it));
                        let reasons = reasons.union(&tuple.reasons).chain(equalities);
                        found.push((frame, reasons.copied().collect()));
                    }
                }
            }
        }
        let mut tests = denial.literals;
        tests.retain(|literal| as_atom(literal).is_none());
        let instance = |(mut frame, reasons)| {
            let is_complete = solve_equalities(&tests, &mut frame, case);
            is_complete.then(|| Denial { literals: tests.clone(), frame, reasons })
        };
        found.into_iter().filter_map(instance).collect()
    }

    pub(super) fn truth(
        &mut self,
        literal: &'a Literal,
        frame: &Frame<'a>,
        case: &mut Case<'a>,
    ) -> Truth {
        self.spend(1);
        match literal {
            &Literal::Compare(comparison, ref left, ref right) => {
                let sides =
                    [left, right].map(|it| case.values.evaluate(it, frame, Defined::Perhaps));
                let [Some(left), Some(right)] = sides else { return Truth::Opaque };
                self.spend(case.comparisons.len());
                let refuted = |comparison| {
                    let new =
                        Compared { comparison, sides: [left, right], reasons: Reasons::new() };
                    contradiction(&new, &case.comparisons, &case.values)
                };
                match refuted(comparison.negated()) {
                    Some(reasons) => Truth::Holds(reasons),
                    None if refuted(comparison).is_some() => Truth::Fails,
                    None => Truth::Open,
                }
            }
            Literal::Not(body) => {
                let (literals, frame) = (body.iter().collect(), frame.clone());
                let instances =
                    self.instances(Denial { literals, frame, reasons: Reasons::new() }, case);
                let is_solution = |Denial { literals, frame, .. }: Denial<'a>| {
                    literals
                        .iter()
                        .all(|it| matches!(self.truth(it, &frame, case), Truth::Holds(_)))
                };
                if instances.into_iter().any(is_solution) { Truth::Fails } else { Truth::Open }
            }
            Literal::Atom(_) | Literal::Generate(..) | Literal::Aggregate(_) => Truth::Opaque,
        }
    }
}

/// Binds what the equalities among `tests` bind, and tells whether every variable then has a value.
fn solve_equalities(tests: &[&Literal], frame: &mut Frame, case: &mut Case) -> bool {
    let mut unbound: Vec<_> =
        tests.iter().flat_map(|&test| outer_variables(slice::from_ref(test))).collect();
    loop {
        unbound.retain(|&var| frame.nodes[var].is_none());
        if unbound.is_empty() {
            return true;
        }
        let mut has_bound = false;
        for test in tests {
            let Literal::Compare(Comparison::Equal, left, right) = test else { continue };
            for (pattern, known) in [(left, right), (right, left)] {
                let mut bound = frame.clone();
                if let Some(node) = case.values.evaluate(known, frame, Defined::Perhaps)
                    && case.values.fits(pattern, node, &mut bound)
                {
                    has_bound |= bound.nodes != frame.nodes;
                    *frame = bound;
                }
            }
        }
        if !has_bound {
            return false;
        }
    }
}
