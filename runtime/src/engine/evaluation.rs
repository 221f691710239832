//! One run of a procedure.

use std::cell::Cell;

use backfix_plan::{Method, Schedule};

use super::dispatch::Worker;
use super::layout::FIRST_LOOK;
use super::meter::Cursor;
use super::monitor::Activity;
use super::store::{Borrowed, Store};
use super::{
    Creation, Difference, Histories, Monitor, Plan, Procedure, RelationPlan, Site, Stratum,
};
use crate::Error;
use crate::storage::{Id, Relation, Table};
use crate::threads;

/// The memory that one evaluation can leave to the next. Allocating it takes longer than a small
/// query does.
#[derive(Default)]
pub(crate) struct Workspace {
    workers: Vec<Worker>,
    deltas: Vec<Relation>,
    next_looks: Vec<usize>,
}

impl Workspace {
    /// The memory that more work than this has taken is too much to keep.
    pub(crate) const MODEST: u64 = 1 << 16;
}

/// Computes the strata of a procedure, one by one.
pub(crate) struct Evaluation<'a> {
    pub(super) plan: &'static Plan,
    pub(super) schedule: &'static Schedule,
    pub(super) procedure: &'static Procedure,
    pub(super) store: Store<'a>,
    /// Those of the call, if the procedure is a query's.
    pub(super) arguments: &'a [Id],
    pub(super) creation: Creation<'a>,
    pub(super) monitor: &'a Monitor<'a>,
    pub(super) histories: &'a mut Histories,
    pub(super) workers: Vec<Worker>,
    /// Memory from the last run of a join, for the next.
    pub(super) spare_cursors: Cell<Vec<Cursor>>,
    /// The relations that only the current stratum's rules without recursion still need.
    seeding: Vec<usize>,
    /// The relation whose tuples the sinks take.
    pub(super) opened: usize,
    /// Whether a draft may have a value that the dictionaries could take.
    pub(super) has_drafted: bool,
    pub(super) activity: Activity,
    /// For each relation of the current stratum, the size at which its layout is looked at next.
    pub(super) next_looks: Vec<usize>,
    /// The work so far, in turns of a loop.
    pub(super) work: u64,
    /// When to give up, if there is another way to get the result.
    pub(super) work_limit: u64,
    /// Whether a join has been planned since unread indexes were last dropped.
    pub(super) has_replanned: bool,
    /// Whether it runs the small joins of a transaction, rather than ones that run once.
    pub(super) is_maintaining: bool,
    /// Whether what relations gain goes into their differences too.
    pub(super) notes_insertions: bool,
}

impl<'a> Evaluation<'a> {
    /// An evaluation that fills `own`, the relations of `procedure`, and may read `shared`.
    pub(crate) fn new(
        plan: &'static Plan,
        procedure: &'static Procedure,
        shared: &'a [Relation],
        own: &'a mut [Relation],
        creation: Creation<'a>,
        monitor: &'a Monitor<'a>,
        histories: &'a mut Histories,
    ) -> Self {
        let workspace = &mut Workspace::default();
        Self::within(workspace, plan, procedure, shared, own, creation, monitor, histories)
    }

    /// The same, with the memory of `workspace`.
    #[expect(clippy::too_many_arguments)]
    pub(crate) fn within(
        workspace: &mut Workspace,
        plan: &'static Plan,
        procedure: &'static Procedure,
        shared: &'a [Relation],
        own: &'a mut [Relation],
        creation: Creation<'a>,
        monitor: &'a Monitor<'a>,
        histories: &'a mut Histories,
    ) -> Self {
        let Workspace { mut workers, deltas, next_looks } = std::mem::take(workspace);
        workers.resize_with(threads::available(), Worker::new);
        Self {
            plan,
            schedule: &plan.schedule,
            procedure,
            store: Store {
                shared,
                own,
                derivations: &[],
                deltas,
                differences: &mut [],
                borrowed: None,
                nothing: Table::default(),
            },
            arguments: &[],
            creation,
            monitor,
            histories,
            workers,
            spare_cursors: Cell::default(),
            seeding: Vec::new(),
            opened: 0,
            has_drafted: false,
            activity: Activity::on(""),
            next_looks,
            work: 0,
            work_limit: u64::MAX / 4,
            has_replanned: false,
            is_maintaining: false,
            notes_insertions: false,
        }
    }

    /// The same, for a call with these `arguments`.
    pub(crate) fn with_arguments(self, arguments: &'a [Id]) -> Self {
        Self { arguments, ..self }
    }

    /// Gives its memory to `workspace`, and tells how much work it has done.
    pub(crate) fn leave(self, workspace: &mut Workspace) -> u64 {
        let Self { workers, store: Store { deltas, .. }, next_looks, .. } = self;
        workers[0].sink.count.set(0);
        *workspace = Workspace { workers, deltas, next_looks };
        self.work
    }

    /// The same, inside a transaction that has made these `differences`.
    pub(crate) fn with_differences(mut self, differences: &'a mut [Difference]) -> Self {
        self.store.differences = differences;
        self
    }

    /// The same for a single stratum, which has only its own relations and these `borrowed` ones.
    pub(crate) fn with_borrowed(mut self, borrowed: &'a mut [Borrowed]) -> Self {
        self.store.borrowed = Some(borrowed);
        self
    }

    /// The relations that it fills.
    pub(crate) fn relations(&mut self) -> &mut [Relation] {
        self.store.own
    }

    /// Lets the next stratum free `relations` as soon as its recursion begins.
    pub(crate) fn free_after_seeding(&mut self, relations: Vec<usize>) {
        self.seeding = relations;
    }

    /// Notes that all rules without recursion have run.
    pub(super) fn end_seeding(&mut self) {
        self.seeding.drain(..).for_each(|relation| self.store.total_mut(relation).clear());
    }

    /// Computes the relations of `stratum`, which are empty, and gives the work that it took. After
    /// an error they are partial.
    pub(crate) fn compute(&mut self, stratum: &'static Stratum) -> Result<u64, Error> {
        let before = self.work;
        let outcome = self.run_stratum(stratum);
        // The next call of a query will be much like this one, but the next run may be on any data.
        if self.procedure.query.is_none() {
            self.histories.forget(stratum.joins());
        }
        outcome?;
        if self.procedure.query.is_none() || self.work - before > Workspace::MODEST {
            self.workers.iter_mut().for_each(|worker| worker.sink.table = Table::default());
        }
        for derivation in &stratum.derivations {
            let site = self.site(derivation.relation);
            let relation = self.store.total_mut(derivation.relation);
            relation.settle();
            self.monitor.record_size(site, relation.len());
            if !derivation.set_columns.is_empty() && relation.len() >= FIRST_LOOK {
                self.monitor.record_set_column(site, relation.shape().set_column);
            }
        }
        self.monitor.poll(self.activity, 0)?;
        Ok(self.work - before)
    }

    /// Adds to the relations of `stratum` all that its joins derive.
    pub(super) fn run_stratum(&mut self, stratum: &'static Stratum) -> Result<(), Error> {
        self.activity.round = 0;
        self.store.derivations = &stratum.derivations;
        self.next_looks.clear();
        self.next_looks.resize(stratum.derivations.len(), FIRST_LOOK);
        let outcome = match stratum.method {
            Method::Rounds if self.traverse(stratum)? => Ok(()),
            Method::Rounds => self.run_rounds(stratum),
            Method::Propagation => self.run_propagation(stratum),
            Method::WellFounded(cycle) => self.run_cycle(stratum, &self.plan.cycles[cycle]),
            #[cfg(feature = "sat")]
            Method::Cases { solver, rules } => self.run_cases(stratum, solver, rules),
            #[cfg(not(feature = "sat"))]
            Method::Cases { .. } => unreachable!("such a program does not compile without `sat`"),
        };
        self.store.deltas.clear();
        self.end_seeding();
        self.discard_drafts();
        self.workers.iter_mut().for_each(|worker| worker.sink.aggregates.clear());
        outcome
    }

    /// Counts `tuples` that a relation has gained, which took work too.
    pub(super) fn count_gain(&mut self, tuples: usize) -> Result<(), Error> {
        self.work += tuples as u64 / 4;
        self.monitor.count(tuples)
    }

    pub(super) fn site(&self, relation: usize) -> &'static Site {
        &self.plan_of(relation).site
    }

    pub(super) fn plan_of(&self, relation: usize) -> &'static RelationPlan {
        &self.procedure.relations[relation - self.store.shared.len()]
    }
}
