//! One run of a procedure.

use super::dispatch::Worker;
use super::monitor::Activity;
use super::store::Store;
use super::{Method, Monitor, Procedure, Source, Stratum};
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
            store: Store { shared, own, deltas: Vec::new() },
            creation,
            monitor,
            workers: (0..threads::available()).map(Worker::new).collect(),
            activity: Activity { relation: "", round: 0 },
            nothing: Table::default(),
        }
    }

    /// The relations that it fills.
    pub(crate) fn relations(&mut self) -> &mut [Relation] {
        self.store.own
    }

    /// Computes the relations of `stratum`, which are empty. After an error they are partial.
    pub(crate) fn compute(&mut self, stratum: &Stratum) -> Result<(), Error> {
        self.activity.round = 0;
        match stratum.method {
            Method::Rounds => self.run_rounds(stratum)?,
            Method::Flow => self.run_flow(stratum)?,
        }
        self.store.deltas.clear();
        self.workers.iter_mut().for_each(|worker| worker.sink.table = Table::default());
        for derivation in stratum.derivations {
            self.store.total_mut(derivation.relation).settle();
            let len = self.store.get(Source::Total(derivation.relation)).len();
            self.monitor.record_size(self.site(derivation.relation), len);
        }
        self.monitor.poll(self.activity, 0)
    }

    pub(super) fn site(&self, relation: usize) -> &'static super::Site {
        &self.procedure.relations[relation - self.store.shared.len()].site
    }
}
