//! Decides which body each variable belongs to, and makes core rules say the same.
//!
//! A name in an aggregate means the variable outside if that is bound there. Otherwise it is the
//! aggregate's own, or, if a `min` or `max` binds it and the outside uses it, a witness.
//!
//! Core rules have no witnesses. A copy of the aggregate's body follows the aggregate, and finds
//! the solutions that reach its result: `m = min y : e(w, y)` gains `e(w, y'), y' = m`.

use std::collections::{BTreeSet, HashMap};

use super::draft::{Aggregate, Draft, Expr, Goal, Variable, literals};
use crate::diagnostic::Diagnostic;
use crate::ids::IdVec;
use crate::ir::{Comparison, Literal, Type, VarId, bound_variables};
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

/// What is known of the variables around an aggregate, or a disjunction that has one.
struct Surroundings {
    /// Those that the rest of the body, or a body around it, uses.
    visible: Variables,
    /// Those bound without the goal itself. Here and below, witnesses do not count.
    bound_before: Variables,
    /// Those bound with it.
    bound_after: Variables,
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
        let surroundings = self.surroundings(body, &(outer | head), outer);
        for (mut goal, around) in std::mem::take(body).into_iter().zip(surroundings) {
            // These are settled already, as a part of the aggregate that they are copied from.
            let mut witnessing = Vec::new();
            match (&mut goal, around) {
                (Goal::Aggregate(aggregate), Some(around)) => {
                    witnessing = self.aggregate(aggregate, &around)?;
                }
                (Goal::Or(_), Some(around)) => self.alternatives(&mut goal, &around)?,
                _ => self.nested(&mut goal, &visible)?,
            }
            body.push(goal);
            body.extend(witnessing);
        }
        let mut anchored = outer | head;
        add_standing(body, &mut anchored);
        let used: Variables = body.iter().flat_map(Goal::variables).collect();
        match used.intersection(&visible).find(|var| !anchored.contains(var)) {
            Some(&var) => Err(unanchored(&self.variables[var])),
            None => Ok(()),
        }
    }

    /// The surroundings of each goal of `body` that may have witnesses. `used` are the variables
    /// that are used outside `body`, and `outer` those of them that are bound there.
    fn surroundings(
        &self,
        body: &[Goal],
        used: &Variables,
        outer: &Variables,
    ) -> Vec<Option<Surroundings>> {
        let plain = plain_literals(body);
        let bound_without = |left_out| bound_variables(&plain, &supplied(body, outer, left_out));
        let bound_after = bound_without(None);
        let around = |position: usize| {
            let mut visible = used.clone();
            self.add_owned(&body[..position], false, &mut visible);
            self.add_owned(&body[position + 1..], false, &mut visible);
            Surroundings {
                visible,
                bound_before: bound_without(Some(position)),
                bound_after: bound_after.clone(),
            }
        };
        body.iter()
            .enumerate()
            .map(|(position, goal)| aggregates(goal).then(|| around(position)))
            .collect()
    }

    /// Settles each alternative of a `disjunction` as if it stood in the body around it.
    fn alternatives(
        &mut self,
        disjunction: &mut Goal,
        around: &Surroundings,
    ) -> Result<(), Diagnostic> {
        let mut bindable = Variables::new();
        add_bindable(disjunction, &mut bindable);
        let outer = &(&(&around.bound_after - &bindable) | &around.bound_before) & &around.visible;
        let Goal::Or(bodies) = disjunction else { return Ok(()) };
        bodies.iter_mut().try_for_each(|body| self.body(body, &around.visible, &outer))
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
        for mut goal in std::mem::take(body) {
            let Goal::Aggregate(around) = &mut goal else {
                body.push(goal);
                continue;
            };
            let mut own = around.value.iter().flat_map(Expr::variables).collect();
            add_standing(&around.body, &mut own);
            if around.selects() {
                // It can pass on, as its own witness, one that it only tests.
                own.extend(tested(&around.body));
            }
            for inner in &mut around.body {
                let Goal::Aggregate(aggregate) = inner else { continue };
                let used = &aggregate.inner_variables() - &bound;
                let in_value = aggregate.value.iter().flat_map(Expr::variables).collect();
                let used = &used - &in_value;
                let ranging = ranging(&aggregate.body, &bound, &bound);
                if aggregate.selects()
                    && used.is_disjoint(&own)
                    && !(&used & &ranging).is_disjoint(visible)
                {
                    let name = "result".to_owned();
                    let var = self.variables.push(Variable {
                        name,
                        span: aggregate.span,
                        free: false,
                        counted: false,
                        ty: Type::Bool,
                    });
                    visible.insert(var);
                    let outside = Expr::var(var, aggregate.span);
                    let inside = std::mem::replace(&mut aggregate.result, outside.clone());
                    body.push(std::mem::replace(
                        inner,
                        Goal::compare(Comparison::Equal, inside, outside),
                    ));
                }
            }
            body.push(goal);
        }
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
        let bound_inside = ranging(&aggregate.body, &injected, &around.bound_after);

        let (mut shared, mut witnesses) = (Variables::new(), Vec::new());
        for &var in inside.intersection(&around.visible) {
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
        for &own in around.visible.iter().filter_map(|var| locals.get(var)) {
            // A quantifier outside has the same name, but not this variable.
            self.variables[own].free = true;
            self.variables[own].counted = true;
        }
        aggregate.rename_inside(&locals);
        let head = aggregate.value.iter().flat_map(Expr::variables).collect();
        self.body(&mut aggregate.body, &head, &shared)?;
        if witnesses.is_empty() {
            return Ok(Vec::new());
        }
        let mut renaming = self.copies(aggregate.inner_variables().difference(&shared))?;
        let mut own = Variables::new();
        add_standing(&aggregate.body, &mut own);
        for copy in own.iter().filter_map(|var| renaming.get(var)) {
            self.variables[*copy].counted = false;
        }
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

/// The variables that `body` binds from those `given`, with the witnesses of its aggregates. Those
/// that are `known` outside are no witnesses.
fn ranging(body: &[Goal], given: &Variables, known: &Variables) -> Variables {
    let bound = bound_variables(&plain_literals(body), &supplied(body, given, None));
    let waiting = &(&tested(body) - &bound) - known;
    let mut given = given.clone();
    for goal in body.iter().filter(|_| !waiting.is_empty()) {
        if let Goal::Aggregate(aggregate) = goal
            && aggregate.selects()
        {
            given.extend(ranging(&aggregate.body, &bound, known).intersection(&waiting));
        }
    }
    bound_variables(&literals(body), &given)
}

/// The variables that `body` uses outside its own aggregates.
fn tested(body: &[Goal]) -> Variables {
    let others = body.iter().filter(|goal| !matches!(goal, Goal::Aggregate(_)));
    others.flat_map(Goal::variables).collect()
}

/// Whether `goal` is an aggregate, or a disjunction with one in an alternative.
fn aggregates(goal: &Goal) -> bool {
    match goal {
        Goal::Or(bodies) => bodies.iter().flatten().any(aggregates),
        _ => matches!(goal, Goal::Aggregate(_)),
    }
}

/// The literals of `body` that nest no other.
fn plain_literals(body: &[Goal]) -> Vec<Literal> {
    body.iter().filter(|goal| goal.bodies().is_empty()).filter_map(Goal::literal).collect()
}

/// `outer`, and the variables that the disjunctions and aggregates of `body` supply, but for the
/// goal at `left_out`.
fn supplied(body: &[Goal], outer: &Variables, left_out: Option<usize>) -> Variables {
    let mut supplied = outer.clone();
    for (index, goal) in body.iter().enumerate() {
        if matches!(goal, Goal::Aggregate(_) | Goal::Or(_)) && Some(index) != left_out {
            add_bindable(goal, &mut supplied);
        }
    }
    supplied
}

/// Adds the variables that `goal`, or any alternative of it, can bind given all others.
fn add_bindable(goal: &Goal, bindable: &mut Variables) {
    if let Goal::Or(bodies) = goal {
        return bodies.iter().flatten().for_each(|goal| add_bindable(goal, bindable));
    }
    let standing: Variables = goal.exprs().iter().flat_map(Expr::variables).collect();
    if let Goal::Aggregate(_) = goal {
        return bindable.extend(standing);
    }
    let literal = Vec::from_iter(goal.literal());
    let binds =
        |&var: &VarId| bound_variables(&literal, &(&standing - &[var].into())).contains(&var);
    bindable.extend(standing.iter().copied().filter(binds));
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
