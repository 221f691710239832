//! The declared types: how each is represented, and which contains which.

use std::collections::{BTreeSet, HashMap};

use super::Report;
use super::components::Placed;
use super::names::{Namespace, Scope};
use crate::diagnostic::Diagnostic;
use crate::ids::{Id, IdVec, define_id};
use crate::ir::{Composite, CompositeKind, FloatType, ForeignType, IntType, Program, Type, Word};
use crate::syntax::ast::{Item, Name, TypeDecl, TypeDefinition};

define_id! {
    /// Names a type that is built in or declared.
    TypeId
}

/// A set of values: the union of these types, none of which is itself a union or an alias.
pub(super) type Members = BTreeSet<TypeId>;

pub(super) struct Types {
    pub(super) names: Namespace<TypeId>,
    entries: IdVec<TypeId, Entry>,
}

struct Entry {
    name: String,
    /// `None` until it is defined, and for good if its definition has an error.
    representation: Option<Type>,
    members: Members,
    /// What a subtype is declared a subtype of.
    parent: Option<TypeId>,
}

/// A declaration that refers to other types.
type Derived<'a> = (&'a TypeDecl, Vec<Option<TypeId>>);

/// Every built-in type with its name, Soufflé's first.
pub(crate) fn built_in_types(word: Word) -> Vec<(String, Type)> {
    let named = [
        ("number", Type::Int(word.number())),
        ("unsigned", Type::Int(word.unsigned())),
        ("float", Type::Float(word.float())),
        ("symbol", Type::Symbol),
        ("bool", Type::Bool),
        ("f32", Type::Float(FloatType::F32)),
        ("f64", Type::Float(FloatType::F64)),
    ];
    let integers = [true, false].into_iter().flat_map(|signed| {
        let fixed = [8, 16, 32, 64, 128].map(|bits| IntType::new(signed, bits));
        fixed.into_iter().chain([IntType { signed, bits: 64, pointer_sized: true }])
    });
    let integers = integers.map(|int| (int.rust_name(), Type::Int(int)));
    named.into_iter().map(|(name, ty)| (name.to_owned(), ty)).chain(integers).collect()
}

impl Types {
    /// Adds the composite types, still without variants, and the Rust types to `program`.
    pub(super) fn collect(items: &[Placed], program: &mut Program, report: &mut Report) -> Self {
        let mut types = Self { names: Namespace::new("type"), entries: IdVec::default() };
        let mut roots = HashMap::new();
        for (name, ty) in built_in_types(program.word) {
            let id = *roots.entry(ty).or_insert_with(|| types.add(name.clone(), Some(ty)));
            types.names.predefine(name, id);
        }
        let mut declared = Vec::new();
        for Placed { item, scope, .. } in items {
            let Item::Type(decl) = item else { continue };
            let own_name = scope.substitute(&decl.name);
            let name = scope.qualify(own_name);
            if matches!(&*name, "number" | "unsigned" | "float" | "symbol") {
                let error = Diagnostic::error(format!("the type `{name}` is built in"));
                report.add(error.label(decl.name.span, "cannot be declared"));
                continue;
            }
            let id = types.add(name.clone(), representation(decl, name, program));
            report.accept(types.names.declare(scope, own_name, id));
            declared.push((id, decl, scope));
        }
        let mut derived = HashMap::new();
        for (id, decl, scope) in declared {
            let bases = match &decl.definition {
                TypeDefinition::Subtype(base) => std::slice::from_ref(base),
                TypeDefinition::Union(members) => members,
                _ => continue,
            };
            let bases = bases.iter().map(|base| report.accept(types.find(scope, base)));
            derived.insert(id, (decl, bases.collect()));
        }
        types.derive_all(derived, report);
        types
    }

    fn add(&mut self, name: String, representation: Option<Type>) -> TypeId {
        let members = Members::from([TypeId::new(self.entries.len())]);
        self.entries.push(Entry { name, representation, members, parent: None })
    }

    /// Defines each derived type after those it refers to. Chains of them can be long.
    fn derive_all(&mut self, mut waiting: HashMap<TypeId, Derived>, report: &mut Report) {
        for root in self.entries.ids() {
            let mut path: Vec<_> = waiting.remove_entry(&root).into_iter().collect();
            let mut on_path = BTreeSet::from([root]);
            while let Some((id, (decl, bases))) = path.pop() {
                if let Some(next) = bases.iter().flatten().find_map(|it| waiting.remove_entry(it)) {
                    on_path.insert(next.0);
                    path.extend([(id, (decl, bases)), next]);
                    continue;
                }
                if bases.iter().flatten().any(|base| on_path.contains(base)) {
                    let message = format!("the type `{}` is defined by itself", decl.name.text);
                    report.add(Diagnostic::error(message).at(decl.name.span));
                } else if let Some(bases) = bases.into_iter().collect::<Option<Vec<_>>>() {
                    report.accept(self.derive(id, decl, &bases));
                }
                on_path.remove(&id);
            }
        }
    }

    fn derive(&mut self, id: TypeId, decl: &TypeDecl, bases: &[TypeId]) -> Result<(), Diagnostic> {
        let representations = bases.iter().map(|&base| self.representation(base));
        let Some(representations) = representations.collect::<Option<Vec<_>>>() else {
            return Ok(());
        };
        let (first, representation) = (self.name(bases[0]), representations[0]);
        let fault = |message: String| Err(Diagnostic::error(message).at(decl.name.span));
        if let Some(other) = representations.iter().position(|&it| it != representation) {
            let other = self.name(bases[other]);
            return fault(format!(
                "a union cannot join `{first}` and `{other}`: their bases differ"
            ));
        }
        let members: Members = bases.iter().flat_map(|&it| self.members(it)).copied().collect();
        if let TypeDefinition::Subtype(_) = decl.definition {
            if members.len() > 1 || matches!(representation, Type::Composite(_)) {
                return fault(format!("`{first}` is a union, record or ADT, and has no subtypes"));
            }
            self.entries[id].parent = members.first().copied();
        } else {
            self.entries[id].members = members;
        }
        self.entries[id].representation = Some(representation);
        Ok(())
    }

    pub(super) fn find(&self, scope: &Scope, name: &Name) -> Result<TypeId, Diagnostic> {
        self.names.find(scope, scope.substitute(name))
    }

    pub(super) fn name(&self, id: TypeId) -> &str {
        &self.entries[id].name
    }

    /// `None` if the type's declaration has an error.
    pub(super) fn representation(&self, id: TypeId) -> Option<Type> {
        self.entries[id].representation
    }

    /// The widest type that is represented as `ty`; none for a record type that was not declared.
    pub(super) fn widest(&self, ty: Type) -> Option<TypeId> {
        let is_root = |(id, entry): &(TypeId, &Entry)| {
            entry.representation == Some(ty) && entry.parent.is_none() && entry.members.contains(id)
        };
        self.entries.iter().find(is_root).map(|(id, _)| id)
    }

    /// How messages name `ty`.
    pub(super) fn describe(&self, ty: Type) -> &str {
        self.widest(ty).map_or("record", |id| self.name(id))
    }

    pub(super) fn members(&self, id: TypeId) -> &Members {
        &self.entries[id].members
    }

    /// Whether every value of `member` is in `set`.
    pub(super) fn is_within(&self, member: TypeId, set: &Members) -> bool {
        std::iter::successors(Some(member), |&id| self.entries[id].parent)
            .any(|id| set.contains(&id))
    }

    /// The values that are in both sets.
    pub(super) fn intersection(&self, left: &Members, right: &Members) -> Members {
        let from_left = left.iter().filter(|&&member| self.is_within(member, right));
        let from_right = right.iter().filter(|&&member| self.is_within(member, left));
        from_left.chain(from_right).copied().collect()
    }
}

/// The new representation that `decl` introduces, if it does.
fn representation(decl: &TypeDecl, name: String, program: &mut Program) -> Option<Type> {
    let kind = match &decl.definition {
        TypeDefinition::Subtype(_) | TypeDefinition::Union(_) => return None,
        TypeDefinition::Rust(code) => {
            let foreign = ForeignType { name, code: code.clone() };
            return Some(Type::Foreign(program.foreign_types.push(foreign)));
        }
        TypeDefinition::Record(_) => CompositeKind::Record,
        TypeDefinition::Adt(_) => CompositeKind::Adt,
    };
    let (doc, span) = (decl.doc.clone(), decl.name.span);
    let composite = Composite { name, doc, kind, variants: Vec::new(), span };
    Some(Type::Composite(program.composites.push(composite)))
}
