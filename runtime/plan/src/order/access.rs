//! The ways to find the tuples of an atom that agree with what is known.

use super::scope::{Aim, Member, PendingAtom, Scope, Task};
use super::sets::Range;
use super::sorted::{Search, Yield, searches};
use super::{Builder, cost, patterns, without};
use crate::expression::variables_of;
use crate::{Columns, Criterion, Group, Index, Pattern, Read, Selection, Step, Vars};

/// An access path.
#[derive(Clone, PartialEq)]
pub(super) enum Access {
    /// The whole key of the table that has this set column is known.
    Lookup(usize),
    /// Loops over those keys of a table that agree in the columns `by`, and tests the other known
    /// ones. If there are any such columns, it needs a secondary index.
    Scan { set_column: usize, by: Columns },
    /// Searches a sorted index.
    Search(Search),
}

/// What an access path is expected to do each time that it is taken.
struct Outlook {
    turns: f64,
    /// How many of the turns pass the tests of known columns.
    rows: f64,
    /// The size of the set that each such row leaves.
    set_size: f64,
}

impl<'a> Builder<'a> {
    /// The paths to `atom`, which has unknown columns.
    pub(super) fn access_paths(
        &self,
        scope: &Scope<'a>,
        atom: &PendingAtom<'a>,
        aim: &Aim<'_>,
    ) -> Vec<Access> {
        let main = self.set_column(atom.source);
        let known = scope.known_columns(atom);
        let unknown = || (0..atom.args.len()).filter(|&column| !scope.is_known(atom.args[column]));
        let joined = known.filter(|column| atom.args[column].as_var().is_some());

        // Another table is a copy of the relation, so only those that could pay are considered.
        let is_useful = |&column: &usize| {
            atom.args.len() <= 3
                || unknown().count() == 1
                || atom.args[column].as_var() == aim.set_variable()
                || known.contains(main) && unknown().next_back() == Some(column)
        };
        let others =
            unknown().filter(|&column| column != main && !atom.is_single).filter(is_useful);

        let mut paths = Vec::new();
        for set_column in [main].into_iter().chain(others) {
            if unknown().all(|column| column == set_column) {
                paths.push(Access::Lookup(set_column));
                continue;
            }
            let singles = known.iter().map(Columns::of);
            let subsets = [known, joined].into_iter().chain(singles).filter(|_| !atom.is_single);
            for by in subsets.chain([Columns::NONE]) {
                // With two columns, an inverted index would be the other table over again.
                let inverted = (atom.args.len() > 2).then_some(by);
                for by in [by.without(set_column)].into_iter().chain(inverted) {
                    let path = Access::Scan { set_column, by };
                    if !paths.contains(&path) {
                        paths.push(path);
                    }
                }
            }
        }
        paths.extend(searches(scope, atom, aim).into_iter().map(Access::Search));
        paths
    }

    /// What taking `path` now would cost, with a guess at what it leaves to do.
    pub(super) fn score(
        &self,
        scope: &Scope<'a>,
        atom: &PendingAtom<'a>,
        path: &Access,
        aim: &Aim<'_>,
    ) -> f64 {
        let Outlook { turns, mut rows, set_size } = self.outlook(scope, atom, path);
        let mut cutting = 0.0;
        if let Access::Lookup(column) | Access::Scan { set_column: column, .. } = *path
            && let Some(var) = atom.args[column].as_var()
        {
            let users = scope.goals.iter().filter(|goal| goal.variables.contains(var));
            let has_set = users.clone().any(|goal| goal.as_member().is_some());
            let is_looped_over = aim.needs().contains(var) && aim.set_variable() != Some(var)
                || users.filter(|goal| scope.unknown(goal).len() > 1).count() > 1;
            cutting = rows * self.cutting_cost(scope, &scope.goals, var, Some(atom), set_size);
            rows *= if is_looped_over && !has_set { set_size } else { set_size.powf(0.25) };
        }
        let reads = indexes(path).map(|index| Read { source: atom.source, index });
        let indexing: f64 = reads.map(|read| self.indexing_cost(read)).sum();
        let entries = scope.rows.max(cost::FEWEST_ROWS);
        indexing + entries * (entry_cost(atom, path) + turns + cutting + rows * cost::REST)
    }

    fn outlook(&self, scope: &Scope<'a>, atom: &PendingAtom<'a>, path: &Access) -> Outlook {
        let known = scope.known_columns(atom);
        let matches = self.matches(atom, known);
        match *path {
            Access::Lookup(_) => {
                Outlook { turns: 0.0, rows: matches.chance, set_size: matches.tuples }
            }
            Access::Scan { set_column, by } => {
                let is_inverted = by.contains(set_column);
                let set_size = if is_inverted { 1.0 } else { self.set_size(atom, set_column) };
                let group = self.matches(atom, by);
                let turns = group.chance * (group.tuples / set_size).max(1.0);
                if known.contains(set_column) {
                    return Outlook { turns, rows: matches.mean().min(turns), set_size: 1.0 };
                }
                let set_size = set_size.min(matches.tuples);
                Outlook { turns, rows: (matches.mean() / set_size).min(turns), set_size }
            }
            Access::Search(ref search) => {
                let found = search.rows(matches.tuples);
                let turns = matches.chance
                    * match search.yields {
                        Yield::Rows => found,
                        Yield::Witness => found.min(1.0),
                        Yield::BestFirst => found.powf(0.2),
                        Yield::Summary => 0.0,
                    };
                Outlook { turns, rows: turns, set_size: 1.0 }
            }
        }
    }

    /// Meets `atom`, which is no longer among the goals, by `path`.
    pub(super) fn access(
        &mut self,
        scope: &mut Scope<'a>,
        atom: &PendingAtom<'a>,
        path: &Access,
        aim: &Aim<'_>,
    ) {
        let outlook = self.outlook(scope, atom, path);
        let known = scope.known_columns(atom);
        self.charge(scope, entry_cost(atom, path));
        match *path {
            Access::Lookup(column) => return self.look_up(scope, atom, column),
            Access::Scan { set_column, by } => {
                self.scan(scope, atom, set_column, by, &outlook, aim)
            }
            Access::Search(ref search) => self.search(scope, atom, search, &outlook, aim),
        }
        self.restrict_to(atom, known);
    }

    /// Looks up the set in the one unknown `column` of the atom at `position`, unless that is better
    /// left open: another table may cost more than it saves, and a sorted index may serve better.
    pub(super) fn look_up_or_defer(
        &mut self,
        scope: &mut Scope<'a>,
        position: usize,
        atom: PendingAtom<'a>,
        column: usize,
        aim: &Aim<'_>,
    ) {
        let read = Read { source: atom.source, index: Index::Table(column) };
        let is_main = column == self.set_column(atom.source);
        let has_range = atom.args[column].as_var().is_some_and(|var| {
            let mut ranges = scope.goals.iter().filter_map(|goal| Range::of(goal, var));
            ranges.any(|it| !it.orders_sets() || aim.seeks_extremum_of(atom.args[column]))
        });
        let indexing = self.indexing_cost(read);
        let is_cheap = indexing == 0.0 || atom.args.len() <= 2 && indexing <= scope.rows;
        if is_main && !has_range || self.decide_whether(is_cheap && !has_range) {
            scope.goals.remove(position);
            self.charge(scope, entry_cost(&atom, &Access::Lookup(column)));
            self.look_up(scope, &atom, column);
        } else {
            scope.goals[position].task = Task::Atom(PendingAtom { is_deferred: true, ..atom });
        }
    }

    fn look_up(&mut self, scope: &mut Scope<'a>, atom: &PendingAtom<'a>, column: usize) {
        let known = scope.known_columns(atom);
        let matches = self.matches(atom, known);
        let table = self.read(atom.source, Index::Table(column));
        let set = self.new_set();
        scope.steps.push(Step::Lookup { set, table, key: without(atom.args, column) });
        scope.keep(matches.chance);
        self.restrict_to(atom, known);
        self.leave_set(scope, atom, column, set, matches.tuples);
    }

    fn scan(
        &mut self,
        scope: &mut Scope<'a>,
        atom: &PendingAtom<'a>,
        set_column: usize,
        by: Columns,
        outlook: &Outlook,
        aim: &Aim<'_>,
    ) {
        let table = self.read(atom.source, Index::Table(set_column));
        let group = (!by.is_empty()).then(|| Group {
            index: self.read(atom.source, Index::Secondary { set_column, by }),
            by: by.iter().map(|column| atom.args[column]).collect(),
        });
        let id = atom.args[set_column];
        let is_known = scope.is_known(id);
        let set = self.new_set();
        self.loop_over(scope, atom, Some(set_column), by, outlook, aim, |at, key| Step::Scan {
            at,
            table,
            group,
            key,
            set,
        });
        if !is_known {
            self.leave_set(scope, atom, set_column, set, outlook.set_size);
        } else if !by.contains(set_column) {
            scope.steps.push(Step::Contains { set, id });
        }
    }

    fn search(
        &mut self,
        scope: &mut Scope<'a>,
        atom: &PendingAtom<'a>,
        search: &Search,
        outlook: &Outlook,
        aim: &Aim<'_>,
    ) {
        let selection = Selection {
            index: self.read(atom.source, Index::Sorted(search.sorting)),
            by: search.by.clone(),
            criteria: search.criteria.clone(),
        };
        scope.goals.retain(|goal| !goal.positions.is_subset(&search.met));
        if search.yields == Yield::Summary {
            let step = |criteria| Step::Summarize(Selection { criteria, ..selection.clone() });
            return scope.steps.extend(search.summaries().into_iter().map(step));
        }
        for goal in &mut scope.goals {
            goal.is_implied |= goal.positions.is_subset(&search.implied);
        }
        let is_exact = search.sorting.has_exact_groups();
        let agreeing = if is_exact { scope.known_columns(atom) } else { Columns::NONE };
        self.loop_over(scope, atom, None, agreeing, outlook, aim, |at, tuple| Step::Search {
            at,
            selection,
            tuple,
            is_descending: false,
        });
    }

    /// Enters the loop that `step` makes. It finds all columns of `atom` but the `set_column`, and
    /// those in `by` are sure to agree.
    #[allow(clippy::too_many_arguments, reason = "two callers, which differ in each of them")]
    fn loop_over(
        &mut self,
        scope: &mut Scope<'a>,
        atom: &PendingAtom<'a>,
        set_column: Option<usize>,
        by: Columns,
        outlook: &Outlook,
        aim: &Aim<'_>,
        step: impl FnOnce(crate::Loop, Vec<Pattern>) -> Step,
    ) {
        let columns = Vec::from_iter((0..atom.args.len()).filter(|&it| Some(it) != set_column));
        let ids = Vec::from_iter(columns.iter().map(|&column| atom.args[column]));
        let before = scope.bound.clone();
        let mut wanted = scope.wanted(aim);
        // The whole key stands for the set that it leaves, when repeats are told apart.
        if set_column.is_some_and(|column| !scope.is_known(atom.args[column])) {
            wanted = &wanted | &variables_of(&ids);
        }
        let mut patterns = patterns(scope, &ids, &wanted);
        for (pattern, &column) in patterns.iter_mut().zip(&columns) {
            match *pattern {
                Pattern::Bind(var) => self.origins[var] = self.origin(atom, column),
                _ if by.contains(column) => *pattern = Pattern::Any,
                _ => {}
            }
        }
        let at = self.new_loop(scope, outlook.turns);
        self.single_loops.extend(atom.is_single.then_some(at.number));
        let varying = if atom.is_single { Vars::new() } else { &scope.bound - &before };
        scope.enter_loop(step(at, patterns), before, varying, outlook.rows);
    }

    /// Leaves of `atom` that the variable in `column` is in `set`.
    fn leave_set(
        &mut self,
        scope: &mut Scope<'a>,
        atom: &PendingAtom<'a>,
        column: usize,
        set: crate::SetId,
        size: f64,
    ) {
        let var = atom.args[column].as_var().expect("an unknown column holds a variable");
        let keys = &variables_of(atom.args) - &Vars::of(var);
        let origin = self.origin(atom, column);
        let member = Member { var, set, keys, size, origin, is_single: atom.is_single };
        self.add_member(scope, member, *atom);
    }

    /// Notes that the variables in these `columns` have been found in `atom`.
    pub(super) fn restrict_to(&mut self, atom: &PendingAtom<'a>, columns: Columns) {
        for column in columns.iter() {
            if let Some(var) = atom.args[column].as_var() {
                self.restrict(var, self.origin(atom, column).distinct);
            }
        }
    }
}

/// The indexes that `path` reads.
fn indexes(path: &Access) -> impl Iterator<Item = Index> {
    let (first, second) = match *path {
        Access::Lookup(set_column) => (Index::Table(set_column), None),
        Access::Scan { set_column, by } => (
            Index::Table(set_column),
            (!by.is_empty()).then_some(Index::Secondary { set_column, by }),
        ),
        Access::Search(ref search) => (Index::Sorted(search.sorting), None),
    };
    [first].into_iter().chain(second)
}

/// The cost of taking `path` once, before any turn of its loop.
fn entry_cost(atom: &PendingAtom<'_>, path: &Access) -> f64 {
    match *path {
        Access::Lookup(_) => cost::lookup(atom.args.len() - 1),
        Access::Scan { by, .. } => 0.5 + cost::lookup(by.len()),
        Access::Search(ref search) => {
            let values = search.criteria.iter().flat_map(Criterion::values);
            cost::SEARCH + values.map(cost::computation).sum::<f64>()
        }
    }
}
