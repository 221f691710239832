//! Random programs and claims over three inputs.

use std::fmt::Write;

use fastrand::Rng;

/// The widths of the inputs, which are the first relations.
pub const INPUTS: [usize; 3] = [1, 1, 2];

/// Constants, and the results of functions, are below this.
pub const VALUES: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Term {
    Variable(usize),
    Constant(usize),
    /// `(x + 1) % 3`.
    Next(usize),
    /// `2 / x`, which is undefined for 0.
    Quotient(usize),
}

#[derive(Clone)]
pub enum Literal {
    Atom(usize, Vec<Term>),
    Compare(&'static str, Term, Term),
    Not(Body),
}

/// A conjunction that owns the variables `first..end`.
#[derive(Clone)]
pub struct Body {
    pub first: usize,
    pub end: usize,
    pub literals: Vec<Literal>,
}

#[derive(Clone)]
pub struct Rule {
    pub head: Vec<Term>,
    pub body: Body,
}

pub struct Relation {
    pub width: usize,
    pub rules: Vec<Rule>,
}

/// `body -> alternatives`.
pub struct Implication {
    pub body: Body,
    pub alternatives: Vec<Body>,
}

pub struct Case {
    pub relations: Vec<Relation>,
    pub constraints: Vec<Implication>,
    pub claims: Vec<Implication>,
    column_type: &'static str,
}

/// What programs may have besides negation, comparisons and constraints.
#[derive(Clone, Copy, Default)]
pub struct Features {
    pub recursion: bool,
    pub arithmetic: bool,
}

struct Generator {
    rng: Rng,
    features: Features,
    relations: Vec<Relation>,
}

impl Case {
    pub fn new(seed: u64, claims: usize, features: Features) -> Self {
        let relations = INPUTS.map(|width| Relation { width, rules: Vec::new() }).into();
        let mut generator = Generator { rng: Rng::with_seed(seed), features, relations };
        (0..generator.rng.usize(3..=5)).for_each(|_| generator.add_relation());
        let constraints = (0..generator.rng.usize(..=2)).map(|_| generator.constraint()).collect();
        let claims = (0..claims).map(|_| generator.claim()).collect();
        let column_type = generator.pick(&["number", "u8"]);
        Self { relations: generator.relations, constraints, claims, column_type }
    }

    /// The program, with the claims named `claim0` and so on.
    pub fn source(&self) -> String {
        let mut text = ".input r0, r1, r2\n".to_owned();
        for (index, Relation { width, rules }) in self.relations.iter().enumerate() {
            let columns = list(0..*width, |column| format!("c{column}: {}", self.column_type));
            writeln!(text, ".decl r{index}({columns})").unwrap();
            for Rule { head, body } in rules {
                let body = if body.literals.is_empty() {
                    String::new()
                } else {
                    format!(" :- {}", body.text())
                };
                writeln!(text, "r{index}({}){body}.", list(head, Term::text)).unwrap();
            }
        }
        for (kind, name, all) in
            [("constraint", "c", &self.constraints), ("prove", "claim", &self.claims)]
        {
            for (index, implication) in all.iter().enumerate() {
                writeln!(text, ".{kind} {name}{index}: {}.", implication.text()).unwrap();
            }
        }
        text
    }
}

impl Generator {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    /// Often a variant of the last one, so that relations contain one another.
    fn add_relation(&mut self) {
        let last = &self.relations[self.relations.len() - 1];
        let (mut width, mut rules) = (last.width, last.rules.clone());
        let itself = self.relations.len();
        if rules.is_empty() || self.rng.bool() {
            (width, rules) = (self.rng.usize(1..=2), Vec::new());
            rules.extend((0..self.rng.usize(1..=2)).map(|_| self.rule(width)));
        } else if self.rng.bool() {
            rules.push(self.rule(width));
        } else {
            let body = &mut rules[0].body;
            body.literals.push(self.filter(body.end, 1));
        }
        for literal in rules.iter_mut().flat_map(|rule| &mut rule.body.literals) {
            if let Literal::Atom(read, _) = literal
                && self.features.recursion
                && *read >= INPUTS.len()
                && self.relations[*read].width == width
                && self.rng.bool()
            {
                *read = itself;
            }
        }
        if self.features.recursion && self.rng.bool() {
            let Rule { mut head, mut body } = self.rule(width);
            let args = (0..width).map(|_| self.term(body.end)).collect();
            body.literals.push(Literal::Atom(itself, args));
            head.reverse();
            rules.push(Rule { head, body });
        }
        self.relations.push(Relation { width, rules });
    }

    fn rule(&mut self, width: usize) -> Rule {
        let is_fact = self.rng.u8(..12) == 0;
        let body =
            if is_fact { Body { first: 0, end: 0, literals: Vec::new() } } else { self.body(0, 1) };
        Rule { head: (0..width).map(|_| self.term(body.end)).collect(), body }
    }

    fn body(&mut self, first: usize, depth: usize) -> Body {
        let mut body = Body { first, end: first, literals: Vec::new() };
        for _ in 0..self.rng.usize(1..=1 + depth) {
            let relation = self.rng.usize(..self.relations.len());
            let args = (0..self.relations[relation].width).map(|_| {
                let is_new = body.end == 0 || body.end < 3.max(first + 1) && self.rng.u8(..5) < 2;
                body.end += usize::from(is_new);
                if is_new { Term::Variable(body.end - 1) } else { self.term(body.end) }
            });
            let atom = Literal::Atom(relation, args.collect());
            body.literals.push(atom);
        }
        for _ in 0..self.rng.usize(..=1 + depth) {
            body.literals.push(self.filter(body.end, depth));
        }
        body
    }

    fn filter(&mut self, bound: usize, depth: usize) -> Literal {
        match self.rng.u8(..5) {
            0 if depth > 0 => Literal::Not(self.body(bound, depth - 1)),
            1 | 2 if bound > 0 => {
                let comparison = self.pick(&["<", "<=", ">", ">=", "=", "!="]);
                let left = self.rng.usize(..bound);
                let right = Some(self.term(bound)).filter(|term| *term != Term::Variable(left));
                Literal::Compare(
                    comparison,
                    Term::Variable(left),
                    right.unwrap_or_else(|| self.term(0)),
                )
            }
            _ => Literal::Not(self.atom(bound)),
        }
    }

    /// A body that is one atom without new variables.
    fn atom(&mut self, bound: usize) -> Body {
        let relation = self.rng.usize(..self.relations.len());
        let args = (0..self.relations[relation].width).map(|_| self.term(bound)).collect();
        Body { first: bound, end: bound, literals: vec![Literal::Atom(relation, args)] }
    }

    fn term(&mut self, bound: usize) -> Term {
        match self.rng.u8(..10) {
            kind if kind == 0 || bound == 0 => Term::Constant(self.rng.usize(..VALUES)),
            1 if self.features.arithmetic => Term::Next(self.rng.usize(..bound)),
            2 if self.features.arithmetic => Term::Quotient(self.rng.usize(..bound)),
            _ => Term::Variable(self.rng.usize(..bound)),
        }
    }

    fn constraint(&mut self) -> Implication {
        let body = self.body(0, 0);
        let count = self.pick(&[0, 1, 1, 1, 2]);
        Implication { alternatives: (0..count).map(|_| self.body(body.end, 0)).collect(), body }
    }

    fn claim(&mut self) -> Implication {
        let relation = self.rng.usize(INPUTS.len()..self.relations.len());
        let (width, rules) =
            (self.relations[relation].width, self.relations[relation].rules.clone());
        let alike = (0..self.relations.len())
            .filter(|&it| it != relation && self.relations[it].width == width);
        let other = alike.min_by_key(|it| it.abs_diff(relation)).expect("an input is as wide");
        let holds = |relation, args, first, end| Body {
            first,
            end,
            literals: vec![Literal::Atom(relation, args)],
        };
        let columns: Vec<_> = (0..width).map(Term::Variable).collect();
        let (body, mut alternatives) = match self.rng.u8(..4) {
            0 => (self.body(0, 1), Vec::new()),
            1 => {
                let Rule { head, body } = self.pick(&rules);
                let body = Some(body).filter(|it| it.end > 0).unwrap_or_else(|| self.body(0, 0));
                let conclusion = holds(self.pick(&[relation, other]), head, body.end, body.end);
                (body, vec![conclusion])
            }
            kind => {
                let (from, to) = if kind == 2 { (relation, other) } else { (other, relation) };
                (holds(from, columns.clone(), 0, width), vec![holds(to, columns, width, width)])
            }
        };
        alternatives.extend(self.rng.bool().then(|| self.body(body.end, 0)));
        Implication { body, alternatives }
    }
}

impl Term {
    fn text(&self) -> String {
        match self {
            Self::Variable(index) => format!("x{index}"),
            Self::Constant(value) => value.to_string(),
            Self::Next(index) => format!("(x{index} + 1) % {VALUES}"),
            Self::Quotient(index) => format!("2 / x{index}"),
        }
    }
}

impl Body {
    fn text(&self) -> String {
        list(&self.literals, |literal| match literal {
            Literal::Atom(relation, args) => format!("r{relation}({})", list(args, Term::text)),
            Literal::Compare(sign, left, right) => {
                format!("{} {sign} {}", left.text(), right.text())
            }
            Literal::Not(body) => format!("!{}", body.quantified()),
        })
    }

    fn quantified(&self) -> String {
        match list(self.first..self.end, |index| format!("x{index}")) {
            variables if variables.is_empty() => format!("({})", self.text()),
            variables => format!("exists {variables}: ({})", self.text()),
        }
    }
}

impl Implication {
    fn text(&self) -> String {
        let alternatives: Vec<_> = self.alternatives.iter().map(Body::quantified).collect();
        let head = if alternatives.is_empty() { "false".into() } else { alternatives.join("; ") };
        format!("{} -> {head}", self.body.text())
    }
}

fn list<T>(items: impl IntoIterator<Item = T>, show: impl FnMut(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(", ")
}
