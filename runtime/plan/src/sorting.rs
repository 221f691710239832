//! What a sorted index holds, and how it is searched.
//!
//! A sorted index is an index on expressions, in the sense of SQL. It makes a *row* of each tuple
//! that passes its filters: the tuple's ids, and then those of the fields that the filters take out
//! of composite values. In a [`Sorting`], variable `n` stands for the row's id at position `n`.
//!
//! Rows fall into *groups* by some ids and some computed values, and each group is in the order of
//! one more value. Beside that a row can have a *measure*, which the index summarizes over ranges.
//!
//! | Goals, where `x` is known | Group | Order | Measure |
//! |---|---|---|---|
//! | `term(e), e = $Sum(x, _)` | The first field | | |
//! | `file(f), substr(f, 0, 3) = x` | `substr(f, 0, 3)` | | |
//! | `block(at, size), at <= x, x < at + size` | | `at` | The greatest `at + size` |
//! | `sum v : { pay(t, v), t < x }` | | `t` | The sum of `v` |

use std::collections::HashSet;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::ptr;
use std::sync::{LazyLock, Mutex, PoisonError};

use crate::{Aggregator, Comparison, Expression, Operand, ReadId, Step, VarId};

/// The definition of a sorted index. A tuple for which one of its values is undefined has no row.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sorting {
    /// The number of ids in a row.
    pub width: usize,
    /// What a tuple has to pass: steps of the kinds `Unpack`, `Same` and `Test`.
    pub filters: Vec<Step>,
    /// The ids that select a group.
    pub by: Vec<VarId>,
    /// The computed values that select a group.
    pub hashed: Vec<Expression>,
    /// The number or the symbol by which each group is in order.
    pub order: Option<Expression>,
    /// What is summarized.
    pub measure: Option<Measure>,
}

/// A value of each row, of which an index knows the least, the greatest or the sum in any range.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Measure {
    /// Which of the three.
    pub aggregator: Aggregator,
    /// The value.
    pub value: Expression,
}

impl Sorting {
    /// Whether its groups are told apart by their ids. Otherwise they are by a hash, and a search
    /// may find rows of other groups too.
    pub fn has_exact_groups(&self) -> bool {
        self.hashed.is_empty() && self.by.len() <= 2
    }

    /// Whether making a row calls a user's function.
    pub fn calls(&self) -> bool {
        let tests = self.filters.iter().flat_map(|step| match step {
            Step::Test { sides, .. } => &sides[..],
            _ => &[],
        });
        let measured = self.measure.iter().map(|measure| &measure.value);
        tests.chain(&self.hashed).chain(&self.order).chain(measured).any(Expression::calls)
    }

    /// The one copy of this definition. Copies are never freed; a program gives rise to only a few.
    pub fn intern(self) -> SortingRef {
        static ALL: LazyLock<Mutex<HashSet<&Sorting>>> = LazyLock::new(Mutex::default);
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        let known = all.get(&self).copied();
        SortingRef(known.unwrap_or_else(|| {
            let new = &*Box::leak(Box::new(self));
            all.insert(new);
            new
        }))
    }
}

/// An [interned](Sorting::intern) definition, which is as cheap to copy and compare as a number.
#[derive(Clone, Copy, Debug, Eq)]
pub struct SortingRef(&'static Sorting);

impl Deref for SortingRef {
    type Target = Sorting;

    fn deref(&self) -> &Sorting {
        self.0
    }
}

impl PartialEq for SortingRef {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.0, other.0)
    }
}

impl Hash for SortingRef {
    fn hash<H: Hasher>(&self, state: &mut H) {
        ptr::hash(self.0, state);
    }
}

/// The rows that a step wants of a sorted index.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Selection {
    /// The index.
    pub index: ReadId,
    /// The ids of the group.
    pub by: Vec<Operand>,
    /// What else the rows must meet.
    pub criteria: Vec<Criterion<Expression>>,
}

/// What a search asks of a row, in terms of a known value `V`.
///
/// No row that meets a criterion is missed. But some that do not may get past `Equal`, `Prefix`,
/// `Between` and `Reaches`, so the goals behind those are still tested.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Criterion<V> {
    /// The next of its [hashed](Sorting::hashed) values equals this one.
    Equal(V),
    /// Its [ordered](Sorting::order) value stands in this ordering to this limit.
    Bound(Comparison, V),
    /// Its ordered value, a symbol, starts with this one.
    Prefix(V),
    /// Counting up from the first of these integers, and wrapping around if need be, its ordered
    /// value comes no later than the second.
    Between([V; 2]),
    /// Its [measure](Sorting::measure) is at least this value, or at most if the least is kept.
    Reaches(V),
    /// It is the first row that has its ordered value, a number of at most 64 bits.
    Distinct,
}

impl<V> Criterion<V> {
    /// The same criterion on what `convert` makes of its values, unless that gives `None`.
    #[inline]
    pub fn try_map<'v, W>(
        &'v self,
        mut convert: impl FnMut(&'v V) -> Option<W>,
    ) -> Option<Criterion<W>> {
        Some(match self {
            Self::Equal(value) => Criterion::Equal(convert(value)?),
            Self::Bound(comparison, limit) => Criterion::Bound(*comparison, convert(limit)?),
            Self::Prefix(prefix) => Criterion::Prefix(convert(prefix)?),
            Self::Between([from, to]) => Criterion::Between([convert(from)?, convert(to)?]),
            Self::Reaches(limit) => Criterion::Reaches(convert(limit)?),
            Self::Distinct => Criterion::Distinct,
        })
    }

    /// Its known values.
    pub fn values(&self) -> &[V] {
        match self {
            Self::Distinct => &[],
            Self::Between(ends) => ends,
            Self::Equal(only) | Self::Bound(_, only) | Self::Prefix(only) | Self::Reaches(only) => {
                std::slice::from_ref(only)
            }
        }
    }
}
