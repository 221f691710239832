//! Which variables a body owns, and which of them it binds.

use std::collections::BTreeSet;

use super::{Comparison, Literal, Term, VarId};

/// The variables that stand in `body` outside its nested bodies.
pub fn outer_variables(body: &[Literal]) -> BTreeSet<VarId> {
    let mut variables = BTreeSet::new();
    for literal in body {
        variables.extend(literal.result());
        if !matches!(literal, Literal::Aggregate(_)) {
            literal.terms().into_iter().for_each(|term| term.add_variables(&mut variables));
        }
    }
    variables
}

/// `given` and the variables that `body` binds from them, in whatever order it takes.
///
/// A rule can run exactly when this covers its head and [`outer_variables`], and the same holds
/// of each nested body given those.
pub fn bound_variables(body: &[Literal], given: &BTreeSet<VarId>) -> BTreeSet<VarId> {
    let outer = outer_variables(body);
    let mut bound = given.clone();
    loop {
        let before = bound.len();
        for literal in body {
            match literal {
                Literal::Atom(atom) => atom.args.iter().for_each(|arg| bind(arg, &mut bound)),
                Literal::Compare(Comparison::Equal, left, right) => {
                    if left.variables().is_subset(&bound) {
                        bind(right, &mut bound);
                    } else if right.variables().is_subset(&bound) {
                        bind(left, &mut bound);
                    }
                }
                Literal::Generate(result, generator) => {
                    if generator.args().iter().all(|arg| arg.variables().is_subset(&bound)) {
                        bound.insert(*result);
                    }
                }
                Literal::Aggregate(aggregate) => {
                    let waits = |var| var != aggregate.result && !bound.contains(&var);
                    if !literal.variables().intersection(&outer).copied().any(waits) {
                        bound.insert(aggregate.result);
                    }
                }
                Literal::Compare(..) | Literal::Not(_) => {}
            }
        }
        if bound.len() == before {
            return bound;
        }
    }
}

/// Adds the variables that matching `pattern` against a value binds.
fn bind(pattern: &Term, bound: &mut BTreeSet<VarId>) {
    match pattern {
        Term::Var(var) => bound.extend([*var]),
        Term::Construct(_, fields) => fields.iter().for_each(|field| bind(field, bound)),
        Term::Const(_) | Term::Apply { .. } | Term::Call(..) => {}
    }
}
