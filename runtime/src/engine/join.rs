//! What an order works with, whether it is compiled or interpreted.

use std::array;

use backfix_plan::{Lookahead, Order, Read, ReadId, ids::Id as _};

use super::meter::Meter;
use super::monitor::Activity;
use super::scratch::Pin;
use super::sink::Sink;
use super::store::Store;
use super::{Functor, Monitor, stress};
use crate::storage::{BATCH, Buffer, Id, Prefetcher, Rows, Set, Share, Slots, Table, Union};
use crate::typed::{Decoder, Encoder, Row};
use crate::values::{Field, Reader, Values};

/// The work of deriving a tuple, or a set of them, beside the turn of the loop around.
const INSERT: usize = 2;

/// One worker's run of one order: the tables that it reads, and where its results go.
pub struct Join<'a> {
    pub(super) store: &'a Store<'a>,
    pub(super) order: &'a Order,
    /// Results that are in here already are dropped.
    pub(super) known: &'a Table,
    pub(super) sink: &'a mut Sink,
    pub(super) meter: Meter,
    pub(super) values: Values<'a>,
    pub(super) functors: &'static [Functor],
    pub(super) share: Share,
    pub(super) monitor: &'a Monitor<'a>,
    pub(super) activity: Activity,
}

impl<'a> Join<'a> {
    /// The table at `position` among the order's reads.
    pub fn table(&self, position: usize) -> &'a Table {
        self.store.table(self.order.reads[ReadId::new(position)])
    }

    /// The turns of the loop that has this number, over a `share` of the keys of `table`.
    #[inline]
    pub fn scan<const K: usize>(
        &self,
        loop_number: usize,
        table: &'a Table,
        share: Share,
    ) -> Rows<'a, K> {
        self.slots(loop_number, table, share).rows()
    }

    /// The same for callers that do not know the width.
    #[inline]
    pub(super) fn slots(&self, loop_number: usize, table: &'a Table, share: Share) -> Slots<'a> {
        let mut slots = table.slots_in(share);
        if table.key_count() >= BATCH || stress().is_some() {
            slots.prefetchers = self.prefetchers(loop_number);
        }
        slots
    }

    #[inline(never)]
    fn prefetchers(&self, loop_number: usize) -> Vec<Prefetcher<'a>> {
        let lookaheads = self.order.lookaheads.iter().filter(|it| it.scan == loop_number);
        let prefetchers = lookaheads.filter_map(|Lookahead { table, key, .. }| {
            let Read { source, index } = self.order.reads[*table];
            let relation = self.store.get(source);
            let table = relation.has(index).then(|| relation.table(index))?;
            table.is_scattered().then_some(Prefetcher { table, key })
        });
        prefetchers.collect()
    }

    /// This worker's part of the loop that the workers divide.
    #[inline]
    pub fn share(&self) -> Share {
        self.share
    }

    /// How many of the `len` turns of that loop are this worker's, about.
    pub fn share_of(&self, len: usize) -> usize {
        len.div_ceil(self.share.workers)
    }

    /// Turns ids into values.
    #[inline]
    pub fn reader(&self) -> Reader<'_> {
        self.values.reader()
    }

    /// Gives ids to new values.
    #[inline]
    pub fn values(&mut self) -> &mut Values<'a> {
        self.meter.charge(4);
        &mut self.values
    }

    /// The composite value that has `id`, for a user's function.
    pub fn decode<R: Row>(&self, domain: usize, id: Id) -> R::Value<'_> {
        Decoder::decode::<R>(self.reader(), &[Field { name: "", domain }], &[id])
    }

    /// The id of a composite value that a user's function gave.
    pub fn encode<R: Row>(&mut self, domain: usize, value: &R::Value<'_>) -> Id {
        Encoder::create_one::<R>(self.values.reborrow(), domain, value)
    }

    /// The same, if the value has an id already.
    pub fn find<R: Row>(&self, domain: usize, value: &R::Value<'_>) -> Option<Id> {
        Encoder::find_one::<R>(self.reader(), domain, value)
    }

    /// The `turns` of a resumable loop, about `len` of them, less those that an earlier run did.
    #[inline]
    pub fn resume<I: Iterator>(&mut self, loop_number: usize, len: usize, mut turns: I) -> I {
        let done = self.meter.enter(loop_number, len);
        if done > 0 {
            skip(&mut turns, done);
        }
        turns
    }

    /// Counts a turn of a loop, and tells whether the budget is spent or the run has been stopped.
    #[inline(always)]
    pub fn must_stop(&mut self, loop_number: usize) -> bool {
        self.meter.turn(loop_number) && self.refuel(loop_number)
    }

    #[cold]
    #[inline(never)]
    fn refuel(&mut self, loop_number: usize) -> bool {
        self.monitor.spend(self.meter.report());
        let is_stopped = self.monitor.poll(self.activity, self.sink.len()).is_err();
        self.meter.refuel(loop_number, is_stopped)
    }

    /// The ids that are in both sets.
    pub fn intersect<'r>(&mut self, buffer: &'r mut Buffer, a: Set<'r>, b: Set<'r>) -> Set<'r> {
        self.meter.charge((2 * a.weight().min(b.weight())).min(a.len()).min(b.len()));
        buffer.intersect(a, b)
    }

    /// The same, where `pinned` is the set that `pin` stands for.
    pub fn intersect_pinned<'r>(
        &mut self,
        buffer: &'r mut Buffer,
        pin: &mut Pin,
        pinned: Set<'r>,
        other: Set<'r>,
    ) -> Set<'r> {
        self.meter.charge(other.weight().min(pinned.len()));
        pin.intersect(buffer, pinned, other)
    }

    /// The ids of `set` that are not in `removed`.
    pub fn subtract<'r>(
        &mut self,
        buffer: &'r mut Buffer,
        set: Set<'r>,
        removed: Set<'_>,
    ) -> Set<'r> {
        self.meter.charge(set.weight());
        buffer.subtract(set, removed)
    }

    /// The ids of `set` but for `id`.
    pub fn without<'r>(&mut self, buffer: &'r mut Buffer, set: Set<'r>, id: Id) -> Set<'r> {
        let left = buffer.without(set, id);
        self.meter.charge(if left.len() < set.len() { set.weight() } else { 0 });
        left
    }

    /// The ids of `set` that are 32-bit integers from `low` to `high`; see [`Buffer::between`].
    pub fn between<'r>(
        &mut self,
        buffer: &'r mut Buffer,
        set: Set<'r>,
        [low, high]: [i64; 2],
    ) -> Set<'r> {
        let left = buffer.between(set, low, high);
        self.meter.charge(match set {
            Set::Sorted(&[.., last]) if low < 0 && last.cast_signed() < 0 => left.weight(),
            Set::Sorted(_) => 0,
            Set::Bits(_) => left.weight(),
            Set::Hashed(_) => set.weight(),
        });
        left
    }

    /// Adds `set` to `union`.
    pub fn gather_all(&mut self, union: &mut Union, set: Set<'_>) {
        self.meter.charge(set.weight());
        union.add_all(set);
    }

    /// As a loop: adds to `union` the set that `table` has for each of `keys`.
    pub fn gather_image(
        &mut self,
        loop_number: usize,
        union: &mut Union,
        table: &Table,
        keys: Set<'_>,
    ) {
        self.meter.count(loop_number, keys.len());
        self.meter.charge(keys.len() + union.add_image(table, keys));
    }

    /// As a loop: the number of ids in `set`.
    pub fn count_all(&mut self, loop_number: usize, set: Set<'_>) -> usize {
        self.meter.count(loop_number, set.len());
        set.len()
    }

    /// Derives one tuple.
    pub fn insert(&mut self, key: &[Id], id: Id) {
        self.meter.charge(INSERT);
        self.sink.insert(self.known, key, id);
    }

    /// Derives a tuple for each id in `set`.
    pub fn insert_all(&mut self, key: &[Id], set: Set<'_>) {
        self.meter.charge(INSERT + set.weight());
        self.sink.insert_all(self.known, key, set);
    }

    /// Derives a tuple for each id in `union`.
    pub fn insert_gathered(&mut self, key: &[Id], union: &mut Union) {
        if !union.is_empty() {
            self.meter.charge(INSERT + union.weight());
            self.sink.insert_gathered(self.known, key, union);
        }
    }

    /// As a loop: derives a tuple for each of `keys`, which have one column, with each id in `set`.
    pub fn insert_product(&mut self, loop_number: usize, keys: Set<'_>, set: Set<'_>) {
        self.meter.count(loop_number, keys.len());
        self.meter.charge(keys.len() * (INSERT + set.weight()));
        self.sink.insert_product(self.known, keys, set);
    }

    /// In a propagation, the next key whose links are wanted.
    #[inline]
    pub fn next_node<const K: usize>(&mut self) -> Option<[Id; K]> {
        let key = self.sink.graph.next_node()?;
        Some(array::from_fn(|column| key[column]))
    }

    /// In a propagation, says that the set of the current node goes to `key` too.
    pub fn link(&mut self, key: &[Id]) {
        self.meter.charge(INSERT);
        self.sink.graph.link(key);
    }

    /// `autoinc()`.
    pub fn next_count(&self) -> i64 {
        self.sink.count.replace(self.sink.count.get() + 1)
    }

    /// `recursive_iteration_cnt()`.
    pub fn round(&self) -> u64 {
        self.activity.round
    }
}

#[cold]
#[inline(never)]
fn skip(turns: &mut impl Iterator, count: usize) {
    turns.nth(count - 1);
}
