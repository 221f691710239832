//! A whole program and its declarations.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::{
    AtomOrder, Change, Claim, Composite, CompositeId, Constraint, Constructor, Cycle, CycleId,
    ForeignId, ForeignType, Literal, Output, Reading, Rule, Solving, Subsumption, Transfer, Type,
    Uncertainty, Update, Variant, Word, Wording,
};
use crate::ids::{IdVec, define_id};
use crate::source::Span;

define_id! {
    /// Names a relation.
    RelationId
}

define_id! {
    /// Names a user's Rust function.
    FunctorId
}

define_id! {
    /// Names a `.query`.
    QueryId
}

/// A checked program: well typed, safe wherever it is evaluated, and stratified but for its
/// [uncertain](Relation::uncertainty) relations.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The width of `number`, `unsigned` and `float`.
    pub word: Word,
    /// The record types and algebraic data types.
    pub composites: IdVec<CompositeId, Composite>,
    /// The Rust types used in columns.
    pub foreign_types: IdVec<ForeignId, ForeignType>,
    /// The Rust functions used in rules.
    pub functors: IdVec<FunctorId, Functor>,
    /// The files of `.pragma "rust"`, whose items the command line compiles in.
    pub rust_files: Vec<PathBuf>,
    /// The relations.
    pub relations: IdVec<RelationId, Relation>,
    /// The rules and facts, in source order.
    pub rules: Vec<Rule>,
    /// The orders of each `.plan`, by the [span](Rule::span) of its rule. The instances, heads and
    /// alternatives of a rule share one span, so an order is for those that have its atoms.
    pub plans: BTreeMap<Span, Vec<AtomOrder>>,
    /// The rules that drop dominated tuples.
    pub subsumptions: Vec<Subsumption>,
    /// The queries.
    pub queries: IdVec<QueryId, Query>,
    /// What must hold of the data.
    pub constraints: Vec<Constraint>,
    /// What must hold of all data.
    pub claims: Vec<Claim>,
    /// The updates that rules define.
    pub updates: Vec<Update>,
    /// Whether it asks for transactions: by `.pragma "transactions"`, by an update, or by a
    /// constraint on a change. Its relations are then kept up to date rather than computed again.
    pub transactional: bool,
    /// The relations that have a `.why`.
    pub explained: BTreeSet<RelationId>,
    /// The composite types that are formulas of ground rules, and that the user never sees.
    pub formula_types: BTreeSet<CompositeId>,
    /// The strata that a solver computes because they have a negation in their cycle.
    pub cycles: IdVec<CycleId, Cycle>,
    /// How explanations read.
    pub wording: Wording,
}

/// A set of tuples.
#[derive(Clone, Debug)]
pub struct Relation {
    /// The qualified name.
    pub name: String,
    /// The doc comment, without its slashes.
    pub doc: String,
    /// The columns.
    pub columns: Vec<Column>,
    /// Its `.input` directives. A relation that has one may have rules as well.
    pub inputs: Vec<Transfer>,
    /// Its `.output` and `.printsize` directives.
    pub outputs: Vec<Output>,
    /// Whether it is closed under reflexivity, symmetry and transitivity (`eqrel`).
    pub equivalence: bool,
    /// Whether it is declared `inline`: a hint to unfold it into its readers rather than store it.
    /// If its rules are safe only in those readers, the checker has done so, and it has none left.
    pub inline: bool,
    /// Sets of columns on which no two of its tuples agree (`choice-domain`).
    pub choice_domains: Vec<Vec<usize>>,
    /// The size at which its recursion stops (`.limitsize`).
    pub size_limit: Option<usize>,
    /// Set if it stands for `inserted r` or `removed r`. It then has no rules, only constraints
    /// read it, and it is empty but while a transaction is checked.
    pub change: Option<Change>,
    /// Whether it holds the instances of a disjunctive head. Each rule that reads it is then one
    /// alternative. They all have the same body, an atom of distinct variables, and take those in order.
    pub is_disjunction: bool,
    /// Set if some of its tuples may be unknown. The same then goes for all that read it.
    pub uncertainty: Option<Uncertainty>,
    /// Set if it is an output of true tuples only, to the output of the unknown ones.
    pub unknown: Option<RelationId>,
    /// Set if a solver fills it.
    pub solving: Option<Solving>,
    /// Whether each call of a query that reads it computes it, so that a run need not.
    pub is_per_call: bool,
    /// The declaration.
    pub span: Span,
}

/// A column of a relation, a field of a composite value, or a parameter of a functor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    /// The name.
    pub name: String,
    /// The type.
    pub ty: Type,
}

/// A `.query`. Its body is the rules of a relation that nothing else uses.
#[derive(Clone, Debug)]
pub struct Query {
    /// The name, which may also be that of a relation.
    pub name: String,
    /// The relation: the parameters first, then the results. It has the query's doc and span.
    pub relation: RelationId,
    /// How many of its columns the caller binds.
    pub parameters: usize,
    /// What the others are.
    pub reading: Reading,
}

/// A user's Rust function.
#[derive(Clone, Debug)]
pub struct Functor {
    /// The name that the rules use, after `@`.
    pub name: String,
    /// The parameters.
    pub parameters: Vec<Column>,
    /// The type of each result.
    pub result: Type,
    /// How many results a call has.
    pub arity: Arity,
    /// Whether it is declared `total`, so that it may be called on any values. All others are
    /// called only where their [guards](Rule) hold.
    pub total: bool,
    /// The path of the Rust function.
    pub code: RustCode,
}

/// How many results a functor gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arity {
    /// Exactly one.
    One,
    /// Any number: the function returns an `IntoIterator`.
    Many,
}

/// A Rust path or type that the user wrote. It is known to parse.
#[derive(Clone, Debug)]
pub struct RustCode {
    /// The code.
    pub text: String,
    /// Where it stands, so that rustc's errors can point there.
    pub span: Span,
}

/// A program whose queries have been rewritten to compute only what their arguments demand.
#[derive(Clone, Debug)]
pub struct Specialized {
    /// The rewritten rules, each safe with no variable given. Original relations keep their ids.
    pub program: Program,
    /// How each query of the program is asked. After those come the *alternatives*: further
    /// rewritings of some queries, which have the same answers and are cheaper on other data.
    pub queries: IdVec<QueryId, SpecializedQuery>,
}

/// The two ends of a rewritten query.
///
/// Relations that depend on `arguments` are computed for each call. All others are computed once
/// and shared by all calls.
#[derive(Clone, Copy, Debug)]
pub struct SpecializedQuery {
    /// The query that it answers. Its rewritings share their `arguments`.
    pub query: QueryId,
    /// Has no rules; holds exactly one tuple during a call, that of the parameters.
    pub arguments: RelationId,
    /// The result columns of the answers; no columns for a yes-or-no query.
    pub answers: RelationId,
}

impl Relation {
    /// A plain relation with no directives.
    pub fn new(name: String, columns: Vec<Column>, span: Span) -> Self {
        Self {
            name,
            doc: String::new(),
            columns,
            inputs: Vec::new(),
            outputs: Vec::new(),
            equivalence: false,
            inline: false,
            choice_domains: Vec::new(),
            size_limit: None,
            change: None,
            is_disjunction: false,
            uncertainty: None,
            unknown: None,
            solving: None,
            is_per_call: false,
            span,
        }
    }

    /// Whether its tuples can come from outside the program.
    pub fn is_input(&self) -> bool {
        !self.inputs.is_empty()
    }

    /// Whether the program's user reads it.
    pub fn is_output(&self) -> bool {
        !self.outputs.is_empty()
    }
}

impl Program {
    /// The variant that `constructor` builds.
    pub fn variant(&self, constructor: Constructor) -> &Variant {
        &self.composites[constructor.composite].variants[constructor.variant]
    }

    /// The disjunction of which `rule` is an alternative, if it is one.
    pub fn disjunction_of(&self, rule: &Rule) -> Option<RelationId> {
        let [Literal::Atom(atom)] = &rule.body[..] else { return None };
        self.relations[atom.relation].is_disjunction.then_some(atom.relation)
    }

    /// Whether `relation` holds exactly its inputs and what its rules derive: it has no implied
    /// tuples, drops none, is not cut short, and leaves none unknown.
    pub fn is_plain(&self, relation: RelationId) -> bool {
        let declared = &self.relations[relation];
        !declared.equivalence
            && declared.choice_domains.is_empty()
            && declared.size_limit.is_none()
            && declared.uncertainty.is_none()
            && declared.solving.is_none()
            && self.subsumptions.iter().all(|rule| rule.dominated.relation != relation)
    }
}
