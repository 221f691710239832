//! Runs an order that was not compiled.
//!
//! The interpreter walks the steps as they are, on the same storage and through the same [`Join`]
//! as generated code. A step that loops, or that lends out scratch memory, calls the interpreter
//! again for the steps after it. Ids are in an array by variable. So are the sets that tables own;
//! a set in a buffer or a union borrows from there, so it is kept on the stack, in a [`Lent`].

mod datum;
mod fold;
mod operators;
mod values;

use std::ops::ControlFlow::{self, Break, Continue};

use backfix_plan::ids::Id as _;
use backfix_plan::{
    Bound, Comparison, Group, Loop, Members, Operand, Pattern, ReadId, Refinement, SetId, Step,
    Type,
};
pub use datum::{Arguments, Datum};
use fold::Accumulator;

use super::scratch::Cells;
use super::{Functor, Join, Scratch};
use crate::storage::{Buffer, Found, Id, Set, Share, Table};
use crate::values::Scalar;

/// Keys up to this wide are put together on the stack.
const NARROW: usize = 8;

/// Runs the order of `join`.
pub(super) fn interpret(join: &mut Join<'_>, scratch: &mut Scratch, functors: &'static [Functor]) {
    let order = join.order;
    let mut machine = Machine {
        tables: vec![None; order.reads.len()],
        ids: vec![0; order.scratch.variables],
        sets: vec![Set::EMPTY; order.scratch.sets],
        cells: scratch.cells(order.scratch),
        folds: Vec::new(),
        functors,
        join,
    };
    let _ = machine.run(&order.steps, None);
}

/// Why a block ends before its loops do.
enum Exit {
    /// It has reached [`Step::Found`].
    Found,
    /// The whole run has to stop.
    Stop,
}

type Flow = ControlFlow<Exit>;

/// The sets that are in scratch memory, the latest first.
struct Lent<'l> {
    id: SetId,
    set: Set<'l>,
    earlier: Option<&'l Lent<'l>>,
}

struct Machine<'m, 'a> {
    join: &'m mut Join<'a>,
    cells: Cells<'m>,
    functors: &'static [Functor],
    /// An index is found, or built, when a step first needs it.
    tables: Vec<Option<&'a Table>>,
    ids: Vec<Id>,
    sets: Vec<Set<'a>>,
    /// The aggregates that are being computed, the innermost last.
    folds: Vec<Accumulator>,
}

impl<'a> Machine<'_, 'a> {
    /// Runs `steps` for the current binding.
    fn run(&mut self, mut steps: &[Step], lent: Option<&Lent<'_>>) -> Flow {
        while let [step, rest @ ..] = steps {
            let passes = match step {
                Step::Lookup { set, table, key } => {
                    let ids = self.look_up(*table, key);
                    self.sets[set.index()] = ids;
                    !ids.is_empty()
                }
                Step::Probe { table, key, id, expected } => {
                    self.look_up(*table, key).contains_inline(self.id(*id)) == *expected
                }
                Step::Contains { set, id } => self.set(*set, lent).contains_inline(self.id(*id)),
                Step::Same { left, right, expected } => {
                    (self.id(*left) == self.id(*right)) == *expected
                }
                Step::Each { at, var, set } => {
                    let ids = self.set(*set, lent);
                    // A loop of one turn needs no call, and most sets have one id.
                    let (Set::Sorted(&[id]), false, false) = (ids, at.is_divided, at.is_resumable)
                    else {
                        return self.each(*at, var.index(), ids, rest, lent);
                    };
                    self.turn(*at)?;
                    self.ids[var.index()] = id;
                    true
                }
                Step::Scan { at, table, group, key, set } => {
                    return self.scan(*at, *table, group.as_ref(), key, *set, rest, lent);
                }
                Step::Insert { key, ids } => {
                    self.insert(key, *ids, lent);
                    true
                }
                Step::Found => return Break(Exit::Found),
                Step::Refine { set, from, by, buffer } => {
                    let Some(passes) = self.refine_single(*set, *from, by, lent) else {
                        return self.refine(*set, *from, by, *buffer, rest, lent);
                    };
                    passes
                }
                Step::Test { comparison, sides } => self.test(*comparison, sides),
                Step::Encode { target, value } => {
                    let id = self.encode(*target, value);
                    self.bind(target.var, id)
                }
                &Step::Gather { union, ids: Members::One(id) } => {
                    self.cells.unions[union].borrow_mut().add(self.id(id));
                    true
                }
                Step::Exists { body, expected } => match self.run(body, lent) {
                    Break(Exit::Stop) => return Break(Exit::Stop),
                    outcome => outcome.is_break() == *expected,
                },
                Step::Collect { union, body, set } => {
                    return self.collect(*union, body, *set, rest, lent);
                }
                Step::Search { .. } | Step::Nodes { .. } | Step::Generate { .. } => {
                    return self.other_loop(step, rest, lent);
                }
                _ => self.other_step(step, lent)?,
            };
            if !passes {
                break;
            }
            steps = rest;
        }
        Continue(())
    }

    /// Runs one of the rarer steps that are no loop, and tells whether it succeeds.
    #[inline(never)]
    fn other_step(&mut self, step: &Step, lent: Option<&Lent<'_>>) -> ControlFlow<Exit, bool> {
        let cells = self.cells;
        match step {
            Step::SkipRepeat { memo, ids } => {
                let mut memo = cells.memos[*memo].borrow_mut();
                return Continue(!self.with_ids(ids, |_, row| memo.is_repeat(row)));
            }
            Step::Pack { target, variant, fields } => {
                let domain = target.domain.number;
                let id = self.with_ids(fields, |this, fields| match target.creates {
                    true => Some(this.join.values().composite_id(domain, *variant, fields)),
                    false => this.join.reader().find_composite(domain, *variant, fields),
                });
                return Continue(self.bind(target.var, id));
            }
            Step::Unpack { id, domain, variant, fields } => {
                let (found, ids) = self.join.reader().composite(domain.number, self.id(*id));
                return Continue(found == *variant && matches(fields, ids, &mut self.ids));
            }
            Step::Aggregate(fold) => {
                let id = self.aggregate(fold, lent)?;
                return Continue(self.bind(fold.target.var, id));
            }
            Step::Copy { var, id } => self.ids[var.index()] = self.id(*id),
            Step::Unpin(pin) => cells.pins[*pin].borrow_mut().release(),
            Step::Reset { memo, width } => cells.memos[*memo].borrow_mut().reset(*width),
            &Step::Gather { union, ids: Members::Set(set) } => {
                self.join.gather_all(&mut cells.unions[union].borrow_mut(), self.set(set, lent));
            }
            &Step::GatherImage { at, union, table, keys } => {
                let union = &mut cells.unions[union].borrow_mut();
                let table = self.table(table);
                for keys in self.share(at).parts(self.set(keys, lent)) {
                    self.join.gather_image(at.number, union, table, keys);
                }
            }
            &Step::InsertProduct { at, keys, ids } => {
                for keys in self.share(at).parts(self.set(keys, lent)) {
                    self.join.insert_product(at.number, keys, self.set(ids, lent));
                }
            }
            Step::Link(key) => self.with_ids(key, |this, key| this.join.link(key)),
            Step::Accumulate(value) => self.accumulate(value.as_deref()),
            &Step::CountAll { at, set } => {
                let count = self.join.count_all(at.number, self.set(set, lent));
                self.count(count);
            }
            _ => unreachable!("`run` does the other steps itself"),
        }
        Continue(true)
    }

    #[inline(never)]
    fn each(
        &mut self,
        at: Loop,
        var: usize,
        set: Set<'_>,
        rest: &[Step],
        lent: Option<&Lent<'_>>,
    ) -> Flow {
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
    fn scan(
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
            Some(slots) if slots.is_empty() => return Continue(()),
            Some(slots) => (slots.len(), table.slots_among(slots)),
            None => (table.key_count(), table.slots_in(self.share(at))),
        };
        self.repeat(
            at,
            len,
            slots,
            #[inline(always)]
            |this, (slot, ids)| {
                if !matches(key, table.key_at(slot, &mut [0]), &mut this.ids) {
                    return Continue(());
                }
                this.sets[set.index()] = ids;
                this.run(rest, lent)
            },
        )
    }

    #[inline(never)]
    fn other_loop(&mut self, step: &Step, rest: &[Step], lent: Option<&Lent<'_>>) -> Flow {
        match step {
            Step::Search { at, index, by, bounds, tuple, is_descending } => {
                let Some(found) = self.with_ids(by, |this, by| this.search(*index, by, bounds))
                else {
                    return Continue(());
                };
                let found = self.join.searched(found, *is_descending);
                self.repeat(*at, found.most(), found, |this, row| {
                    if matches(tuple, row, &mut this.ids) {
                        this.run(rest, lent)
                    } else {
                        Continue(())
                    }
                })
            }
            Step::Nodes { at, key } => {
                while let Some(node) = self.join.sink.graph.next_node() {
                    let is_match = matches(key, node, &mut self.ids);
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

    fn search<'b>(&'b self, index: ReadId, by: &[Id], bounds: &'b [Bound]) -> Option<Found<'a>> {
        let limit = |bound: &'b Bound| Some((bound.comparison, self.value(&bound.limit)?));
        let search = |limits: &[_]| self.join.search(index.index(), by, limits);
        Some(match bounds {
            [only] => search(&[limit(only)?]),
            [first, second] => search(&[limit(first)?, limit(second)?]),
            _ => search(&bounds.iter().map(limit).collect::<Option<Vec<_>>>()?),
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
    fn turn(&mut self, at: Loop) -> Flow {
        if self.join.must_stop(at.number) { Break(Exit::Stop) } else { Continue(()) }
    }

    fn share(&self, at: Loop) -> Share {
        if at.is_divided { self.join.share() } else { Share::ALL }
    }

    /// Refines a table's set of one id, as most are, without a buffer. Tells whether the id stays,
    /// or gives `None` for any other set.
    #[inline(always)]
    fn refine_single(
        &mut self,
        id: SetId,
        from: SetId,
        by: &Refinement,
        lent: Option<&Lent<'_>>,
    ) -> Option<bool> {
        let single @ Set::Sorted(&[member]) = self.sets[from.index()] else { return None };
        let stays = match by {
            Refinement::Intersect(other) => self.set(*other, lent).contains_inline(member),
            Refinement::IntersectPinned { set, pin } => {
                self.cells.pins[*pin].borrow_mut().contains(self.set(*set, lent), member)
            }
            Refinement::Subtract { table, key } => {
                !self.look_up(*table, key).contains_inline(member)
            }
            Refinement::Without(id) => self.id(*id) != member,
            Refinement::Within(_) => return None,
        };
        self.sets[id.index()] = single;
        Some(stays)
    }

    #[inline(never)]
    fn refine(
        &mut self,
        id: SetId,
        from: SetId,
        by: &Refinement,
        buffer: usize,
        rest: &[Step],
        lent: Option<&Lent<'_>>,
    ) -> Flow {
        // What an earlier turn left here must not be taken for the set that is lent now.
        self.sets[id.index()] = Set::EMPTY;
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
                let removed = self.look_up(*table, key);
                self.join.subtract(buffer, from, removed)
            }
            Refinement::Without(id) => buffer.without(from, self.id(*id)),
            Refinement::Within(bounds) => self.within(buffer, from, bounds).unwrap_or(Set::EMPTY),
        };
        if set.is_empty() {
            Continue(())
        } else {
            self.run(rest, Some(&Lent { id, set, earlier: lent }))
        }
    }

    fn within<'r>(
        &self,
        buffer: &'r mut Buffer,
        set: Set<'r>,
        bounds: &[Bound],
    ) -> Option<Set<'r>> {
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
        Some(buffer.between(set, low, high))
    }

    #[inline(never)]
    fn collect(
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
            Some(id) => {
                self.run(rest, Some(&Lent { id, set: union.borrow_mut().as_set(), earlier: lent }))
            }
            None => self.run(rest, lent),
        }
    }

    #[inline(never)]
    fn insert(&mut self, key: &[Operand], ids: Members, lent: Option<&Lent<'_>>) {
        self.with_ids(key, |this, key| match ids {
            Members::One(id) => this.join.insert(key, this.id(id)),
            Members::Set(set) => this.join.insert_all(key, this.set(set, lent)),
            Members::Gathered(union) => {
                this.join.insert_gathered(key, &mut this.cells.unions[union].borrow_mut());
            }
        });
    }

    #[inline(always)]
    fn look_up(&mut self, table: ReadId, key: &[Operand]) -> Set<'a> {
        let table = self.table(table);
        match *key {
            [only] => table.get_inline(&[self.id(only)]),
            [first, second] => table.get_inline(&[self.id(first), self.id(second)]),
            _ => self.with_ids(key, |_, key| table.get(key)),
        }
    }

    #[inline(always)]
    fn table(&mut self, read: ReadId) -> &'a Table {
        self.tables[read.index()].get_or_insert_with(|| self.join.table(read.index()))
    }

    #[inline(always)]
    fn id(&self, operand: Operand) -> Id {
        id(operand, &self.ids)
    }

    /// Calls `work` with the ids of `operands`.
    #[inline(always)]
    fn with_ids<R>(&mut self, operands: &[Operand], work: impl FnOnce(&mut Self, &[Id]) -> R) -> R {
        let mut narrow = [0; NARROW];
        let mut wide = Vec::new();
        let ids = narrow.get_mut(..operands.len()).unwrap_or_else(|| {
            wide.resize(operands.len(), 0);
            &mut wide
        });
        ids.iter_mut().zip(operands).for_each(|(to, &operand)| *to = self.id(operand));
        work(self, ids)
    }

    #[inline(always)]
    fn set<'l>(&self, id: SetId, mut lent: Option<&'l Lent<'l>>) -> Set<'l>
    where
        'a: 'l,
    {
        while let Some(latest) = lent {
            if latest.id == id {
                return latest.set;
            }
            lent = latest.earlier;
        }
        self.sets[id.index()]
    }

    /// Gives `var` the `id`, and tells whether there is one.
    fn bind(&mut self, var: backfix_plan::VarId, id: Option<Id>) -> bool {
        id.inspect(|&id| self.ids[var.index()] = id).is_some()
    }
}

#[inline(always)]
fn id(operand: Operand, variables: &[Id]) -> Id {
    match operand {
        Operand::Var(var) => variables[var.index()],
        Operand::Id(id) => id,
    }
}

/// Whether `found` matches `patterns`, which binds some of the `variables`.
#[inline(always)]
fn matches(patterns: &[Pattern], found: &[Id], variables: &mut [Id]) -> bool {
    patterns.iter().zip(found).all(|(pattern, &found)| match *pattern {
        Pattern::Any => true,
        Pattern::Bind(var) => {
            variables[var.index()] = found;
            true
        }
        Pattern::Equal(known) => id(known, variables) == found,
    })
}
