//! Last touches on an ordered join.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use super::{Context, next};
use crate::plan::{Members, Operand, Order, ReadId, Refinement, SetId, Step};

pub(super) fn polish(order: &mut Order, context: Context<'_>) {
    let mut steps = mem::take(&mut order.steps);
    fuse_loops(&mut steps);
    unwrap_last_collection(&mut steps);

    let mut pinned = BTreeSet::new();
    find_pins(&mut steps, 0, &mut BTreeMap::new(), &mut pinned);
    insert_pins(&mut steps, &pinned, &mut order.unions);

    // Dictionaries are added to from one thread only.
    if !steps.iter().any(Step::creates_values) {
        let is_single = |table: ReadId| context.is_arguments(order.reads[table].source);
        order.divided = divide(&mut steps, &is_single, &mut BTreeMap::new());
    }
    order.writes_sets = writes_sets(&steps);
    order.steps = steps;
}

/// Replaces innermost loops by what the runtime does in one call.
fn fuse_loops(steps: &mut Vec<Step>) {
    steps.iter_mut().filter_map(Step::body_mut).for_each(fuse_loops);
    let (fused, len) = match &steps[..] {
        [
            ..,
            Step::Each { var, set: keys, .. },
            Step::Lookup { set, table, key },
            Step::NonEmpty(checked),
            Step::Gather { union, ids: Members::Set(gathered) },
        ] if key[..] == [Operand::Var(*var)] && set == checked && set == gathered => {
            (Step::GatherImage { union: *union, table: *table, keys: *keys, divided: false }, 4)
        }
        [.., Step::Each { var, set: keys, .. }, Step::Insert { key, ids: Members::Set(ids) }]
            if key[..] == [Operand::Var(*var)] =>
        {
            (Step::InsertProduct { keys: *keys, ids: *ids, divided: false }, 2)
        }
        [.., Step::Each { set, .. }, Step::Accumulate(None)] => (Step::CountAll(*set), 2),
        _ => return,
    };
    steps.truncate(steps.len() - len);
    steps.push(fused);
}

/// Inserts a set as it is, where it would be the only one gathered for the result.
fn unwrap_last_collection(steps: &mut Vec<Step>) {
    if let [.., Step::Collect { body, set: None, .. }, Step::Insert { ids, .. }] = &mut steps[..]
        && let Some(&Step::Gather { ids: gathered, .. }) = body.last()
        && !body.iter().any(Step::is_loop)
    {
        *ids = gathered;
        body.pop();
        let body = mem::take(body);
        steps.splice(steps.len() - 2..steps.len() - 1, body);
    }
}

/// Finds the sets that are intersected inside a loop that they do not depend on.
fn find_pins(
    steps: &mut [Step],
    mut depth: usize,
    depths: &mut BTreeMap<SetId, usize>,
    pinned: &mut BTreeSet<SetId>,
) {
    for step in steps {
        depth += usize::from(step.is_loop());
        if let Step::Refine { from, by, .. } = step
            && let Refinement::Intersect(other) = *by
        {
            let (outer, inner) =
                if depths[from] < depths[&other] { (*from, other) } else { (other, *from) };
            if depths[&outer] < depth {
                pinned.insert(outer);
                (*from, *by) = (inner, Refinement::IntersectPinned(outer));
            }
        }
        if let Some(body) = step.body_mut() {
            find_pins(body, depth, depths, pinned);
        }
        depths.extend(step.defined_set().map(|set| (set, depth)));
    }
}

fn insert_pins(steps: &mut Vec<Step>, pinned: &BTreeSet<SetId>, unions: &mut usize) {
    for mut step in mem::take(steps) {
        if let Some(body) = step.body_mut() {
            insert_pins(body, pinned, unions);
        }
        let set = step.defined_set().filter(|set| pinned.contains(set));
        steps.push(step);
        steps.extend(set.map(|set| Step::Pin { set, union: next(unions) }));
    }
}

/// Marks the outermost loop as one that threads divide, if it is over a whole table, and names that.
fn divide(
    steps: &mut [Step],
    is_single: &impl Fn(ReadId) -> bool,
    origins: &mut BTreeMap<SetId, ReadId>,
) -> Option<ReadId> {
    let has_loop =
        steps.iter().any(|step| step.is_loop() || matches!(step, Step::InsertProduct { .. }));
    for step in steps {
        match step {
            Step::Lookup { set, table, key } if key.is_empty() => _ = origins.insert(*set, *table),
            Step::Refine { set, from, .. } => {
                origins.extend(origins.get(from).map(|&table| (*set, table)))
            }
            Step::Scan { table, set, .. } if is_single(*table) => _ = origins.insert(*set, *table),
            Step::Scan { table, group: None, divided, .. } => {
                *divided = true;
                return Some(*table);
            }
            Step::Each { set, divided, .. }
            | Step::GatherImage { keys: set, divided, .. }
            | Step::InsertProduct { keys: set, divided, .. } => {
                let table = *origins.get(set)?;
                if !is_single(table) {
                    *divided = true;
                    return Some(table);
                }
            }
            // What is gathered here goes into the result without another loop, so parts of it will do.
            Step::Collect { body, .. } if !has_loop => return divide(body, is_single, origins),
            _ if step.is_loop() => return None,
            _ => {}
        }
    }
    None
}

fn writes_sets(steps: &[Step]) -> bool {
    match steps {
        [.., Step::Collect { body, set: None, .. }, _] => writes_sets(body),
        [.., Step::Insert { ids, .. } | Step::Gather { ids, .. }] => {
            !matches!(ids, Members::One(_))
        }
        _ => matches!(steps.last(), Some(Step::GatherImage { .. } | Step::InsertProduct { .. })),
    }
}
