//! Collects the relations, composite types and functors that rules can name.

use std::collections::{BTreeSet, HashMap};

use super::Report;
use super::components::Placed;
use super::names::{Namespace, Scope, Suffixes, check_distinct};
use super::outline::Outline;
use super::pragmas::Pragmas;
use super::types::{TypeId, Types};
use crate::diagnostic::Diagnostic;
use crate::ids::{Id, IdVec};
use crate::ir::{
    Arity, Change, Column, Composite, CompositeId, CompositeKind, Constructor, Direction, Functor,
    FunctorId, Program, Relation, RelationId, Type, Variant,
};
use crate::source::Span;
use crate::syntax::ast::{
    Attribute, FunctorDecl, Item, Name, RelationDecl, TypeDecl, TypeDefinition,
};

/// How many columns a relation may have; likewise fields and parameters.
pub(super) const MAX_COLUMNS: usize = 256;

/// The declared type of a column, field, parameter or result.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    /// `None` after an error, so that any value is let through.
    pub(super) ty: Option<TypeId>,
    pub(super) span: Span,
}

pub(super) struct Signature {
    pub(super) parameters: Vec<Slot>,
    pub(super) result: Slot,
}

/// The program without its rules, and what the checker knows of it beyond core rules.
pub(super) struct Declarations {
    pub(super) program: Program,
    pub(super) pragmas: Pragmas,
    pub(super) types: Types,
    pub(super) relations: Namespace<RelationId>,
    pub(super) functors: Namespace<FunctorId>,
    pub(super) branches: Namespace<Constructor>,
    pub(super) queries: Namespace<()>,
    pub(super) constraints: Namespace<()>,
    pub(super) claims: Namespace<()>,
    /// For the relations that an atom can name.
    pub(super) columns: IdVec<RelationId, Vec<Slot>>,
    pub(super) signatures: IdVec<FunctorId, Signature>,
    /// Empty until all relations are declared.
    pub(super) outline: Outline,
    changes: HashMap<Change, RelationId>,
    fields: HashMap<Constructor, Vec<Slot>>,
    anonymous_records: HashMap<Vec<Type>, CompositeId>,
    suffixes: Suffixes,
}

impl Declarations {
    pub(super) fn collect(items: &[Placed], pragmas: Pragmas, report: &mut Report) -> Self {
        let mut program = Program {
            word: pragmas.word,
            transactional: pragmas.transactions,
            ..Program::default()
        };
        let mut declared = Self {
            types: Types::collect(items, &mut program, report),
            program,
            pragmas,
            relations: Namespace::new("relation"),
            functors: Namespace::new("functor"),
            branches: Namespace::new("branch"),
            queries: Namespace::new("query"),
            constraints: Namespace::new("constraint"),
            claims: Namespace::new("claim"),
            columns: IdVec::default(),
            signatures: IdVec::default(),
            outline: Outline::default(),
            changes: HashMap::new(),
            fields: HashMap::new(),
            anonymous_records: HashMap::new(),
            suffixes: Suffixes::default(),
        };
        for Placed { item, scope, .. } in items {
            match item {
                Item::Type(decl) => declared.add_variants(decl, scope, report),
                Item::Relation(decl) => declared.add_relations(decl, scope, report),
                Item::Functor(decl) => declared.add_functor(decl, scope, report),
                Item::RustFile(path) if !declared.program.rust_files.contains(path) => {
                    declared.program.rust_files.push(path.clone());
                }
                _ => {}
            }
        }
        declared
    }

    /// The fields of a variant; none for a record type that was not declared.
    pub(super) fn fields(&self, constructor: Constructor) -> &[Slot] {
        self.fields.get(&constructor).map_or(&[], Vec::as_slice)
    }

    pub(super) fn slot(&self, ty: &Name, scope: &Scope, report: &mut Report) -> Slot {
        let id = report.accept(self.types.find(scope, ty));
        Slot { ty: id.filter(|&id| self.types.representation(id).is_some()), span: ty.span }
    }

    pub(super) fn representation(&self, slot: Slot) -> Option<Type> {
        self.types.representation(slot.ty?)
    }

    /// A name like `stem` that no relation or type has.
    pub(super) fn fresh_name(&mut self, stem: &str) -> String {
        let (relations, types) = (&self.relations, &self.types.names);
        self.suffixes
            .fresh(stem, |name| relations.declaration(name).or(types.declaration(name)).is_some())
    }

    /// The relation that stands for `change`.
    pub(super) fn change(&mut self, change: Change) -> RelationId {
        if let Some(&id) = self.changes.get(&change) {
            return id;
        }
        let Relation { name, columns, span, .. } = self.program.relations[change.relation].clone();
        let word = if change.direction == Direction::Inserted { "inserted" } else { "removed" };
        let relation = Relation::new(self.fresh_name(&format!("{name}_{word}")), columns, span);
        while self.columns.len() < self.program.relations.len() {
            self.columns.push(Vec::new());
        }
        self.columns.push(self.columns[change.relation].clone());
        let id = self.program.relations.push(Relation { change: Some(change), ..relation });
        self.changes.insert(change, id);
        // Only a relation that is stored can be seen to change.
        self.program.relations[change.relation].inline = false;
        self.program.transactional = true;
        id
    }

    /// The type of the records with these fields that never meet a declared record type.
    pub(super) fn anonymous_record(&mut self, fields: Vec<Type>, span: Span) -> CompositeId {
        if let Some(&id) = self.anonymous_records.get(&fields) {
            return id;
        }
        let column = |(index, &ty)| Column { name: format!("field_{index}"), ty };
        let variants = record_variants(fields.iter().enumerate().map(column).collect());
        let (name, kind) = (self.fresh_name("AnonymousRecord"), CompositeKind::Record);
        let id = self.program.composites.push(Composite {
            name,
            doc: String::new(),
            kind,
            variants,
            span,
        });
        self.anonymous_records.insert(fields, id);
        id
    }

    fn attributes(
        &self,
        kind: &str,
        attributes: &[Attribute],
        scope: &Scope,
        report: &mut Report,
    ) -> (Vec<Column>, Vec<Slot>) {
        check_distinct(kind, attributes.iter().map(|it| &it.name), report);
        if let Some(excess) = attributes.get(MAX_COLUMNS) {
            let message = format!("there may be at most {MAX_COLUMNS} {kind}s");
            report.add(Diagnostic::error(message).at(excess.name.span));
        }
        let attribute = |Attribute { name, ty }: &Attribute| {
            let slot = self.slot(ty, scope, report);
            let ty = self.representation(slot).unwrap_or(Type::Bool);
            (Column { name: name.text.clone(), ty }, slot)
        };
        attributes.iter().map(attribute).unzip()
    }

    fn add_variants(&mut self, decl: &TypeDecl, scope: &Scope, report: &mut Report) {
        let ty =
            self.types.find(scope, &decl.name).ok().and_then(|id| self.types.representation(id));
        let Some(Type::Composite(composite)) = ty else { return };
        match &decl.definition {
            TypeDefinition::Record(fields) => {
                let (fields, slots) = self.attributes("field", fields, scope, report);
                self.program.composites[composite].variants = record_variants(fields);
                self.fields.insert(Constructor { composite, variant: Constructor::FIELDS }, slots);
            }
            TypeDefinition::Adt(branches) => {
                for (variant, branch) in branches.iter().enumerate() {
                    let constructor = Constructor { composite, variant };
                    let (fields, slots) = self.attributes("field", &branch.fields, scope, report);
                    let name = scope.qualify(&branch.name);
                    report.accept(self.branches.declare(scope, &branch.name, constructor));
                    self.program.composites[composite].variants.push(Variant { name, fields });
                    self.fields.insert(constructor, slots);
                }
            }
            _ => {}
        }
    }

    fn add_functor(&mut self, decl: &FunctorDecl, scope: &Scope, report: &mut Report) {
        let (parameters, slots) = self.attributes("parameter", &decl.parameters, scope, report);
        let result = self.slot(&decl.result, scope, report);
        let id = self.program.functors.push(Functor {
            name: scope.qualify(&decl.name),
            parameters,
            result: self.representation(result).unwrap_or(Type::Bool),
            arity: if decl.many { Arity::Many } else { Arity::One },
            total: decl.total,
            code: decl.code.clone(),
        });
        self.signatures.push(Signature { parameters: slots, result });
        report.accept(self.functors.declare(scope, &decl.name, id));
    }

    fn add_relations(&mut self, decl: &RelationDecl, scope: &Scope, report: &mut Report) {
        let (columns, slots) = self.attributes("column", &decl.columns, scope, report);
        check_qualifiers(&decl.qualifiers, report);
        let qualifier = |word| decl.qualifiers.iter().find(|it| it.text == word);
        if let Some(word) = qualifier("eqrel")
            && !self.are_two_of_one_type(&slots)
        {
            let error = Diagnostic::error("an equivalence relation has two columns of one type");
            report.add(error.at(word.span));
        }
        let mut position = |name: &Name| {
            let names = || columns.iter().map(|column| column.name.as_str());
            report.accept(names().position(|it| it == name.text).ok_or_else(|| {
                let error = Diagnostic::error(format!("there is no column `{}`", name.text));
                error.at(name.span).suggest(&name.text, names())
            }))
        };
        let domain = |names: &Vec<Name>| {
            Vec::from_iter(names.iter().filter_map(&mut position).collect::<BTreeSet<_>>())
        };
        let choice_domains: Vec<_> = decl.choice_domains.iter().map(domain).collect();
        for name in &decl.names {
            let id = RelationId::new(self.program.relations.len());
            if report.accept(self.relations.declare(scope, name, id)).is_none() {
                continue;
            }
            if let Some(ty) = self.types.names.declaration(&scope.qualify(name)) {
                let error =
                    Diagnostic::error(format!("`{}` names a relation and a type", name.text));
                report.add(error.label(name.span, "the relation").label(ty, "the type"));
            }
            self.program.relations.push(Relation {
                doc: decl.doc.clone(),
                equivalence: qualifier("eqrel").is_some(),
                inline: qualifier("inline").is_some() && qualifier("no_inline").is_none(),
                choice_domains: choice_domains.clone(),
                ..Relation::new(scope.qualify(name), columns.clone(), name.span)
            });
            self.columns.push(slots.clone());
        }
    }

    fn are_two_of_one_type(&self, slots: &[Slot]) -> bool {
        let [left, right] = slots else { return false };
        left.ty
            .zip(right.ty)
            .is_none_or(|(left, right)| self.types.members(left) == self.types.members(right))
    }
}

fn record_variants(fields: Vec<Column>) -> Vec<Variant> {
    [Vec::new(), fields].map(|fields| Variant { name: String::new(), fields }).into()
}

fn check_qualifiers(qualifiers: &[Name], report: &mut Report) {
    let mut seen = HashMap::new();
    for word in qualifiers {
        let is_storage = matches!(&*word.text, "btree" | "btree_delete" | "brie" | "eqrel");
        if let Some(first) = seen.insert(if is_storage { "storage" } else { &word.text }, word) {
            let message = format!("`{}` cannot follow `{}`", word.text, first.text);
            report.add(Diagnostic::error(message).at(word.span).label(first.span, "already given"));
        }
    }
}
