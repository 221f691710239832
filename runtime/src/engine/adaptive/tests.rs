//! Compares the work of adaptive joins with that of the best order, on random rules over skewed data.

use std::sync::{Arc, LazyLock};

use backfix_plan::ids::Id as _;
use backfix_plan::{
    Atom, Columns, Condition, Driver, Goal, Index, Join, Operand, Order, Problem, Rule, Schedule,
    Shape, Source, VarId, Vars, search,
};
use fastrand::Rng;

use super::{Candidate, Histories, History, LEAST_INTERVAL, Task};
use crate::Options;
use crate::engine::{Creation, Evaluation, Monitor, Plan, Procedure, Site};
use crate::storage::{Id, Relation};
use crate::threads::with_threads;
use crate::values::Dictionaries;

const CASES: u64 = 200;
/// A join may do this many times the work of the best order, and the slack beside.
const MULTIPLE: u64 = 4;
/// No order is given up before it has done half of this work.
const SLACK: u64 = 2 * LEAST_INTERVAL;
/// How many random orders stand beside the planner's own, as candidates for the best.
const RANDOM_ORDERS: u64 = 12;
/// A run is stopped after this much work.
const TOO_MUCH: u64 = 1_000_000;

static SITES: [Site; 1] = [Site { name: "head", file: "", line: 1 }];

/// Has no rules. Each case puts its own schedule in the place of this one.
static PLAN: Plan = Plan {
    schedule: LazyLock::new(Schedule::default),
    functions: &[],
    functors: &[],
    cycles: &[],
    domains: &[],
    rules: &SITES,
    main: Procedure { relations: &[], query: None },
    queries: &[],
    constraints: &[],
    updates: &[],
    is_transactional: false,
};

static JOIN: Join = Join { number: 0, rule: 0, driver: Driver::Once, compiled: Vec::new() };

/// One rule. Each atom of its body has a relation of its own, and the head has the last.
struct Case {
    schedule: &'static Schedule,
    relations: Vec<Relation>,
}

/// What one way to run a case came to.
struct Outcome {
    /// That of building indexes included.
    work: u64,
    tuples: usize,
}

#[test]
fn no_join_does_much_more_work_than_its_best_order() {
    let mut compared = 0;
    for seed in 0..CASES {
        let case = Case::random(&mut Rng::with_seed(seed));
        let Some(Outcome { work, tuples }) = case.run(None, TOO_MUCH) else {
            let best = case.best(TOO_MUCH / MULTIPLE);
            assert!(best.is_none(), "seed {seed}: an order ends soon, and the join does not");
            continue;
        };
        let Some(excess) = work.checked_sub(SLACK) else { continue };
        if let Some(best) = case.best(work) {
            assert_eq!(best.tuples, tuples, "seed {seed}");
            assert!(excess <= MULTIPLE * best.work, "seed {seed}: {work} against {}", best.work);
        }
        compared += 1;
    }
    assert!(compared >= CASES / 10, "only {compared} cases were large enough to compare");
}

impl Case {
    fn random(rng: &mut Rng) -> Self {
        let var = |number| Operand::Var(VarId::new(number));
        let atom =
            |relation, args| Atom { source: Source::total(relation), args, is_single: false };
        let mut variables = 1;
        let mut body = Vec::new();
        let mut relations = Vec::new();
        for relation in 0..rng.usize(3..=5) {
            // Each atom shares a variable with one before it, and some close a cycle.
            let mut args = vec![rng.usize(..variables)];
            for _ in 0..if rng.u8(..4) == 0 { 2 } else { 1 } {
                let shared = rng.usize(..variables);
                let closes_cycle = relation > 1 && rng.u8(..4) == 0 && !args.contains(&shared);
                args.push(if closes_cycle { shared } else { variables });
                variables += usize::from(!closes_cycle);
            }
            rng.shuffle(&mut args);
            relations.push(skewed_relation(rng, args.len()));
            let atom = atom(relation, args.into_iter().map(var).collect());
            body.push(Goal::new(Condition::Atom(atom), &Vars::new()));
        }
        let arity = rng.usize(2..=3);
        let head = rng.choose_multiple((0..variables).map(var), arity);
        relations.push(Relation::new(Shape { arity: head.len(), set_column: head.len() - 1 }));
        let rule = Rule {
            site: 0,
            head: atom(body.len(), head),
            body,
            variables: (0..variables).map(|number| format!("v{number}")).collect(),
            hints: Vec::new(),
        };
        let schedule = Box::leak(Box::new(Schedule { rules: vec![rule], ..Schedule::default() }));
        Self { schedule, relations }
    }

    fn task(&self) -> Task {
        Task { join: &JOIN, rule: &self.schedule.rules[0], known: None }
    }

    /// The outcome of the best candidate, if that takes at most `limit` work.
    fn best(&self, limit: u64) -> Option<Outcome> {
        self.candidates().iter().fold(None, |best, order| {
            let limit = best.as_ref().map_or(limit, |best| best.work);
            self.run(Some(order), limit).filter(|outcome| outcome.work <= limit).or(best)
        })
    }

    /// The orders that an unhurried search finds, and some at random.
    fn candidates(&self) -> Vec<Order> {
        self.evaluate(|evaluation| {
            let statistics = &evaluation.measured(1.0);
            let problem = Problem { rule: self.task().rule, driver: Driver::Once, statistics };
            let random = (0..RANDOM_ORDERS).map(|seed| problem.random(seed));
            let planned = search(problem, f64::INFINITY, 100).into_iter().chain(random);
            planned.map(|planned| planned.order).collect()
        })
    }

    /// Runs the rule in one `order`, or else adaptively, unless that takes more than `limit` work.
    fn run(&self, order: Option<&Order>, limit: u64) -> Option<Outcome> {
        self.evaluate(|evaluation| {
            let task = self.task();
            evaluation.work_limit = limit;
            evaluation.open(task.rule.head.source.relation);
            let before = evaluation.work;
            match order {
                None => evaluation.run_join(task.join, None).ok()?,
                Some(order) => {
                    let candidate = Candidate::Interpreted(Arc::new(order.clone()));
                    let attempt = &mut evaluation.begin(task, candidate, 0.0);
                    evaluation.proceed(task, attempt, limit, &mut History::default()).ok()?;
                    attempt.is_finished().then_some(())?;
                }
            }
            let indexing: f64 = evaluation.relations().iter().map(indexing_work).sum();
            let work = evaluation.work - before + indexing as u64;
            Some(Outcome { work, tuples: evaluation.collect().len() })
        })
    }

    /// Calls `work` with an evaluation of a copy of the relations, which have no indexes yet.
    fn evaluate<R>(&self, work: impl FnOnce(&mut Evaluation<'_>) -> R) -> R {
        let relations = &mut self.relations.clone();
        let dictionaries = &mut Dictionaries::new(&[]);
        let histories = &mut Histories::default();
        let options = Options::default();
        let monitor = &Monitor::new(&options, &SITES);
        with_threads(Some(1), || {
            let creation = Creation::Lasting(dictionaries);
            let mut evaluation =
                Evaluation::new(&PLAN, &PLAN.main, &[], relations, creation, monitor, histories);
            evaluation.schedule = self.schedule;
            work(&mut evaluation)
        })
    }
}

/// The work that went into the indexes of `relation`, which has at most three columns.
fn indexing_work(relation: &Relation) -> f64 {
    let Shape { arity, set_column: main } = relation.shape();
    let tables = (0..arity).filter(|&column| column != main).map(Index::Table);
    let secondaries = (0..arity).flat_map(|set_column| {
        (0..arity).map(move |column| Index::Secondary { set_column, by: Columns::of(column) })
    });
    let built = tables.chain(secondaries).filter(|&index| relation.has(index));
    built.map(|index| index.building_cost(relation.len() as f64)).sum()
}

/// From hundreds to thousands of tuples. In most columns a few values have most of them, and whether
/// those are the same as in other relations, no statistic of one relation tells.
fn skewed_relation(rng: &mut Rng, arity: usize) -> Relation {
    const VALUES: f64 = 1000.0;
    let len = 300 << rng.usize(..5);
    let columns = Vec::from_iter((0..arity).map(|_| (rng.i32(1..=5), rng.u8(..8) == 0)));
    let mut value = |&(skew, is_mirrored): &(i32, bool)| {
        let rank = rng.f64().powi(skew);
        (VALUES * if is_mirrored { 1.0 - rank } else { rank }) as Id
    };
    let rows = columns.iter().cycle().take(len * arity).map(&mut value).collect();
    let mut relation = Relation::new(Shape { arity, set_column: arity - 1 });
    relation.extend(rows);
    relation.settle();
    relation
}
