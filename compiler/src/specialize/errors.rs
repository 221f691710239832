//! Why a query cannot be answered.

use super::modes::Mode;
use crate::diagnostic::Diagnostic;
use crate::ir::{Program, Query, Relation, Rule, VarId};
use crate::source::Span;

/// `rule`, called in `mode` by the rule at `caller`, has nothing that binds `var`.
pub(super) fn unbound(
    rule: &Rule,
    var: VarId,
    mode: &Mode,
    caller: Span,
    query: &Query,
    program: &Program,
) -> Diagnostic {
    let variable = &rule.variables[var].name;
    if rule.head.relation == query.relation {
        return Diagnostic::error(format!("nothing binds `{variable}` in query `{}`", query.name))
            .label(rule.span, format!("`{variable}` can have any value"))
            .help(format!(
                "make `{variable}` a parameter, or bind it with an atom or an equality"
            ));
    }
    let Relation { name, columns, .. } = &program.relations[rule.head.relation];
    let known: Vec<_> = mode.bound(columns).map(|column| format!("`{}`", column.name)).collect();
    let known = if known.is_empty() { "no column".to_owned() } else { known.join(", ") };
    let message = format!("nothing binds `{variable}` when query `{}` calls `{name}`", query.name);
    Diagnostic::error(message)
        .label(rule.span, format!("`{variable}` can have any value"))
        .label(caller, format!("`{name}` is called here with {known} known"))
        .help(format!("bind `{variable}` in the rule, or give the call the column that holds it"))
}

/// `rule` is needed in full, and has nothing that binds `var`.
pub(super) fn unbound_in_full(rule: &Rule, var: VarId, program: &Program) -> Diagnostic {
    let (variable, name) = (&rule.variables[var].name, &program.relations[rule.head.relation].name);
    Diagnostic::error(format!("nothing binds `{variable}`, and `{name}` must be computed in full"))
        .label(rule.span, format!("`{variable}` can have any value"))
        .note(
            "a query's arguments do not reach into a relation with `eqrel`, `choice-domain`, \
             subsumption, `.limitsize`, `ord` or `autoinc`, nor into a negation or an aggregate \
             whose arguments are computed by the recursion around it",
        )
        .help(format!("bind `{variable}` with an atom or an equality"))
}

/// `relation` needs values from its callers, and is called in more than `limit` ways.
pub(super) fn too_many_modes(relation: &Relation, limit: usize, query: &Query) -> Diagnostic {
    let (name, query) = (&relation.name, &query.name);
    Diagnostic::error(format!("query `{query}` calls `{name}` in too many ways"))
        .label(relation.span, format!("called with more than {limit} sets of known columns"))
        .help(format!("bind every variable of `{name}` in its own rules, so that it needs none"))
}

/// With `query`, the queries lead to too many rules that need values from their callers.
pub(super) fn too_many_rules(query: &Query, program: &Program) -> Diagnostic {
    Diagnostic::error("the queries need too many copies of the rules")
        .label(program.relations[query.relation].span, "the limit is passed with this one")
        .help("bind the variables of the rules in their own bodies, so that queries can share them")
}
