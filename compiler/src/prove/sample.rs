//! Looks for a counterexample by trial, where the search does not know what the rules mean.
//!
//! The search's own models have the right shape but the wrong values, so most trials vary those.

use std::collections::{BTreeMap, BTreeSet};

use super::domain::{example, nearby};
use super::judge::Judge;
use super::verdict::Counterexample;
use crate::ir::{RelationId, Term, Type};
use crate::logic::Value;
use crate::reference::{Facts, Row};

/// The trials, times the number of rules that each runs.
const EFFORT: usize = 2_000;

/// The steps of the reference evaluator that one trial may take.
const TRIAL_STEPS: u64 = 1_000;

type Database = Vec<(RelationId, Row)>;

struct Sampler<'a> {
    judge: &'a Judge<'a>,
    inputs: Vec<RelationId>,
    /// The values worth trying.
    pools: BTreeMap<Type, Vec<Value>>,
    state: u64,
}

/// A counterexample that is a few changes away from one of the `models`, or from no facts at all.
pub(super) fn sample(judge: &Judge, models: &[Facts]) -> Option<Counterexample> {
    let flatten = |facts: &Facts| {
        let rows =
            facts.iter().flat_map(|(&id, rows)| rows.iter().map(move |row| (id, row.clone())));
        rows.collect::<Database>()
    };
    let mut starts: Vec<_> = models.iter().map(flatten).collect();
    starts.extend(models.is_empty().then(Database::new));
    let mut sampler = Sampler::new(judge);
    for trial in 0..EFFORT / (judge.slice.rules.len() + judge.slice.relations.len() / 8 + 2) {
        let mut database = starts[trial % starts.len()].clone();
        for _ in 0..=sampler.below(2 + trial / 20) {
            sampler.change(&mut database);
        }
        let mut facts = Facts::new();
        database.into_iter().for_each(|(id, row)| _ = facts.entry(id).or_default().insert(row));
        if judge.witness(&facts, TRIAL_STEPS).is_some() {
            return judge.confirm(facts);
        }
    }
    None
}

impl<'a> Sampler<'a> {
    fn new(judge: &'a Judge<'a>) -> Self {
        let program = &judge.slice;
        let inputs: Vec<_> = judge.relations.intersection(&judge.setting.open).copied().collect();
        let mut pools: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for column in inputs.iter().flat_map(|&input| &program.relations[input].columns) {
            let pool = pools.entry(column.ty).or_default();
            pool.extend((0..3).filter_map(|index| example(program, column.ty, index)));
            if let Type::Int(ty) = column.ty {
                let top = (u128::MAX >> (128 - ty.bits + u32::from(ty.signed))).cast_signed();
                pool.extend([0, -1, top, top.wrapping_add(1)].map(|n| Value::int(ty, n)));
            }
        }
        for rule in &program.rules {
            rule.walk_terms(&mut |term| {
                if let Term::Const(constant) = term
                    && let Some(pool) = pools.get_mut(&constant.ty())
                {
                    let value = Value::Const(constant.clone());
                    pool.extend(nearby(&value).into_iter().take(2).chain([value]));
                }
            });
        }
        let pools = pools.into_iter().map(|(ty, pool)| (ty, Vec::from_iter(pool))).collect();
        Self { judge, inputs, pools, state: 0 }
    }

    /// Adds a fact, copies one with a new value, or replaces a value everywhere.
    fn change(&mut self, database: &mut Database) -> Option<()> {
        let (relations, kind) = (&self.judge.slice.relations, self.below(5));
        if kind == 0 || database.is_empty() {
            let place = self.below(self.inputs.len());
            let relation = *self.inputs.get(place)?;
            let row = relations[relation].columns.iter().map(|column| self.value(column.ty));
            database.push((relation, row.collect::<Option<_>>()?));
            return Some(());
        }
        let (relation, mut row) = database[self.below(database.len())].clone();
        let column = self.below(row.len());
        let new = self.value(relations[relation].columns.get(column)?.ty)?;
        let old = std::mem::replace(&mut row[column], new.clone());
        if kind <= 2 {
            database.push((relation, row));
        } else {
            let values = database.iter_mut().flat_map(|(_, row)| row);
            values.filter(|value| **value == old).for_each(|value| *value = new.clone());
        }
        Some(())
    }

    fn value(&mut self, ty: Type) -> Option<Value> {
        let place = self.below(self.pools[&ty].len());
        self.pools[&ty].get(place).cloned()
    }

    /// A number below `limit`, or 0. The sequence is fixed here, and not by a dependency's version,
    /// since it decides whether programs build.
    fn below(&mut self, limit: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.state >> 33) as usize % limit.max(1)
    }
}
