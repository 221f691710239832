//! The shapes of recursion that a compiler treats specially, which chance alone would seldom draw.

use super::body::{Body, Relation, Variable};
use super::pools::{Kind, Pools};

/// A rule for `head` that reads `callee`, which has the same columns. Some pass through unchanged,
/// and each of the others takes a step along an earlier relation.
pub(super) fn linear_rule(mut body: Body, head: &Relation, callee: &Relation) -> String {
    let (mut before, mut after, mut passing) = (Vec::new(), Vec::new(), Vec::new());
    let moving = body.pools.rng.usize(..head.columns.len().max(1));
    for (place, &kind) in head.columns.iter().enumerate() {
        let old = body.fresh(kind);
        let has_two = |step: &&Relation| step.columns.iter().filter(|&&k| k == kind).count() > 1;
        let step = body.pools.rng.choice(body.earlier.iter().filter(has_two).collect::<Vec<_>>());
        match step.filter(|_| place == moving || body.pools.chance(20)) {
            Some(step) => {
                let new = body.fresh(kind);
                let links = [&old, &new].map(|name| Variable { name: name.clone(), kind });
                let atom = body.atom(step, &links);
                body.literals.push(atom);
                after.push(new);
            }
            None => {
                passing.extend(body.scope.pop());
                after.push(old.clone());
            }
        }
        before.push(old);
    }
    if body.pools.chance(25) {
        body.scope.append(&mut passing);
    }
    if body.pools.chance(10) && head.columns.len() > 1 && head.columns[0] == head.columns[1] {
        after.swap(0, 1);
    }
    body.literals.push(callee.atom(&before));
    body.add_conditions();
    format!("{} :- {}.\n", head.atom(&after), body.text())
}

/// Rules that make `path` the closure of `edge`. Both have two like columns at their end.
pub(super) fn closure(pools: &mut Pools, path: &Relation, edge: &Relation) -> String {
    let hop = |relation: &Relation, from: &str, to: &str| {
        let shared = (2..relation.columns.len()).map(|place| format!("c{place}"));
        relation.atom(&shared.chain([from, to].map(str::to_owned)).collect::<Vec<_>>())
    };
    let mut rules = format!("{} :- {}.\n", hop(path, "x", "y"), hop(edge, "x", "y"));
    if pools.chance(15) {
        rules += &format!("{} :- {}.\n", hop(path, "x", "y"), hop(edge, "y", "x"));
    }
    for _ in 0..pools.pick(&[1, 1, 1, 1, 2]) {
        let (first, second) = pools.pick(&[(path, edge), (edge, path), (path, path)]);
        let mut body = [hop(first, "x", "y"), hop(second, "y", "z")];
        pools.rng.shuffle(&mut body);
        rules += &format!("{} :- {}.\n", hop(path, "x", "z"), body.join(", "));
    }
    rules
}

/// Rules that give `distance` the fewest steps along `edge` between two nodes. Its last column is
/// a number, and a shorter way never makes a later one longer, so the result is the same whenever
/// dominated tuples are dropped.
pub(super) fn shortest_paths(distance: &Relation, edge: &Relation) -> String {
    let (distance, edge) = (&distance.name, &edge.name);
    format!(
        "{distance}(x, y, 1) :- {edge}(x, y).\n\
         {distance}(x, z, n + 1) :- {distance}(x, y, n), {edge}(y, z), n < 9.\n\
         {distance}(x, y, far) <= {distance}(x, y, near) :- near < far.\n"
    )
}

/// A rule that keeps only the least or greatest last column of `relation`, if that is ordered.
pub(super) fn keep_best(pools: &mut Pools, relation: &Relation) -> Option<String> {
    let (_, key) = relation.columns.split_last().filter(|(last, _)| !Kind::is_composite(**last))?;
    let tuple = |last: &str| {
        let key = (0..key.len()).map(|place| format!("k{place}"));
        relation.atom(&key.chain([last.to_owned()]).collect::<Vec<_>>())
    };
    let comparison = pools.pick(&["<", "<=", ">"]);
    Some(format!("{} <= {} :- better {comparison} worse.\n", tuple("worse"), tuple("better")))
}
