//! Replacing an atom by the body of a rule that derives it.

use super::{equal, simplify};
use crate::ids::IdVec;
use crate::ir::{Atom, Literal, Rule, Term, VarId, Variable};

/// Literals that hold exactly when `definition` derives `atom`. Their new variables are added to
/// `variables`, which are those of the rule in which `atom` stands.
pub fn instantiate(
    atom: &Atom,
    definition: &Rule,
    variables: &mut IdVec<VarId, Variable>,
) -> Vec<Literal> {
    let renamed = definition.variables.map(|variable| variables.push(variable.clone()));
    let rename = &mut |var| Some(Term::Var(renamed[var]));
    let mut literals = definition.body.clone();
    literals.iter_mut().for_each(|literal| literal.substitute(rename));
    for (arg, mut parameter) in atom.args.iter().zip(definition.head.args.clone()) {
        parameter.substitute(rename);
        literals.push(equal(arg.clone(), parameter));
    }
    literals
}

/// `rule` with the atom at `place` in its body resolved against `definition`, and simplified;
/// `None` if the result can never hold, or if there is no atom there.
pub fn unfold(rule: &Rule, place: usize, definition: &Rule) -> Option<Rule> {
    let Literal::Atom(atom) = &rule.body[place] else { return None };
    let mut unfolded = rule.clone();
    unfolded.body.splice(place..=place, instantiate(atom, definition, &mut unfolded.variables));
    simplify(unfolded)
}
