//! What a generated join works with.

use std::array;

use super::monitor::Activity;
use super::sink::Sink;
use super::store::Store;
use super::{Monitor, Read};
use crate::storage::{Id, Set, Share, Table, Union};
use crate::typed::{Decoder, Encoder, Row};
use crate::values::{Field, Reader, Values};

/// One worker's run of one join: the tables that it reads, and where its results go.
pub struct Join<'a> {
    pub(super) store: &'a Store<'a>,
    pub(super) reads: &'static [Read],
    /// Results that are in here already are dropped.
    pub(super) known: &'a Table,
    pub(super) sink: &'a mut Sink,
    pub(super) values: Values<'a>,
    pub(super) share: Share,
    pub(super) monitor: &'a Monitor<'a>,
    pub(super) activity: Activity,
}

impl<'a> Join<'a> {
    /// The table at `position` among the join's reads.
    pub fn table(&self, position: usize) -> &'a Table {
        self.store.table(self.reads[position])
    }

    /// This worker's part of the loop that the workers divide.
    #[inline]
    pub fn share(&self) -> Share {
        self.share
    }

    /// Turns ids into values.
    #[inline]
    pub fn reader(&self) -> Reader<'_> {
        self.values.reader()
    }

    /// Gives ids to new values.
    #[inline]
    pub fn values(&mut self) -> &mut Values<'a> {
        &mut self.values
    }

    /// The composite value that has `id`, for a user's function.
    pub fn decode<R: Row>(&self, domain: usize, id: Id) -> R::Value<'_> {
        Decoder::decode::<R>(self.reader(), &[Field { name: "", domain }], &[id])
    }

    /// The id of a composite value that a user's function gave.
    pub fn encode<R: Row>(&mut self, domain: usize, value: &R::Value<'_>) -> Id {
        let mut ids = Vec::new();
        Encoder::create::<R>(
            self.values.reborrow(),
            &[Field { name: "", domain }],
            value,
            &mut ids,
        );
        ids[0]
    }

    /// The same, if the value has an id already.
    pub fn find<R: Row>(&self, domain: usize, value: &R::Value<'_>) -> Option<Id> {
        Encoder::find::<R>(self.reader(), &[Field { name: "", domain }], value).map(|ids| ids[0])
    }

    /// Whether the run has been interrupted. Every loop asks on every turn, so this rarely looks.
    #[inline]
    pub fn must_stop(&mut self) -> bool {
        self.sink.fuel -= 1;
        self.sink.fuel == 0 && self.refuel()
    }

    #[cold]
    #[inline(never)]
    fn refuel(&mut self) -> bool {
        self.sink.fuel = Sink::FUEL;
        self.monitor.poll(self.activity, self.sink.len()).is_err()
    }

    /// Derives one tuple.
    pub fn insert(&mut self, key: &[Id], id: Id) {
        self.sink.insert(self.known, key, id);
    }

    /// Derives a tuple for each id in `set`.
    pub fn insert_all(&mut self, key: &[Id], set: Set<'_>) {
        self.sink.insert_all(self.known, key, set);
    }

    /// Derives a tuple for each id in `union`.
    pub fn insert_gathered(&mut self, key: &[Id], union: &mut Union) {
        self.sink.insert_gathered(self.known, key, union);
    }

    /// Derives a tuple for each of `keys`, which have one column, with each id in `set`.
    pub fn insert_product(&mut self, keys: Set<'_>, set: Set<'_>) {
        self.sink.insert_product(self.known, keys, set);
    }

    /// In a flow, the next key whose links are wanted.
    #[inline]
    pub fn next_node<const K: usize>(&mut self) -> Option<[Id; K]> {
        let key = self.sink.graph.next_node()?;
        Some(array::from_fn(|column| key[column]))
    }

    /// In a flow, says that the set of the current node flows to `key`.
    pub fn link(&mut self, key: &[Id]) {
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
