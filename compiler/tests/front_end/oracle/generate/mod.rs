//! Makes random trees that are safe, and whose text has the scopes that the tree states.
//!
//! A body is made of *binders*, each of which gives values to new variables, and of *tests* of the
//! variables in scope. Bodies at one depth draw on the same names, so that neighbours have them in
//! common, and some variables hide one of the same name further out.

mod binders;
mod conditions;

use fastrand::Rng;

use super::meaning::records;
use super::tree::{
    Body, Comparison, DOMAIN, Formula, Operator, Program, Range, Relation, Rule, Term, Value, Var,
    Variable,
};

/// How many binders and tests a rule may have before it only closes what is open.
const SIZE: usize = 8;

/// How many numbers in scope put an end to nesting. Each one triples the work of the oracle.
const NESTED_VARIABLES: usize = 5;

/// The `inline` relation that has one rule and no `;`. Only it can bind in an aggregate.
const PLAIN: usize = 0;

/// A random program.
pub struct Sample {
    pub program: Program,
    /// False if one variable was left unbound on purpose.
    pub is_safe: bool,
}

impl Sample {
    pub fn new(rng: &mut Rng) -> Self {
        let mut generator = Generator {
            rng: rng.fork(),
            variables: Vec::new(),
            inline: Vec::new(),
            room: 0,
            owes_fault: false,
        };
        for index in 0..generator.rng.usize(..4) {
            let count = if index == PLAIN { 1 } else { generator.rng.usize(1..3) };
            let rules = (0..count).map(|_| generator.inline_rule(index == PLAIN)).collect();
            generator.inline.push(rules);
        }
        let wants_fault = generator.chance(20);
        generator.owes_fault = wants_fault;
        let rule = generator.rule();
        let is_safe = generator.owes_fault || !wants_fault;
        let facts = Relation::STORED.map(|relation| generator.facts(relation)).into();
        let Generator { variables, inline, .. } = generator;
        Self { program: Program { variables, facts, inline, rule }, is_safe }
    }
}

struct Generator {
    rng: Rng,
    variables: Vec<Variable>,
    inline: Vec<Vec<Rule>>,
    /// How many more binders and tests the rule at hand has room for.
    room: usize,
    /// Whether an unbound variable is still to be placed.
    owes_fault: bool,
}

/// What a formula may use.
#[derive(Clone, Default)]
struct Scope {
    numbers: Vec<Var>,
    records: Vec<Var>,
    /// The numbers that must not stand bare, since binding them would change their scope: a
    /// witness would stop being one, say. They are written `x + 0`.
    delicate: Vec<Var>,
    /// The numbers that a guard has found not to be zero.
    nonzero: Vec<Var>,
    depth: usize,
    /// Whether an aggregate stands around it, at any distance.
    is_in_aggregate: bool,
    /// Whether that aggregate would range over new variables, which a `;` then cannot bind.
    is_counted: bool,
}

impl Scope {
    fn deeper(&self) -> Self {
        Self { depth: self.depth + 1, ..self.clone() }
    }

    fn aggregated(&self) -> Self {
        Self { is_in_aggregate: true, is_counted: true, ..self.deeper() }
    }

    /// Whether an atom of the `inline` relation with this `index` can bind a variable here.
    fn lets_bind(&self, index: usize) -> bool {
        index == PLAIN || !self.is_in_aggregate
    }

    fn term(&self, var: Var) -> Term {
        let bare = Term::Var(var);
        if self.delicate.contains(&var) { bare.apply(Operator::Add, Term::number(0)) } else { bare }
    }

    fn hide(&mut self, var: Var) {
        self.numbers.retain(|&it| it != var);
        self.nonzero.retain(|&it| it != var);
    }
}

/// A body in the making.
struct Draft {
    scope: Scope,
    variables: Vec<Var>,
    parts: Vec<Formula>,
}

impl Generator {
    /// True once in so many `times`.
    fn chance(&mut self, times: u8) -> bool {
        self.rng.u8(..times) == 0
    }

    fn can_nest(&self, scope: &Scope) -> bool {
        scope.numbers.len() + 2 * scope.records.len() < NESTED_VARIABLES && self.room > 0
    }

    fn facts(&mut self, relation: Relation) -> Vec<Vec<Value>> {
        let tuples = |width| {
            let digit = |code: i32, place| Value::Number(code / DOMAIN.pow(place) % DOMAIN);
            let row = |code| (0..width).map(|place| digit(code, place)).collect();
            Vec::from_iter((0..DOMAIN.pow(width)).map(row))
        };
        let (mut rows, share) = match relation {
            Relation::Node => (tuples(1), 0.75),
            Relation::Edge => (tuples(2), 0.7),
            Relation::Triple => (tuples(3), 0.5),
            _ => (records().into_iter().map(|it| vec![it]).collect(), 0.6),
        };
        rows.retain(|_| self.rng.f32() < share);
        rows
    }

    fn rule(&mut self) -> Rule {
        self.room = SIZE;
        // An unsafe rule is multiplied out before it is refused.
        let may_be_wide = !self.owes_fault;
        let mut draft = self.draft(Scope::default());
        // So many disjunctions are not multiplied out.
        for _ in 0..if may_be_wide && self.chance(20) { 7 } else { 0 } {
            let test = self.guarded(&draft.scope, 0);
            let other =
                Formula::Compare(Comparison::Less, self.term(&draft.scope, 0), Term::number(2));
            draft.parts.push(Formula::Or(vec![test, other]));
        }
        let first = Term::Var(self.rng.choice(&draft.scope.numbers).copied().expect("a number"));
        let head = vec![first, self.term(&draft.scope, 1)];
        Rule { head, body: self.finish(draft) }
    }

    fn inline_rule(&mut self, is_plain: bool) -> Rule {
        self.room = if is_plain { 0 } else { self.rng.usize(..3) };
        let given = self.variable("given".to_owned(), Range::Numbers);
        let scope = Scope { numbers: vec![given], delicate: vec![given], ..Scope::default() };
        let mut draft = self.draft(if is_plain { scope.aggregated() } else { scope });
        let other = self.term(&draft.scope, 0);
        draft.parts.push(match self.rng.u8(..3) {
            0 => Formula::Atom(Relation::Edge, vec![Term::Var(given), other]),
            1 => !Formula::Atom(Relation::Edge, vec![Term::Var(given), other]),
            _ => Formula::Compare(Comparison::LessOrEqual, Term::Var(given), other),
        });
        let found = match self.rng.choice(self.enumerated(&draft)) {
            Some(var) if !self.chance(3) => Term::Var(var),
            _ => self.term(&draft.scope, 0).apply(Operator::Remainder, Term::number(DOMAIN)),
        };
        Rule { head: vec![Term::Var(given), found], body: self.finish(draft) }
    }

    fn variable(&mut self, name: String, range: Range) -> Var {
        self.variables.push(Variable { name, range });
        self.variables.len() - 1
    }

    /// The variables of `draft` that range over the numbers in facts.
    fn enumerated(&self, draft: &Draft) -> Vec<Var> {
        let is_enumerated = |var: &Var| matches!(self.variables[*var].range, Range::Numbers);
        draft.variables.iter().copied().filter(is_enumerated).collect()
    }

    /// A body with at least one number of its own.
    fn draft(&mut self, scope: Scope) -> Draft {
        let mut draft = Draft { scope, variables: Vec::new(), parts: Vec::new() };
        self.fill(&mut draft);
        draft
    }

    fn fill(&mut self, draft: &mut Draft) {
        self.bind(draft);
        if self.can_nest(&draft.scope) && self.chance(2) {
            self.bind(draft);
        }
        for _ in 0..self.rng.usize(..3).min(self.room) {
            draft.parts.push(self.test(&draft.scope, 2));
        }
        if self.owes_fault && self.chance(2) {
            self.owes_fault = false;
            let unbound = Term::Var(self.variable("unbound".to_owned(), Range::Numbers));
            draft.parts.push(!Formula::Atom(Relation::Edge, vec![unbound.clone(), unbound]));
        }
    }

    fn finish(&mut self, Draft { variables, mut parts, .. }: Draft) -> Body {
        self.rng.shuffle(&mut parts);
        Body { variables, formula: Formula::And(parts) }
    }
}
