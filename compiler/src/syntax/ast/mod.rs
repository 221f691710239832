//! The syntax tree: a program as written, with its included files spliced in.

mod formula;
mod statement;

use std::path::PathBuf;

pub use formula::{Atom, Conversion, Formula, Magnitude, Number, Term, TermKind};
pub use statement::{Claim, Implication, Update};

use crate::ir::RustCode;
use crate::source::Span;

/// A whole program.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// Its items, in source order.
    pub items: Vec<Item>,
}

/// A name, perhaps with dots in it, or the contents of a string.
#[derive(Clone, Debug)]
pub struct Name {
    /// The text, without white space or escapes.
    pub text: String,
    /// Where it stands.
    pub span: Span,
}

/// A declaration, directive or rule.
#[derive(Clone, Debug)]
pub enum Item {
    /// `.type`.
    Type(TypeDecl),
    /// `.decl`.
    Relation(RelationDecl),
    /// `.decl name = debug_delta(relation)`.
    Delta(DeltaDecl),
    /// `.functor`.
    Functor(FunctorDecl),
    /// `.input`, `.output`, `.printsize`, `.limitsize` or `.why`.
    Directive(Directive),
    /// A rule or a fact.
    Rule(Rule),
    /// `a(..) <= a(..) :- body.`
    Subsumption(Subsumption),
    /// `.query`.
    Query(Query),
    /// `.constraint`.
    Constraint(Implication),
    /// `.prove`.
    Claim(Claim),
    /// `.update`.
    Update(Update),
    /// `.comp`.
    Component(Component),
    /// `.init name = Component<Arguments>`.
    Instance(Name, ComponentType),
    /// `.override relation`.
    Override(Name),
    /// `.pragma "key" "value"`.
    Pragma(Name, Option<Name>),
    /// `.pragma "rust" "file.rs"`, with the path resolved.
    RustFile(PathBuf),
}

/// `.type name ...`.
#[derive(Clone, Debug)]
pub struct TypeDecl {
    /// The name.
    pub name: Name,
    /// The doc comment.
    pub doc: String,
    /// What it stands for.
    pub definition: TypeDefinition,
}

/// The right side of a [`TypeDecl`].
#[derive(Clone, Debug)]
pub enum TypeDefinition {
    /// `<: Base`.
    Subtype(Name),
    /// `= A | B`; an alias has one member.
    Union(Vec<Name>),
    /// `= [a: A, b: B]`.
    Record(Vec<Attribute>),
    /// `= A {..} | B {..}`.
    Adt(Vec<Branch>),
    /// `= rust(Type)`.
    Rust(RustCode),
}

/// One branch of an algebraic data type.
#[derive(Clone, Debug)]
pub struct Branch {
    /// The name.
    pub name: Name,
    /// The fields.
    pub fields: Vec<Attribute>,
}

/// `name: Type`.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// The name.
    pub name: Name,
    /// The type.
    pub ty: Name,
}

/// `.decl a, b(columns) qualifiers`.
#[derive(Clone, Debug)]
pub struct RelationDecl {
    /// The relations declared.
    pub names: Vec<Name>,
    /// The doc comment.
    pub doc: String,
    /// The columns.
    pub columns: Vec<Attribute>,
    /// Words such as `eqrel` and `inline`.
    pub qualifiers: Vec<Name>,
    /// The columns of each `choice-domain`.
    pub choice_domains: Vec<Vec<Name>>,
}

/// `.decl name = debug_delta(watched)`: each tuple of a relation, with the round that derived it.
#[derive(Clone, Debug)]
pub struct DeltaDecl {
    /// The relation declared.
    pub name: Name,
    /// The relation whose tuples it holds.
    pub watched: Name,
    /// Words such as `output`.
    pub qualifiers: Vec<Name>,
}

/// `.functor name(parameters): result`.
#[derive(Clone, Debug)]
pub struct FunctorDecl {
    /// The name.
    pub name: Name,
    /// The parameters; those without a name are given one.
    pub parameters: Vec<Attribute>,
    /// The type of the result.
    pub result: Name,
    /// Whether the result is marked `many`.
    pub many: bool,
    /// Whether it is marked `total`.
    pub total: bool,
    /// The Rust function.
    pub code: RustCode,
}

/// `.input a, b(key = value)` and its like.
#[derive(Clone, Debug)]
pub struct Directive {
    /// The word after the dot.
    pub keyword: Name,
    /// The relations.
    pub relations: Vec<Name>,
    /// The options.
    pub options: Vec<Setting>,
}

/// `key = value`.
#[derive(Clone, Debug)]
pub struct Setting {
    /// The key.
    pub key: Name,
    /// The value, whether or not it was quoted.
    pub value: Name,
}

/// `.comp Name<Parameters> : Bases { items }`.
#[derive(Clone, Debug)]
pub struct Component {
    /// The name and the type parameters.
    pub header: ComponentType,
    /// The components it inherits from.
    pub bases: Vec<ComponentType>,
    /// What it holds.
    pub items: Vec<Item>,
}

/// `Name<A, B>`.
#[derive(Clone, Debug)]
pub struct ComponentType {
    /// The component.
    pub name: Name,
    /// The types or components between the angle brackets.
    pub arguments: Vec<Name>,
}

/// `heads :- body.`
#[derive(Clone, Debug)]
pub struct Rule {
    /// The heads.
    pub heads: Vec<Atom>,
    /// Whether one of them holds, rather than all.
    pub is_disjunctive: bool,
    /// The body; an empty conjunction in a fact.
    pub body: Formula,
    /// The orders of its `.plan`.
    pub plan: Vec<JoinOrder>,
    /// The rule, without its plan.
    pub span: Span,
}

/// `version: (positions)` in a `.plan`.
#[derive(Clone, Debug)]
pub struct JoinOrder {
    /// Which recursive atom is taken from the last round, counted from 0.
    pub version: usize,
    /// The atoms, counted from 1.
    pub positions: Vec<usize>,
    /// Where it stands.
    pub span: Span,
}

/// `dominated <= dominating :- body.`
#[derive(Clone, Debug)]
pub struct Subsumption {
    /// The tuple that is dropped.
    pub dominated: Atom,
    /// The tuple that makes it redundant.
    pub dominating: Atom,
    /// What must also hold.
    pub body: Formula,
    /// The whole rule.
    pub span: Span,
}

/// `.query name(parameters) -> (results) :- body.`
#[derive(Clone, Debug)]
pub struct Query {
    /// The name.
    pub name: Name,
    /// The doc comment.
    pub doc: String,
    /// The variables that the caller binds.
    pub parameters: Vec<QueryColumn>,
    /// The variables that are answered.
    pub results: Vec<QueryColumn>,
    /// The body.
    pub body: Formula,
    /// The whole query.
    pub span: Span,
}

/// A parameter or result of a query.
#[derive(Clone, Debug)]
pub struct QueryColumn {
    /// The variable.
    pub name: Name,
    /// Its type, if stated.
    pub ty: Option<Name>,
}
