//! Where the interpreter keeps sets, and the steps that make new ones.
//!
//! The sets that tables own are in an array. A set in a buffer or a union borrows from there, so it
//! is kept on the stack, in a [`Lent`], and its place in the array is empty.

use std::ops::ControlFlow::Continue;

use backfix_plan::ids::Id as _;
use backfix_plan::{Bound, Comparison, Refinement, SetId, Step, Type};

use super::expressions::Evaluate;
use super::{Flow, Machine};
use crate::storage::{Id, Set, StoredSet};
use crate::values::Scalar;

/// The sets that are in scratch memory, the latest first.
pub(super) struct Lent<'l> {
    id: SetId,
    set: Set<'l>,
    earlier: Option<&'l Lent<'l>>,
}

impl<'a> Machine<'_, 'a> {
    #[inline(always)]
    pub(super) fn set<'l>(&self, id: SetId, lent: Option<&'l Lent<'l>>) -> Set<'l>
    where
        'a: 'l,
    {
        self.sets[id.index()].map_or_else(|| *find_lent(id, lent), StoredSet::open)
    }

    #[inline(always)]
    pub(super) fn contains(&self, set: SetId, id: Id, lent: Option<&Lent<'_>>) -> bool {
        self.sets[set.index()]
            .map_or_else(|| find_lent(set, lent).contains(id), |it| it.contains(id))
    }

    /// The id in `set`, if a table owns that and it has just one, as most do.
    #[inline(always)]
    pub(super) fn single(&self, set: SetId) -> Option<Id> {
        self.sets[set.index()]?.single()
    }

    /// Refines a [single](Self::single) id without a buffer, and tells whether it stays. Gives `None`
    /// for any other set.
    #[inline(always)]
    pub(super) fn refine_single(
        &mut self,
        id: SetId,
        from: SetId,
        by: &Refinement,
        lent: Option<&Lent<'_>>,
    ) -> Option<bool> {
        let member = self.single(from)?;
        let stays = match by {
            Refinement::Intersect(other) => self.contains(*other, member, lent),
            Refinement::IntersectPinned { set, pin } => self.pin_has(*pin, *set, member, lent),
            Refinement::Subtract { table, key } => {
                !self.look_up(*table, key).is_some_and(|set| set.contains(member))
            }
            Refinement::Without(id) => self.id(*id) != member,
            Refinement::Within(bounds) => self.is_within(member, bounds),
        };
        self.sets[id.index()] = self.sets[from.index()];
        Some(stays)
    }

    #[inline(never)]
    fn pin_has(&self, pin: usize, set: SetId, id: Id, lent: Option<&Lent<'_>>) -> bool {
        self.cells.pins[pin].borrow_mut().contains(self.set(set, lent), id)
    }

    #[inline(never)]
    pub(super) fn refine(
        &mut self,
        id: SetId,
        from: SetId,
        by: &Refinement,
        buffer: usize,
        rest: &[Step],
        lent: Option<&Lent<'_>>,
    ) -> Flow {
        let cells = self.cells;
        let buffer = &mut *cells.buffers[buffer].borrow_mut();
        let from = self.set(from, lent);
        let set = match by {
            Refinement::Intersect(other) => {
                self.join.intersect(buffer, from, self.set(*other, lent))
            }
            Refinement::IntersectPinned { set, pin } => {
                let pinned = self.set(*set, lent);
                self.join.intersect_pinned(buffer, &mut cells.pins[*pin].borrow_mut(), pinned, from)
            }
            Refinement::Subtract { table, key } => {
                let removed = self.look_up(*table, key).map_or(Set::EMPTY, StoredSet::open);
                self.join.subtract(buffer, from, removed)
            }
            Refinement::Without(id) => self.join.without(buffer, from, self.id(*id)),
            Refinement::Within(bounds) => {
                self.range(bounds).map_or(Set::EMPTY, |ends| self.join.between(buffer, from, ends))
            }
        };
        if set.is_empty() { Continue(()) } else { self.lend(id, set, rest, lent) }
    }

    #[inline(never)]
    fn is_within(&self, id: Id, bounds: &[Bound]) -> bool {
        // As ids, negative numbers follow all others: a range across zero wraps around.
        self.range(bounds).is_some_and(|[low, high]| {
            low <= high && i64::from(id.wrapping_sub(low as Id)) <= high - low
        })
    }

    /// The least and the greatest 32-bit integer within `bounds`, if those are defined.
    fn range(&self, bounds: &[Bound]) -> Option<[i64; 2]> {
        let is_signed = bounds[0].limit.ty == Type::Scalar(Scalar::I32);
        let widen = |bits: u32| if is_signed { i64::from(bits.cast_signed()) } else { bits.into() };
        let mut low = if is_signed { i32::MIN.into() } else { 0 };
        let mut high = if is_signed { i32::MAX.into() } else { u32::MAX.into() };
        for Bound { comparison, limit } in bounds {
            let limit = widen(self.number(limit)? as u32);
            match comparison {
                Comparison::Less => high = (limit - 1).min(high),
                Comparison::LessOrEqual => high = limit.min(high),
                Comparison::Greater => low = (limit + 1).max(low),
                _ => low = limit.max(low),
            }
        }
        Some([low, high])
    }

    #[inline(never)]
    pub(super) fn collect(
        &mut self,
        union: usize,
        body: &[Step],
        id: Option<SetId>,
        rest: &[Step],
        lent: Option<&Lent<'_>>,
    ) -> Flow {
        let union = &self.cells.unions[union];
        union.borrow_mut().clear();
        self.run(body, lent)?;
        if union.borrow().is_empty() {
            return Continue(());
        }
        match id {
            Some(id) => self.lend(id, union.borrow_mut().as_set(), rest, lent),
            None => self.run(rest, lent),
        }
    }

    /// Runs `rest` with a set that is in scratch memory.
    #[inline(always)]
    fn lend(&mut self, id: SetId, set: Set<'_>, rest: &[Step], earlier: Option<&Lent<'_>>) -> Flow {
        self.sets[id.index()] = None;
        self.run(rest, Some(&Lent { id, set, earlier }))
    }
}

#[inline]
fn find_lent<'l>(id: SetId, mut lent: Option<&'l Lent<'l>>) -> &'l Set<'l> {
    loop {
        let latest = lent.expect("a set is named before it is read");
        if latest.id == id {
            return &latest.set;
        }
        lent = latest.earlier;
    }
}
