//! Storing only the part of a relation that one rule asks for.
//!
//! This is for a rule that cannot take the relation's bodies itself. In
//! `p(x, n) :- a(x), n = count : { r(x, y) }` the atom becomes `r_demanded(x, y)`, with the new rule
//! `r_demanded(x, y) :- a(x), r(x, y)`. The reader has the solutions that it had, each once, and the
//! new rule is a plain one, in which `r` can be unfolded.

use crate::ids::{Id, IdVec};
use crate::ir::{Atom, Literal, Program, RelationId, Rule, Term, VarId, Variable};
use crate::logic::{as_atom, has_guards, is_pattern, nested_mut};
use crate::source::Span;

/// Makes each atom of `relation` in `reader` read a new relation, and gives the rule of each. Their
/// heads are numbered from `first_id`. The demand comes from atoms of the relations that are
/// `sources`; `None` if for some atom there is none.
pub(super) fn pass_demand(
    reader: &mut Rule,
    relation: RelationId,
    sources: &dyn Fn(RelationId) -> bool,
    first_id: usize,
    program: &Program,
) -> Option<Vec<Rule>> {
    let mut demand = Demand {
        relation,
        sources,
        first_id,
        has_guards: has_guards(reader, program),
        variables: &reader.variables,
        span: reader.span,
        rules: Vec::new(),
    };
    demand.pass(&mut reader.body, &[])?;
    Some(demand.rules)
}

struct Demand<'a> {
    relation: RelationId,
    sources: &'a dyn Fn(RelationId) -> bool,
    first_id: usize,
    has_guards: bool,
    variables: &'a IdVec<VarId, Variable>,
    span: Span,
    rules: Vec<Rule>,
}

impl Demand<'_> {
    /// Rewrites `body`, which matters only where the atoms `around` hold.
    fn pass(&mut self, body: &mut [Literal], around: &[Atom]) -> Option<()> {
        let is_source = |atom: &&Atom| {
            atom.relation != self.relation
                && (self.sources)(atom.relation)
                && atom.args.iter().all(is_pattern)
        };
        let sources =
            Vec::from_iter(body.iter().map(|literal| as_atom(literal).filter(is_source).cloned()));
        for (position, literal) in body.iter_mut().enumerate() {
            // A guard must be right even for values that a later atom will reject.
            let usable = if self.has_guards { &sources[..position] } else { &sources };
            let context = Vec::from_iter(around.iter().chain(usable.iter().flatten()).cloned());
            if let Some(nested) = nested_mut(literal) {
                self.pass(nested, &context)?;
            } else if let Literal::Atom(atom) = literal
                && atom.relation == self.relation
            {
                *atom = self.restrict(atom, context)?;
            }
        }
        Some(())
    }

    /// An atom that says the same as `atom` wherever the `context` holds.
    fn restrict(&mut self, atom: &Atom, context: Vec<Atom>) -> Option<Atom> {
        let variables = atom.variables();
        if context.iter().all(|source| source.variables().is_disjoint(&variables)) {
            return None;
        }
        let relation = RelationId::new(self.first_id + self.rules.len());
        let head = Atom { relation, args: variables.into_iter().map(Term::Var).collect() };
        self.rules.push(Rule {
            head: head.clone(),
            body: context.into_iter().chain([atom.clone()]).map(Literal::Atom).collect(),
            variables: self.variables.clone(),
            span: self.span,
        });
        Some(head)
    }
}
