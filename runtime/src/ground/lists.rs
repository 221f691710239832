//! Many short lists in one vector.

use std::ops::Index;

/// Lists, numbered from zero.
pub(super) struct Lists<T> {
    /// Where each list starts, and then where the last one ends.
    bounds: Vec<u32>,
    items: Vec<T>,
}

impl<T> Lists<T> {
    pub(super) fn new() -> Self {
        Self { bounds: vec![0], items: Vec::new() }
    }

    /// Adds one more list.
    pub(super) fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.bounds.push(narrow(self.items.len()));
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        self.bounds.windows(2).map(|bounds| &self.items[bounds[0] as usize..bounds[1] as usize])
    }

    pub(super) fn items_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    /// The items of all lists.
    pub(super) fn items(&self) -> &[T] {
        &self.items
    }
}

/// Lists of numbers, made all at once. They are kept narrow, since they are read in no order.
pub(super) struct Groups(Lists<u32>);

impl Groups {
    /// `count` lists, from pairs of a list's number and an item. Each list keeps their order.
    pub(super) fn new(count: usize, pairs: impl Iterator<Item = (usize, usize)> + Clone) -> Self {
        // Shifted by one, a list's cursor ends up as the start of the next.
        let mut bounds = vec![0; count + 2];
        pairs.clone().for_each(|(list, _)| bounds[list + 2] += 1);
        (2..bounds.len()).for_each(|list| bounds[list] += bounds[list - 1]);
        let mut items = vec![0; bounds.pop().unwrap_or(0) as usize];
        pairs.for_each(|(list, item)| {
            items[bounds[list + 1] as usize] = narrow(item);
            bounds[list + 1] += 1;
        });
        Self(Lists { bounds, items })
    }

    #[inline]
    pub(super) fn get(&self, list: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.0[list].iter().map(|&item| item as usize)
    }
}

#[inline]
pub(super) fn narrow(number: usize) -> u32 {
    u32::try_from(number).expect("ground rules have fewer than 2^32 parts")
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.bounds[list] as usize..self.bounds[list + 1] as usize]
    }
}
