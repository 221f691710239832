//! Queries, runs and commits from inside rayon's tasks.

use std::sync::Mutex;

use backfix::Options;
use rayon::ThreadPoolBuilder;

backfix::datalog! {
    struct Graph;
    .pragma "transactions"
    .decl edge, two(a: number, b: number)
    .input edge
    .output two
    .functor is_on(thread: number, any: number): bool
    two(a, c) :- edge(a, b), edge(b, c).
    .query next(a) -> (b) :- edge(a, b).
    .query far(thread: number) -> (a, c) :- edge(a, b), edge(b, c), @is_on(thread, a + c).
}

const NODES: i32 = 10_000;

fn this_thread() -> i32 {
    rayon::current_thread_index().map_or(-1, |index| index as i32)
}

fn is_on(thread: i32, _: i32) -> bool {
    thread == this_thread()
}

fn ring() -> Graph {
    let mut graph = Graph::new();
    graph.extend_edge((0..NODES).map(|a| (a, (a + 1) % NODES)));
    graph
}

/// Runs `task` for each number below `count`, all queued in a pool at once.
fn in_a_pool(count: i32, task: impl Fn(i32) + Sync) {
    let pool = ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let task = &task;
    pool.scope(|scope| (0..count).for_each(|number| scope.spawn(move |_| task(number))));
}

#[test]
fn queries_neither_nest_nor_leave_their_thread() {
    let mut graph = ring();
    let results = graph.run().unwrap();
    for options in [Options::new(), Options::new().threads(1), Options::new().threads(3)] {
        let found = Mutex::new(0);
        let ask = |a| results.with_options(&options).next(a).unwrap().len();
        in_a_pool(2000, |a| {
            let mut found = found.lock().unwrap();
            *found += ask(a);
        });
        assert_eq!(found.into_inner().unwrap(), 2000);
    }
    for options in [Options::new(), Options::new().threads(1)] {
        let ask = || results.with_options(&options).far(this_thread()).unwrap().len();
        in_a_pool(1, |_| assert_eq!(ask(), NODES as usize));
    }
}

#[test]
fn tasks_run_and_commit_under_one_lock() {
    let graph = Mutex::new(ring());
    in_a_pool(12, |number| {
        let mut graph = graph.lock().unwrap();
        let source = NODES + number;
        if number % 2 == 0 {
            graph.insert_edge(source, 0);
            assert!(graph.run().unwrap().two().contains((source, 1)));
        } else {
            let mut transaction = graph.transaction();
            transaction.insert_edge(source, 0);
            transaction.commit().unwrap();
        }
    });
    assert_eq!(graph.into_inner().unwrap().run().unwrap().two().len(), NODES as usize + 12);
}
