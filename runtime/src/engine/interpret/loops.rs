//! The steps that run those after them several times.

use std::ops::ControlFlow::{Break, Continue};

use backfix_plan::ids::Id as _;
use backfix_plan::{Group, Loop, Pattern, ReadId, Selection, SetId, Step};

use super::expressions::Evaluate;
use super::{Exit, Flow, Lent, Machine, matches};
use crate::storage::{Found, Share, StoredSet, Table};

impl<'a> Machine<'_, 'a> {
    #[inline(never)]
    pub(super) fn each(
        &mut self,
        at: Loop,
        var: usize,
        set: SetId,
        rest: &[Step],
        lent: Option<&Lent<'_>>,
    ) -> Flow {
        let set = self.set(set, lent);
        let body = |this: &mut Self, id| {
            this.ids[var] = id;
            this.run(rest, lent)
        };
        if at.is_divided {
            return self.repeat(at, set.len(), self.join.share().ids(set), body);
        }
        self.repeat(at, set.len(), set.iter(), body)
    }

    #[inline(never)]
    #[allow(clippy::too_many_arguments, reason = "they are the fields of the step")]
    pub(super) fn scan(
        &mut self,
        at: Loop,
        table: ReadId,
        group: Option<&Group>,
        key: &[Pattern],
        set: SetId,
        rest: &[Step],
        lent: Option<&Lent<'_>>,
    ) -> Flow {
        let table = self.table(table);
        let (len, slots) = match group.map(|Group { index, by }| self.look_up(*index, by)) {
            Some(None) => return Continue(()),
            Some(Some(slots)) => {
                if let (Some(slot), false) = (slots.single(), at.is_resumable) {
                    let Some(ids) = table.at(slot as usize) else { return Continue(()) };
                    self.turn(at)?;
                    let is_match = self.enter_key(table, slot as usize, key, set, ids);
                    return if is_match { self.run(rest, lent) } else { Continue(()) };
                }
                let slots = slots.open();
                (slots.len(), table.slots_among(slots))
            }
            None => (table.key_count(), self.join.slots(at.number, table, self.share(at))),
        };
        self.repeat(
            at,
            len,
            slots,
            #[inline(always)]
            |this, (slot, ids)| {
                let is_match = this.enter_key(table, slot, key, set, ids);
                if is_match { this.run(rest, lent) } else { Continue(()) }
            },
        )
    }

    /// Matches the key in `slot` against `patterns`, and names its `ids` as `set`.
    #[inline(always)]
    fn enter_key(
        &mut self,
        table: &Table,
        slot: usize,
        patterns: &[Pattern],
        set: SetId,
        ids: StoredSet<'a>,
    ) -> bool {
        self.sets[set.index()] = Some(ids);
        matches(patterns, table.key_at(slot, &mut [0]), self.ids)
    }

    #[inline(never)]
    pub(super) fn other_loop(
        &mut self,
        step: &Step,
        rest: &[Step],
        lent: Option<&Lent<'_>>,
    ) -> Flow {
        match step {
            Step::Search { at, selection, tuple, is_descending } => {
                let Some(found) = self.search(selection) else { return Continue(()) };
                let found = self.join.searched(found, *is_descending);
                self.repeat(*at, found.most(), found, |this, row| {
                    if matches(tuple, row, this.ids) { this.run(rest, lent) } else { Continue(()) }
                })
            }
            Step::Nodes { at, key } => {
                while let Some(node) = self.join.sink.graph.next_node() {
                    let is_match = matches(key, node, self.ids);
                    self.turn(*at)?;
                    if is_match {
                        self.run(rest, lent)?;
                    }
                }
                Continue(())
            }
            Step::Generate { at, target, functor, args } => {
                let Some(values) = self.generate(*functor, args) else { return Continue(()) };
                self.repeat(*at, 0, values, |this, value| {
                    let id = this.id_of(*target, value);
                    if this.bind(target.var, id) { this.run(rest, lent) } else { Continue(()) }
                })
            }
            _ => unreachable!("`run` does the other loops itself"),
        }
    }

    /// The rows of `selection`, unless one of its values is undefined.
    pub(super) fn search(
        &mut self,
        Selection { index, by, criteria }: &Selection,
    ) -> Option<Found<'a>> {
        self.with_ids(by, |this, by| {
            let known = |position: usize| criteria[position].try_map(|value| this.value(value));
            let search = |criteria: &[_]| this.join.search(index.index(), by, criteria);
            Some(match criteria.len() {
                1 => search(&[known(0)?]),
                2 => search(&[known(0)?, known(1)?]),
                len => search(&(0..len).map(known).collect::<Option<Vec<_>>>()?),
            })
        })
    }

    /// Runs `body` for each of the `turns` of a loop, which has about `len`.
    #[inline(always)]
    fn repeat<T>(
        &mut self,
        at: Loop,
        len: usize,
        mut turns: impl Iterator<Item = T>,
        mut body: impl FnMut(&mut Self, T) -> Flow,
    ) -> Flow {
        if at.is_resumable {
            let len = if at.is_divided { self.join.share_of(len) } else { len };
            self.join.resume(at.number, len, &mut turns);
        }
        for item in turns {
            self.turn(at)?;
            body(self, item)?;
        }
        Continue(())
    }

    #[inline(always)]
    pub(super) fn turn(&mut self, at: Loop) -> Flow {
        if self.join.must_stop(at.number) { Break(Exit::Stop) } else { Continue(()) }
    }

    pub(super) fn share(&self, at: Loop) -> Share {
        if at.is_divided { self.join.share() } else { Share::ALL }
    }
}
