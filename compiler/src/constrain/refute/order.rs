//! Whether comparisons can all hold.
//!
//! They become bounds on differences, which contradict each other if a cycle has a positive sum.
//! Nothing lies between an integer and the next, or beyond the ends of its type. Other types count
//! as dense and endless, which can only hide a contradiction.

use super::values::{Node, Values};
use crate::constrain::theory::Reasons;
use crate::ir::{Comparison, Constant, Type};
use crate::logic::Value;

/// How many comparisons are considered together.
const MAX_RELATED: usize = 10;

/// How far apart the constants of a dense type are placed: further than any chain can reach.
const SPACING: i128 = 1 << 32;

/// A comparison of two values.
#[derive(Clone)]
pub(super) struct Compared {
    pub comparison: Comparison,
    pub sides: [Node; 2],
    pub reasons: Reasons,
}

/// Why `new` cannot hold beside the `known` comparisons, if that can be shown.
pub(super) fn contradiction(
    new: &Compared,
    known: &[Compared],
    values: &Values,
) -> Option<Reasons> {
    let mut nodes: Vec<_> = new.sides.iter().map(|&side| values.find(side)).collect();
    nodes.dedup();
    let (mut related, mut others) = (vec![new], Vec::from_iter(known));
    while related.len() < MAX_RELATED {
        let is_shared =
            |&side: &Node| values.constant(side).is_none() && nodes.contains(&values.find(side));
        let Some(next) = others.iter().rposition(|it| it.sides.iter().any(is_shared)) else {
            break;
        };
        for side in others[next].sides.map(|side| values.find(side)) {
            nodes.extend((!nodes.contains(&side)).then_some(side));
        }
        related.push(others.remove(next));
    }
    if can_hold(&related, &nodes, values) {
        return None;
    }
    let of_nodes = nodes.iter().flat_map(|&node| values.reasons(node));
    Some(related.iter().flat_map(|it| &it.reasons).chain(of_nodes).copied().collect())
}

fn can_hold(related: &[&Compared], nodes: &[Node], values: &Values) -> bool {
    let zero = nodes.len();
    let mut gaps = Gaps(vec![vec![None; zero + 1]; zero + 1]);
    (0..=zero).for_each(|place| gaps.0[place][place] = Some(0));
    for (place, &node) in nodes.iter().enumerate() {
        if let Some((least, most)) = range(node, nodes, values) {
            gaps.require(zero, place, least);
            gaps.require(place, zero, -most);
        }
    }
    let mut unequal = Vec::new();
    for compared in related {
        let place = |side| nodes.iter().take_while(|&&node| node != values.find(side)).count();
        let [left, right] = compared.sides.map(place);
        let bounds: &[_] = match compared.comparison {
            Comparison::Equal => &[(left, right, 0), (right, left, 0)],
            Comparison::Less => &[(left, right, 1)],
            Comparison::LessOrEqual => &[(left, right, 0)],
            Comparison::Greater => &[(right, left, 1)],
            Comparison::GreaterOrEqual => &[(right, left, 0)],
            Comparison::NotEqual => {
                unequal.extend([(left, right), (right, left)]);
                &[]
            }
        };
        bounds.iter().for_each(|&(low, high, gap)| gaps.require(low, high, gap));
    }
    while gaps.is_possible() {
        let Some(&(low, high)) = unequal.iter().find(|&&(low, high)| gaps.0[low][high] == Some(0))
        else {
            return true;
        };
        gaps.require(low, high, 1);
    }
    false
}

/// The least and the greatest place that `node` can have on the line that it shares with `nodes`.
fn range(node: Node, nodes: &[Node], values: &Values) -> Option<(i128, i128)> {
    let exactly = |place| Some((place, place));
    match (values.ty(node), values.constant(node)) {
        (_, Some(&Constant::Bool(value))) => exactly(value.into()),
        (Type::Bool, _) => Some((0, 1)),
        (_, Some(&Constant::Int(ty, value))) if ty.bits <= 64 => exactly(value),
        (Type::Int(ty), _) if ty.bits <= 64 => {
            let least = if ty.signed { -1 << (ty.bits - 1) } else { 0 };
            Some((least, least + (1 << ty.bits) - 1))
        }
        (_, constant) => {
            let own = Value::Const(constant?.clone());
            let constants = nodes.iter().filter_map(|&other| values.constant(other));
            exactly(constants.filter(|&it| Value::Const(it.clone()) < own).map(|_| SPACING).sum())
        }
    }
}

/// For each two places, how far at least the second lies above the first.
struct Gaps(Vec<Vec<Option<i128>>>);

impl Gaps {
    /// Adds a bound, and all that follows from it.
    fn require(&mut self, low: usize, high: usize, gap: i128) {
        if self.0[low][high] >= Some(gap) || !self.is_possible() {
            return;
        }
        let above = self.0[high].clone();
        for row in &mut self.0 {
            let Some(below) = row[low] else { continue };
            for (known, above) in row.iter_mut().zip(&above) {
                *known = (*known).max(above.map(|above| below + gap + above));
            }
        }
    }

    fn is_possible(&self) -> bool {
        self.0.iter().enumerate().all(|(place, row)| row[place] == Some(0))
    }
}
