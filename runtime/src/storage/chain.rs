//! A small map that can be added to through a shared reference.

use std::iter;
use std::sync::OnceLock;

/// A linked list of entries, each of which is written once. Joins on several threads add indexes
/// to a relation while others read the ones that it has.
#[derive(Clone, Debug)]
pub(super) struct Chain<K, V>(OnceLock<Box<Link<K, V>>>);

#[derive(Clone, Debug)]
struct Link<K, V> {
    key: K,
    value: V,
    rest: Chain<K, V>,
}

impl<K: Copy + PartialEq, V> Chain<K, V> {
    pub(super) const fn new() -> Self {
        Self(OnceLock::new())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.get().is_none()
    }

    #[inline]
    pub(super) fn get(&self, key: K) -> Option<&V> {
        self.links().find(|link| link.key == key).map(|link| &link.value)
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = K> {
        self.links().map(|link| link.key)
    }

    #[inline]
    fn links(&self) -> impl Iterator<Item = &Box<Link<K, V>>> {
        iter::successors(self.0.get(), |link| link.rest.0.get())
    }

    /// The value of `key`, which is `value` unless another thread came first.
    pub(super) fn insert(&self, key: K, value: V) -> &V {
        let mut new = Some(Box::new(Link { key, value, rest: Self::new() }));
        let mut chain = self;
        loop {
            let link = chain.0.get_or_init(|| new.take().expect("the search ends at its own link"));
            if link.key == key {
                return &link.value;
            }
            chain = &link.rest;
        }
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = (K, &mut V)> {
        let mut next = self.0.get_mut();
        iter::from_fn(move || {
            let Link { key, value, rest } = &mut **next.take()?;
            next = rest.0.get_mut();
            Some((*key, value))
        })
    }

    /// Drops the entries of which `keep` does not hold.
    #[inline]
    pub(super) fn retain(&mut self, keep: impl Fn(K, &V) -> bool) {
        let mut chain = self;
        loop {
            while let Some(link) = chain.0.get_mut().filter(|link| !keep(link.key, &link.value)) {
                *chain = std::mem::replace(&mut link.rest, Self::new());
            }
            let Some(link) = chain.0.get_mut() else { return };
            chain = &mut link.rest;
        }
    }
}
