//! What a tree means, found by trying every value of every variable.
//!
//! A formula is true, false, or undefined (`None`) if it rests on an operation that is, as in
//! Kleene's logic. A rule, a quantifier and an aggregate take only the solutions that are true.

use std::collections::{BTreeMap, BTreeSet};

use super::tree::{
    Aggregate, Aggregator, Body, Comparison, DOMAIN, Formula, Operator, Program, Range, Relation,
    Rule, Term, Value, Var,
};

/// How many assignments may be tried for one program.
const ASSIGNMENTS: usize = 8000;

/// The rows of `out`, unless they take too long to find.
pub fn rows(program: &Program) -> Option<BTreeSet<Vec<i32>>> {
    let values = vec![Value::Nil; program.variables.len()];
    let mut assignment = Assignment { program, values, inline: BTreeMap::new(), tried: 0 };
    let rows = assignment.derive(&program.rule).into_iter();
    let rows = rows.map(|row| row.into_iter().map(number).collect());
    (assignment.tried <= ASSIGNMENTS).then(|| rows.collect())
}

struct Assignment<'a> {
    program: &'a Program,
    values: Vec<Value>,
    /// The rows found so far for an `inline` relation and a first column.
    inline: BTreeMap<(usize, Value), BTreeSet<Vec<Value>>>,
    tried: usize,
}

impl Assignment<'_> {
    fn derive(&mut self, Rule { head, body }: &Rule) -> BTreeSet<Vec<Value>> {
        let mut rows = BTreeSet::new();
        self.solve(body, |found, _| {
            rows.extend(head.iter().map(|arg| found.value(arg)).collect::<Option<Vec<_>>>())
        });
        rows
    }

    /// Calls `visit` for each solution of `body`, with the number of ways to fill in its wildcards.
    fn solve(&mut self, body: &Body, mut visit: impl FnMut(&mut Self, usize)) {
        self.assign(&body.variables, &mut |assigned| match assigned.ways(&body.formula) {
            0 => {}
            ways => visit(assigned, ways),
        });
    }

    fn assign(&mut self, variables: &[Var], visit: &mut dyn FnMut(&mut Self)) {
        self.tried += 1;
        if self.tried > ASSIGNMENTS {
            return;
        }
        let Some((&var, rest)) = variables.split_first() else { return visit(self) };
        let values = match &self.program.variables[var].range {
            Range::Numbers => self.values_of(&Term::Wildcard).unwrap_or_default(),
            Range::Records => records(),
            Range::Of(term) => Vec::from_iter(self.value(term)),
        };
        for value in values {
            self.values[var] = value;
            self.assign(rest, visit);
        }
    }

    /// In how many ways `formula` is true. Only the wildcards of its own atoms give several.
    fn ways(&mut self, formula: &Formula) -> usize {
        match formula {
            Formula::Atom(relation, args) => self.matches(*relation, args).unwrap_or(0),
            Formula::And(parts) => {
                let times = |ways: usize, part| Some(ways * self.ways(part)).filter(|&it| it > 0);
                parts.iter().try_fold(1, times).unwrap_or(0)
            }
            _ => usize::from(self.truth(formula) == Some(true)),
        }
    }

    fn truth(&mut self, formula: &Formula) -> Option<bool> {
        match formula {
            Formula::Atom(relation, args) => Some(self.matches(*relation, args)? > 0),
            Formula::Compare(comparison, left, right) => {
                let left = self.value(left)?;
                let right = self.values_of(right)?;
                Some(match comparison {
                    Comparison::Equal => right.contains(&left),
                    Comparison::NotEqual => !right.contains(&left),
                    Comparison::Less => left < right[0],
                    Comparison::LessOrEqual => left <= right[0],
                })
            }
            Formula::And(parts) => Some(!any(parts.iter().map(|part| Some(!self.truth(part)?)))?),
            Formula::Or(parts) => any(parts.iter().map(|part| self.truth(part))),
            Formula::Not(inner) => Some(!self.truth(inner)?),
            Formula::Implies(condition, consequence) => {
                any([self.truth(condition).map(|holds| !holds), self.truth(consequence)])
            }
            Formula::Exists(body) => {
                let mut holds = false;
                self.solve(body, |_, _| holds = true);
                Some(holds)
            }
            Formula::Forall(body, consequence) => {
                let mut holds = true;
                self.solve(body, |found, _| holds &= found.truth(consequence) != Some(false));
                Some(holds)
            }
        }
    }

    /// How many tuples of `relation` match `args`.
    fn matches(&mut self, relation: Relation, args: &[Term]) -> Option<usize> {
        let allowed: Vec<_> = args.iter().map(|arg| self.values_of(arg)).collect::<Option<_>>()?;
        let fits = |row: &&Vec<Value>| row.iter().zip(&allowed).all(|(it, all)| all.contains(it));
        let Relation::Inline(index) = relation else {
            let stored = Relation::STORED.iter().position(|&it| it == relation)?;
            return Some(self.program.facts[stored].iter().filter(fits).count());
        };
        let call = (index, allowed[0][0]);
        if !self.inline.contains_key(&call) {
            let mut rows = BTreeSet::new();
            for rule in &self.program.inline[index] {
                let Term::Var(given) = rule.head[0] else { panic!("the first column is given") };
                self.values[given] = allowed[0][0];
                rows.extend(self.derive(rule));
            }
            self.inline.insert(call, rows);
        }
        Some(self.inline[&call].iter().filter(fits).count())
    }

    fn value(&mut self, term: &Term) -> Option<Value> {
        Some(self.values_of(term)?[0])
    }

    /// The values that `term` can stand for: one, unless it has a wildcard.
    fn values_of(&mut self, term: &Term) -> Option<Vec<Value>> {
        Some(match term {
            Term::Var(var) => vec![self.values[*var]],
            Term::Const(value) => vec![*value],
            Term::Wildcard => (0..DOMAIN).map(Value::Number).collect(),
            Term::Apply(operator, left, right) => {
                let left = self.values_of(left)?;
                let right = self.values_of(right)?;
                let pairs = left.iter().flat_map(|&a| right.iter().map(move |&b| (a, b)));
                pairs.map(|(a, b)| apply(*operator, a, b)).collect::<Option<_>>()?
            }
            Term::Inverse(arg) => {
                vec![apply(Operator::Divide, Value::Number(6), self.value(arg)?)?]
            }
            Term::Aggregate(aggregate) => vec![Value::Number(self.aggregate(aggregate)?)],
        })
    }

    /// The result, which a `min` or `max` has only if the values of its witnesses reach it.
    fn aggregate(&mut self, aggregate: &Aggregate) -> Option<i32> {
        let around = self.values.clone();
        let mut all = Vec::new();
        let mut witnessed = Vec::new();
        self.solve(&aggregate.body, |found, ways| {
            let Some(value) = found.value(&aggregate.value).map(number) else { return };
            all.extend(std::iter::repeat_n(value, ways));
            if aggregate.witnesses.iter().all(|&var| found.values[var] == around[var]) {
                witnessed.push(value);
            }
        });
        self.values = around;
        let extreme = match aggregate.aggregator {
            Aggregator::Count | Aggregator::Sum => return Some(all.into_iter().sum()),
            Aggregator::Min => all.into_iter().min(),
            Aggregator::Max => all.into_iter().max(),
        };
        extreme.filter(|extreme| witnessed.contains(extreme))
    }
}

/// Every value of the type `Pair` that can be in a fact.
pub fn records() -> Vec<Value> {
    let pairs = (0..DOMAIN).flat_map(|a| (0..DOMAIN).map(move |b| Value::Pair(a, b)));
    pairs.chain([Value::Nil]).collect()
}

fn any(truths: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let mut truth = Some(false);
    for part in truths {
        match part {
            Some(true) => return part,
            Some(false) => {}
            None => truth = None,
        }
    }
    truth
}

fn apply(operator: Operator, left: Value, right: Value) -> Option<Value> {
    let [a, b] = [left, right].map(number);
    match operator {
        Operator::Add => Some(Value::Number(a + b)),
        Operator::Divide => a.checked_div(b).map(Value::Number),
        Operator::Remainder => a.checked_rem(b).map(Value::Number),
        Operator::Pair => Some(Value::Pair(a, b)),
    }
}

fn number(value: Value) -> i32 {
    let Value::Number(number) = value else { panic!("{value:?} is not a number") };
    number
}
