//! Classes of terms that must have one representation.

use std::ops::{BitAnd, BitOr};

use super::declarations::{Declarations, Slot};
use crate::diagnostic::{Diagnostic, alternatives, counted};
use crate::ids::{IdVec, define_id};
use crate::ir::{CompositeKind, Constructor, Program, Type};
use crate::partition::Partition;
use crate::source::Span;

/// How deeply records without a declared type may nest.
const MAX_ANONYMOUS_DEPTH: usize = 100;

define_id! {
    /// Stands for the type of a term.
    Node
}

/// A set of kinds of type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Kinds(u8);

impl Kinds {
    pub(super) const SIGNED: Self = Self(1);
    pub(super) const UNSIGNED: Self = Self(2);
    pub(super) const FLOAT: Self = Self(4);
    pub(super) const SYMBOL: Self = Self(8);
    pub(super) const RECORD: Self = Self(16);
    const ADT: Self = Self(32);
    /// `bool` and the user's Rust types.
    const OTHER: Self = Self(64);
    pub(super) const INTEGER: Self = Self(Self::SIGNED.0 | Self::UNSIGNED.0);
    pub(super) const NUMERIC: Self = Self(Self::INTEGER.0 | Self::FLOAT.0);
    pub(super) const ORDERED: Self = Self(Self::NUMERIC.0 | Self::SYMBOL.0 | Self::OTHER.0);
    pub(super) const ANY: Self = Self(Self::ORDERED.0 | Self::RECORD.0 | Self::ADT.0);

    fn of(ty: Type, program: &Program) -> Self {
        match ty {
            Type::Int(int) if int.signed => Self::SIGNED,
            Type::Int(_) => Self::UNSIGNED,
            Type::Float(_) => Self::FLOAT,
            Type::Symbol => Self::SYMBOL,
            Type::Composite(id) if program.composites[id].kind == CompositeKind::Adt => Self::ADT,
            Type::Composite(_) => Self::RECORD,
            Type::Bool | Type::Foreign(_) => Self::OTHER,
        }
    }

    fn includes(self, other: Self) -> bool {
        self & other == other
    }

    fn describe(self) -> String {
        let phrases = [
            (Self::ORDERED, "a value that has an order"),
            (Self::NUMERIC, "a number"),
            (Self::INTEGER, "an integer"),
            (Self::SIGNED, "a signed integer"),
            (Self::UNSIGNED, "an unsigned integer"),
            (Self::FLOAT, "a float"),
            (Self::SYMBOL, "a symbol"),
            (Self::RECORD, "a record"),
        ];
        let (mut left, mut chosen) = (self, Vec::new());
        for (kinds, phrase) in phrases {
            if left.includes(kinds) {
                left.0 &= !kinds.0;
                chosen.push(phrase);
            }
        }
        alternatives(&chosen)
    }
}

impl BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Kinds {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// A term's node and its place.
#[derive(Clone, Copy)]
pub(super) struct Use {
    pub(super) node: Node,
    pub(super) span: Span,
}

#[derive(Clone)]
struct Class {
    kinds: Kinds,
    ty: Option<Type>,
    /// The fields of a record whose type is not known yet.
    fields: Option<Vec<Use>>,
    /// What gave the class its type or kinds.
    reason: Span,
}

/// The class of each [`Node`].
#[derive(Default)]
pub(super) struct Classes {
    partition: Partition<Node>,
    /// Only those of roots are up to date.
    classes: IdVec<Node, Class>,
}

impl Classes {
    pub(super) fn among(&mut self, kinds: Kinds, reason: Span) -> Node {
        self.classes.push(Class { kinds, ty: None, fields: None, reason })
    }

    /// A node of type `ty`; of any type if that is unknown after an error.
    pub(super) fn exactly(&mut self, ty: Option<Type>, reason: Span, program: &Program) -> Node {
        let node = self.among(ty.map_or(Kinds::ANY, |ty| Kinds::of(ty, program)), reason);
        self.classes[node].ty = ty;
        node
    }

    pub(super) fn record(&mut self, fields: Vec<Use>, reason: Span) -> Node {
        let node = self.among(Kinds::RECORD, reason);
        self.classes[node].fields = Some(fields);
        node
    }

    pub(super) fn known(&mut self, node: Node) -> Option<Type> {
        let root = self.partition.root(node);
        self.classes[root].ty
    }

    pub(super) fn kinds(&mut self, node: Node) -> Kinds {
        let root = self.partition.root(node);
        self.classes[root].kinds
    }

    /// Gives `node` the type `ty` if it has none and could have this one.
    pub(super) fn prefer(
        &mut self,
        node: Node,
        ty: Type,
        declared: &Declarations,
    ) -> Result<(), Diagnostic> {
        let root = self.partition.root(node);
        let Class { kinds, ty: known, reason, .. } = self.classes[root];
        if known.is_some() || !kinds.includes(Kinds::of(ty, &declared.program)) {
            return Ok(());
        }
        let wanted = self.exactly(Some(ty), reason, &declared.program);
        self.unify(Use { node, span: reason }, wanted, declared)
    }

    /// Requires the term `found` to have the type of `wanted`.
    pub(super) fn unify(
        &mut self,
        found: Use,
        wanted: Node,
        declared: &Declarations,
    ) -> Result<(), Diagnostic> {
        let mut pending = vec![(found, wanted)];
        while let Some((Use { node, span }, wanted)) = pending.pop() {
            let (root, other) = (self.partition.root(node), self.partition.root(wanted));
            if root == other {
                continue;
            }
            let (found, wanted) = (self.classes[root].clone(), self.classes[other].clone());
            let (kinds, ty) = (found.kinds & wanted.kinds, found.ty.or(wanted.ty));
            if kinds.0 == 0 || wanted.ty.is_some_and(|wanted| Some(wanted) != ty) {
                return Err(mismatch(&found, &wanted, span, declared));
            }
            let own = found.fields.as_ref().or(wanted.fields.as_ref());
            let other_fields = match ty {
                Some(Type::Composite(composite)) if own.is_some() => {
                    let slots =
                        declared.fields(Constructor { composite, variant: Constructor::FIELDS });
                    let node = |slot: &Slot| {
                        self.exactly(declared.representation(*slot), slot.span, &declared.program)
                    };
                    Some(slots.iter().map(node).collect::<Vec<_>>())
                }
                _ => found
                    .fields
                    .as_ref()
                    .and(wanted.fields.as_ref())
                    .map(|it| it.iter().map(|it| it.node).collect()),
            };
            if let (Some(own), Some(others)) = (own, other_fields) {
                if own.len() != others.len() {
                    let text =
                        format!("expected {}, found {}", counted(others.len(), "field"), own.len());
                    return Err(Diagnostic::error("this record has the wrong number of fields")
                        .label(span, text));
                }
                pending.extend(own.iter().copied().zip(others).rev());
            }
            let reason = if (kinds, ty) == (found.kinds, found.ty) { found.reason } else { span };
            let fields = own.filter(|_| ty.is_none()).cloned();
            self.classes[root] = Class { kinds, ty, fields, reason };
            self.partition.merge_into(other, root);
        }
        Ok(())
    }

    /// The type of `node`; one is chosen if several are possible.
    pub(super) fn decide(
        &mut self,
        node: Node,
        declared: &mut Declarations,
    ) -> Result<Type, Diagnostic> {
        self.decide_within(node, declared, MAX_ANONYMOUS_DEPTH)
    }

    fn decide_within(
        &mut self,
        node: Node,
        declared: &mut Declarations,
        depth: usize,
    ) -> Result<Type, Diagnostic> {
        let root = self.partition.root(node);
        let Class { kinds, ty, reason, .. } = self.classes[root];
        let word = declared.program.word;
        let ty = match ty {
            Some(ty) => ty,
            None if kinds.includes(Kinds::SIGNED) => Type::Int(word.number()),
            None if kinds.includes(Kinds::UNSIGNED) => Type::Int(word.unsigned()),
            None if kinds.includes(Kinds::FLOAT) => Type::Float(word.float()),
            None if kinds.includes(Kinds::SYMBOL) => Type::Symbol,
            None if depth == 0 => {
                let error = Diagnostic::error("cannot tell the type of this record").at(reason);
                return Err(error.help("name the type, as in `as([1, nil], List)`"));
            }
            None => {
                let fields = self.classes[root].fields.clone().unwrap_or_default();
                let fields =
                    fields.iter().map(|it| self.decide_within(it.node, declared, depth - 1));
                let fields = fields.collect::<Result<_, _>>()?;
                Type::Composite(declared.anonymous_record(fields, reason))
            }
        };
        self.classes[root].ty = Some(ty);
        Ok(ty)
    }
}

fn mismatch(found: &Class, wanted: &Class, span: Span, declared: &Declarations) -> Diagnostic {
    let describe = |class: &Class| match class.ty {
        Some(ty) => format!("`{}`", declared.types.describe(ty)),
        None => class.kinds.describe(),
    };
    let (is, should_be) = (describe(found), describe(wanted));
    let mut error = Diagnostic::error("mismatched types")
        .label(span, format!("expected {should_be}, found {is}"));
    if wanted.reason != span {
        error = error.label(wanted.reason, format!("this calls for {should_be}"));
    }
    if found.reason != span {
        error = error.label(found.reason, format!("it is {is} because of this"));
    }
    error
}
