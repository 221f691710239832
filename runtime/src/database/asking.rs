//! Reading results and asking queries.

use super::Database;
use super::session::Request;
#[cfg(feature = "sat")]
use crate::engine::Monitor;
use crate::engine::QueryPlan;
use crate::storage::Id;
use crate::typed::{AnswerSet, Encoder, Row};
use crate::values::{Extension, Field, Values};
use crate::{Answers, Error, Options, Profile};

/// A database whose results agree with its facts, and will for as long as this borrows it.
#[derive(Clone, Copy)]
pub struct Solution<'a> {
    pub(super) database: &'a Database,
    pub(super) options: &'a Options,
}

/// A call of a query, with the tuples that its joins have found.
pub(crate) struct Call<'a> {
    pub(crate) query: &'static QueryPlan,
    pub(super) solution: Solution<'a>,
    pub(super) arguments: Vec<Id>,
    pub(crate) found: AnswerSet<'a>,
    /// Watches over what is still to be done with them.
    #[cfg(feature = "sat")]
    pub(super) monitor: Monitor<'a>,
}

impl<'a> Solution<'a> {
    pub(crate) fn new(database: &'a Database) -> Self {
        static DEFAULTS: Options = Options::new();
        Self { database, options: &DEFAULTS }
    }

    /// The same results, with queries asked under `options`.
    #[must_use]
    pub fn with_options(self, options: &'a Options) -> Self {
        Self { options, ..self }
    }

    /// The profile of the last run, if it was asked for.
    pub fn profile(self) -> Option<&'a Profile> {
        self.database.profile.as_ref()
    }

    /// The tuples of an input or a kept relation.
    pub fn relation<R: Row>(self, relation: usize) -> crate::Relation<'a, R> {
        self.database.view(relation)
    }

    /// The answers of the query at position `query`, for these `arguments`.
    pub fn ask<A: Row, R: Row>(
        self,
        query: usize,
        arguments: &A::Value<'_>,
    ) -> Result<Answers<'a, R>, Error> {
        self.call::<A>(query, arguments).map(|call| Answers::new(call.found))
    }

    pub(super) fn call<A: Row>(
        self,
        query: usize,
        arguments: &A::Value<'_>,
    ) -> Result<Call<'a>, Error> {
        let (query, mut extension) = (&self.database.plan.queries[query], Extension::default());
        let mut ids = Vec::new();
        Encoder::create::<A>(
            self.extending(&mut extension),
            self.parameters(query),
            arguments,
            &mut ids,
        );
        self.answer(query, ids, extension)
    }

    /// Gives ids to values that the database lacks, without changing it.
    pub(crate) fn extending(self, extension: &'a mut Extension) -> Values<'a> {
        Values::extending(&self.database.dictionaries, extension)
    }

    /// The columns that the caller of `query` binds.
    pub(crate) fn parameters(self, query: &QueryPlan) -> &'static [Field] {
        query.procedure.relations[query.arguments - self.database.relations.len()].columns
    }

    /// Runs the joins of `query` for `arguments`, whose new values are in `extension`.
    pub(crate) fn answer(
        self,
        query: &'static QueryPlan,
        arguments: Vec<Id>,
        extension: Extension,
    ) -> Result<Call<'a>, Error> {
        let request = Request { solution: self, arguments: &arguments, extension: &extension };
        let mut monitor = request.monitor();
        let sessions = &self.database.sessions[query.procedure.query.unwrap_or_default()];
        let found = sessions.lend(query, |session| match query.alternatives {
            [] => session.run(query, &request, &mut monitor),
            _ => session.race(query, &request),
        })?;
        Ok(Call {
            query,
            solution: self,
            arguments,
            found,
            #[cfg(feature = "sat")]
            monitor,
        })
    }
}

impl Database {
    /// The relations of the main procedure that `query` reads.
    pub(crate) fn read_by(&self, query: &QueryPlan) -> Vec<usize> {
        let rewritings = [query].into_iter().chain(query.alternatives);
        let strata = rewritings.flat_map(|it| self.plan.strata(&it.procedure));
        let reads = strata.flat_map(|it| it.reads.iter().copied());
        reads.filter(|&relation| relation < self.relations.len()).collect()
    }
}
