//! Small random programs with incomplete knowledge, as text and as ground rules.
//!
//! They have a syntax tree of their own, so that nothing of the compiler is in their oracle.

use std::fmt::Write;

use fastrand::Rng;

/// Every value is below this.
pub const VALUES: usize = 3;

/// A rule's own variables. Each level of negation has one more.
const VARIABLES: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    WellFounded,
    Disjunctive,
}

pub struct Relation {
    pub name: String,
    pub arity: usize,
    /// Set for a query.
    pub parameters: Option<usize>,
}

#[derive(Clone)]
struct Atom {
    relation: usize,
    variables: Vec<usize>,
}

enum Condition {
    Atom(Atom),
    Differ(usize, usize),
    /// No value of the next variable satisfies these.
    None(Vec<Condition>),
}

/// A rule; without heads, a denial.
struct Rule {
    heads: Vec<Atom>,
    body: Vec<Condition>,
}

/// An instance of a rule. Each atom is written as `name 1 2`.
#[derive(Default)]
pub struct Instance {
    pub heads: Vec<String>,
    pub positive: Vec<String>,
    pub negative: Vec<String>,
}

pub struct Program {
    /// All values, a stored graph, some derived relations of which the first is also an input, and
    /// two queries.
    pub relations: Vec<Relation>,
    pub facts: Vec<(usize, Vec<usize>)>,
    rules: Vec<Rule>,
}

const VALUE: usize = 0;
const EDGE: usize = 1;
pub const DERIVED: std::ops::Range<usize> = 2..6;

/// Every list of `len` values.
pub fn tuples(len: usize) -> impl Iterator<Item = Vec<usize>> {
    let tuple =
        move |code: usize| (0..len as u32).map(|at| code / VALUES.pow(at) % VALUES).collect();
    (0..VALUES.pow(len as u32)).map(tuple)
}

impl Program {
    pub fn new(rng: &mut Rng, prefix: &str, kind: Kind) -> Self {
        let shapes = [
            ("value", 1),
            ("edge", 2),
            ("a", 1),
            ("b", 1),
            ("c", rng.usize(..3)),
            ("d", rng.usize(..3)),
        ];
        let arity = rng.usize(1..3);
        let queries = [("rows", arity, Some(rng.usize(..arity))), ("holds", 1, Some(1))];
        let relations = shapes.map(|(name, arity)| (name, arity, None)).into_iter().chain(queries);
        let relations = relations.map(|(name, arity, parameters)| Relation {
            name: format!("{prefix}{name}"),
            arity,
            parameters,
        });
        let mut facts = Vec::from_iter(tuples(1).map(|tuple| (VALUE, tuple)));
        facts.extend(tuples(2).filter(|_| rng.u8(..5) < 2).map(|tuple| (EDGE, tuple)));
        facts.extend(tuples(1).filter(|_| rng.u8(..5) < 1).map(|tuple| (DERIVED.start, tuple)));
        let mut program = Self { relations: relations.collect(), facts, rules: Vec::new() };

        for turn in 0..rng.usize(4..8) {
            let count = match kind {
                Kind::Disjunctive if turn < 2 => rng.usize(2..4),
                Kind::Disjunctive if turn > 3 => rng.usize(..2),
                _ => 1,
            };
            let heads = (0..count).map(|_| program.atom(rng, DERIVED, VARIABLES)).collect();
            let sources = if turn == 0 { EDGE..EDGE + 1 } else { EDGE..DERIVED.end };
            program.add_rule(rng, heads, sources, kind);
        }
        for relation in DERIVED.end..program.relations.len() {
            let head =
                Atom { relation, variables: (0..program.relations[relation].arity).collect() };
            program.add_rule(rng, vec![head], DERIVED, kind);
        }
        program
    }

    fn atom(&self, rng: &mut Rng, relations: std::ops::Range<usize>, variables: usize) -> Atom {
        let relation = rng.usize(relations);
        let variables = (0..self.relations[relation].arity).map(|_| rng.usize(..variables));
        Atom { relation, variables: variables.collect() }
    }

    fn add_rule(
        &mut self,
        rng: &mut Rng,
        heads: Vec<Atom>,
        sources: std::ops::Range<usize>,
        kind: Kind,
    ) {
        let atoms = (0..rng.usize(1..3)).map(|_| self.atom(rng, sources.clone(), VARIABLES));
        let mut body = Vec::from_iter(atoms.map(Condition::Atom));
        body.extend((rng.u8(..4) == 0).then_some(Condition::Differ(0, 1)));
        for _ in 0..rng.usize(..3) {
            body.extend(match kind {
                Kind::WellFounded => Some(self.negation(rng, VARIABLES)),
                Kind::Disjunctive => (rng.u8(..5) == 0).then(|| {
                    Condition::None(vec![Condition::Atom(self.atom(
                        rng,
                        EDGE..EDGE + 1,
                        VARIABLES,
                    ))])
                }),
            });
        }
        self.rules.push(Rule { heads, body });
    }

    /// A negation in which the variables below `own` are known.
    fn negation(&self, rng: &mut Rng, own: usize) -> Condition {
        let variables = own + usize::from(rng.u8(..4) == 0);
        let mut body = vec![Condition::Atom(self.atom(rng, DERIVED, variables))];
        body.extend((own == VARIABLES && rng.u8(..6) == 0).then(|| self.negation(rng, own + 1)));
        Condition::None(body)
    }

    pub fn source(&self) -> String {
        let mut text = String::new();
        for (number, Relation { name, arity, .. }) in
            self.relations[..DERIVED.end].iter().enumerate()
        {
            let columns = Vec::from_iter((0..*arity).map(|column| format!("c{column}: number")));
            writeln!(text, ".decl {name}({})", columns.join(", ")).unwrap();
            text.extend((number <= DERIVED.start).then(|| format!(".input {name}\n")));
            text.extend(DERIVED.contains(&number).then(|| format!(".output {name}\n")));
        }
        for (number, Rule { heads, body }) in self.rules.iter().enumerate() {
            let all = (0..VARIABLES).map(|it| format!("{}(v{it})", self.relations[VALUE].name));
            let body = Vec::from_iter(all.chain(body.iter().map(|it| self.text(it, VARIABLES))))
                .join(", ");
            let written = Vec::from_iter(heads.iter().map(|head| self.atom_text(head))).join("; ");
            let line = match heads.first().map(|head| &self.relations[head.relation]) {
                None => format!(".constraint {}_{number}: {body} -> false", self.relations[0].name),
                Some(Relation { name, arity, parameters: Some(count) }) => {
                    let columns = Vec::from_iter((0..*arity).map(|it| format!("v{it}")));
                    let results = format!(" -> ({})", columns[*count..].join(", "));
                    let results = if count < arity { &results } else { "" };
                    format!(".query {name}({}){results} :- {body}", columns[..*count].join(", "))
                }
                Some(_) => format!("{written} :- {body}"),
            };
            writeln!(text, "{line}.").unwrap();
        }
        text
    }

    fn atom_text(&self, atom: &Atom) -> String {
        let args = Vec::from_iter(atom.variables.iter().map(|it| format!("v{it}")));
        format!("{}({})", self.relations[atom.relation].name, args.join(", "))
    }

    fn text(&self, condition: &Condition, own: usize) -> String {
        match condition {
            Condition::Atom(atom) => self.atom_text(atom),
            Condition::Differ(a, b) => format!("v{a} != v{b}"),
            Condition::None(body) => match &body[..] {
                [Condition::Atom(atom)]
                    if atom.variables.iter().filter(|&&it| it == own).count() < 2 =>
                {
                    format!("!{}", self.atom_text(atom).replace(&format!("v{own}"), "_"))
                }
                _ => {
                    let body =
                        Vec::from_iter(body.iter().map(|it| self.text(it, own + 1))).join(", ");
                    format!("!exists v{own}: ({}(v{own}), {body})", self.relations[VALUE].name)
                }
            },
        }
    }

    /// The atom of `relation` that has these `values`.
    pub fn ground_atom(&self, relation: usize, values: &[usize]) -> String {
        values.iter().fold(self.relations[relation].name.clone(), |text, it| format!("{text} {it}"))
    }

    /// The facts, and every instance of every rule. Each negation is an atom with rules of its own.
    pub fn instances(&self) -> Vec<Instance> {
        let facts =
            self.facts.iter().map(|(relation, values)| vec![self.ground_atom(*relation, values)]);
        let mut instances =
            Vec::from_iter(facts.map(|heads| Instance { heads, ..Instance::default() }));
        for (number, rule) in self.rules.iter().enumerate() {
            for values in tuples(VARIABLES) {
                let heads = rule.heads.iter().map(|head| self.instantiate(head, &values)).collect();
                self.add_instance(
                    heads,
                    &rule.body,
                    &values,
                    &format!("#{number}"),
                    &mut instances,
                );
            }
        }
        instances
    }

    fn instantiate(&self, atom: &Atom, values: &[usize]) -> String {
        self.ground_atom(
            atom.relation,
            &Vec::from_iter(atom.variables.iter().map(|&it| values[it])),
        )
    }

    fn add_instance(
        &self,
        heads: Vec<String>,
        body: &[Condition],
        values: &[usize],
        place: &str,
        instances: &mut Vec<Instance>,
    ) {
        let mut instance = Instance { heads, ..Instance::default() };
        for (position, condition) in body.iter().enumerate() {
            match condition {
                Condition::Atom(atom) => instance.positive.push(self.instantiate(atom, values)),
                Condition::Differ(a, b) if values[*a] == values[*b] => return,
                Condition::Differ(..) => {}
                Condition::None(nested) => {
                    let name = format!("{place}.{position}{values:?}");
                    for value in 0..VALUES {
                        self.add_instance(
                            vec![name.clone()],
                            nested,
                            &[values, &[value]].concat(),
                            &name,
                            instances,
                        );
                    }
                    instance.negative.push(name);
                }
            }
        }
        instances.push(instance);
    }
}
