//! Decides which body each variable belongs to, and makes core rules say the same.
//!
//! A name in an aggregate means the variable outside if that is bound there. Otherwise it is the
//! aggregate's own, or, if a `min` or `max` binds it and the outside uses it, a witness.

use std::collections::{BTreeSet, HashMap};

use super::draft::{Aggregate, Draft, Expr, Goal, Variable, literals};
use crate::diagnostic::Diagnostic;
use crate::ids::IdVec;
use crate::ir::{Comparison, Type, VarId, bound_variables};
use crate::source::Span;

/// How many variables one rule may come to have. Each witness copies its aggregate's.
const MAX_VARIABLES: usize = 100_000;

type Variables = BTreeSet<VarId>;

pub(super) fn settle(draft: &mut Draft) -> Result<(), Diagnostic> {
    let head = draft.head.iter().flat_map(Expr::variables).collect();
    let mut scoping = Scoping { variables: &mut draft.variables, span: draft.span };
    scoping.body(&mut draft.body, &head, &draft.given)
}

struct Scoping<'a> {
    variables: &'a mut IdVec<VarId, Variable>,
    span: Span,
}

/// What is known of the variables around an aggregate.
struct Surroundings<'a> {
    visible: &'a Variables,
    /// Those bound without the aggregate's result.
    bound_before: Variables,
    /// Those bound with it.
    bound_after: &'a Variables,
}

impl Scoping<'_> {
    /// Settles a body whose `head` uses these variables, inside bodies that bind `outer`.
    fn body(
        &mut self,
        body: &mut Vec<Goal>,
        head: &Variables,
        outer: &Variables,
    ) -> Result<(), Diagnostic> {
        if body.iter().all(|goal| goal.bodies().is_empty()) {
            return Ok(());
        }
        let mut visible = outer | head;
        self.add_owned(body, false, &mut visible);
        self.lift_witnessing(body, &mut visible, outer);
        self.aggregates(body, &visible, outer)?;
        for goal in body.iter_mut() {
            self.nested(goal, &visible)?;
        }
        let mut anchored = outer | head;
        add_standing(body, &mut anchored);
        let used: Variables = body.iter().flat_map(Goal::variables).collect();
        match used.intersection(&visible).find(|var| !anchored.contains(var)) {
            Some(&var) => Err(unanchored(&self.variables[var])),
            None => Ok(()),
        }
    }

    /// Adds the variables that belong to `body` or to one around it. Negation hides none that are
    /// free: `!p(x)` speaks of an `x` that is bound elsewhere.
    fn add_owned(&self, body: &[Goal], negated: bool, owned: &mut Variables) {
        for goal in body {
            let standing = goal.exprs().iter().flat_map(Expr::variables);
            owned.extend(standing.filter(|&var| !negated || self.variables[var].free));
            match goal {
                Goal::Declare(var) if !negated => owned.extend([*var]),
                Goal::Not(inner) => self.add_owned(inner, true, owned),
                Goal::Or(bodies) => bodies.iter().for_each(|it| self.add_owned(it, negated, owned)),
                _ => {}
            }
        }
    }

    fn nested(&mut self, goal: &mut Goal, visible: &Variables) -> Result<(), Diagnostic> {
        let none = Variables::new();
        if let Goal::Not(_) = goal {
            // Multiplying out may have copied it.
            let renaming = self.copies(goal.variables().difference(visible))?;
            goal.rename(&renaming);
        }
        match goal {
            Goal::Not(inner) => self.body(inner, &none, visible),
            Goal::Or(bodies) => bodies.iter_mut().try_for_each(|it| self.body(it, &none, visible)),
            _ => Ok(()),
        }
    }

    /// Moves out of an aggregate each `min` or `max` that has a witness for `body`, which it can
    /// have only if it uses none of that aggregate's variables.
    fn lift_witnessing(
        &mut self,
        body: &mut Vec<Goal>,
        visible: &mut Variables,
        outer: &Variables,
    ) {
        let bound = bound_variables(&literals(body), &supplied(body, outer, None));
        let mut lifted = Vec::new();
        for goal in body.iter_mut() {
            let Goal::Aggregate(around) = goal else { continue };
            let mut own = around.value.iter().flat_map(Expr::variables).collect();
            add_standing(&around.body, &mut own);
            for inner in &mut around.body {
                let Goal::Aggregate(aggregate) = inner else { continue };
                let used = &aggregate.inner_variables() - &bound;
                let in_value = aggregate.value.iter().flat_map(Expr::variables).collect();
                let used = &used - &in_value;
                let ranging = bound_variables(&literals(&aggregate.body), &bound);
                if aggregate.selects()
                    && used.is_disjoint(&own)
                    && !(&used & &ranging).is_disjoint(visible)
                {
                    let name = "result".to_owned();
                    let var = self.variables.push(Variable {
                        name,
                        span: aggregate.span,
                        free: false,
                        ty: Type::Bool,
                    });
                    visible.insert(var);
                    let outside = Expr::var(var, aggregate.span);
                    let inside = std::mem::replace(&mut aggregate.result, outside.clone());
                    lifted.push(std::mem::replace(
                        inner,
                        Goal::compare(Comparison::Equal, inside, outside),
                    ));
                }
            }
        }
        body.extend(lifted);
    }

    fn aggregates(
        &mut self,
        body: &mut Vec<Goal>,
        visible: &Variables,
        outer: &Variables,
    ) -> Result<(), Diagnostic> {
        let is_plain = |goal: &&Goal| goal.bodies().is_empty();
        let plain: Vec<_> = body.iter().filter(is_plain).filter_map(Goal::literal).collect();
        let bound_without = |left_out| bound_variables(&plain, &supplied(body, outer, left_out));
        let bound_after = &bound_without(None);
        let positions = (0..body.len()).filter(|&index| matches!(body[index], Goal::Aggregate(_)));
        let bound_before: Vec<_> = positions.map(|index| bound_without(Some(index))).collect();
        let aggregates = body.iter_mut().filter_map(|goal| match goal {
            Goal::Aggregate(aggregate) => Some(aggregate),
            _ => None,
        });
        let mut witnessing = Vec::new();
        for (aggregate, bound_before) in aggregates.zip(bound_before) {
            let around = Surroundings { visible, bound_before, bound_after };
            witnessing.extend(self.aggregate(aggregate, &around)?);
        }
        body.extend(witnessing);
        Ok(())
    }

    /// Settles `aggregate`, and returns the goals that bind its witnesses.
    fn aggregate(
        &mut self,
        aggregate: &mut Aggregate,
        around: &Surroundings,
    ) -> Result<Vec<Goal>, Diagnostic> {
        let inside = aggregate.inner_variables();
        let in_value: Variables = aggregate.value.iter().flat_map(Expr::variables).collect();
        let injected = &(&inside & &around.bound_before) - &in_value;
        let bound_inside = bound_variables(&literals(&aggregate.body), &injected);

        let (mut shared, mut witnesses) = (Variables::new(), Vec::new());
        for &var in inside.intersection(around.visible) {
            let ranges_inside = bound_inside.contains(&var);
            if around.bound_after.contains(&var) {
                let shadows = ranges_inside && in_value.contains(&var);
                shared.extend((around.bound_before.contains(&var) && !shadows).then_some(var));
            } else if ranges_inside && aggregate.selects() {
                witnesses.push(var);
            } else if !(ranges_inside && in_value.contains(&var)) {
                // Only a caller can bind it; the safety check sees to that.
                shared.insert(var);
            }
        }
        let locals = self.copies(inside.difference(&shared))?;
        aggregate.rename_inside(&locals);
        let head = aggregate.value.iter().flat_map(Expr::variables).collect();
        self.body(&mut aggregate.body, &head, &shared)?;
        if witnesses.is_empty() {
            return Ok(Vec::new());
        }
        let mut renaming = self.copies(aggregate.inner_variables().difference(&shared))?;
        renaming.extend(witnesses.iter().map(|witness| (locals[witness], *witness)));
        let mut copy = aggregate.clone();
        copy.rename_inside(&renaming);
        copy.body
            .extend(copy.value.map(|value| Goal::compare(Comparison::Equal, value, copy.result)));
        Ok(copy.body)
    }

    fn copies<'a>(
        &mut self,
        of: impl Iterator<Item = &'a VarId>,
    ) -> Result<HashMap<VarId, VarId>, Diagnostic> {
        if self.variables.len() > MAX_VARIABLES {
            let message = format!("this rule needs more than {MAX_VARIABLES} variables");
            return Err(Diagnostic::error(message)
                .at(self.span)
                .help("split it into several rules"));
        }
        Ok(of.map(|&var| (var, self.variables.push(self.variables[var].clone()))).collect())
    }
}

/// `outer`, and the variables that the disjunctions and aggregates of `body` supply, but for the
/// goal at `left_out`.
fn supplied(body: &[Goal], outer: &Variables, left_out: Option<usize>) -> Variables {
    let mut supplied = outer.clone();
    for (index, goal) in body.iter().enumerate() {
        if matches!(goal, Goal::Aggregate(_) | Goal::Or(_)) && Some(index) != left_out {
            add_standing(std::slice::from_ref(goal), &mut supplied);
        }
    }
    supplied
}

/// Adds the variables that stand in `body` outside negations and aggregates.
fn add_standing(body: &[Goal], standing: &mut Variables) {
    for goal in body {
        standing.extend(goal.exprs().iter().flat_map(Expr::variables));
        if let Goal::Or(bodies) = goal {
            bodies.iter().for_each(|body| add_standing(body, standing));
        }
    }
}

fn unanchored(variable: &Variable) -> Diagnostic {
    Diagnostic::error(format!("the variable `{}` is not bound", variable.name))
        .label(variable.span, "no positive atom or equation gives this a value")
        .note("a negation only tests variables, and so does a `;` in an aggregate or a large negation")
        .help("to say that there is no such value, write `_` or use `!exists`")
}
