//! Estimates how many tuples of an atom agree with the variables that are known.
//!
//! That is the chance that the known values occur at all, times the relation's fan-out for them,
//! times the frequency of the atom's constants. The chance follows System R's rule of containment:
//! of two columns that are joined, the one with fewer distinct values has none that the other
//! lacks. Columns whose values come from different atoms are not taken to be independent, as they
//! seldom are in rules that people write: the factor for their combination is dampened by a square
//! root. Too high an estimate only costs an index, but too low a one can cost any amount.

use super::scope::PendingAtom;
use super::{Builder, cost};
use crate::{Columns, Distribution, Index, Operand, Read, Shape, Source, VarId};

/// Where a variable got its values.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    /// How many distinct values it may have; zero if that is not known.
    pub(super) distinct: f64,
    /// Variables that share this number came from one tuple.
    pub(super) tuple: usize,
}

impl Origin {
    pub(super) const UNKNOWN: Self = Self { distinct: 0.0, tuple: usize::MAX };

    /// The chance that its value is one of so many `distinct` others.
    pub(super) fn containment(self, distinct: f64) -> f64 {
        distinct / self.distinct.max(distinct)
    }
}

/// What one search of a relation is expected to find.
#[derive(Clone, Copy)]
pub(super) struct Matches {
    /// The chance that it finds anything.
    pub(super) chance: f64,
    /// How many tuples it then finds.
    pub(super) tuples: f64,
}

impl Matches {
    pub(super) fn mean(self) -> f64 {
        self.chance * self.tuples
    }
}

impl Builder<'_> {
    /// The tuples of `atom` that agree with its arguments in the `known` columns.
    pub(super) fn matches(&self, atom: &PendingAtom<'_>, known: Columns) -> Matches {
        let statistics = self.problem.statistics;
        let joined = known.filter(|column| atom.args[column].as_var().is_some());
        let constants =
            known.iter().filter_map(|column| Some((column, atom.args[column].as_id()?)));
        let frequency = constants
            .map(|(column, id)| statistics.frequency(atom.source, column, id))
            .fold(1.0, |all: f64, one| all.min(one) * all.max(one).sqrt());
        let Distribution { distinct, fan_out } = self.distribution(atom.source, joined);
        let tuples = fan_out * frequency;
        Matches {
            chance: self.chance(atom, joined, distinct) * tuples.min(1.0),
            tuples: tuples.max(1.0),
        }
    }

    /// The chance that the variables in the `joined` columns have one of their `distinct` values.
    fn chance(&self, atom: &PendingAtom<'_>, joined: Columns, distinct: f64) -> f64 {
        let origin = |column: usize| match atom.args[column] {
            Operand::Var(var) => self.origins[var],
            Operand::Id(_) => Origin::UNKNOWN,
        };
        let containment = joined
            .iter()
            .map(|column| origin(column).containment(self.distinct(atom.source, column)))
            .fold(1.0, f64::min);
        let mut combinations = 1.0;
        let mut rest = joined;
        while let Some(first) = rest.iter().next() {
            let together = rest.filter(|column| origin(column).tuple == origin(first).tuple);
            combinations *= self.distribution(atom.source, together).distinct;
            rest = rest.filter(|column| !together.contains(column));
        }
        containment * (distinct / combinations).min(1.0).sqrt()
    }

    fn distribution(&self, source: Source, columns: Columns) -> Distribution {
        let statistics = self.problem.statistics;
        if columns.is_empty() {
            return Distribution { distinct: 1.0, fan_out: statistics.tuples(source) };
        }
        statistics.distribution(source, columns)
    }

    /// The number of distinct values in `column`.
    pub(super) fn distinct(&self, source: Source, column: usize) -> f64 {
        self.distribution(source, Columns::of(column)).distinct.max(1.0)
    }

    /// The mean size of the sets in the table of `atom` that has `set_column`.
    pub(super) fn set_size(&self, atom: &PendingAtom<'_>, set_column: usize) -> f64 {
        let key = Columns::key_of(Shape { arity: atom.args.len(), set_column });
        let keys = self.distribution(atom.source, key).distinct;
        (self.problem.statistics.tuples(atom.source) / keys.max(1.0)).max(1.0)
    }

    /// Where the variable in `column` of `atom` gets its values, if it is bound from there.
    pub(super) fn origin(&self, atom: &PendingAtom<'_>, column: usize) -> Origin {
        // A few new tuples are a sample of the whole relation, and as likely to have a partner.
        let whole = Source::total(atom.source.relation);
        Origin { distinct: self.distinct(whole, column), tuple: atom.position }
    }

    /// Notes that `var` has been found among so many `distinct` values.
    pub(super) fn restrict(&mut self, var: VarId, distinct: f64) {
        let origin = &mut self.origins[var];
        origin.distinct =
            if origin.distinct == 0.0 { distinct } else { origin.distinct.min(distinct) };
    }

    /// How many distinct combinations `vars` can have; infinity if that is not known.
    pub(super) fn combinations(&self, vars: impl Iterator<Item = VarId>) -> f64 {
        let distinct = vars.map(|var| self.origins[var].distinct);
        distinct.map(|distinct| if distinct == 0.0 { f64::INFINITY } else { distinct }).product()
    }

    /// This run's share of building the index of `read`, unless it exists or has been counted.
    pub(super) fn indexing_cost(&self, read: Read) -> f64 {
        let statistics = self.problem.statistics;
        if self.order.reads.values().any(|known| *known == read) {
            return 0.0;
        }
        statistics.indexing_share(read) * read.index.building_cost(statistics.tuples(read.source))
    }
}

impl Index {
    /// About how much work it takes to build this index for so many `tuples`.
    pub fn building_cost(self, tuples: f64) -> f64 {
        let each = match self {
            Self::Table(_) => 3.0,
            Self::Secondary { set_column, by } if by.contains(set_column) && by.len() > 1 => 4.0,
            Self::Secondary { .. } => 1.5,
            Self::Sorted(sorting) => cost::sorted_row(&sorting),
        };
        20.0 + each * tuples
    }
}
