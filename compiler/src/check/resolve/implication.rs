//! Resolves `body -> head` to the goals that find where it fails.

use std::collections::BTreeSet;

use super::Resolver;
use crate::check::draft::{Expr, Goal};
use crate::ir::VarId;
use crate::syntax::ast::Implication;

type Variables = BTreeSet<VarId>;

/// The body of a rule that finds the violations of an implication.
pub(crate) struct Violation {
    /// The named variables that every violation binds, in the order in which they first stand.
    pub(crate) witnesses: Vec<Expr>,
    pub(crate) body: Vec<Goal>,
}

impl Resolver<'_> {
    pub(crate) fn violation(&mut self, implication: &Implication) -> Violation {
        let mut left = self.body(&implication.body, true);
        let mut right = self.body(&implication.head, true);
        self.quantify_own(&mut right, &left);
        let body = if implication.is_mutual {
            self.quantify_own(&mut left, &right);
            vec![Goal::Or(vec![unless(left.clone(), right.clone()), unless(right, left)])]
        } else {
            unless(left, right)
        };
        let mut witnesses = Vec::new();
        for var in always_standing(&body).into_iter().filter(|&var| self.variables[var].free) {
            *self.uses.entry(var).or_default() += 1;
            witnesses.push(Expr::var(var, self.variables[var].span));
        }
        Violation { witnesses, body }
    }

    /// Makes existential the variables of one `side` that the `other` does not mention.
    fn quantify_own(&mut self, side: &mut Vec<Goal>, other: &[Goal]) {
        let shared: Variables = other.iter().flat_map(Goal::variables).collect();
        for &var in outside_aggregates(side).difference(&shared) {
            if std::mem::take(&mut self.variables[var].free) {
                side.push(Goal::Declare(var));
            }
        }
    }
}

/// `body, !head`. An undefined operation in the head fails the head, and not the whole.
fn unless(mut body: Vec<Goal>, head: Vec<Goal>) -> Vec<Goal> {
    if !matches!(&head[..], [Goal::Not(inner)] if inner.is_empty()) {
        body.push(Goal::Not(head));
    }
    body
}

fn outside_aggregates(body: &[Goal]) -> Variables {
    let of_goal = |goal: &Goal| -> Variables {
        match goal {
            Goal::Not(_) | Goal::Or(_) => {
                goal.bodies().iter().flat_map(|body| outside_aggregates(body)).collect()
            }
            _ => goal.exprs().iter().flat_map(Expr::variables).collect(),
        }
    };
    body.iter().flat_map(of_goal).collect()
}

/// The variables that stand outside negations and aggregates, whichever alternatives are taken.
fn always_standing(body: &[Goal]) -> Variables {
    let of_goal = |goal: &Goal| match goal {
        Goal::Or(alternatives) => {
            let standing = alternatives.iter().map(|body| always_standing(body));
            standing.reduce(|left, right| &left & &right).unwrap_or_default()
        }
        _ => goal.exprs().iter().flat_map(Expr::variables).collect(),
    };
    body.iter().flat_map(of_goal).collect()
}
