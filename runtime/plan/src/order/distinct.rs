//! Loops over the distinct values in one column of an atom, to compute another column from each.
//!
//! In `route(network, shift), address bshr shift = network` no index can serve a known `address`, as
//! each tuple has its own way to compute the key. But if there are few shifts, each of them gives a
//! network to look up. Databases call such a loop a skip scan.

use super::scope::{Pending, PendingAtom, Scope, Task};
use super::{Builder, cost};
use crate::expression::variables_of;
use crate::ids::Id as _;
use crate::{
    Comparison, Condition, Criterion, Expression, Index, Operand, Pattern, Read, Selection,
    Sorting, Step, VarId, Vars,
};

/// The one unknown variable that an equation needs to give a column of the same atom.
pub(super) struct Parameter<'a> {
    var: VarId,
    atom: PendingAtom<'a>,
    column: usize,
}

impl<'a> Parameter<'a> {
    /// That of `goal`, if it is such an equation.
    pub(super) fn of(scope: &Scope<'a>, goal: &Pending<'a>) -> Option<Self> {
        let Condition::Compare { comparison: Comparison::Equal, sides, .. } = goal.condition()?
        else {
            return None;
        };
        let unknown = scope.unknown(goal);
        let [left, right] = &**sides;
        let (result, value) = if left.as_var().is_some() { (left, right) } else { (right, left) };
        let var = (&unknown - &Vars::of(result.as_var()?.0)).single()?;
        if unknown.len() != 2 || value.variables().is_disjoint(&scope.bound) {
            return None;
        }
        scope.goals.iter().find_map(|other| {
            let Task::Atom(atom) = other.task else { return None };
            let column = atom.args.iter().position(|&id| id == Operand::Var(var))?;
            let is_its = unknown.is_subset(&variables_of(atom.args)) && !atom.is_single;
            is_its.then_some(Self { var, atom, column })
        })
    }

    /// The index that has the values in order, for the known columns.
    fn read(&self, scope: &Scope<'_>) -> Read {
        let sorting = Sorting {
            width: self.atom.args.len(),
            by: scope.known_columns(&self.atom).iter().map(VarId::new).collect(),
            order: Some(Expression::id(Operand::Var(VarId::new(self.column)))),
            ..Sorting::default()
        };
        Read { source: self.atom.source, index: Index::Sorted(sorting.intern()) }
    }
}

impl<'a> Builder<'a> {
    /// What the loop over the values of `parameter` would cost, with a guess at what it leaves to do.
    pub(super) fn score_distinct(&self, scope: &Scope<'a>, parameter: &Parameter<'a>) -> f64 {
        let each = self.distinct_values(scope, parameter) * (cost::SEARCH + cost::REST);
        self.indexing_cost(parameter.read(scope)) + scope.rows.max(cost::FEWEST_ROWS) * each
    }

    /// Loops over the values of `parameter`. Its atom is still to be met afterwards.
    pub(super) fn loop_over_distinct(&mut self, scope: &mut Scope<'a>, parameter: &Parameter<'a>) {
        let &Parameter { var, ref atom, column } = parameter;
        let Read { source, index } = parameter.read(scope);
        let selection = Selection {
            index: self.read(source, index),
            by: scope.known_columns(atom).iter().map(|column| atom.args[column]).collect(),
            criteria: vec![Criterion::Distinct],
        };
        let mut tuple = vec![Pattern::Any; atom.args.len()];
        tuple[column] = Pattern::Bind(var);
        let turns = self.distinct_values(scope, parameter);
        self.charge(scope, turns * cost::SEARCH);
        self.origins[var] = self.origin(atom, column);
        let at = self.new_loop(scope, turns);
        let before = scope.bound.clone();
        scope.bound.insert(var);
        let step = Step::Search { at, selection, tuple, is_descending: false };
        scope.enter_loop(step, before, Vars::of(var), turns);
    }

    fn distinct_values(&self, scope: &Scope<'a>, parameter: &Parameter<'a>) -> f64 {
        let Parameter { atom, column, .. } = parameter;
        let tuples = self.matches(atom, scope.known_columns(atom)).tuples;
        self.distinct(atom.source, *column).min(tuples)
    }
}
