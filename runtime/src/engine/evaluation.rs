//! One run of a procedure.

use super::dispatch::Worker;
use super::monitor::Activity;
use super::store::Store;
use super::{Difference, Method, Monitor, Procedure, RelationPlan, Site, Source, Stratum};
use crate::Error;
use crate::storage::{Relation, Table};
use crate::threads;
use crate::values::{Dictionaries, Extension, Values};

/// Where the values that rules create are kept.
pub(crate) enum Creation<'a> {
    /// With all others, for as long as the database lives.
    Lasting(&'a mut Dictionaries),
    /// Apart, for as long as one query's answers live.
    Apart(&'a Dictionaries, &'a mut Extension),
}

impl Creation<'_> {
    pub(super) fn values(&mut self) -> Values<'_> {
        match self {
            Self::Lasting(dictionaries) => Values::exclusive(dictionaries),
            Self::Apart(base, extension) => Values::extending(base, extension),
        }
    }

    pub(super) fn shared_values(&self) -> Values<'_> {
        match self {
            Self::Lasting(dictionaries) => Values::shared(dictionaries, None),
            Self::Apart(base, extension) => Values::shared(base, Some(extension)),
        }
    }
}

/// Computes the strata of a procedure, one by one.
pub(crate) struct Evaluation<'a> {
    pub(super) procedure: &'static Procedure,
    pub(super) store: Store<'a>,
    pub(super) creation: Creation<'a>,
    pub(super) monitor: &'a Monitor<'a>,
    pub(super) workers: Vec<Worker>,
    pub(super) activity: Activity,
    /// Stands in where a join is to leave nothing out.
    pub(super) nothing: Table,
    /// Whether it runs the small joins of a transaction, rather than ones that run once.
    pub(super) is_keeping_up: bool,
    /// Whether what relations gain goes into their differences too.
    pub(super) notes_insertions: bool,
}

impl<'a> Evaluation<'a> {
    /// An evaluation that fills `own`, the relations of `procedure`, and may read `shared`.
    pub(crate) fn new(
        procedure: &'static Procedure,
        shared: &'a [Relation],
        own: &'a mut [Relation],
        creation: Creation<'a>,
        monitor: &'a Monitor<'a>,
    ) -> Self {
        Self {
            procedure,
            store: Store { shared, own, deltas: Vec::new(), differences: &mut [] },
            creation,
            monitor,
            workers: (0..threads::available()).map(Worker::new).collect(),
            activity: Activity { relation: "", round: 0, patience: None },
            nothing: Table::default(),
            is_keeping_up: false,
            notes_insertions: false,
        }
    }

    /// The same, inside a transaction that has made these `differences`.
    pub(crate) fn with_differences(mut self, differences: &'a mut [Difference]) -> Self {
        self.store.differences = differences;
        self
    }

    /// The relations that it fills.
    pub(crate) fn relations(&mut self) -> &mut [Relation] {
        self.store.own
    }

    /// Computes the relations of `stratum`, which are empty. After an error they are partial.
    pub(crate) fn compute(&mut self, stratum: &Stratum) -> Result<(), Error> {
        self.run_stratum(stratum)?;
        self.workers.iter_mut().for_each(|worker| worker.sink.table = Table::default());
        for derivation in stratum.derivations {
            self.store.total_mut(derivation.relation).settle();
            let len = self.store.get(Source::Total(derivation.relation)).len();
            self.monitor.record_size(self.site(derivation.relation), len);
        }
        self.monitor.poll(self.activity, 0)
    }

    /// Adds to the relations of `stratum` all that its joins derive.
    pub(super) fn run_stratum(&mut self, stratum: &Stratum) -> Result<(), Error> {
        self.activity.round = 0;
        let outcome = match stratum.method {
            Method::Rounds => self.run_rounds(stratum),
            Method::Flow => self.run_flow(stratum),
            Method::WellFounded(cycle) => self.run_cycle(stratum, cycle),
            #[cfg(feature = "sat")]
            Method::Cases { solver, rules } => self.run_cases(stratum, solver, rules),
        };
        self.store.deltas.clear();
        outcome
    }

    /// Whether the same joins will run again, for other queries or transactions.
    pub(super) fn will_repeat(&self) -> bool {
        self.is_keeping_up || !self.store.shared.is_empty()
    }

    pub(super) fn site(&self, relation: usize) -> &'static Site {
        &self.plan_of(relation).site
    }

    pub(super) fn plan_of(&self, relation: usize) -> &'static RelationPlan {
        &self.procedure.relations[relation - self.store.shared.len()]
    }
}
