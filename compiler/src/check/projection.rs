//! Keeps `count`, `sum` and `mean` from ranging over variables that only serve a test.
//!
//! A core aggregate ranges over every variable that stands in its body. Lowering leaves some there
//! that the user's aggregate does not range over: those of an `exists`, of a double negation, of an
//! unfolded `inline` rule, and of the copy that finds a witness. Each run of literals that has such
//! *uncounted* variables `u` is projected onto its others, `v`, in one of two ways:
//!
//! - If the rest of the body binds `v`, the run becomes a test: `!!exists u: run(v, u)`.
//! - If the run must bind `v` itself, only its least solution for each `v` is kept:
//!   `run(v, u), !exists u': (run(v, u'), u' < u)`.
//!
//! A helper relation would not do for the second: the run may need values from the rule around it,
//! which may be recursive.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::lower::Lowered;
use super::safety::bound_by_part;
use super::size::MAX_LITERALS;
use crate::ids::IdVec;
use crate::ir::{
    Aggregate, Aggregator, Comparison, IntType, Literal, Operator, Rule, Term, Type, VarId,
    Variable, bound_variables, outer_variables,
};
use crate::source::Span;

type Variables = BTreeSet<VarId>;

/// Rewrites the aggregates of `lowered`. `number` is the type that `ord` gives.
pub(super) fn project(lowered: &mut Lowered, number: IntType) {
    let Lowered { rule: Rule { head, body, variables, .. }, places, uncounted, .. } = lowered;
    if !uncounted.is_empty() {
        Projection { variables, places, uncounted, number, copied: 0 }
            .nested(body, &head.variables());
    }
}

struct Projection<'a> {
    variables: &'a mut IdVec<VarId, Variable>,
    places: &'a mut IdVec<VarId, Span>,
    uncounted: &'a Variables,
    number: IntType,
    /// How many literals have been copied.
    copied: usize,
}

impl Projection<'_> {
    /// Rewrites the aggregates in `body`, innermost first. The bodies around it own `outer`.
    fn nested(&mut self, body: &mut [Literal], outer: &Variables) {
        let scope = outer | &outer_variables(body);
        for literal in body {
            match literal {
                Literal::Not(inner) => self.nested(inner, &scope),
                Literal::Aggregate(Aggregate { aggregator, body, .. }) => {
                    self.nested(body, &scope);
                    // Repeats do not change an extreme.
                    if !matches!(aggregator, Aggregator::Min | Aggregator::Max) {
                        self.aggregate(body, &scope);
                    }
                }
                _ => {}
            }
        }
    }

    fn aggregate(&mut self, body: &mut Vec<Literal>, outer: &Variables) {
        let own = &outer_variables(body) - outer;
        let uncounted = &own & self.uncounted;
        let counted = &(&own - &uncounted) | outer;
        for range in runs(body, &uncounted).into_iter().rev() {
            let run = &body[range.clone()];
            let varying = &(&outer_variables(run) & &uncounted) - &determined(run, &counted);
            // A rule that has grown past its limit is about to be refused.
            if varying.is_empty() || self.copied > MAX_LITERALS {
                continue;
            }
            // What follows the run may hold a call that the run guards, so only its atoms help.
            let later = body[range.end..].iter().filter(|it| matches!(it, Literal::Atom(_)));
            let rest = Vec::from_iter(body[..range.start].iter().chain(later).cloned());
            let used: Variables = run.iter().flat_map(Literal::variables).collect();
            if (&used & &counted).is_subset(&bound_by_part(rest, &own, outer)) {
                let test = Literal::Not(vec![Literal::Not(run.to_vec())]);
                body.splice(range, [test]);
            } else {
                let is_least = self.is_least(run, &(&used - &counted), &varying);
                body.insert(range.end, is_least);
            }
        }
    }

    /// Says that `run` has no solution with lesser values of `varying`, compared in order.
    fn is_least(&mut self, run: &[Literal], private: &Variables, varying: &Variables) -> Literal {
        let mut copy = |var: VarId| {
            self.places.push(self.places[var]);
            self.variables.push(self.variables[var].clone())
        };
        let renaming: BTreeMap<_, _> = private.iter().map(|&var| (var, copy(var))).collect();
        let mut rival = run.to_vec();
        for literal in &mut rival {
            literal.substitute(&mut |var| renaming.get(&var).copied().map(Term::Var));
            literal.walk(&mut |_| self.copied += 1);
        }
        // `a < b` on tuples is `a0 <= b0, !(a0 = b0, !(a1.. < b1..))`.
        let mut is_less = Vec::new();
        for &var in varying.iter().rev() {
            let compare = |how| Literal::Compare(how, self.rank(renaming[&var]), self.rank(var));
            is_less = if is_less.is_empty() {
                vec![compare(Comparison::Less)]
            } else {
                let tie = vec![compare(Comparison::Equal), Literal::Not(is_less)];
                vec![compare(Comparison::LessOrEqual), Literal::Not(tie)]
            };
        }
        Literal::Not([rival, is_less].concat())
    }

    /// A term by which the values of `var` can be ordered.
    fn rank(&self, var: VarId) -> Term {
        match self.variables[var].ty {
            Type::Composite(_) | Type::Foreign(_) => Term::Apply {
                operator: Operator::Ordinal,
                ty: Type::Int(self.number),
                args: vec![Term::Var(var)],
            },
            _ => Term::Var(var),
        }
    }
}

/// The shortest runs of `body` such that each of `variables` stands in only one.
fn runs(body: &[Literal], variables: &Variables) -> Vec<Range<usize>> {
    let uses = Vec::from_iter(body.iter().map(|literal| &literal.variables() & variables));
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (start, used) in uses.iter().enumerate() {
        let Some(last) = uses.iter().rposition(|other| !other.is_disjoint(used)) else { continue };
        match runs.last_mut() {
            Some(run) if run.contains(&start) => run.end = run.end.max(last + 1),
            _ => runs.push(start..last + 1),
        }
    }
    runs
}

/// The variables that `run` computes from others, and that so cannot tell two solutions apart.
fn determined(run: &[Literal], given: &Variables) -> Variables {
    let computes = |it: &&Literal| matches!(it, Literal::Compare(..) | Literal::Aggregate(_));
    bound_variables(&Vec::from_iter(run.iter().filter(computes).cloned()), given)
}
