//! Remembers what aggregates gave, from one round of a recursion to the next.
//!
//! An aggregate reads only lower strata, so its result for a group holds until its own stratum ends.

use super::Join;
use super::scratch::Memo;
use crate::storage::Id;
use crate::values::PROVISIONAL;

/// One worker's memos, by the number of the join and the position of the aggregate in its rule.
#[derive(Default)]
pub(super) struct Aggregates(Vec<((usize, usize), Memo)>);

impl Aggregates {
    /// Forgets all results.
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    /// Forgets the results of each aggregate that may have met a provisional id.
    pub(super) fn forget_provisional(&mut self) {
        self.0.retain(|(_, memo)| memo.greatest_id < PROVISIONAL);
    }
}

impl Join<'_> {
    /// The memo of the aggregate at `position` in the body, whose groups are like `group`.
    pub fn lasting_memo(&mut self, position: usize, group: &[Id]) -> &mut Memo {
        let memos = &mut self.sink.aggregates.0;
        let key = (self.activity.join, position);
        let place = memos.binary_search_by_key(&key, |&(key, _)| key).unwrap_or_else(|place| {
            let mut memo = Memo::default();
            memo.reset(group.len());
            memos.insert(place, (key, memo));
            place
        });
        &mut memos[place].1
    }
}
