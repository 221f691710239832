//! Evaluates a random case on all 32,768 databases over three values at once, a bit for each.
//! It shares no code with the compiler.

use std::sync::LazyLock;

use crate::random::{Body, Case, INPUTS, Implication, Literal, Term, VALUES};

/// How many facts the inputs can hold.
const FACTS: usize = 2 * VALUES + VALUES * VALUES;
const WORDS: usize = (1 << FACTS) / 128;

/// A set of databases.
#[derive(Clone, Copy, PartialEq)]
struct Databases([u128; WORDS]);

/// For each fact, the databases that have it.
static HAVING: LazyLock<Vec<Databases>> = LazyLock::new(|| {
    let word = |fact: usize, word: usize| {
        (0..128).map(|bit| (((word * 128 + bit) >> fact & 1) as u128) << bit).sum()
    };
    (0..FACTS).map(|fact| Databases(std::array::from_fn(|index| word(fact, index)))).collect()
});

impl Databases {
    const NONE: Self = Self([0; WORDS]);
    const ALL: Self = Self([u128::MAX; WORDS]);

    fn merge(&mut self, other: &Self, combine: fn(u128, u128) -> u128) {
        let mut index = 0;
        while index < WORDS {
            self.0[index] = combine(self.0[index], other.0[index]);
            index += 1;
        }
    }
}

/// Where each tuple of each relation holds, and which databases satisfy the constraints.
pub struct Truth {
    tuples: Vec<Vec<Databases>>,
    valid: Databases,
}

impl Truth {
    pub fn new(case: &Case) -> Self {
        let (mut truth, mut facts) =
            (Self { tuples: Vec::new(), valid: Databases::ALL }, HAVING.iter());
        for (index, relation) in case.relations.iter().enumerate() {
            let given =
                |_| if index < INPUTS.len() { *facts.next().unwrap() } else { Databases::NONE };
            truth.tuples.push((0..VALUES.pow(relation.width as u32)).map(given).collect());
            loop {
                let mut tuples = truth.tuples[index].clone();
                for rule in &relation.rules {
                    truth.solve(&rule.body, &[], &mut |values, holds| {
                        if let Some(tuple) = position(&rule.head, values) {
                            tuples[tuple].merge(&holds, |a, b| a | b);
                        }
                    });
                }
                if std::mem::replace(&mut truth.tuples[index], tuples) == truth.tuples[index] {
                    break;
                }
            }
        }
        for constraint in &case.constraints {
            truth.valid.merge(&truth.violating(constraint), |a, b| a & !b);
        }
        truth
    }

    /// Whether `claim` fails on some database that satisfies the constraints.
    pub fn refutes(&self, claim: &Implication) -> bool {
        let mut failing = self.violating(claim);
        failing.merge(&self.valid, |a, b| a & b);
        failing != Databases::NONE
    }

    fn violating(&self, implication: &Implication) -> Databases {
        let mut body = implication.body.clone();
        body.literals.extend(implication.alternatives.iter().cloned().map(Literal::Not));
        self.satisfying(&body, &[])
    }

    fn satisfying(&self, body: &Body, outer: &[usize]) -> Databases {
        let mut found = Databases::NONE;
        self.solve(body, outer, &mut |_, holds| found.merge(&holds, |a, b| a | b));
        found
    }

    fn solve(&self, body: &Body, outer: &[usize], then: &mut dyn FnMut(&[usize], Databases)) {
        let own = (body.end - body.first) as u32;
        for choice in 0..VALUES.pow(own) {
            let mut values = outer[..body.first].to_vec();
            values.extend((0..own).map(|digit| choice / VALUES.pow(digit) % VALUES));
            if let Some(holds) = self.conjunction(&body.literals, &values) {
                then(&values, holds);
            }
        }
    }

    fn conjunction(&self, literals: &[Literal], values: &[usize]) -> Option<Databases> {
        let mut holds = Databases::ALL;
        for literal in literals {
            match literal {
                Literal::Atom(relation, args) => {
                    holds.merge(&self.tuples[*relation][position(args, values)?], |a, b| a & b);
                }
                Literal::Not(body) => holds.merge(&self.satisfying(body, values), |a, b| a & !b),
                Literal::Compare(sign, left, right) => {
                    let order = value(*left, values)?.cmp(&value(*right, values)?);
                    let signs = match order {
                        std::cmp::Ordering::Less => ["<", "<=", "!="],
                        std::cmp::Ordering::Equal => ["<=", "=", ">="],
                        std::cmp::Ordering::Greater => [">", ">=", "!="],
                    };
                    signs.contains(sign).then_some(())?;
                }
            }
        }
        Some(holds)
    }
}

fn value(term: Term, values: &[usize]) -> Option<usize> {
    match term {
        Term::Variable(index) => Some(values[index]),
        Term::Constant(value) => Some(value),
        Term::Next(index) => Some((values[index] + 1) % VALUES),
        Term::Quotient(index) => 2_usize.checked_div(values[index]),
    }
}

fn position(args: &[Term], values: &[usize]) -> Option<usize> {
    args.iter().try_fold(0, |position, &arg| Some(position * VALUES + value(arg, values)?))
}
