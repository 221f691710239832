//! Answering one call of a query, in memory that earlier calls have left.

use std::mem;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Solution;
use super::race::{Standings, Trial};
use crate::engine::{Creation, Evaluation, Histories, Monitor, Pace, QueryPlan, Workspace};
use crate::storage::{Id, Relation};
use crate::threads::with_threads;
use crate::typed::AnswerSet;
use crate::values::Extension;
use crate::{Error, Profile};

/// The sessions of one query. Each call that is under way has taken one for itself.
#[derive(Default)]
pub(super) struct Sessions(Mutex<Vec<Session>>);

/// What the calls of a query hand on to one another.
#[derive(Clone)]
pub(super) struct Session {
    /// One for each rewriting.
    runners: Vec<Runner>,
    standings: Standings,
}

/// What the calls of one rewriting hand on.
#[derive(Default)]
struct Runner {
    /// What its joins have learnt.
    histories: Histories,
    /// Its relations, which are empty between calls; or none, if they have been freed.
    relations: Vec<Relation>,
    workspace: Workspace,
}

/// A call that is yet to be answered.
pub(super) struct Request<'a, 'r> {
    pub(super) solution: Solution<'a>,
    pub(super) arguments: &'r [Id],
    /// The values of the arguments that the database lacks.
    pub(super) extension: &'r Extension,
}

impl Sessions {
    /// Lends `call` a session of `query`.
    pub(super) fn lend<R>(&self, query: &QueryPlan, call: impl FnOnce(&mut Session) -> R) -> R {
        let spare = self.lock().pop();
        let mut session = spare.unwrap_or_else(|| Session::new(query));
        let result = call(&mut session);
        self.lock().push(session);
        result
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Session>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Clone for Sessions {
    fn clone(&self) -> Self {
        Self(Mutex::new(self.lock().clone()))
    }
}

impl Clone for Runner {
    fn clone(&self) -> Self {
        Self { histories: self.histories.clone(), ..Self::default() }
    }
}

impl Session {
    fn new(query: &QueryPlan) -> Self {
        let runners = Vec::from_iter((0..=query.alternatives.len()).map(|_| Runner::default()));
        Self { standings: Standings::new(runners.len()), runners }
    }

    /// Answers `request` by the only rewriting of `query`.
    pub(super) fn run<'a>(
        &mut self,
        query: &'static QueryPlan,
        request: &Request<'a, '_>,
        monitor: &mut Monitor<'_>,
    ) -> Result<AnswerSet<'a>, Error> {
        let found = self.runners[0].run(query, request, request.threads(), monitor);
        request.conclude(found, monitor.take_profile())
    }

    /// Answers `request` by whichever rewriting of `query` [finishes first](super::race).
    pub(super) fn race<'a>(
        &mut self,
        query: &'static QueryPlan,
        request: &Request<'a, '_>,
    ) -> Result<AnswerSet<'a>, Error> {
        let Self { runners, standings } = self;
        let leader = standings.leader();
        let (before, [leading, after @ ..]) = runners.split_at_mut(leader) else {
            unreachable!("the leader is one of the rewritings")
        };
        let mut overtaker = None;
        let mut pause = |work| {
            overtaker = standings.challenge(work, |position, budget| {
                let runner = match position.checked_sub(leader + 1) {
                    Some(later) => &mut after[later],
                    None => &mut before[position],
                };
                runner.try_within(budget, query.rewriting(position), request)
            });
            overtaker.is_none().then(|| Standings::next_pause(work))
        };
        let pace = Pace::new(Standings::first_pause(), &mut pause);
        let mut monitor = request.monitor().paced(&pace);
        let found = leading.run(query.rewriting(leader), request, request.threads(), &monitor);
        let profile = monitor.take_profile();
        let work = pace.work();
        let (winner, found) = match overtaker {
            Some((winner, found)) => (winner, Ok(found)),
            None => (leader, request.conclude(found, profile)),
        };
        standings.finish(winner, work);
        found
    }
}

impl Runner {
    /// Runs `rewriting` until it has done `budget` work.
    fn try_within<'a>(
        &mut self,
        budget: u64,
        rewriting: &'static QueryPlan,
        request: &Request<'a, '_>,
    ) -> Trial<AnswerSet<'a>> {
        let mut stop = |_| None;
        let pace = Pace::new(budget, &mut stop);
        let mut monitor = request.monitor().paced(&pace).silenced();
        match self.run(rewriting, request, 1, &monitor) {
            Ok(found) => Trial::Finished(AnswerSet { profile: monitor.take_profile(), ..found }),
            Err(_) => Trial::Stopped(pace.work()),
        }
    }

    /// Runs the joins of `rewriting`, on so many `threads`.
    fn run<'a>(
        &mut self,
        rewriting: &'static QueryPlan,
        request: &Request<'a, '_>,
        threads: usize,
        monitor: &Monitor<'_>,
    ) -> Result<AnswerSet<'a>, Error> {
        let Self { histories, relations, workspace } = self;
        let database = request.solution.database;
        let shared = &database.relations;
        let procedure = &rewriting.procedure;
        if relations.is_empty() {
            relations.extend(procedure.relations.iter().map(|it| Relation::new(it.shape)));
        }
        relations[rewriting.arguments - shared.len()].insert(request.arguments);

        let mut extension = request.extension.clone();
        let (outcome, work) = with_threads(Some(threads), || {
            let creation = Creation::Apart(&database.dictionaries, &mut extension);
            let plan = database.plan;
            let mut evaluation = Evaluation::within(
                workspace, plan, procedure, shared, relations, creation, monitor, histories,
            )
            .with_arguments(request.arguments);
            let mut strata = plan.strata(procedure).iter();
            let outcome = strata.try_for_each(|stratum| evaluation.compute(stratum).map(drop));
            (outcome, evaluation.leave(workspace))
        });

        let position = rewriting.answers - shared.len();
        let answers = &procedure.relations[position];
        let tuples = mem::replace(&mut relations[position], Relation::new(answers.shape));
        if outcome.is_ok() && work <= Workspace::MODEST {
            relations.iter_mut().for_each(Relation::reset);
        } else {
            relations.clear();
            *workspace = Workspace::default();
        }
        let dictionaries = &database.dictionaries;
        outcome.map(|()| AnswerSet {
            tuples,
            columns: answers.columns,
            dictionaries,
            extension,
            profile: None,
        })
    }
}

impl<'a> Request<'a, '_> {
    /// A monitor for a run that starts now.
    pub(super) fn monitor(&self) -> Monitor<'a> {
        Monitor::new(self.solution.options, self.solution.database.plan.rules)
    }

    fn threads(&self) -> usize {
        self.solution.options.threads.unwrap_or(1)
    }

    /// Hands the `profile` of the run to whoever gets its outcome.
    fn conclude(
        &self,
        found: Result<AnswerSet<'a>, Error>,
        profile: Option<Profile>,
    ) -> Result<AnswerSet<'a>, Error> {
        let found = found.inspect_err(|_| self.solution.options.report_stop(profile.as_ref()))?;
        Ok(AnswerSet { profile, ..found })
    }
}
