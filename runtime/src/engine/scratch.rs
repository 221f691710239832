//! Working memory for joins.

use std::cell::RefCell;

use crate::storage::{Buffer, Id, Numbering, Set, Union};

/// A thread keeps no scratch larger than this, in bytes, for its next query.
const KEPT_AT_MOST: usize = 16 << 20;

thread_local! {
    /// A query must not pay for clearing bitmaps as large as the database, so they are reused.
    static SPARE: RefCell<Vec<Scratch>> = const { RefCell::new(Vec::new()) };
}

/// What one worker lends to the joins that it runs.
#[derive(Debug, Default)]
pub struct Scratch {
    /// For intersections, differences and ranges.
    pub buffers: Pool<Buffer>,
    /// For gathering sets.
    pub unions: Pool<Union>,
    /// For sets that are intersected again and again.
    pub pins: Pool<Pin>,
    /// For skipping repeated work.
    pub memos: Pool<Memo>,
    /// For the nodes of a traversal.
    pub(super) queue: Vec<Id>,
}

/// Scratch memory as the interpreter holds it, which knows only at run time what each step borrows.
#[derive(Clone, Copy)]
pub(super) struct Cells<'a> {
    pub(super) buffers: &'a [RefCell<Buffer>],
    pub(super) unions: &'a [RefCell<Union>],
    pub(super) pins: &'a [RefCell<Pin>],
    pub(super) memos: &'a [RefCell<Memo>],
}

impl Scratch {
    /// At least as many items as are `needed`, in whatever state they were left.
    pub(super) fn cells(&mut self, needed: backfix_plan::Scratch) -> Cells<'_> {
        Cells {
            buffers: self.buffers.at_least(needed.buffers),
            unions: self.unions.at_least(needed.unions),
            pins: self.pins.at_least(needed.pins),
            memos: self.memos.at_least(needed.memos),
        }
    }

    pub(super) fn borrow() -> Self {
        SPARE.with_borrow_mut(Vec::pop).unwrap_or_default()
    }

    pub(super) fn give_back(mut self) {
        self.memos.0.clear();
        self.queue = Vec::new();
        self.buffers.0.retain(|buffer| buffer.borrow().capacity() <= KEPT_AT_MOST / 16);
        let unions = self.unions.0.iter().map(|union| union.borrow().capacity());
        let pins = self.pins.0.iter().map(|pin| pin.borrow().marks.capacity());
        if unions.chain(pins).sum::<usize>() <= KEPT_AT_MOST {
            SPARE.with_borrow_mut(|spare| spare.push(self));
        }
    }
}

/// As many `T`s as the most demanding join has asked for.
#[derive(Debug, Default)]
pub struct Pool<T>(Vec<RefCell<T>>);

/// Gives a pool of `$item` a `take` that is compiled here, but for its last step.
macro_rules! pool_of {
    ($($item:ty),*) => {$(
        impl Pool<$item> {
            /// `N` items, in whatever state they were left.
            #[inline]
            pub fn take<const N: usize>(&mut self) -> [&mut $item; N] {
                let cells = self.at_least(N).first_chunk_mut().expect("the pool has been filled");
                cells.each_mut().map(RefCell::get_mut)
            }

            #[inline(never)]
            fn at_least(&mut self, len: usize) -> &mut [RefCell<$item>] {
                if self.0.len() < len {
                    self.0.resize_with(len, RefCell::default);
                }
                &mut self.0
            }
        }
    )*};
}
pool_of!(Buffer, Union, Pin, Memo);

/// Remembers rows of ids: that they have been seen, or what an aggregate gave for them.
#[derive(Debug, Default)]
pub struct Memo {
    rows: Numbering,
    results: Vec<Option<Id>>,
    /// Goes up with each repeat and down with each new row.
    credit: isize,
    /// How many more rows pass unchecked.
    pause: usize,
    /// The greatest id among the rows and the results that it remembers.
    pub(super) greatest_id: Id,
}

impl Memo {
    /// How many new rows one repeat pays for.
    const REPEAT_WORTH: isize = 8;
    /// How many new rows may go unpaid before the memo pauses.
    const PATIENCE: isize = 2048;

    /// Forgets every row, and sets their `width`.
    pub fn reset(&mut self, width: usize) {
        self.rows.reset(width);
        self.results.clear();
    }

    /// Whether `row` is known to have come before. Where few rows repeat, most are not checked.
    pub fn is_repeat(&mut self, row: &[Id]) -> bool {
        if self.pause > 0 {
            self.pause -= 1;
            return false;
        }
        let known = self.rows.len();
        let is_repeat = self.rows.number_any(row) < known;
        self.credit += if is_repeat { Self::REPEAT_WORTH } else { -1 };
        if self.credit < -Self::PATIENCE {
            (self.credit, self.pause) = (0, 8 * Self::PATIENCE.unsigned_abs());
        }
        is_repeat
    }

    /// What was [remembered](Self::remember) for `row`.
    pub fn recall(&self, row: &[Id]) -> Option<Option<Id>> {
        self.rows.find_any(row).map(|number| self.results[number])
    }

    /// Keeps `result` for `row`, which is new, and passes it on.
    pub fn remember(&mut self, row: &[Id], result: Option<Id>) -> Option<Id> {
        self.rows.number_any(row);
        self.results.push(result);
        self.greatest_id = row.iter().copied().chain(result).fold(self.greatest_id, Id::max);
        result
    }
}

/// Stands for a set that an inner loop intersects with many others.
///
/// Once that has cost as much as marking the set in a bitmap would, it is marked.
#[derive(Debug, Default)]
pub struct Pin {
    marks: Union,
    /// Whether `marks` has the set; `None` if that has not been tried.
    is_marked: Option<bool>,
    work: usize,
}

impl Pin {
    /// Testing bits for each id of the other set beats searching it up to this ratio of lengths.
    const SCAN_RATIO: usize = 24;
    /// Searching the set for one id takes as long as marking so many.
    const SEARCH: usize = 4;

    /// Forgets the set, as it stands for another from now on.
    #[inline]
    pub fn release(&mut self) {
        self.is_marked = None;
        self.work = 0;
    }

    /// The ids of `pinned`, the set that it stands for, that are also in `other`.
    pub(super) fn intersect<'r>(
        &mut self,
        buffer: &'r mut Buffer,
        pinned: Set<'r>,
        other: Set<'r>,
    ) -> Set<'r> {
        let is_listed = |set| !matches!(set, Set::Bits(_));
        if !is_listed(pinned) || !is_listed(other) || other.len() > Self::SCAN_RATIO * pinned.len()
        {
            return buffer.intersect(pinned, other);
        }
        match self.marked(pinned, other.len()) {
            Some(marks) => buffer.select::<true>(other, marks),
            None => buffer.intersect(pinned, other),
        }
    }

    /// Whether `id` is in `pinned`, the set that it stands for.
    #[inline]
    pub(super) fn contains(&mut self, pinned: Set<'_>, id: Id) -> bool {
        match pinned {
            Set::Bits(_) | Set::Sorted([_]) => pinned.contains_inline(id),
            _ => self.marked(pinned, Self::SEARCH).unwrap_or(pinned).contains_inline(id),
        }
    }

    /// Counts `work` that a bitmap of `pinned` would save, and gives that if it has come to pay.
    #[inline]
    fn marked(&mut self, pinned: Set<'_>, work: usize) -> Option<Set<'_>> {
        self.work += work;
        if self.is_marked.is_none() && self.work >= pinned.len() {
            self.is_marked = Some(self.marks.mark(pinned));
        }
        self.is_marked?.then(|| self.marks.marked(pinned.len()))
    }
}
