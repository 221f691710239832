//! Random formulas mean after lowering what they mean when evaluated directly.

use fastrand::Rng;

use crate::assert_out;

const DOMAIN: [usize; 3] = [0, 1, 2];
const EDGES: [[usize; 2]; 4] = [[0, 1], [1, 2], [2, 2], [1, 0]];

/// Variables are numbered from the outermost.
enum Formula {
    Edge(usize, usize),
    Source(usize),
    Less(usize, usize),
    /// So many edges leave the variable.
    Degree(usize, usize),
    Not(Box<Formula>),
    And(Box<[Formula; 2]>),
    Or(Box<[Formula; 2]>),
    /// For some successor of the variable.
    Exists(usize, Box<Formula>),
    Forall(usize, Box<Formula>),
}

impl Formula {
    fn random(rng: &mut Rng, variables: usize, depth: usize) -> Self {
        let (a, b) = (rng.usize(..variables), rng.usize(..variables));
        let choice = if depth == 0 { rng.u8(..4) } else { rng.u8(3..10) };
        let mut part = |more| Self::random(rng, variables + more, depth - 1);
        match choice {
            0 => Self::Source(a),
            1 => Self::Less(a, b),
            2 => Self::Degree(a, b % 3),
            3 => Self::Edge(a, b),
            4 => Self::Not(Box::new(part(0))),
            5 => Self::And(Box::new([part(0), part(0)])),
            6 => Self::Exists(a, Box::new(part(1))),
            7 => Self::Forall(a, Box::new(part(1))),
            _ => Self::Or(Box::new([part(0), part(0)])),
        }
    }

    fn text(&self, next: usize) -> String {
        match self {
            Self::Edge(a, b) => format!("e(v{a}, v{b})"),
            Self::Source(a) => format!("e(v{a}, _)"),
            Self::Less(a, b) => format!("v{a} < v{b}"),
            Self::Degree(a, count) => format!("{count} = count : e(v{a}, w)"),
            Self::Not(inner) => format!("!{}", inner.text(next)),
            Self::And(parts) => format!("({}, {})", parts[0].text(next), parts[1].text(next)),
            Self::Or(parts) => format!("({}; {})", parts[0].text(next), parts[1].text(next)),
            Self::Exists(a, it) => {
                format!("exists v{next}: (e(v{a}, v{next}), {})", it.text(next + 1))
            }
            Self::Forall(a, it) => {
                format!("forall v{next}: (e(v{a}, v{next}) -> {})", it.text(next + 1))
            }
        }
    }

    fn holds(&self, values: &[usize]) -> bool {
        let successors =
            |a: usize| EDGES.into_iter().filter(move |it| it[0] == values[a]).map(|it| it[1]);
        match self {
            Self::Edge(a, b) => successors(*a).any(|it| it == values[*b]),
            Self::Source(a) => successors(*a).count() > 0,
            Self::Less(a, b) => values[*a] < values[*b],
            Self::Degree(a, count) => successors(*a).count() == *count,
            Self::Not(inner) => !inner.holds(values),
            Self::And(parts) => parts.iter().all(|part| part.holds(values)),
            Self::Or(parts) => parts.iter().any(|part| part.holds(values)),
            Self::Exists(a, inner) => {
                successors(*a).any(|it| inner.holds(&[values, &[it]].concat()))
            }
            Self::Forall(a, inner) => {
                successors(*a).all(|it| inner.holds(&[values, &[it]].concat()))
            }
        }
    }
}

fn compare(seeds: std::ops::Range<u64>, conjuncts: usize, depth: usize) {
    let edges = EDGES.map(|[a, b]| format!("e({a}, {b}).")).concat();
    for seed in seeds {
        let mut rng = Rng::with_seed(seed);
        let mut part = || Formula::random(&mut rng, 2, depth);
        let parts: Vec<_> =
            (0..conjuncts).map(|_| Formula::Or(Box::new([part(), part()]))).collect();
        let body = Vec::from_iter(parts.iter().map(|part| part.text(2))).join(", ");
        let pairs = DOMAIN.into_iter().flat_map(|a| DOMAIN.map(|b| [a, b]));
        let holding = pairs.filter(|pair| parts.iter().all(|part| part.holds(pair)));
        let text = format!(
            ".decl e, out(a: number, b: number) {edges}
            out(v0, v1) :- {body}, v0 = range(0, 3), v1 = range(0, 3)."
        );
        assert_out(&text, &Vec::from_iter(holding.map(|[a, b]| format!("{a},{b}"))).join(" "));
    }
}

#[test]
fn deep_formulas_keep_their_meaning() {
    compare(0..50, 1, 4);
}

#[test]
fn bodies_of_many_disjunctions_keep_their_meaning() {
    compare(100..115, 7, 2);
}
