//! Whether some literals follow from others, as far as matching them shows.

use std::cell::Cell;
use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use crate::ir::{Comparison, Literal, Rule, Term, VarId, outer_variables};
use crate::logic::{Ground, compare, ground_value, is_pattern};

/// Matching is exponential at worst. After this many attempts the answer is no.
const STEPS: usize = 2000;

type Variables = BTreeSet<VarId>;
type Bindings = BTreeMap<VarId, Term>;

/// Whether, wherever `facts` hold, `goals` hold for some values of their `open` variables.
///
/// `fixed` are all other variables in scope. No two nested bodies may own the same variable.
pub(super) fn entails(
    facts: &[&Literal],
    goals: &[Literal],
    open: &Variables,
    fixed: &Variables,
) -> bool {
    Search { facts, open, fixed, steps: &Cell::new(STEPS) }.all(goals, &Bindings::new())
}

/// A rule, with the variables of its head and of its own body.
pub(super) struct Scoped {
    pub(super) rule: Rule,
    pub(super) scope: Variables,
}

/// Whether `general` derives each tuple that `special` does. They may share no variable.
pub(super) fn covers(general: &Scoped, special: &Scoped) -> bool {
    let (facts, steps) = (&Vec::from_iter(&special.rule.body), &Cell::new(STEPS));
    let search = Search { facts, open: &general.scope, fixed: &special.scope, steps };
    let (general, special) = (&general.rule, &special.rule);
    let mut bindings = Bindings::new();
    let mut columns = general.head.args.iter().zip(&special.head.args);
    columns.all(|(pattern, term)| search.bind(pattern, term, &mut bindings))
        && search.all(&general.body, &bindings)
}

struct Search<'a> {
    facts: &'a [&'a Literal],
    open: &'a Variables,
    fixed: &'a Variables,
    steps: &'a Cell<usize>,
}

impl Search<'_> {
    fn all(&self, goals: &[Literal], bindings: &Bindings) -> bool {
        let mut goals: Vec<_> = goals.iter().collect();
        // Those that bind variables go first.
        goals.sort_by_key(|goal| match goal {
            Literal::Atom(_) => 0,
            Literal::Compare(Comparison::Equal, ..) | Literal::Generate(..) => 1,
            _ => 2,
        });
        self.solve(&goals, bindings)
    }

    fn solve(&self, goals: &[&Literal], bindings: &Bindings) -> bool {
        let Some((goal, rest)) = goals.split_first() else { return true };
        let Some(steps) = self.steps.get().checked_sub(1) else { return false };
        self.steps.set(steps);
        if !matches!(goal, Literal::Atom(_))
            && let Some(closed) = self.close(goal, bindings)
        {
            return self.holds(&closed) && self.solve(rest, bindings);
        }
        self.facts.iter().any(|fact| {
            let pairs: Vec<_> = match (goal, fact) {
                (Literal::Atom(a), Literal::Atom(b)) if a.relation == b.relation => {
                    a.args.iter().zip(&b.args).collect()
                }
                (Literal::Compare(a, a_left, a_right), Literal::Compare(b, b_left, b_right))
                    if a == b && *a == Comparison::Equal =>
                {
                    vec![(a_left, b_left), (a_right, b_right)]
                }
                _ => return false,
            };
            let mut bindings = bindings.clone();
            pairs.into_iter().all(|(pattern, term)| self.bind(pattern, term, &mut bindings))
                && self.solve(rest, &bindings)
        })
    }

    /// Matches `pattern` against `term`, if the pattern computes only from known values.
    fn bind(&self, pattern: &Term, term: &Term, bindings: &mut Bindings) -> bool {
        match (pattern, term) {
            (Term::Var(var), _) if self.open.contains(var) => {
                bindings.entry(*var).or_insert_with(|| term.clone()) == term
            }
            (Term::Construct(a, patterns), Term::Construct(b, terms)) => {
                a == b && patterns.iter().zip(terms).all(|(a, b)| self.bind(a, b, bindings))
            }
            _ => {
                let is_known = |var: &VarId| bindings.contains_key(var) || !self.open.contains(var);
                let mut known = pattern.clone();
                known.substitute(&mut |var| bindings.get(&var).cloned());
                known == *term && pattern.variables().iter().all(is_known)
            }
        }
    }

    /// `goal` under `bindings`, if that leaves no open variable in it.
    fn close(&self, goal: &Literal, bindings: &Bindings) -> Option<Literal> {
        let mut is_possible =
            goal.variables().intersection(self.open).all(|var| bindings.contains_key(var));
        goal.walk(&mut |inner| {
            let result = inner.result().and_then(|var| bindings.get(&var));
            is_possible &= result.is_none_or(|term| term.as_var().is_some());
        });
        is_possible.then(|| {
            let mut closed = goal.clone();
            closed.substitute(&mut |var| bindings.get(&var).cloned());
            closed
        })
    }

    fn holds(&self, goal: &Literal) -> bool {
        match goal {
            Literal::Compare(comparison, left, right) => self.compares(*comparison, left, right),
            Literal::Not(denied) => self.facts.iter().any(|fact| {
                let Literal::Not(impossible) = fact else { return false };
                let open = &outer_variables(impossible) - self.fixed;
                let fixed = self.fixed | &outer_variables(denied);
                let facts = Vec::from_iter(denied);
                Search { facts: &facts, open: &open, fixed: &fixed, steps: self.steps }
                    .all(impossible, &Bindings::new())
            }),
            _ => self.facts.contains(&goal),
        }
    }

    fn compares(&self, goal: Comparison, left: &Term, right: &Term) -> bool {
        if let (Ground::Value(a), Ground::Value(b)) = (ground_value(left), ground_value(right)) {
            return compare(goal, &a, &b);
        }
        if left == right && is_pattern(left) {
            return outcomes(goal).contains(&Ordering::Equal);
        }
        self.facts.iter().any(|fact| {
            let Literal::Compare(known, a, b) = fact else { return false };
            [(*known, a, b), (known.mirrored(), b, a)].into_iter().any(|(known, a, b)| {
                (a == left && narrows(known, b, goal, right))
                    || (a == right && narrows(known, b, goal.mirrored(), left))
            })
        })
    }
}

/// Whether `x known bound` implies `x goal wanted`, for every `x`.
fn narrows(known: Comparison, bound: &Term, goal: Comparison, wanted: &Term) -> bool {
    let gap = match (ground_value(bound), ground_value(wanted)) {
        _ if bound == wanted => Ordering::Equal,
        (Ground::Value(a), Ground::Value(b)) => a.cmp(&b),
        _ => return false,
    };
    let is_decided = |side: Ordering| side.is_eq() || side != gap.reverse();
    outcomes(known).iter().all(|&side| is_decided(side) && outcomes(goal).contains(&side.then(gap)))
}

/// How the left side of `comparison` may relate to the right.
fn outcomes(comparison: Comparison) -> &'static [Ordering] {
    use Ordering::{Equal, Greater, Less};
    match comparison {
        Comparison::Equal => &[Equal],
        Comparison::NotEqual => &[Less, Greater],
        Comparison::Less => &[Less],
        Comparison::LessOrEqual => &[Less, Equal],
        Comparison::Greater => &[Greater],
        Comparison::GreaterOrEqual => &[Greater, Equal],
    }
}
