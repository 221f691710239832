//! The form in which rules are easiest to take apart.

use super::{edit_bodies, equal, has_guards, terms_mut};
use crate::ids::IdVec;
use crate::ir::{Comparison, Literal, Program, Rule, Term, VarId, Variable};

/// Whether `term` computes nothing, so that matching it against a value binds all its variables.
pub fn is_pattern(term: &Term) -> bool {
    !matches!(term, Term::Apply { .. } | Term::Call(..)) && term.children().iter().all(is_pattern)
}

/// Rewrites `rule` so that atoms hold only [patterns](is_pattern), and each side of an equality
/// is a pattern or a computation.
///
/// The new equalities go to the end of their body. In a rule that [has guards](has_guards) each goes
/// before the literal that it was taken from, since it is a part of that guard.
pub fn normalize(rule: &mut Rule, program: &Program) {
    let keeps_order = has_guards(rule, program);
    let Rule { head, body, variables, .. } = rule;
    let mut namer = Namer { program, variables, definitions: Vec::new() };
    edit_bodies(body, &mut |body| {
        for mut literal in std::mem::take(body) {
            match &mut literal {
                Literal::Atom(atom) => namer.name_within(&mut atom.args),
                Literal::Compare(Comparison::Equal, ..) => terms_mut(&mut literal)
                    .into_iter()
                    .filter(|side| matches!(side, Term::Construct(..)))
                    .for_each(|side| namer.name_within(side.children_mut())),
                _ => {}
            }
            if keeps_order {
                body.append(&mut namer.definitions);
            }
            body.push(literal);
        }
        body.append(&mut namer.definitions);
    });
    namer.name_within(&mut head.args);
    body.append(&mut namer.definitions);
}

/// Replaces computed terms by variables.
struct Namer<'a> {
    program: &'a Program,
    variables: &'a mut IdVec<VarId, Variable>,
    /// An equality for each variable made, which the body at hand has yet to receive.
    definitions: Vec<Literal>,
}

impl Namer<'_> {
    fn name_within(&mut self, terms: &mut [Term]) {
        for term in terms {
            if matches!(term, Term::Apply { .. } | Term::Call(..)) {
                let ty = term.ty(self.variables, self.program);
                let name = Term::Var(self.variables.push(Variable { name: "value".into(), ty }));
                self.definitions.push(equal(name.clone(), std::mem::replace(term, name)));
            } else {
                self.name_within(term.children_mut());
            }
        }
    }
}
