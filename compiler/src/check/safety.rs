//! Checks that every variable gets a value wherever its rule is evaluated.

use std::collections::{BTreeSet, HashMap};

use super::Report;
use super::lower::Lowered;
use crate::diagnostic::Diagnostic;
use crate::ir::{
    Comparison, Literal, Program, Rule, Term, VarId, bound_variables, outer_variables, reachable,
};

type Variables = BTreeSet<VarId>;

pub(super) fn check(rules: &[Lowered], program: &Program, has_queries: bool, report: &mut Report) {
    let reads = program.dependencies();
    let outputs = program.relations.iter().filter(|(_, it)| it.is_output()).map(|(id, _)| id);
    let in_full = reachable(outputs.chain(program.statements()), &reads, |_| true);
    let on_demand = reachable(program.queries.values().map(|it| it.relation), &reads, |_| true);
    let parameters: HashMap<_, _> =
        program.queries.values().map(|it| (it.relation, it.parameters)).collect();
    // A query may reach a relation through a rule that was dropped for its errors.
    let incomplete = has_queries && report.errors > 0;
    for lowered in rules {
        let head = &lowered.rule.head;
        let given = match parameters.get(&head.relation) {
            Some(&count) => &head.args[..count],
            None if !in_full.contains(&head.relation)
                && (on_demand.contains(&head.relation) || incomplete) =>
            {
                &head.args
            }
            None => &[],
        };
        let unbound = unbound(&lowered.rule, &given.iter().flat_map(Term::variables).collect());
        explain(lowered, &unbound).into_iter().for_each(|error| report.add(error));
    }
}

/// The variables of `rule` that get no value when the caller binds `given`.
pub(super) fn unbound(rule: &Rule, given: &Variables) -> Variables {
    unbound_in(&rule.body, rule.head.variables(), given)
}

/// What `part` binds from those `given`. It is taken from a body that has these variables of its `own`.
pub(super) fn bound_by_part(
    mut part: Vec<Literal>,
    own: &Variables,
    given: &Variables,
) -> Variables {
    // An aggregate waits only for the variables that stand beside it, so they are made to.
    let aggregates = part.iter().filter(|literal| matches!(literal, Literal::Aggregate(_)));
    let shared = &aggregates.flat_map(Literal::variables).collect() & own;
    let beside = |var| Literal::Compare(Comparison::NotEqual, Term::Var(var), Term::Var(var));
    part.extend(shared.into_iter().map(beside));
    bound_variables(&part, given)
}

fn unbound_in(body: &[Literal], mut needed: Variables, given: &Variables) -> Variables {
    needed.extend(outer_variables(body));
    let mut unbound = &needed - &bound_variables(body, given);
    needed.extend(given);
    for literal in body.iter().filter(|it| matches!(it, Literal::Not(_) | Literal::Aggregate(_))) {
        let value = literal.terms().into_iter().flat_map(Term::variables).collect();
        unbound.extend(unbound_in(literal.nested(), value, &(&literal.variables() & &needed)));
    }
    unbound
}

/// An error for each unbound variable, but none for those that only wait for another.
fn explain(lowered: &Lowered, unbound: &Variables) -> Vec<Diagnostic> {
    if unbound.is_empty() {
        return Vec::new();
    }
    let (mut computed, mut aggregated) = (Variables::new(), Variables::new());
    let mut visit = |literal: &Literal| {
        computed.extend(literal.result());
        match literal {
            Literal::Aggregate(_) => aggregated.extend(literal.variables()),
            Literal::Compare(Comparison::Equal, left, right)
                if left.as_var().is_some() != right.as_var().is_some() =>
            {
                computed.extend(left.as_var().or(right.as_var()));
            }
            _ => {}
        }
    };
    lowered.rule.body.iter().for_each(|literal| literal.walk(&mut visit));
    let causes = unbound - &computed;
    let error = |&var: &VarId| {
        let name = &lowered.rule.variables[var].name;
        let error = Diagnostic::error(format!("the variable `{name}` is not bound"));
        if causes.is_empty() {
            return error.label(lowered.places[var], "its value depends on itself");
        }
        let error =
            error.label(lowered.places[var], "no positive atom or equation gives this a value");
        if aggregated.contains(&var) {
            return error.note("only `min` and `max` can pass a variable to the rule around them");
        }
        error
    };
    if causes.is_empty() {
        unbound.iter().take(1).map(error).collect()
    } else {
        causes.iter().map(error).collect()
    }
}
