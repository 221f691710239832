//! The literals that are not plain atoms.

use super::Size;
use super::body::{Body, Variable};
use super::pools::Kind;

impl Body<'_> {
    /// Adds up to three tests, assignments or aggregates, and at times an atom that uses them.
    pub(super) fn add_conditions(&mut self) {
        let is_tiny = self.pools.size == Size::Tiny;
        for _ in 0..self.pools.pick(if is_tiny { &[0, 1] } else { &[0, 0, 0, 1, 1, 1, 2, 3] }) {
            let literal = match self.pools.rng.u8(..if is_tiny { 5 } else { 12 }) {
                0..5 => self.test(2),
                5 => format!("({}; {})", self.test(1), self.test(1)),
                6 => self.assignment(),
                7 => self.range(),
                8 => self.joined_atom(),
                _ => self.aggregate(1),
            };
            self.literals.push(literal);
        }
    }

    /// A literal that binds nothing, nested up to `depth` deep.
    fn test(&mut self, depth: u8) -> String {
        let choice = self.pools.rng.u8(..if depth == 0 { 6 } else { 9 });
        if choice < 3
            && let Some(comparison) = self.comparison()
        {
            return comparison;
        }
        if choice < 6 {
            let relation = self.earlier_relation();
            let arg = |&kind: &Kind| match self.pools.rng.u8(..10) {
                0 => "_".to_owned(),
                1 => self.term(kind),
                _ => self.operand(kind),
            };
            return format!(
                "!{}",
                relation.atom(&relation.columns.iter().map(arg).collect::<Vec<_>>())
            );
        }
        let outside = self.scope.len();
        let (atom, test) = (self.joined_atom(), self.test(depth - 1));
        let locals: Vec<_> = self.scope.drain(outside..).map(|var| var.name).collect();
        let names = locals.join(", ");
        match choice {
            _ if locals.is_empty() => format!("!({atom}, {test})"),
            6 => format!("forall {names}: ({atom} -> {test})"),
            7 => format!("exists {names}: ({atom}, {test})"),
            _ => format!("!exists {names}: ({atom}, {test})"),
        }
    }

    fn comparison(&mut self) -> Option<String> {
        let Variable { name, kind } = self.pools.rng.choice(&self.scope)?.clone();
        let mut others = self.variables(kind);
        others.retain(|other| *other != name);
        others.push(if self.pools.chance(30) {
            self.term(kind)
        } else {
            self.pools.constant(kind)
        });
        let other = self.pools.pick(&others);
        Some(match kind {
            _ if kind.is_composite() => {
                format!("{name} {} {other}", self.pools.pick(&["!=", "!=", "="]))
            }
            Kind::Symbol if self.pools.chance(40) => {
                let tests = ["contains(\"a\", ", "!contains(\"1\", ", "match(\"a?[0-9]+\", "];
                format!("{}{name})", self.pools.pick(&tests))
            }
            _ => format!(
                "{name} {} {other}",
                self.pools.pick(&["!=", "!=", "<", "<=", ">", ">=", "="])
            ),
        })
    }

    /// Gives a name to a computed value, or to the fields of a composite one.
    fn assignment(&mut self) -> String {
        match self.pools.rng.choice(&self.scope).cloned() {
            Some(Variable { name, kind }) if kind.is_composite() => {
                format!("{name} = {}", self.composite(kind, Self::fresh))
            }
            Some(Variable { name, kind }) => {
                let value = self.bounded_term(kind);
                // The variable gives a type to what may be all constants.
                format!("{} = min({value}, {name})", self.fresh(kind))
            }
            None => format!("{} = 1", self.fresh(Kind::Number)),
        }
    }

    fn range(&mut self) -> String {
        let from = self.operand(Kind::Number);
        let rest = self.pools.pick(&["3", "0", "6, 2", "-2, -1"]);
        format!("{} = range({from} % 4, {rest})", self.fresh(Kind::Number))
    }

    /// `result = aggregate`, with others inside it up to `depth` deep.
    fn aggregate(&mut self, depth: u8) -> String {
        let outside = self.scope.len();
        let mut inner = vec![self.joined_atom()];
        let own = self.scope[outside..].to_vec();
        match self.pools.rng.u8(..8) {
            0 => inner.push(self.joined_atom()),
            1 | 2 => inner.push(self.test(0)),
            3 if depth > 0 => inner.push(self.aggregate(0)),
            _ => {}
        }
        let mut numbers: Vec<_> = self.scope.drain(outside..).collect();
        numbers.retain(|var| var.kind.is_integer() || var.kind == Kind::Float);
        let (head, kind) = match (self.pools.rng.choice(numbers), self.pools.rng.u8(..8)) {
            (None, _) | (_, 0..2) => ("count".to_owned(), Kind::Number),
            (Some(var), 2 | 3) if var.kind == Kind::Float => {
                (format!("mean {}", var.name), var.kind)
            }
            (Some(var), 2..5) => (format!("sum {}", var.name), var.kind),
            (Some(var), _) => {
                if depth > 0 && inner.len() == 1 && self.witnesses.is_empty() {
                    self.witnesses.extend(own.into_iter().find(|other| other.name != var.name));
                }
                // The nearest value on one side of a limit is found by a search that stops early.
                if self.pools.chance(50) {
                    let ordering = self.pools.pick(&["<", "<=", ">", ">="]);
                    inner.push(format!("{} {ordering} {}", var.name, self.operand(var.kind)));
                }
                (format!("{} {}", self.pools.pick(&["min", "max"]), var.name), var.kind)
            }
        };
        self.pools.rng.shuffle(&mut inner);
        format!("{} = {head} : {{ {} }}", self.fresh(kind), inner.join(", "))
    }
}
