//! Semi-naive evaluation.

use backfix_plan::{Derivation, Driver, Equivalence};

use super::choice::Choices;
use super::equivalence::Classes;
use super::leaders::Leaders;
use super::store::Growing;
use super::subsumption::Subsumption;
use super::{Evaluation, Stratum, stress};
use crate::Error;
use crate::storage::{Relation, Table};

/// What a relation's [semantics](backfix_plan::Semantics) has to remember between rounds.
#[derive(Default)]
struct Memory {
    choices: Choices,
    classes: Classes,
    leaders: Leaders,
    subsumption: Subsumption,
}

impl Evaluation<'_> {
    /// Updates the relations in turn until none grows.
    ///
    /// A relation's delta is replaced on its turn, so each join sees each delta exactly once, and
    /// those later in the stratum see it within the same round.
    pub(super) fn run_rounds(&mut self, stratum: &'static Stratum) -> Result<(), Error> {
        let derivations = &stratum.derivations;
        self.store.deltas.clear();
        for relation in stratum.relations() {
            self.store.deltas.push(Relation::new(self.store.total(relation).shape()));
        }
        let mut memories: Vec<Memory> = derivations.iter().map(|_| Memory::default()).collect();
        let mut is_recursive = stratum.is_recursive();
        loop {
            for (position, derivation) in derivations.iter().enumerate() {
                let started = self.monitor.now();
                self.derive(derivation)?;
                if self.activity.round == 0 && self.traverse_recursion(stratum)? {
                    is_recursive = false;
                }
                self.advance(derivation, position, is_recursive, &mut memories[position])?;
                self.monitor.record_time(self.site(derivation.relation), started);
            }
            let is_stable = self.store.deltas.iter().all(Relation::is_empty);
            if !is_recursive || is_stable || derivations.iter().any(|one| self.is_at_limit(one)) {
                return Ok(());
            }
            self.end_seeding();
            self.drop_unread_indexes(stratum);
            self.activity.round += 1;
            if self.activity.round.is_multiple_of(256) || stress().is_some() {
                self.monitor.poll(self.activity, 0)?;
            }
        }
    }

    /// Runs the joins that are due in this round into the sinks.
    fn derive(&mut self, derivation: &'static Derivation) -> Result<(), Error> {
        if self.activity.round == 0 {
            self.derive_base(derivation)?;
        } else {
            self.open(derivation.relation);
        }
        self.activity.relation = self.site(derivation.relation).name;
        let round = self.activity.round;
        for joins in derivation.joins.chunk_by(|a, b| a.rule == b.rule) {
            let rule = &self.schedule.rules[joins[0].rule];
            // The round in which the rule has seen all tuples, through a delta that is its whole relation.
            let mut exhausted_in = None;
            for join in joins {
                let Some(followed) = rule.followed(join.driver) else { continue };
                // To the rules, a join on a delta of this very round belongs to the next.
                self.activity.round = round + u64::from(followed < derivation.relation);
                if exhausted_in != Some(self.activity.round) {
                    self.run_join(join, Some(derivation.relation))?;
                }
                if self.store.is_all_new(followed) {
                    exhausted_in = Some(self.activity.round);
                }
            }
        }
        self.activity.round = round;
        Ok(())
    }

    /// Opens the sinks, and puts in them the facts and what the rules give without recursion.
    pub(super) fn derive_base(&mut self, derivation: &'static Derivation) -> Result<(), Error> {
        self.open(derivation.relation);
        self.activity.relation = self.site(derivation.relation).name;
        if !derivation.facts.is_empty() {
            let shape = self.store.total(derivation.relation).shape();
            self.workers[0].sink.table =
                Table::from_rows(derivation.facts.to_vec(), shape.arity, shape.set_column);
        }
        let mut base = derivation.joins.iter().filter(|join| join.driver == Driver::Once);
        base.try_for_each(|join| self.run_join(join, Some(derivation.relation)))
    }

    /// Moves the sinks' tuples into the relation, and makes them its delta.
    fn advance(
        &mut self,
        derivation: &'static Derivation,
        position: usize,
        is_recursive: bool,
        memory: &mut Memory,
    ) -> Result<(), Error> {
        let semantics = &derivation.semantics;
        self.collect();
        self.reconsider_layout(derivation.relation, None);
        let columns = self.plan_of(derivation.relation).columns;
        let derived = &mut self.workers[0].sink.table;
        let notes_insertions = self.notes_insertions;
        let Growing { total, delta } = self.store.growing(position);
        // A tuple can also become dominated through what another relation has gained.
        if derived.is_empty() && delta.is_empty() && semantics.retractions.is_empty() {
            return Ok(());
        }
        let before = total.len();
        if !semantics.choice_domains.is_empty() {
            *derived = memory.choices.admit(derived, total.shape(), &semantics.choice_domains);
        }
        if let Some(dominance) = &semantics.dominance {
            let values = self.creation.shared_values();
            let growing = Growing { total, delta };
            memory.subsumption.advance(derived, growing, dominance, columns, values.reader());
        } else if semantics.equivalence == Some(Equivalence::Pairs) {
            memory.classes.merge(derived, total, delta);
        } else if semantics.equivalence == Some(Equivalence::Leaders) {
            memory.leaders.merge(derived, Growing { total, delta });
        } else if is_recursive || notes_insertions || !semantics.retractions.is_empty() {
            delta.replace(derived);
            derived.release_if_large();
            total.absorb(delta);
        } else {
            total.replace(derived);
        }
        let gained = total.len().saturating_sub(before);
        if notes_insertions {
            self.store.differences[derivation.relation]
                .inserted
                .absorb(&self.store.deltas[position]);
        }
        self.count_gain(gained)?;
        if semantics.retractions.is_empty() { Ok(()) } else { self.retract(derivation, position) }
    }

    /// Removes the tuples that the delta dominates, and those of it that are dominated.
    fn retract(&mut self, derivation: &'static Derivation, position: usize) -> Result<(), Error> {
        self.open(derivation.relation);
        derivation.semantics.retractions.iter().try_for_each(|join| self.run_join(join, None))?;
        self.collect();
        let Growing { total, delta } = self.store.growing(position);
        let mut dominated = self.workers[0].sink.table.tuples(total.shape().set_column);
        while let Some(tuple) = dominated.next() {
            total.remove(tuple);
            delta.remove(tuple);
        }
        Ok(())
    }

    fn is_at_limit(&self, derivation: &Derivation) -> bool {
        let len = || self.store.total(derivation.relation).len();
        derivation.semantics.size_limit.is_some_and(|limit| len() >= limit)
    }
}
