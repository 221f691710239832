//! Meta-programs: rules about rules.

mod encode;

use std::sync::LazyLock;

pub(super) use encode::Encoding;

use crate::check;
use crate::ids::{Id, IdVec};
use crate::ir::{Atom, CompositeId, Constructor, Program, RelationId, Rule, Term, Type};
use crate::logic::{edit_atoms, edit_bodies, fresh_variables, terms_mut};

/// A way to answer queries, written as rules in the terms of `vocabulary.dl`.
#[derive(Debug)]
pub struct MetaProgram {
    program: Program,
}

/// Where a meta-program stands in the program that it was added to: after all that was there.
#[derive(Clone, Copy)]
pub(super) struct Link<'a> {
    meta: &'a Program,
    first_relation: usize,
    first_composite: usize,
}

impl MetaProgram {
    /// The Backward Fixpoint Procedure.
    pub fn backward_fixpoint() -> &'static Self {
        static READ: LazyLock<MetaProgram> =
            LazyLock::new(|| MetaProgram::read(include_str!("backward_fixpoint.dl")));
        &READ
    }

    /// A procedure that shares the joins at the start of each rule.
    pub fn supplementary() -> &'static Self {
        static READ: LazyLock<MetaProgram> =
            LazyLock::new(|| MetaProgram::read(include_str!("supplementary.dl")));
        &READ
    }

    /// The rules that say what a transaction can affect. They have a vocabulary of their own.
    pub(super) fn potential_update() -> &'static Self {
        static READ: LazyLock<MetaProgram> =
            LazyLock::new(|| MetaProgram::parse(include_str!("potential_update.dl")));
        &READ
    }

    fn read(rules: &str) -> Self {
        Self::parse(&[include_str!("vocabulary.dl"), rules].concat())
    }

    fn parse(text: &str) -> Self {
        let program = check::from_text("meta.dl", text);
        Self { program: program.unwrap_or_else(|error| panic!("faulty meta-program: {error}")) }
    }

    /// Adds the types, relations and rules of this meta-program to `program`.
    pub(super) fn link(&self, program: &mut Program) -> Link<'_> {
        let link = Link {
            meta: &self.program,
            first_relation: program.relations.len(),
            first_composite: program.composites.len(),
        };
        for mut composite in self.program.composites.values().cloned() {
            let fields = composite.variants.iter_mut().flat_map(|variant| &mut variant.fields);
            fields.for_each(|field| link.move_type(&mut field.ty));
            program.composites.push(composite);
        }
        for mut relation in self.program.relations.values().cloned() {
            relation.columns.iter_mut().for_each(|column| link.move_type(&mut column.ty));
            program.relations.push(relation);
        }
        for mut rule in self.program.rules.iter().cloned() {
            rule.variables.ids().for_each(|var| link.move_type(&mut rule.variables[var].ty));
            edit_atoms(&mut rule, &mut |atom| atom.relation = link.moved_relation(atom.relation));
            rule.head.args.iter_mut().for_each(|arg| link.move_term(arg));
            edit_bodies(&mut rule.body, &mut |body| {
                body.iter_mut().flat_map(terms_mut).for_each(|term| link.move_term(term));
            });
            program.rules.push(rule);
        }
        link.admit_every_formula(program);
        link
    }
}

impl Link<'_> {
    /// Whether the meta-program declares `relation`.
    pub(super) fn has_relation(self, relation: RelationId) -> bool {
        (self.first_relation..self.first_relation + self.meta.relations.len())
            .contains(&relation.index())
    }

    /// Whether the meta-program declares `ty`.
    pub(super) fn has_type(self, ty: Type) -> bool {
        matches!(ty, Type::Composite(composite) if composite.index() >= self.first_composite)
    }

    /// The relation that the meta-program calls `name`.
    pub(super) fn relation(self, name: &str) -> RelationId {
        let found = self.meta.relations.iter().find(|(_, relation)| relation.name == name);
        self.moved_relation(found.expect("the vocabulary declares the relation").0)
    }

    /// The branch that the meta-program calls `name`.
    pub(super) fn constructor(self, name: &str) -> Constructor {
        let found = self.meta.composites.iter().find_map(|(composite, declared)| {
            let variant = declared.variants.iter().position(|variant| variant.name == name)?;
            Some(Constructor { composite: self.moved_composite(composite), variant })
        });
        found.expect("the vocabulary declares the branch")
    }

    /// Unfolding meets only formulas that stand in rules, so their table may hold all.
    fn admit_every_formula(self, program: &mut Program) {
        let relation = self.relation("formula");
        let (declared, mut variables) = (&program.relations[relation], IdVec::default());
        let head = Atom { relation, args: fresh_variables(&declared.columns, &mut variables) };
        program.rules.push(Rule { head, body: Vec::new(), variables, span: declared.span });
    }

    fn moved_relation(self, relation: RelationId) -> RelationId {
        RelationId::new(self.first_relation + relation.index())
    }

    fn moved_composite(self, composite: CompositeId) -> CompositeId {
        CompositeId::new(self.first_composite + composite.index())
    }

    fn move_type(self, ty: &mut Type) {
        if let Type::Composite(composite) = ty {
            *composite = self.moved_composite(*composite);
        }
    }

    fn move_term(self, term: &mut Term) {
        if let Term::Construct(constructor, _) = term {
            constructor.composite = self.moved_composite(constructor.composite);
        }
        term.children_mut().iter_mut().for_each(|child| self.move_term(child));
    }
}
