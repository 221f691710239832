//! Writing rules and declarations by hand.

use crate::ids::IdVec;
use crate::ir::{
    Atom, Column, Constant, Literal, Program, Relation, RelationId, Rule, Term, Type, VarId,
    Variable,
};
use crate::logic::fresh_variables;
use crate::source::Span;

/// Variables that some rules share.
pub(super) struct Sketch {
    variables: IdVec<VarId, Variable>,
    span: Span,
}

impl Sketch {
    pub(super) fn new(span: Span) -> Self {
        Self { variables: IdVec::default(), span }
    }

    /// One that starts with the variables of `rule`.
    pub(super) fn of(rule: &Rule) -> Self {
        Self { variables: rule.variables.clone(), span: rule.span }
    }

    /// One with a variable for each column of `relation`, and the atom of those.
    pub(super) fn over(program: &Program, relation: RelationId) -> (Self, Atom) {
        let mut sketch = Self::new(program.relations[relation].span);
        let args = sketch.variables(&program.relations[relation].columns);
        (sketch, Atom { relation, args })
    }

    pub(super) fn variables(&mut self, columns: &[Column]) -> Vec<Term> {
        fresh_variables(columns, &mut self.variables)
    }

    pub(super) fn variable(&mut self, name: &str, ty: Type) -> Term {
        Term::Var(self.variables.push(Variable { name: name.to_owned(), ty }))
    }

    /// A column for each of `variables`.
    pub(super) fn columns(&self, variables: impl IntoIterator<Item = VarId>) -> Vec<Column> {
        let variables = variables.into_iter().map(|var| &self.variables[var]);
        variables.map(|it| column(&it.name, it.ty)).collect()
    }

    pub(super) fn rule(
        &self,
        head: Atom,
        body: impl IntoIterator<Item = impl Into<Literal>>,
    ) -> Rule {
        let body = body.into_iter().map(Into::into).collect();
        Rule { head, body, variables: self.variables.clone(), span: self.span }
    }
}

/// `relation(leading.., rest..)`.
pub(super) fn atom<const N: usize>(
    relation: RelationId,
    leading: &[Term],
    rest: [&Term; N],
) -> Atom {
    Atom { relation, args: leading.iter().chain(rest).cloned().collect() }
}

pub(super) fn boolean(value: bool) -> Term {
    Term::Const(Constant::Bool(value))
}

pub(super) fn column(name: &str, ty: Type) -> Column {
    Column { name: name.to_owned(), ty }
}

/// A new relation with these `columns`, named and placed after `owner`.
pub(super) fn helper_of(
    program: &mut Program,
    owner: RelationId,
    suffix: &str,
    columns: Vec<Column>,
) -> RelationId {
    let Relation { name, doc, span, .. } = &program.relations[owner];
    let helper = Relation::new(format!("{name}_{suffix}"), columns, *span);
    program.relations.push(Relation { doc: doc.clone(), ..helper })
}

/// The same, with the columns of `owner`.
pub(super) fn variant_of(program: &mut Program, owner: RelationId, suffix: &str) -> RelationId {
    helper_of(program, owner, suffix, program.relations[owner].columns.clone())
}
