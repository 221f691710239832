//! The order of the ids in one column.

use std::ops::Range;

use super::sort;
use super::symbols::sort_symbols;
use crate::storage::{Buffer, Id, Numbering, Set};
use crate::values::{Domain, Number, Reader, Scalar, Widened, with_number_type};

/// Ids are dense if at least one in this many of their domain occurs.
const SPARSEST: usize = 16;

/// Gives ids their ranks, which are in the order of their values.
pub(super) enum Collation {
    /// The ids are in order themselves, from `least` on and wrapping around, as signed numbers do.
    Own { least: Id, len: u64, is_signed: bool },
    /// The ids are a good part of their domain. Each of them is its own position in `ranks`.
    Dense { ids: Vec<Id>, ranks: Vec<u32> },
    /// The distinct ids, each numbered with its rank.
    Sparse(Numbering),
}

impl Default for Collation {
    fn default() -> Self {
        Self::Own { least: 0, len: 0, is_signed: false }
    }
}

impl Collation {
    /// The collation of `count` `ids` of `domain`, which may repeat.
    pub fn new(
        reader: Reader<'_>,
        domain: usize,
        ids: impl Iterator<Item = Id>,
        count: usize,
    ) -> Self {
        let mut sorted = match reader.domain(domain) {
            Domain::Inline(Scalar::I32) => return Self::own(ids, true),
            Domain::Inline(Scalar::U32) | Domain::Composite(_) | Domain::Foreign(_) => {
                return Self::own(ids, false);
            }
            Domain::Inline(_) | Domain::Numbered(..) | Domain::Symbols(_) => {
                distinct(ids, count, reader.len(domain))
            }
        };
        match reader.domain(domain) {
            Domain::Inline(scalar) | Domain::Numbered(scalar, _) if scalar.bits() <= u64::BITS => {
                sort_numbers(&mut sorted, scalar, |id| reader.bits(domain, id));
            }
            Domain::Symbols(_) => {
                sort_symbols(&mut sorted, &|id| reader.symbol(domain, id).as_bytes());
            }
            _ => sorted.sort_by(|&a, &b| reader.compare(domain, a, b)),
        }
        if let Some(len) = reader.len(domain).filter(|&len| len <= SPARSEST * sorted.len()) {
            let mut ranks = vec![0; len];
            sorted.iter().zip(0..).for_each(|(&id, rank)| ranks[id as usize] = rank);
            return Self::Dense { ids: sorted, ranks };
        }
        let mut ranks = Numbering::new(1);
        sorted.into_iter().for_each(|id| _ = ranks.number(&[id]));
        Self::Sparse(ranks)
    }

    fn own(ids: impl Iterator<Item = Id>, is_signed: bool) -> Self {
        let sign = Id::from(is_signed) << (Id::BITS - 1);
        let extend = |(least, greatest): (Id, Id), id: Id| (least.min(id), greatest.max(id));
        let (least, greatest) = ids.map(|id| id ^ sign).fold((Id::MAX, 0), extend);
        let len = (u64::from(greatest) + 1).saturating_sub(least.into());
        Self::Own { least: least ^ sign, len, is_signed }
    }

    /// All ranks are below this.
    #[inline]
    pub fn len(&self) -> u64 {
        match self {
            Self::Own { len, .. } => *len,
            Self::Dense { ids, .. } => ids.len() as u64,
            Self::Sparse(ranks) => ranks.len() as u64,
        }
    }

    #[inline(always)]
    pub fn rank(&self, id: Id) -> u32 {
        match self {
            Self::Own { least, .. } => id.wrapping_sub(*least),
            Self::Dense { ranks, .. } => ranks[id as usize],
            Self::Sparse(ranks) => ranks.find(&[id]).expect("the column has this id") as u32,
        }
    }

    #[inline]
    pub fn id(&self, rank: u32) -> Id {
        match self {
            Self::Own { least, .. } => rank.wrapping_add(*least),
            Self::Dense { ids, .. } => ids[rank as usize],
            Self::Sparse(ranks) => ranks.rows()[rank as usize],
        }
    }

    /// Calls `visit` on those ranks of the ids in `set` that are `wanted`, in any order.
    #[inline]
    pub fn for_each_rank(
        &self,
        set: Set<'_>,
        wanted: &Range<u64>,
        buffer: &mut Buffer,
        mut visit: impl FnMut(u32),
    ) {
        let count = wanted.end - wanted.start;
        match *self {
            _ if count < set.len() as u64 => {
                let ranks = wanted.clone().map(|rank| rank as u32);
                ranks.filter(|&rank| set.contains_inline(self.id(rank))).for_each(visit);
            }
            Self::Own { len, is_signed, .. } if count < len => {
                let [low, high] = [wanted.start, wanted.end - 1]
                    .map(|rank| self.id(rank as u32))
                    .map(|id| if is_signed { id.cast_signed().into() } else { id.into() });
                buffer.between(set, low, high).for_each(|id| visit(self.rank(id)));
            }
            _ => set.for_each(|id| {
                let rank = self.rank(id);
                if wanted.contains(&rank.into()) {
                    visit(rank);
                }
            }),
        }
    }
}

/// Each of `count` `ids` once, in ascending order, which is that of their values in memory.
/// All are below `limit`, if there is one.
fn distinct(ids: impl Iterator<Item = Id>, count: usize, limit: Option<usize>) -> Vec<Id> {
    const WORD: usize = u64::BITS as usize;
    let Some(limit) = limit.filter(|&limit| limit <= WORD * count) else {
        let mut seen = Numbering::new(1);
        ids.for_each(|id| _ = seen.number(&[id]));
        let mut distinct = seen.rows().to_vec();
        sort(&mut distinct);
        return distinct;
    };
    let mut seen = vec![0_u64; limit.div_ceil(WORD)];
    ids.for_each(|id| seen[id as usize / WORD] |= 1 << (id as usize % WORD));
    let mut distinct = Vec::with_capacity(seen.iter().map(|it| it.count_ones() as usize).sum());
    for (index, mut word) in seen.into_iter().enumerate() {
        while word != 0 {
            distinct.push((index * WORD) as Id + word.trailing_zeros());
            word &= word - 1;
        }
    }
    distinct
}

/// Sorts `ids` by their numbers, which have at most 64 `bits`.
fn sort_numbers(ids: &mut [Id], scalar: Scalar, bits: impl Fn(Id) -> u128) {
    const SIGN: u64 = 1 << (u64::BITS - 1);
    let key = |id| match with_number_type!(scalar, T => <T as Number>::from_bits(bits(id)).widen())
    {
        Widened::Unsigned(number) => number as u64,
        Widened::Signed(number) => number as u64 ^ SIGN,
        Widened::Float(number) if number.is_nan() => u64::MAX,
        Widened::Float(number) if number < 0.0 => !number.to_bits(),
        Widened::Float(number) => number.to_bits() | SIGN,
    };
    let entry = |&id| u128::from(key(id)) << Id::BITS | u128::from(id);
    let mut entries = Vec::from_iter(ids.iter().map(entry));
    sort(&mut entries);
    ids.iter_mut().zip(entries).for_each(|(id, entry)| *id = entry as Id);
}
