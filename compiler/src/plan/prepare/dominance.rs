//! Recognizes subsumptions that only compare the columns of two tuples.
//!
//! One order can be written in many ways: as one subsumption or several, with `;`, with `<` or a
//! negated `>=`. So the text is not matched against patterns. Whether one tuple dominates another
//! depends only on whether it is less, equal or greater in each compared column, and all those cases
//! are tabulated. The table is then compared with those of the orders that the runtime knows.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::collections::BTreeSet;

use backfix_plan::{Dominance, Objective};

use crate::ir::{Comparison, Literal, Program, RelationId, Subsumption, Term, Type};
use crate::logic::distinct_variables;

/// The most columns that may be compared. The table has three to the power of as many cases.
const MOST_COMPARED: usize = 6;

/// What the subsumptions of `relation` come to, if it is an order that the runtime knows.
pub(crate) fn dominance(program: &Program, relation: RelationId) -> Option<Dominance> {
    let declared = &program.relations[relation];
    let rules = program.subsumptions.iter().filter(|rule| rule.dominated.relation == relation);
    let tests = rules.map(Test::of).collect::<Option<Vec<_>>>()?;
    let is_special = declared.equivalence
        || !declared.choice_domains.is_empty()
        || declared.size_limit.is_some();
    if tests.is_empty() || is_special {
        return None;
    }
    let arity = declared.columns.len();
    let table = Table::new(tests, arity)?;
    let key = Vec::from_iter((0..arity).filter(|&column| table.requires(column, Equal)));
    let ranked = Vec::from_iter(table.compared.iter().copied().filter(|it| !key.contains(it)));
    let is_ordered = |&column: &usize| {
        matches!(declared.columns[column].ty, Type::Int(_) | Type::Float(_) | Type::Symbol)
    };
    if ranked.is_empty() || !ranked.iter().all(is_ordered) {
        return None;
    }
    let has_payload = key.len() + ranked.len() < arity;
    let drops_ties = has_payload && table.dominates(&vec![Equal; arity]);
    let candidates = [
        (table.lexicographic_objectives(&ranked), true),
        (table.pareto_objectives(&ranked), false),
    ];
    candidates.into_iter().find_map(|(objectives, is_lexicographic)| {
        let dominance =
            Dominance { key: key.clone(), objectives: objectives?, is_lexicographic, drops_ties };
        table.agrees_with(&dominance).then_some(dominance)
    })
}

/// How the dominating tuple compares to the dominated one, in each column.
type Case = Vec<Ordering>;

/// A condition on a [`Case`].
enum Test {
    /// The dominating tuple stands in the comparison to the dominated one, in this column.
    Column(usize, Comparison),
    All(Vec<Test>),
    Not(Box<Test>),
}

impl Test {
    /// When `rule` applies, if that depends on nothing else.
    fn of(rule: &Subsumption) -> Option<Self> {
        let worse = &rule.dominated.args;
        let better = &rule.dominating.args;
        let (shared, own): (Vec<_>, Vec<_>) =
            (0..worse.len()).partition(|&column| worse[column] == better[column]);
        let terms = worse.iter().chain(own.iter().map(|&column| &better[column]));
        distinct_variables(&Vec::from_iter(terms.cloned()))?;
        let shared = shared.into_iter().map(|column| Self::Column(column, Comparison::Equal));
        Some(Self::All(shared.chain([Self::of_body(&rule.body, rule)?]).collect()))
    }

    fn of_body(body: &[Literal], rule: &Subsumption) -> Option<Self> {
        let column_of = |better: &Term, worse: &Term| {
            let mut columns = rule.dominating.args.iter().zip(&rule.dominated.args);
            columns.position(|column| column == (better, worse))
        };
        let test = |literal: &Literal| match literal {
            Literal::Compare(comparison, left, right) => match column_of(left, right) {
                Some(column) => Some(Self::Column(column, *comparison)),
                None => Some(Self::Column(column_of(right, left)?, comparison.mirrored())),
            },
            Literal::Not(body) => Some(Self::Not(Box::new(Self::of_body(body, rule)?))),
            _ => None,
        };
        body.iter().map(test).collect::<Option<_>>().map(Self::All)
    }

    fn holds(&self, case: &[Ordering]) -> bool {
        match self {
            Self::Column(column, comparison) => comparison.holds(case[*column]),
            Self::All(tests) => tests.iter().all(|test| test.holds(case)),
            Self::Not(test) => !test.holds(case),
        }
    }

    /// The columns that it looks at.
    fn columns(&self) -> Vec<usize> {
        match self {
            Self::Column(column, _) => vec![*column],
            Self::All(tests) => tests.iter().flat_map(Self::columns).collect(),
            Self::Not(test) => test.columns(),
        }
    }

    /// Whether it says outright that the tuples agree in `column`.
    fn equates(&self, column: usize) -> bool {
        match self {
            Self::Column(own, comparison) => *own == column && *comparison == Comparison::Equal,
            Self::All(tests) => tests.iter().any(|test| test.equates(column)),
            Self::Not(_) => false,
        }
    }
}

/// All the ways in which two tuples can compare, and in which of them one dominates.
struct Table {
    /// One for each subsumption.
    tests: Vec<Test>,
    /// The columns that every test equates, and that are therefore equal in every case.
    equated: BTreeSet<usize>,
    /// The other columns that some test looks at.
    compared: BTreeSet<usize>,
    cases: Vec<Case>,
}

impl Table {
    fn new(tests: Vec<Test>, arity: usize) -> Option<Self> {
        let (equated, compared): (BTreeSet<_>, BTreeSet<_>) =
            (tests.iter().flat_map(Test::columns))
                .partition(|&column| tests.iter().all(|test| test.equates(column)));
        if compared.len() > MOST_COMPARED {
            return None;
        }
        let mut cases = vec![vec![Equal; arity]];
        for &column in &compared {
            let variants = |case: Case| {
                [Less, Equal, Greater].map(|order| {
                    let mut case = case.clone();
                    case[column] = order;
                    case
                })
            };
            cases = cases.into_iter().flat_map(variants).collect();
        }
        Some(Self { tests, equated, compared, cases })
    }

    fn dominates(&self, case: &[Ordering]) -> bool {
        self.tests.iter().any(|test| test.holds(case))
    }

    /// Whether a tuple dominates only where it has this `order` in `column`.
    fn requires(&self, column: usize, order: Ordering) -> bool {
        let is_met = |case: &Case| case[column] == order || !self.dominates(case);
        (self.equated.contains(&column) || self.compared.contains(&column))
            && self.cases.iter().all(is_met)
    }

    /// The `ranked` columns, in an order in which being better in one is enough to dominate once all
    /// other compared columns but the later ones are equal.
    fn lexicographic_objectives(&self, ranked: &[usize]) -> Option<Vec<Objective>> {
        let mut later = ranked.to_vec();
        let mut objectives = Vec::new();
        while !later.is_empty() {
            let is_open = |case: &&Case| {
                self.compared.iter().all(|column| later.contains(column) || case[*column] == Equal)
            };
            let decides = |objective: &Objective| {
                let is_better = |case: &&Case| case[objective.column] == better(objective);
                self.cases.iter().filter(is_open).filter(is_better).all(|it| self.dominates(it))
            };
            let next = later.iter().flat_map(|&column| both_ways(column)).find(decides)?;
            later.retain(|&column| column != next.column);
            objectives.push(next);
        }
        Some(objectives)
    }

    /// The `ranked` columns, each with the direction in which a dominating tuple is never worse.
    fn pareto_objectives(&self, ranked: &[usize]) -> Option<Vec<Objective>> {
        let is_never_worse = |objective: &Objective| {
            let is_worse = |case: &&Case| case[objective.column] == better(objective).reverse();
            !self.cases.iter().filter(is_worse).any(|case| self.dominates(case))
        };
        let objective = |&column: &usize| {
            let objective = both_ways(column).into_iter().find(is_never_worse)?;
            Some(Objective { is_strict: self.requires(column, better(&objective)), ..objective })
        };
        ranked.iter().map(objective).collect()
    }

    /// Whether `dominance` decides each case as the subsumptions do, ties aside.
    fn agrees_with(&self, dominance: &Dominance) -> bool {
        let Dominance { key, objectives, is_lexicographic, .. } = dominance;
        self.cases.iter().all(|case| {
            let is_better = |objective: &Objective| case[objective.column] == better(objective);
            let is_tied = |objective: &Objective| case[objective.column] == Equal;
            let Some(first) = objectives.iter().find(|it| !is_tied(it)) else { return true };
            let wins = if *is_lexicographic {
                is_better(first)
            } else {
                objectives.iter().all(|it| is_better(it) || is_tied(it) && !it.is_strict)
            };
            self.dominates(case) == (wins && key.iter().all(|&column| case[column] == Equal))
        })
    }
}

/// The objectives that keep the least and the greatest in `column`.
fn both_ways(column: usize) -> [Objective; 2] {
    [false, true].map(|keeps_greatest| Objective { column, keeps_greatest, is_strict: false })
}

/// How a tuple compares to one that is worse by `objective`.
fn better(objective: &Objective) -> Ordering {
    if objective.keeps_greatest { Greater } else { Less }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::from_text;

    /// The dominance of `r(k, a, b, p) <= r(l, x, y, q)` under `body`, in a few words.
    fn recognized(body: &str) -> Option<String> {
        let text = format!(
            ".decl r(k: number, a: number, b: symbol, p: number) .input r
             r(k, a, b, p) <= r(l, x, y, q) :- {body}."
        );
        let program = from_text("test.dl", &text).unwrap();
        let dominance = dominance(&program, program.relations.ids().next().unwrap())?;
        let objectives = dominance.objectives.iter().map(|objective| {
            let best = if objective.keeps_greatest { "max" } else { "min" };
            format!("{best} {}{}", objective.column, if objective.is_strict { "!" } else { "" })
        });
        let separator = if dominance.is_lexicographic { " then " } else { " and " };
        let ties = if dominance.drops_ties { ", no ties" } else { "" };
        Some(format!("{:?} {}{ties}", dominance.key, Vec::from_iter(objectives).join(separator)))
    }

    #[test]
    fn orders_are_recognized_however_they_are_written() {
        for (body, expected) in [
            ("k = l, a < x", "[0] max 1"),
            ("k = l, !(x >= a)", "[0] min 1"),
            ("k <= l, l <= k, p = q, y <= b", "[0, 3] min 2, no ties"),
            ("k = l, (y < b; y = b, a < x)", "[0] min 2 then max 1"),
            ("k = l, y <= b, (y != b; a <= x)", "[0] min 2 then max 1, no ties"),
            ("k = l, p = q, x <= a, b <= y", "[0, 3] min 1 and max 2"),
            ("x <= a, y <= b, (x < a; y < b)", "[] min 1 and min 2"),
            ("x < a, y <= b, p < q", "[] min 1! and min 2 and max 3!"),
        ] {
            assert_eq!(recognized(body).as_deref(), Some(expected), "{body}");
        }
    }

    #[test]
    fn other_conditions_are_left_to_joins() {
        for body in ["k = l", "a != x", "a < x; b < y", "a < x, p != q", "a < q", "a + 1 < x"] {
            assert_eq!(recognized(body), None, "{body}");
        }
    }
}
