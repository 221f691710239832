//! The goals on one variable, met all at once by operations on sets.

use super::scope::{Member, Pending, PendingAtom, Scope};
use super::{Builder, cost, next, without};
use crate::expression::variables_of;
use crate::{
    Atom, Bound, Comparison, Condition, Domain, Index, Operand, Positions, Read, Refinement,
    Scalar, Step, Type, VarId,
};

/// Two sets are intersected as soon as both are known, if one seems to be at most this large.
const SMALL: f64 = 64.0;

/// How a goal narrows the set of its one unknown variable.
enum Narrowing<'p> {
    Member,
    /// The variable, in this column, is not in this atom.
    Absent(&'p Atom, usize),
    Without(Operand),
    Within(Range<'p>),
}

/// What a set is narrowed for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// To take it whole, so all goals on its variable have to be met.
    Whole,
    /// For a loop, which can probe a negated atom that would need another table.
    Loop,
    /// For a loop that ends at its first solution, sooner than the set is copied without one id.
    Witness,
}

/// A goal that compares a variable with a limit.
#[derive(Clone, Copy)]
pub(super) struct Range<'a> {
    comparison: Comparison,
    limit: &'a crate::Expression,
    domain: Domain,
}

impl<'a> Range<'a> {
    /// What `goal` says of `var`, if it is such a goal and a sorted index could serve it.
    pub(super) fn of(goal: &Pending<'a>, var: VarId) -> Option<Self> {
        let Condition::Compare { comparison, sides, after } = goal.condition()? else {
            return None;
        };
        let [left, right] = &**sides;
        let is_plain = comparison.is_ordering() && after.is_empty() && goal.guards.is_empty();
        if !is_plain || !matches!(left.ty, Type::Scalar(_) | Type::Symbol) {
            return None;
        }
        let readings = [(*comparison, left, right), (comparison.mirrored(), right, left)];
        readings.into_iter().find_map(|(comparison, side, limit)| {
            let (_, domain) = side.as_var().filter(|&(found, _)| found == var)?;
            (!limit.variables().contains(var)).then_some(Self { comparison, limit, domain })
        })
    }

    /// Whether the ids are in the order of their values, but for the sign, so that sets are sorted.
    pub(super) fn orders_sets(self) -> bool {
        self.domain.is_inline && matches!(self.limit.ty, Type::Scalar(Scalar::I32 | Scalar::U32))
    }

    fn to_bound(self) -> Bound {
        Bound { comparison: self.comparison, limit: self.limit.clone() }
    }

    /// How many of `size` values lie within all `ranges`.
    fn count(ranges: &[Self], size: f64) -> f64 {
        let is_lower = |range: &Self| {
            matches!(range.comparison, Comparison::Greater | Comparison::GreaterOrEqual)
        };
        let is_two_sided = ranges.iter().any(is_lower) && !ranges.iter().all(is_lower);
        if ranges.is_empty() { size } else { cost::within(size, is_two_sided) }
    }
}

impl<'a> Builder<'a> {
    /// Leaves `member` to be met, in place of `atom`.
    pub(super) fn add_member(
        &mut self,
        scope: &mut Scope<'a>,
        member: Member,
        atom: PendingAtom<'a>,
    ) {
        let positions = Positions::of(atom.position);
        let is_partner = |goal: &Pending<'_>| {
            goal.as_member().is_some_and(|other| other.var == member.var && !other.keys.is_empty())
        };
        // Intersecting two small sets is cheap, and may spare the loops to come.
        if let Some(position) = scope.goals.iter().position(is_partner)
            && let Some(other) = scope.goals[position].as_member().cloned()
            && !member.keys.is_empty()
            && self.decide_whether(member.size.min(other.size) <= SMALL)
        {
            let positions = &positions | &scope.goals.remove(position).positions;
            let both = self.intersect(scope, other, &member);
            return scope.goals.push(Pending::member(both, positions));
        }
        scope.goals.push(Pending { atom: Some(atom), ..Pending::member(member, positions) });
    }

    /// The one unknown variable of `part`, if set operations can meet all its goals.
    fn as_one_set(&self, scope: &Scope<'a>, part: &[Pending<'a>]) -> Option<VarId> {
        let var = part.iter().find_map(Pending::as_member)?.var;
        part.iter().all(|goal| narrowing(scope, goal, var).is_some()).then_some(var)
    }

    /// How many values the goals on `var` alone are expected to leave it.
    pub(super) fn narrowest_size(&self, scope: &Scope<'a>, var: VarId) -> f64 {
        let mut members =
            scope.goals.iter().filter_map(Pending::as_member).filter(|it| it.var == var);
        let Some(mut all) = members.next().cloned() else { return f64::INFINITY };
        members.for_each(|other| all.size = common_size(&all, other));
        Range::count(&ranges_within(scope, &scope.goals, var), all.size)
    }

    /// Meets the goals that narrow the set of `var`, and gives what is left of it.
    pub(super) fn narrowest_set(
        &mut self,
        scope: &mut Scope<'a>,
        var: VarId,
        purpose: Purpose,
    ) -> Member {
        let goals = scope.take(|scope, goal| match narrowing(scope, goal, var) {
            Some(Narrowing::Absent(atom, column)) => {
                purpose == Purpose::Whole || column == self.set_column(atom.source)
            }
            Some(Narrowing::Without(_)) => purpose != Purpose::Witness,
            narrowing => narrowing.is_some(),
        });
        let narrowings =
            Vec::from_iter(goals.iter().filter_map(|goal| narrowing(scope, goal, var)));
        let mut members = goals.iter().filter_map(Pending::as_member);
        let mut left = members.next().expect("a variable with a set has a member goal").clone();

        let ranges = ranges_within(scope, &goals, var);
        if !ranges.is_empty() {
            let by = Refinement::Within(ranges.iter().map(|range| range.to_bound()).collect());
            let size = Range::count(&ranges, left.size);
            let work = self.member_cutting_cost(scope, &goals, var);
            left = self.refine(scope, left, by, size, work);
        }
        for other in members {
            left = self.intersect(scope, left, other);
        }
        for narrowing in narrowings {
            let pass = cost::set_pass(left.size, left.origin.distinct);
            let size = left.size * cost::NEGATION;
            left = match narrowing {
                Narrowing::Absent(atom, column) => {
                    let table = self.read(atom.source, Index::Table(column));
                    let by = Refinement::Subtract { table, key: without(&atom.args, column) };
                    self.refine(scope, left, by, size, pass + cost::lookup(atom.args.len() - 1))
                }
                Narrowing::Without(id) => {
                    self.refine(scope, left, Refinement::Without(id), size, pass.max(1.0))
                }
                Narrowing::Member | Narrowing::Within(_) => left,
            };
        }
        self.origins[var] = left.origin;
        left
    }

    /// Whether to meet `part` by set operations alone. That is in doubt if a range has to be cut
    /// out of a set, where a sorted index may do better; and if a negated atom would need another
    /// table, where a loop could probe its main one.
    pub(super) fn decide_on_one_set(
        &mut self,
        scope: &Scope<'a>,
        part: &[Pending<'a>],
    ) -> Option<VarId> {
        let var = self.as_one_set(scope, part)?;
        if !ranges_within(scope, part, var).is_empty() {
            let cutting = self.member_cutting_cost(scope, part, var);
            self.decide_whether(cutting <= 4.0 * cost::SEARCH).then_some(())?;
        }
        let costs = part.iter().filter_map(|goal| match narrowing(scope, goal, var)? {
            Narrowing::Absent(atom, column) if column != self.set_column(atom.source) => {
                Some(self.indexing_cost(Read { source: atom.source, index: Index::Table(column) }))
            }
            _ => None,
        });
        let Some(indexing) = costs.reduce(|all, one| all + one) else { return Some(var) };
        let sizes = part.iter().filter_map(Pending::as_member).map(|member| member.size);
        let probes = scope.rows * (sizes.fold(f64::INFINITY, f64::min) - 1.0) * cost::INSERT;
        self.decide_whether(indexing <= probes).then_some(var)
    }

    /// The same for a `part` that only has to have a solution.
    pub(super) fn decide_on_one_witness_set(
        &mut self,
        scope: &Scope<'a>,
        part: &[Pending<'a>],
    ) -> Option<VarId> {
        let var = self.as_one_set(scope, part)?;
        let excludes = |goal| matches!(narrowing(scope, goal, var), Some(Narrowing::Without(_)));
        if part.iter().any(excludes) { None } else { self.decide_on_one_set(scope, part) }
    }

    /// The work of cutting the ranges that `goals` have for `var` out of the first set that they have.
    pub(super) fn member_cutting_cost(
        &self,
        scope: &Scope<'a>,
        goals: &[Pending<'a>],
        var: VarId,
    ) -> f64 {
        let mut members = goals.iter().filter_map(|goal| Some((goal.as_member()?, goal.atom)));
        members.find(|(member, _)| member.var == var).map_or(0.0, |(member, atom)| {
            self.cutting_cost(scope, goals, var, atom.as_ref(), member.size)
        })
    }

    /// The same for a set of this `size`, which may be straight from an `atom`.
    pub(super) fn cutting_cost(
        &self,
        scope: &Scope<'a>,
        goals: &[Pending<'a>],
        var: VarId,
        atom: Option<&PendingAtom<'a>>,
        size: f64,
    ) -> f64 {
        let ranges = ranges_within(scope, goals, var);
        if ranges.is_empty() {
            return 0.0;
        }
        let is_unordered =
            |atom: &PendingAtom<'_>| self.problem.statistics.has_unordered_sets(atom.source);
        cost::cut(size, Range::count(&ranges, size), size > SMALL && atom.is_some_and(is_unordered))
    }

    fn intersect(&mut self, scope: &mut Scope<'a>, mut left: Member, other: &Member) -> Member {
        let size = common_size(&left, other);
        let universe = left.origin.distinct.min(other.origin.distinct);
        let work = cost::set_pass(2.0 * left.size.min(other.size), universe);
        left.keys = &left.keys | &other.keys;
        left.origin.distinct = universe;
        self.refine(scope, left, Refinement::Intersect(other.set), size, work)
    }

    fn refine(
        &mut self,
        scope: &mut Scope<'a>,
        from: Member,
        by: Refinement,
        size: f64,
        work: f64,
    ) -> Member {
        let set = self.new_set();
        let buffer = next(&mut self.order.scratch.buffers);
        scope.steps.push(Step::Refine { set, from: from.set, by, buffer });
        self.charge(scope, work);
        scope.keep(size.min(1.0));
        Member { set, size: size.max(1.0), ..from }
    }
}

impl Member {
    /// The chance that the set has a value that comes from `origin`.
    pub(super) fn chance_for(&self, origin: super::Origin) -> f64 {
        let universe = self.origin.distinct.max(self.size);
        origin.containment(universe) * (self.size / universe).sqrt()
    }
}

/// The expected size of an intersection.
fn common_size(a: &Member, b: &Member) -> f64 {
    (a.size * b.chance_for(a.origin)).min(b.size * a.chance_for(b.origin))
}

/// The ranges among `goals` that could be cut out of the set of `var` now.
fn ranges_within<'p>(scope: &Scope<'_>, goals: &'p [Pending<'_>], var: VarId) -> Vec<Range<'p>> {
    let ranges = goals.iter().filter_map(|goal| match narrowing(scope, goal, var)? {
        Narrowing::Within(range) => Some(range),
        _ => None,
    });
    ranges.collect()
}

/// How `goal` narrows the set of `var`, if that is all it does.
fn narrowing<'p>(scope: &Scope<'_>, goal: &'p Pending<'_>, var: VarId) -> Option<Narrowing<'p>> {
    if scope.unknown(goal).single() != Some(var) {
        return None;
    }
    if goal.as_member().is_some() {
        return Some(Narrowing::Member);
    }
    let id = Operand::Var(var);
    match goal.condition()? {
        &Condition::Same { left, right, expected: false } if left != right => {
            Some(Narrowing::Without(if left == id { right } else { left }))
        }
        Condition::Not(body) => match &body[..] {
            [only] => match &only.condition {
                Condition::Atom(atom) if variables_of(&atom.args) == goal.variables => {
                    Some(Narrowing::Absent(atom, atom.args.iter().position(|&arg| arg == id)?))
                }
                _ => None,
            },
            _ => None,
        },
        _ => Range::of(goal, var).filter(|range| range.orders_sets()).map(Narrowing::Within),
    }
}
