//! Chooses the orders that become Rust.
//!
//! The runtime plans each join from the data, and interprets any order that it finds no code for.
//! Code only makes an order faster, then, and costs time to build. A small program gets a few orders
//! for each join, from guessed statistics. A large one gets only those that a sample has shown to
//! carry the time: among thousands of joins, few guesses would ever run for long.

use std::collections::HashMap;

use backfix_plan::{Compiled, Driver, Join, Order, Problem, Step, search};

use super::guess::{self, Guess};
use super::{Plan, Procedure, Role, Sample, Storage};

/// Guessed orders are compiled up to this many goals in all.
const COMPILED_GOALS: usize = 3000;
/// The most guessed orders for one join.
const MOST_ORDERS: usize = 3;
/// The most orders that one search builds. A macro runs it unoptimized.
const EFFORT: usize = 10;
/// An order is no likely choice if it seems this much costlier than the best.
const HOPELESS: f64 = 8.0;
/// How many tuples a key has, in the data for which orders are sought.
const FAN_OUTS: [f64; 2] = [8.0, 1.1];
/// How many tuples the relations of a call have, in the further data for the orders of a query.
const SMALL_CALL: f64 = 3.0;
/// How often a join of a query or a transaction runs.
const CALLS: f64 = 1e7;

/// Gives the joins of `plan` their compiled orders.
pub(super) fn precompile(plan: &mut Plan, sample: &Sample) {
    let mut goals = 0;
    for procedure in plan.catalog.procedures().filter(|&it| !plan.is_alternative(it)) {
        for_each_join(plan, procedure, false, &mut |problem, _| goals += problem.rule.body.len());
    }
    let guesses = (COMPILED_GOALS / goals.max(1)).min(MOST_ORDERS);

    if guesses == 0 || stress().is_some() {
        leave_layouts_open(plan, sample);
    }

    let sample = sample.select(plan);
    let mut orders = Vec::new();
    for procedure in plan.catalog.procedures() {
        for_each_join(plan, procedure, false, &mut |problem, guess| {
            let sampled = sample.orders(problem.rule, problem.driver, &plan.names(procedure));
            let mut found =
                Vec::from_iter(sampled.iter().map(|decisions| problem.replay(decisions).order));
            match stress() {
                Some(seed) => found.extend([
                    problem.replay(&[]).order,
                    problem.random(seed + orders.len() as u64).order,
                ]),
                None if plan.is_alternative(procedure) => {}
                None => found.extend(guessed_orders(problem, guess, guesses)),
            }
            orders.push(distinct(found));
        });
    }

    let mut functions: HashMap<Vec<Step>, usize> = HashMap::new();
    let joins = plan.schedule.joins_mut();
    for (join, orders) in joins.into_iter().zip(orders) {
        join.compiled.extend(orders.into_iter().map(|order| {
            let next = functions.len();
            Compiled { function: *functions.entry(order.steps.clone()).or_insert(next), order }
        }));
    }
}

/// Lets the runtime choose the set columns of derived relations, where nothing relies on them. It
/// begins with those that suited the `sample`.
fn leave_layouts_open(plan: &mut Plan, sample: &Sample) {
    let Plan { program, catalog, storage, schedule, .. } = plan;
    for derivation in schedule.main.iter_mut().flat_map(|stratum| &mut stratum.derivations) {
        let relation = catalog.main[derivation.relation];
        let Storage { set_columns, shape, .. } = &mut storage[relation];
        if set_columns.len() > 1 && program.is_plain(relation) && !program.transactional {
            let sampled = sample.set_column(&program.relations[relation].name);
            set_columns.sort_by_key(|&column| Some(column) != sampled);
            shape.set_column = set_columns[0];
            derivation.set_columns.clone_from(set_columns);
        }
    }
}

/// Calls `visit` on each join of `procedure`, in the order of the schedule.
pub(super) fn for_each_join(
    plan: &Plan,
    procedure: Procedure,
    is_draft: bool,
    visit: &mut impl FnMut(Problem<'_>, Guess<'_>),
) {
    for stratum in plan.strata(procedure) {
        let own = stratum.joins().count();
        // Inputs are laid out for the sake of whole runs.
        for (position, join) in
            stratum.all_joins().take(if is_draft { own } else { usize::MAX }).enumerate()
        {
            let guess = Guess { is_draft, ..guess_for(plan, procedure, join, position >= own) };
            let rule = &plan.schedule.rules[join.rule];
            visit(Problem { rule, driver: join.driver, statistics: &guess }, guess);
        }
    }
}

/// The likeliest statistics for `join`.
pub(super) fn guess_for<'a>(
    plan: &'a Plan,
    procedure: Procedure,
    join: &Join,
    is_maintenance: bool,
) -> Guess<'a> {
    let head =
        plan.catalog.relation(procedure, plan.schedule.rules[join.rule].head.source.relation);
    let is_per_call = is_maintenance
        || procedure != Procedure::Main
        || plan.storage[head].role == Role::Transient;
    let runs = match join.driver {
        Driver::Once if !is_per_call => 1.0,
        Driver::Delta(_) if !is_per_call => 1.0 / guess::DELTA,
        _ => CALLS,
    };
    Guess {
        catalog: &plan.catalog,
        storage: &plan.storage,
        procedure,
        fan_out: FAN_OUTS[0],
        local: guess::LOCAL,
        runs,
        is_draft: false,
    }
}

/// At most `count` orders that are likely to suit the data, the likeliest first.
fn guessed_orders(problem: Problem<'_>, guess: Guess<'_>, count: usize) -> Vec<Order> {
    if count == 0 {
        return Vec::new();
    }
    let mut found = Vec::new();
    let small_call =
        (guess.procedure != Procedure::Main).then_some(Guess { local: SMALL_CALL, ..guess });
    let guesses = small_call.into_iter().chain(FAN_OUTS.map(|fan_out| Guess { fan_out, ..guess }));
    for (turn, statistics) in guesses.take(count).enumerate() {
        let statistics = &statistics;
        let planned = search(Problem { statistics, ..problem }, f64::INFINITY, EFFORT);
        let limit = planned[0].estimate.cost() * HOPELESS;
        let likely = planned.into_iter().filter(|planned| planned.estimate.cost() <= limit);
        found.extend(likely.enumerate().map(|(rank, planned)| (rank, turn, planned.order)));
    }
    found.sort_by_key(|&(rank, turn, _)| (rank, turn));
    let mut orders = distinct(found.into_iter().map(|(.., order)| order).collect());
    orders.truncate(count);
    orders
}

fn distinct(orders: Vec<Order>) -> Vec<Order> {
    let mut distinct: Vec<Order> = Vec::new();
    for order in orders {
        if !distinct.iter().any(|earlier| earlier.is_same_as(&order)) {
            distinct.push(order);
        }
    }
    distinct
}

/// A seed with which tests have random orders compiled for every join. Only a compiler with debug
/// assertions looks at it.
fn stress() -> Option<u64> {
    std::env::var("BACKFIX_STRESS").ok().filter(|_| cfg!(debug_assertions))?.parse().ok()
}
