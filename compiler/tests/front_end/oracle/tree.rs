//! The oracle's own syntax tree. Each variable is listed by the body that ranges over it, so no
//! rule of scoping is needed to tell what a tree means.

/// Numbers in facts are below this.
pub const DOMAIN: i32 = 3;

/// Indexes [`Program::variables`].
pub type Var = usize;

pub struct Program {
    pub variables: Vec<Variable>,
    /// For each of [`Relation::STORED`], its rows.
    pub facts: Vec<Vec<Vec<Value>>>,
    /// The rules of each `inline` relation. Its first column is given, and its second is found.
    pub inline: Vec<Vec<Rule>>,
    /// The rule of `out`.
    pub rule: Rule,
}

pub struct Variable {
    pub name: String,
    pub range: Range,
}

/// The values to try for a variable. The formulas reject all others.
pub enum Range {
    Numbers,
    Records,
    /// It is equated with this term.
    Of(Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Number(i32),
    Pair(i32, i32),
    Nil,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    /// `n(number)`.
    Node,
    /// `e(number, number)`.
    Edge,
    /// `t(number, number, number)`.
    Triple,
    /// `r(Pair)`.
    Record,
    Inline(usize),
}

impl Relation {
    pub const STORED: [Self; 4] = [Self::Node, Self::Edge, Self::Triple, Self::Record];
}

pub struct Rule {
    pub head: Vec<Term>,
    pub body: Body,
}

/// A conjunction, and the named variables that belong to it. Each may depend on those before it.
#[derive(Clone)]
pub struct Body {
    pub variables: Vec<Var>,
    pub formula: Formula,
}

#[derive(Clone)]
pub enum Formula {
    Atom(Relation, Vec<Term>),
    Compare(Comparison, Term, Term),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Not(Box<Formula>),
    Implies(Box<Formula>, Box<Formula>),
    Exists(Box<Body>),
    /// `forall variables: (body -> formula)`.
    Forall(Box<Body>, Box<Formula>),
}

#[derive(Clone, Copy)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
}

#[derive(Clone)]
pub enum Term {
    Var(Var),
    Const(Value),
    Wildcard,
    Apply(Operator, Box<Term>, Box<Term>),
    /// `@inverse(x)`: `6 / x` as a user's function, which must never see a zero.
    Inverse(Box<Term>),
    Aggregate(Box<Aggregate>),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Add,
    Divide,
    Remainder,
    /// `[a, b]`.
    Pair,
}

#[derive(Clone)]
pub struct Aggregate {
    pub aggregator: Aggregator,
    /// One for a count.
    pub value: Term,
    pub body: Body,
    /// Those of the body's variables that belong to the body around it as well.
    pub witnesses: Vec<Var>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aggregator {
    Count,
    Sum,
    Min,
    Max,
}

impl Term {
    pub fn number(number: i32) -> Self {
        Self::Const(Value::Number(number))
    }

    pub fn apply(self, operator: Operator, right: Self) -> Self {
        Self::Apply(operator, Box::new(self), Box::new(right))
    }
}

impl std::ops::Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self::Not(Box::new(self))
    }
}
