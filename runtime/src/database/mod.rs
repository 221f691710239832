//! A program's facts and results, behind the typed struct that is generated for it.

mod asking;
#[cfg(feature = "sat")]
mod by_cases;
mod checking;
mod compaction;
mod maintaining;
mod race;
mod readings;
mod retention;
mod running;
mod session;
mod side_by_side;
mod transaction;
mod transfer;

pub(crate) use asking::Call;
pub use asking::Solution;
use compaction::Compaction;
pub(crate) use running::Keep;
use session::Sessions;
pub use transaction::{Commit, Transaction};

use crate::Profile;
use crate::engine::{Accumulators, Difference, Histories, Plan, Role};
use crate::storage::{Id, Relation};
use crate::typed::{Encoder, Row};
use crate::values::{Dictionaries, Reader, Values};

/// The relations of one program. Methods name a relation by its number in the plan.
#[derive(Clone)]
pub struct Database {
    plan: &'static Plan,
    dictionaries: Dictionaries,
    relations: Vec<Relation>,
    states: Vec<State>,
    /// Whether every kept relation agrees with the facts.
    is_solved: bool,
    /// Whether that goes for all that a transaction reads.
    is_complete: bool,
    profile: Option<Profile>,
    /// The work that each stratum took when it was last computed.
    costs: Vec<u64>,
    /// The size of each relation that the last run has freed.
    freed_sizes: Vec<usize>,
    /// What the joins of transactions have learnt.
    histories: Histories,
    /// What the calls of each query have left to later ones.
    sessions: Vec<Sessions>,
    /// What the last transaction did to each relation; empty before the first.
    differences: Vec<Difference>,
    /// What transactions keep of the aggregate in each stratum.
    accumulators: Vec<Accumulators>,
    compaction: Compaction,
}

/// How a relation stands to the last run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// It holds what the last run saw or computed.
    Current,
    /// It is derived, and would be computed the same again, but has been freed.
    Freed,
    /// It is an input that has changed, or it is derived and has to be computed.
    Changed,
}

impl Database {
    /// A database without facts.
    pub fn new(plan: &'static Plan) -> Self {
        let relations = plan.main.relations;
        Self {
            plan,
            dictionaries: Dictionaries::new(plan.domains),
            relations: relations.iter().map(|relation| Relation::new(relation.shape)).collect(),
            states: vec![State::Changed; relations.len()],
            is_solved: false,
            is_complete: false,
            profile: None,
            costs: vec![0; plan.schedule.main.len()],
            freed_sizes: Vec::new(),
            histories: Histories::default(),
            sessions: vec![Sessions::default(); plan.queries.len()],
            differences: Vec::new(),
            accumulators: Vec::new(),
            compaction: Compaction::default(),
        }
    }

    /// Adds `row` to an input and tells whether it is new.
    pub fn insert<R: Row>(&mut self, relation: usize, row: &R::Value<'_>) -> bool {
        let mut ids = Vec::new();
        self.encode::<R>(relation, row, &mut ids);
        self.insert_ids(relation, &ids)
    }

    /// Adds `rows` to an input.
    pub fn extend<'r, R: Row>(
        &mut self,
        relation: usize,
        rows: impl Iterator<Item = R::Value<'r>>,
    ) {
        let mut ids = Vec::new();
        rows.for_each(|row| self.encode::<R>(relation, &row, &mut ids));
        self.extend_ids(relation, ids);
    }

    /// Removes `row` from an input and tells whether it was there.
    pub fn remove<R: Row>(&mut self, relation: usize, row: &R::Value<'_>) -> bool {
        let columns = self.plan.main.relations[relation].columns;
        let ids = Encoder::find::<R>(self.reader(), columns, row);
        ids.is_some_and(|ids| self.remove_ids(relation, &ids))
    }

    /// Removes every tuple of an input.
    pub fn clear(&mut self, relation: usize) {
        let had_tuples = !self.relations[relation].is_empty();
        self.relations[relation].clear();
        self.note_change(relation, had_tuples);
    }

    /// The tuples of an input.
    pub fn input<R: Row>(&self, relation: usize) -> crate::Relation<'_, R> {
        debug_assert_eq!(self.plan.main.relations[relation].role, Role::Input);
        self.view(relation)
    }

    fn view<R: Row>(&self, relation: usize) -> crate::Relation<'_, R> {
        let columns = self.plan.main.relations[relation].columns;
        crate::Relation::new(&self.relations[relation], columns, self.reader())
    }

    /// The numbers of the input relations.
    fn inputs(&self) -> impl Iterator<Item = usize> + use<> {
        let relations = self.plan.main.relations.iter().enumerate();
        relations.filter(|(_, relation)| relation.role == Role::Input).map(|(number, _)| number)
    }

    fn reader(&self) -> Reader<'_> {
        Reader::new(&self.dictionaries, None)
    }

    fn encode<R: Row>(&mut self, relation: usize, row: &R::Value<'_>, ids: &mut Vec<Id>) {
        let columns = self.plan.main.relations[relation].columns;
        Encoder::create::<R>(Values::exclusive(&mut self.dictionaries), columns, row, ids);
    }

    fn insert_ids(&mut self, relation: usize, ids: &[Id]) -> bool {
        let is_new = self.relations[relation].insert(ids);
        self.note_change(relation, is_new)
    }

    fn extend_ids(&mut self, relation: usize, ids: Vec<Id>) {
        let added = self.relations[relation].extend(ids);
        self.note_change(relation, added > 0);
    }

    fn remove_ids(&mut self, relation: usize, ids: &[Id]) -> bool {
        let was_there = self.relations[relation].remove(ids);
        self.note_change(relation, was_there)
    }

    /// Empties a derived relation, which is computed again when it is needed.
    fn free(&mut self, relation: usize) {
        self.relations[relation].clear();
        self.states[relation] = State::Freed;
    }

    fn note_change(&mut self, relation: usize, has_changed: bool) -> bool {
        if has_changed {
            self.states[relation] = State::Changed;
            (self.is_solved, self.is_complete) = (false, false);
        }
        has_changed
    }

    /// Writes `name { input: size, .. }`, for the generated struct's `Debug`.
    pub fn describe(&self, name: &str, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut described = out.debug_struct(name);
        for (plan, relation) in self.plan.main.relations.iter().zip(&self.relations) {
            if plan.role == Role::Input {
                described.field(plan.site.name, &format_args!("{} tuples", relation.len()));
            }
        }
        described.finish_non_exhaustive()
    }
}
