//! Local improvements of an ordered join, and the marks on its loops.

use std::mem;

use crate::ids::Id;
use crate::{Lookahead, Loop, Members, Operand, Order, Refinement, SetId, Slot, Step};

/// So many of the outermost loops can be resumed. Each costs a little whenever it is entered.
const RESUMABLE: usize = 3;

/// Improves `order`, in which the `single_loops` turn exactly once.
pub(super) fn improve(order: &mut Order, single_loops: &[usize]) {
    let steps = &mut order.steps;
    unwrap_blocks(steps);
    fuse_loops(steps);

    let mut pinned = Vec::new();
    pin_outer_sets(steps, 0, &mut vec![0; order.scratch.sets], &mut pinned);
    order.scratch.pins = pinned.len();
    insert_unpins(steps, &pinned);

    order.lookaheads = Lookahead::of(steps);
    order.creates_values = steps.iter().any(Step::creates_values);
    order.is_divisible = divide(steps, single_loops);
    let outermost = steps.iter_mut().filter(|step| step.as_loop().is_some()).take(RESUMABLE);
    outermost.filter_map(loop_mut).for_each(|at| at.is_resumable = true);
    note_nesting(steps, Vec::new(), &mut order.nesting);
}

/// Drops the frame of each block that has no loop, and so at most one solution.
fn unwrap_blocks(steps: &mut Vec<Step>) {
    let is_straight = |body: &[Step]| body.iter().all(|step| step.as_loop().is_none());
    for mut step in mem::take(steps) {
        step.body_mut().into_iter().for_each(unwrap_blocks);
        match step {
            Step::Exists { mut body, expected: true } if is_straight(&body) => {
                body.pop();
                steps.extend(body);
            }
            step => steps.push(step),
        }
    }
    if let [.., Step::Collect { body, set: None, .. }, Step::Insert { ids, .. }] = &mut steps[..]
        && let Some(&Step::Gather { ids: gathered, .. }) = body.last()
        && is_straight(body)
    {
        *ids = gathered;
        body.pop();
        let body = mem::take(body);
        steps.splice(steps.len() - 2..steps.len() - 1, body);
    }
}

/// Replaces innermost loops by what the runtime does in one call.
fn fuse_loops(steps: &mut Vec<Step>) {
    steps.iter_mut().filter_map(Step::body_mut).for_each(fuse_loops);
    let (fused, len) = match steps[..] {
        [
            ..,
            Step::Each { at, var, set: keys },
            Step::Lookup { set, table, ref key },
            Step::Gather { union, ids: Members::Set(gathered) },
        ] if key[..] == [Operand::Var(var)] && set == gathered => {
            (Step::GatherImage { at, union, table, keys }, 3)
        }
        [
            ..,
            Step::Each { at, var, set: keys },
            Step::Insert { ref key, ids: Members::Set(ids) },
        ] if key[..] == [Operand::Var(var)] => (Step::InsertProduct { at, keys, ids }, 2),
        [.., Step::Each { at, set, .. }, Step::Accumulate(None)] => (Step::CountAll { at, set }, 2),
        _ => return,
    };
    steps.truncate(steps.len() - len);
    steps.push(fused);
}

/// Pins each set that is intersected inside a loop that it does not depend on.
fn pin_outer_sets(
    steps: &mut [Step],
    mut depth: usize,
    depths: &mut [usize],
    pinned: &mut Vec<SetId>,
) {
    for step in steps {
        depth += usize::from(step.as_loop().is_some());
        if let Step::Refine { from, by, .. } = step
            && let Refinement::Intersect(other) = *by
        {
            let is_outer = depths[from.index()] < depths[other.index()];
            let (outer, inner) = if is_outer { (*from, other) } else { (other, *from) };
            if depths[outer.index()] < depth {
                *from = inner;
                *by = Refinement::IntersectPinned { set: outer, pin: pinned.len() };
                pinned.push(outer);
            }
        }
        if let Some(body) = step.body_mut() {
            pin_outer_sets(body, depth, depths, pinned);
        }
        step.defined_set().inspect(|set| depths[set.index()] = depth);
    }
}

/// `pinned` has the set of each pin.
fn insert_unpins(steps: &mut Vec<Step>, pinned: &[SetId]) {
    if pinned.is_empty() {
        return;
    }
    for mut step in mem::take(steps) {
        step.body_mut().into_iter().for_each(|body| insert_unpins(body, pinned));
        let set = step.defined_set();
        steps.push(step);
        let pins = (0..pinned.len()).filter(|&pin: &Slot| Some(pinned[pin]) == set);
        steps.extend(pins.map(Step::Unpin));
    }
}

/// Marks the outermost loop as one that threads divide, and tells whether it is of a kind that can be.
fn divide(steps: &mut [Step], single_loops: &[usize]) -> bool {
    let repeats = |at: Loop| !single_loops.contains(&at.number);
    let first =
        steps.iter().position(|step| step.as_loop().or(step.as_fused_loop()).is_some_and(repeats));
    match (first, steps) {
        (Some(first), steps) => match &mut steps[first] {
            Step::Scan { at, group: None, .. }
            | Step::Each { at, .. }
            | Step::GatherImage { at, .. }
            | Step::InsertProduct { at, .. } => {
                at.is_divided = true;
                true
            }
            _ => false,
        },
        // What is gathered here goes into the result without another loop, so parts of it will do.
        (None, [.., Step::Collect { body, set: None, .. }, _]) => divide(body, single_loops),
        (None, _) => false,
    }
}

fn note_nesting(steps: &[Step], mut open: Vec<usize>, nesting: &mut [Vec<usize>]) {
    for step in steps {
        if let Some(at) = step.as_loop() {
            open.extend(at.is_resumable.then_some(at.number));
            nesting[at.number].clone_from(&open);
        }
        step.body().inspect(|body| note_nesting(body, open.clone(), nesting));
    }
}

fn loop_mut(step: &mut Step) -> Option<&mut Loop> {
    match step {
        Step::Scan { at, .. }
        | Step::Each { at, .. }
        | Step::Search { at, .. }
        | Step::Generate { at, .. } => Some(at),
        _ => None,
    }
}
