//! Spares an equivalence relation the pairs that it would infer anyway.
//!
//! For each `k`, the rule `e(a, b) :- left(k, a), right(k, b)` links every `a` with every `b`. Two stars
//! connect the same elements: every `a` with one chosen `b`, and every `b` with one chosen `a`.

use std::collections::BTreeSet;

use super::auxiliary::{Auxiliaries, Part, bound_by_atom, shared_variables};
use crate::ir::{Comparison, Literal, Program, Rule, Term, VarId};

/// Rules that give the equivalence relation in the head of `rule` the same classes, if the body has
/// two such sides.
pub(super) fn as_stars(
    rule: &Rule,
    auxiliaries: &mut Auxiliaries,
    program: &mut Program,
) -> Option<Vec<Rule>> {
    let ends = [rule.head.args[0].as_var()?, rule.head.args[1].as_var()?];
    let anchors = |end: usize| {
        let atoms = rule.body.iter().filter_map(bound_by_atom);
        atoms.filter(move |bound| bound.contains(&ends[end]) && !bound.contains(&ends[1 - end]))
    };
    let mut pairs = anchors(0).flat_map(|left| anchors(1).map(move |right| [left.clone(), right]));
    let Biclique { sides, is_symmetric, has_loops } =
        pairs.find_map(|anchors| Biclique::of(rule, ends, &anchors))?;

    let [a, b] = ends.map(Term::Var);
    let differ = (!has_loops).then_some(Literal::Compare(Comparison::NotEqual, a, b));
    let star = |centre: usize| {
        let mut body = sides[1 - centre].body.clone();
        body.push(auxiliaries.atom(&sides[centre], rule, program));
        body.extend(differ.clone());
        Rule { body, ..rule.clone() }
    };
    Some((0..if is_symmetric { 1 } else { 2 }).map(star).collect())
}

/// A body that pairs all solutions of two sides that agree on a key.
struct Biclique {
    /// Each exports the key, and then its end of the pair.
    sides: [Part; 2],
    /// Whether the sides have the same solutions.
    is_symmetric: bool,
    /// Whether an element is also paired with itself.
    has_loops: bool,
}

impl Biclique {
    /// The body of `rule`, if each literal stays within the variables of one of the `anchors`, or
    /// only keeps the `ends` apart.
    fn of(rule: &Rule, ends: [VarId; 2], anchors: &[BTreeSet<VarId>; 2]) -> Option<Self> {
        let key = &anchors[0] & &anchors[1];
        let mut sides = ends.map(|end| Part {
            body: Vec::new(),
            exported: key.iter().copied().chain([end]).collect(),
            is_choice: true,
        });
        let mut comparisons = Vec::new();
        for (literal, shared) in rule.body.iter().zip(shared_variables(rule)) {
            let mut is_placed = false;
            for (side, _) in sides.iter_mut().zip(anchors).filter(|(_, it)| shared.is_subset(it)) {
                side.body.push(literal.clone());
                is_placed = true;
            }
            match literal {
                _ if is_placed => {}
                &Literal::Compare(comparison, Term::Var(left), Term::Var(right))
                    if ends == [left, right] || ends == [right, left] =>
                {
                    comparisons.push(comparison);
                }
                _ => return None,
            }
        }
        let is_symmetric = sides[0].definition(rule) == sides[1].definition(rule);
        // Between like sides, an order only leaves out the mirror image of each pair.
        let has_loops = match comparisons[..] {
            [] => true,
            [Comparison::NotEqual] => false,
            [Comparison::Less | Comparison::Greater] if is_symmetric => false,
            [Comparison::LessOrEqual | Comparison::GreaterOrEqual] if is_symmetric => true,
            _ => return None,
        };
        Some(Self { sides, is_symmetric, has_loops })
    }
}
