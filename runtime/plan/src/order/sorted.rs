//! The searches of sorted indexes that the [conditions](super::conditions) on an atom allow.
//!
//! Each search selects a group by all that is known to be equal, and there is one for each key that
//! has limits. If those are on one side only, a second key with a limit becomes the measure, which
//! makes the index an interval tree. And if nothing is left of an aggregate's body but the search,
//! the index can give the aggregate itself.

use super::conditions::{Conditions, Restriction};
use super::cost;
use super::limits::Side;
use super::scope::{Aim, PendingAtom, Scope};
use crate::expression::variables_of;
use crate::ids::Id as _;
use crate::{
    Aggregator, Comparison, Condition, Criterion, Expression, Measure, Operand, Positions, Sorting,
    SortingRef, Step, Type, VarId,
};

/// One search of a sorted index.
#[derive(Clone, PartialEq)]
pub(super) struct Search {
    pub(super) sorting: SortingRef,
    pub(super) by: Vec<Operand>,
    pub(super) criteria: Vec<Criterion<Expression>>,
    /// The goals that it meets.
    pub(super) met: Positions,
    /// The goals that still have to be tested, though nearly all rows will pass.
    pub(super) implied: Positions,
    pub(super) yields: Yield,
    /// Whether it is limited by more than the known columns and one side of a range.
    is_narrow: bool,
}

/// What a search gives.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Yield {
    /// Its rows.
    Rows,
    /// Its rows, of which an aggregate needs only the first that leads to a solution.
    BestFirst,
    /// Its rows, of which the first is all that a search for a witness needs.
    Witness,
    /// The aggregate of its rows.
    Summary,
}

impl Search {
    /// How many rows it is expected to find among so many `tuples` that agree in the known columns.
    pub(super) fn rows(&self, tuples: f64) -> f64 {
        cost::within(tuples, self.is_narrow)
    }

    /// The criteria of the summaries that make up this one. All ids but one are two ranges.
    pub(super) fn summaries(&self) -> Vec<Vec<Criterion<Expression>>> {
        match &self.criteria[..] {
            [Criterion::Bound(Comparison::NotEqual, id)] => [Comparison::Less, Comparison::Greater]
                .map(|comparison| vec![Criterion::Bound(comparison, id.clone())])
                .into(),
            criteria => vec![criteria.to_vec()],
        }
    }
}

/// The searches for `atom`, which has unknown columns.
pub(super) fn searches(scope: &Scope<'_>, atom: &PendingAtom<'_>, aim: &Aim<'_>) -> Vec<Search> {
    let unknown = &variables_of(atom.args) - &scope.bound;
    let is_restricted = scope.goals.iter().any(|goal| {
        matches!(
            goal.condition(),
            Some(
                Condition::Compare { .. }
                    | Condition::Construct { .. }
                    | Condition::Generate { .. }
            )
        ) && !goal.variables.is_disjoint(&unknown)
    });
    if atom.is_single || !is_restricted && !matches!(aim, Aim::Fold { .. }) {
        return Vec::new();
    }
    let conditions = &Conditions::of(scope, atom);
    let mut orders = Vec::new();
    for Restriction { key, criterion, .. } in &conditions.restrictions {
        if !matches!(criterion, Criterion::Equal(_)) && !orders.contains(&Some(key)) {
            orders.push(Some(key));
        }
    }
    // A key that is computed only to be compared with constants is a filter, and no order.
    orders.retain(|&order| {
        let mut limits = conditions.restrictions.iter().filter(|it| Some(&it.key) == order);
        order.is_some_and(|key| column_of(key, atom).is_some()) || limits.any(Restriction::is_join)
    });
    let draft = |order: Option<&Expression>| Draft::new(scope, atom, conditions, order);
    let unordered = Some(draft(None)).filter(|it| orders.is_empty() || it.has_computed_group());
    let drafts = orders.iter().copied().map(draft).chain(unordered);
    let both = drafts.flat_map(|draft| [draft.summary(aim), draft.rows(aim)]);
    let mut searches = Vec::from_iter(both.flatten());

    if let [exclusion] = &conditions.exclusions[..] {
        let others = Draft { limits: vec![exclusion], ..draft(Some(&exclusion.key)) };
        searches.extend(others.summary(aim));
    }
    // Even without limits, an aggregate may find its extremum among the first few rows.
    if let &Aim::Fold { value: Some(value), extremum: Some(var), .. } = aim
        && unknown.contains(var)
        && searches.is_empty()
    {
        searches.extend(conditions.key(value).and_then(|key| draft(Some(&key)).rows(aim)));
    }
    searches
}

/// The restrictions that one search uses.
struct Draft<'c> {
    scope: &'c Scope<'c>,
    atom: &'c PendingAtom<'c>,
    conditions: &'c Conditions,
    equations: Vec<&'c Restriction>,
    order: Option<Expression>,
    /// Those on the key that gives the order.
    limits: Vec<&'c Restriction>,
    /// The one on the measure.
    reach: Option<&'c Restriction>,
}

impl<'c> Draft<'c> {
    fn new(
        scope: &'c Scope<'c>,
        atom: &'c PendingAtom<'c>,
        conditions: &'c Conditions,
        order: Option<&Expression>,
    ) -> Self {
        let (equations, others): (Vec<_>, Vec<_>) = conditions
            .restrictions
            .iter()
            .partition(|it| matches!(it.criterion, Criterion::Equal(_)));
        let equations = equations.into_iter().filter(|it| it.is_join()).collect();
        let (limits, others): (Vec<_>, Vec<_>) =
            others.into_iter().partition(|it| Some(&it.key) == order);

        let joins = Vec::from_iter(limits.iter().copied().filter(|it| it.is_join()));
        let open = joins.first().map(|it| it.side).filter(|_| !are_on_both_sides(&joins));
        let reaches = others.into_iter().filter(|it| {
            open.is_some() && it.is_join() && matches!(it.criterion, Criterion::Bound(..))
        });
        let reach = reaches.min_by_key(|it| Some(it.side) == open);
        Self { scope, atom, conditions, equations, order: order.cloned(), limits, reach }
    }

    /// The search that loops over the rows, if it knows more than a table or a secondary index.
    fn rows(&self, aim: &Aim<'_>) -> Option<Search> {
        if self.order.is_none() && !self.has_computed_group() {
            return None;
        }
        let column = self.order.as_ref().and_then(|key| column_of(key, self.atom));
        let is_best_first = column.is_some_and(|it| aim.seeks_extremum_of(self.atom.args[it]));
        let measure = self.reach.map(|reach| Measure {
            aggregator: if reach.side == Side::Below { Aggregator::Max } else { Aggregator::Min },
            value: reach.key.clone(),
        });
        let mut search =
            self.search(if is_best_first { Yield::BestFirst } else { Yield::Rows }, measure);
        if matches!(aim, Aim::Witness) && self.is_all(&(&search.met | &search.implied)) {
            search.yields = Yield::Witness;
        }
        Some(search)
    }

    /// The search that gives the aggregate of `aim`, if it meets all goals.
    fn summary(&self, aim: &Aim<'_>) -> Option<Search> {
        let &Aim::Fold { aggregator, value, .. } = aim else { return None };
        let measure = match value {
            Some(value) if can_summarize(aggregator, value) => {
                Some(Measure { aggregator, value: self.conditions.key(value)? })
            }
            Some(_) => return None,
            None => None,
        };
        // The size of a set is at hand, and the extremum of the ordered key is the first row.
        let is_easier = match &measure {
            None => self.scope.goals.len() == 1 && self.unknown_columns() == 1,
            Some(Measure { aggregator: Aggregator::Sum, .. }) => false,
            Some(Measure { value, .. }) => {
                self.order.as_ref() == Some(value) && column_of(value, self.atom).is_some()
            }
        };
        let search = (!is_easier && self.reach.is_none())
            .then(|| self.search(Yield::Summary, measure))
            .filter(|search| search.sorting.has_exact_groups())?;
        self.is_all(&search.met).then_some(search)
    }

    /// Whether the atom and the goals at `positions` are all that is left of the block.
    fn is_all(&self, positions: &Positions) -> bool {
        let all = positions | &Positions::of(self.atom.position);
        self.scope.goals.iter().all(|goal| goal.positions.is_subset(&all))
    }

    fn search(&self, yields: Yield, measure: Option<Measure>) -> Search {
        let Conditions { row, patterns, tests, .. } = self.conditions;
        // Filters keep other joins from sharing an index, so it has only those that it needs.
        let is_partial = yields != Yield::Rows || self.restrictions().any(|it| it.key.calls());
        let has_fields = is_partial || self.needs_fields();
        let width = if has_fields { row.len() } else { self.atom.args.len() };

        let mut sorting = Sorting { width, measure, ..Sorting::default() };
        let mut by = Vec::new();
        for (place, &id) in row[..width].iter().enumerate() {
            let place = VarId::new(place);
            if is_partial && id.as_id().is_some() {
                let left = Operand::Var(place);
                sorting.filters.push(Step::Same { left, right: id, expected: true });
            } else if self.scope.is_known(id) {
                sorting.by.push(place);
                by.push(id);
            }
        }
        let patterns = patterns.iter().filter(|_| has_fields);
        let tests = tests.iter().filter(|_| is_partial);
        sorting.filters.extend(patterns.clone().chain(tests.clone()).map(|it| it.step.clone()));
        sorting.hashed.extend(self.equations.iter().map(|it| it.key.clone()));
        sorting.order.clone_from(&self.order);

        let selecting = self.equations.iter().chain(&self.limits);
        let mut criteria = Vec::from_iter(selecting.map(|it| it.criterion.clone()));
        criteria.extend(self.reach.map(|it| Criterion::Reaches(it.criterion.values()[0].clone())));

        let exact = self.limits.iter().filter(|it| it.is_exact);
        let mut met = Positions::union(exact.map(|it| &it.positions));
        let mut used = Positions::union(self.restrictions().map(|it| &it.positions));
        used.extend(patterns.chain(tests).flat_map(|it| it.positions.iter()));
        if yields == Yield::Summary {
            met = &met | &self.conditions.filtered();
        }
        Search {
            sorting: sorting.intern(),
            by,
            criteria,
            implied: &used - &met,
            met,
            yields,
            is_narrow: self.has_computed_group()
                || self.reach.is_some()
                || are_on_both_sides(&self.limits),
        }
    }

    fn restrictions(&self) -> impl Iterator<Item = &'c Restriction> {
        self.equations.iter().chain(&self.limits).copied().chain(self.reach)
    }

    /// Whether a field or a computed value selects the group.
    fn has_computed_group(&self) -> bool {
        !self.equations.is_empty() || self.has_known_field()
    }

    fn has_known_field(&self) -> bool {
        self.conditions.row[self.atom.args.len()..].iter().any(|&id| self.scope.is_known(id))
    }

    fn needs_fields(&self) -> bool {
        let is_field = |place: VarId| place.index() >= self.atom.args.len();
        self.has_known_field()
            || self.restrictions().any(|it| it.key.variables().iter().any(is_field))
    }

    fn unknown_columns(&self) -> usize {
        self.atom.args.iter().filter(|&&id| !self.scope.is_known(id)).count()
    }
}

/// The column of `atom` that `key` merely reads.
fn column_of(key: &Expression, atom: &PendingAtom<'_>) -> Option<usize> {
    key.as_var().map(|(place, _)| place.index()).filter(|&place| place < atom.args.len())
}

fn are_on_both_sides(limits: &[&Restriction]) -> bool {
    [Side::Below, Side::Above].into_iter().all(|side| limits.iter().any(|it| it.side != side))
}

/// Whether 64 bits for each range are enough to summarize `value`, in any order.
fn can_summarize(aggregator: Aggregator, value: &Expression) -> bool {
    let Type::Scalar(scalar) = value.ty else { return false };
    let is_associative = match aggregator {
        Aggregator::Min | Aggregator::Max => true,
        Aggregator::Sum => scalar.is_integer(),
        Aggregator::Count | Aggregator::Mean => false,
    };
    is_associative && scalar.bits() <= u64::BITS && !value.calls()
}
