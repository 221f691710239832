//! Writes a tree as source.

use super::tree::{
    Aggregate, Aggregator, Body, Comparison, Formula, Operator, Program, Relation, Rule, Term,
    Value,
};

const DECLARATIONS: &str = ".type Pair = [a: number, b: number]
.functor inverse(x: number): number
.decl n(a: number) .decl e, out(a: number, b: number) .decl t(a: number, b: number, c: number)
.decl r(p: Pair)";

impl Program {
    pub fn text(&self) -> String {
        let mut lines = vec![DECLARATIONS.to_owned()];
        for (relation, rows) in Relation::STORED.into_iter().zip(&self.facts) {
            let fact = |row: &Vec<Value>| {
                self.atom(&name(relation), &Vec::from_iter(row.iter().copied().map(Term::Const)))
                    + "."
            };
            lines.push(join(rows, " ", fact));
        }
        for (index, rules) in self.inline.iter().enumerate() {
            let name = name(Relation::Inline(index));
            lines.push(format!(".decl {name}(a: number, b: number) inline"));
            lines.extend(rules.iter().map(|rule| self.clause(&name, rule)));
        }
        lines.push(self.clause("out", &self.rule));
        lines.join("\n")
    }

    fn clause(&self, name: &str, Rule { head, body }: &Rule) -> String {
        format!("{} :- {}.", self.atom(name, head), self.formula(&body.formula))
    }

    fn atom(&self, name: &str, args: &[Term]) -> String {
        format!("{name}({})", join(args, ", ", |arg| self.term(arg)))
    }

    fn formula(&self, formula: &Formula) -> String {
        match formula {
            Formula::Atom(relation, args) => self.atom(&name(*relation), args),
            Formula::Compare(comparison, left, right) => {
                let sign = match comparison {
                    Comparison::Equal => "=",
                    Comparison::NotEqual => "!=",
                    Comparison::Less => "<",
                    Comparison::LessOrEqual => "<=",
                };
                format!("{} {sign} {}", self.term(left), self.term(right))
            }
            Formula::And(parts) => format!("({})", join(parts, ", ", |it| self.formula(it))),
            Formula::Or(parts) => format!("({})", join(parts, "; ", |it| self.formula(it))),
            Formula::Not(inner) => format!("!{}", self.formula(inner)),
            Formula::Implies(condition, consequence) => self.implication(condition, consequence),
            Formula::Exists(body) => {
                format!("exists {}: {}", self.quantified(body), self.formula(&body.formula))
            }
            Formula::Forall(body, consequence) => {
                let implication = self.implication(&body.formula, consequence);
                format!("forall {}: {implication}", self.quantified(body))
            }
        }
    }

    fn implication(&self, condition: &Formula, consequence: &Formula) -> String {
        format!("({} -> {})", self.formula(condition), self.formula(consequence))
    }

    fn quantified(&self, body: &Body) -> String {
        join(&body.variables, ", ", |&var| self.variables[var].name.clone())
    }

    fn term(&self, term: &Term) -> String {
        match term {
            Term::Var(var) => self.variables[*var].name.clone(),
            Term::Const(Value::Number(number)) => number.to_string(),
            Term::Const(Value::Pair(a, b)) => format!("[{a}, {b}]"),
            Term::Const(Value::Nil) => "nil".to_owned(),
            Term::Wildcard => "_".to_owned(),
            Term::Apply(operator, left, right) => {
                let left = self.term(left);
                let right = self.term(right);
                match operator {
                    Operator::Add => format!("({left} + {right})"),
                    Operator::Divide => format!("({left} / {right})"),
                    Operator::Remainder => format!("({left} % {right})"),
                    Operator::Pair => format!("[{left}, {right}]"),
                }
            }
            Term::Inverse(arg) => format!("@inverse({})", self.term(arg)),
            Term::Aggregate(aggregate) => self.aggregate(aggregate),
        }
    }

    fn aggregate(&self, Aggregate { aggregator, value, body, .. }: &Aggregate) -> String {
        let value = self.term(value);
        let opening = match aggregator {
            Aggregator::Count => "count".to_owned(),
            Aggregator::Sum => format!("sum {value}"),
            Aggregator::Min => format!("min {value}"),
            Aggregator::Max => format!("max {value}"),
        };
        format!("{opening} : {{ {} }}", self.formula(&body.formula))
    }
}

fn name(relation: Relation) -> String {
    match relation {
        Relation::Node => "n".to_owned(),
        Relation::Edge => "e".to_owned(),
        Relation::Triple => "t".to_owned(),
        Relation::Record => "r".to_owned(),
        Relation::Inline(index) => format!("inline{index}"),
    }
}

fn join<T>(parts: &[T], separator: &str, text: impl Fn(&T) -> String) -> String {
    Vec::from_iter(parts.iter().map(text)).join(separator)
}
