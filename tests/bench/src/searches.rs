//! A bound closure against a search written by hand.

use backfix::{Answers, Error};

use crate::data::{large_graph, scattered};
use crate::measure::median_of;

backfix::datalog! { struct Searches; .include "programs/searches.dl" }

const NODES: i32 = 1_500_000;
/// The first node of a chain of ten edges that touches no other.
const CHAIN: i32 = -100;

type Query = for<'a> fn(&SearchesResults<'a>, i32) -> Result<Answers<'a, i32>, Error>;

pub fn run() {
    let edges = large_graph(NODES);
    let (mut large, mut small) = (loaded(&edges), loaded(&large_graph(NODES / 10)));
    let (large, small) = (large.run().unwrap(), small.run().unwrap());
    let forwards = Adjacency::new(edges.iter().copied());
    let backwards = Adjacency::new(edges.iter().map(|&[from, to]| [to, from]));
    let forms: [(&str, Query, &Adjacency, i32); 4] = [
        ("left-linear, from a node", |results, node| results.left_from(node), &forwards, CHAIN),
        ("right-linear, from a node", |results, node| results.right_from(node), &forwards, CHAIN),
        ("left-linear, to a node", |results, node| results.left_to(node), &backwards, CHAIN + 10),
        ("right-linear, to a node", |results, node| results.right_to(node), &backwards, CHAIN + 10),
    ];
    println!(
        "| Closure | Query | By hand | Ratio | Ten answers | on a tenth of the graph |\n|---|--:|--:|--:|--:|--:|"
    );
    for (form, query, adjacency, chain_end) in forms {
        assert_eq!(query(&large, 0).unwrap().len(), adjacency.search(0));
        assert_eq!(query(&large, scattered(chain_end)).unwrap().len(), 10);
        let (ours, by_hand) =
            (median_of(5, || query(&large, 0)), median_of(5, || adjacency.search(0)));
        let [on_large, on_small] = [large, small]
            .map(|results| 1e6 * median_of(5001, || query(&results, scattered(chain_end))));
        println!(
            "| {form} | {ours:.3} s | {by_hand:.3} s | {:.2} | {on_large:.1} µs | {on_small:.1} µs |",
            ours / by_hand
        );
    }
}

fn loaded(edges: &[[i32; 2]]) -> Searches {
    let (mut searches, chain) = (Searches::new(), (CHAIN..CHAIN + 10).map(|node| [node, node + 1]));
    searches.extend_edge(edges.iter().copied().chain(chain).map(|edge| edge.map(scattered).into()));
    searches
}

/// Each node's neighbours, side by side.
struct Adjacency {
    starts: Vec<u32>,
    targets: Vec<u32>,
}

impl Adjacency {
    fn new(edges: impl Iterator<Item = [i32; 2]>) -> Self {
        let mut edges = Vec::from_iter(edges);
        edges.sort_unstable();
        let starts = (0..=NODES)
            .map(|node| edges.partition_point(|&[from, _]| from < node) as u32)
            .collect();
        Self { starts, targets: edges.iter().map(|&[_, to]| to as u32).collect() }
    }

    /// How many nodes one or more edges lead to from `source`.
    fn search(&self, source: u32) -> usize {
        let (mut seen, mut queue, mut next) = (vec![false; NODES as usize], vec![source], 0);
        while let Some(&node) = queue.get(next) {
            let neighbours =
                self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize;
            for &target in &self.targets[neighbours] {
                if !std::mem::replace(&mut seen[target as usize], true) {
                    queue.push(target);
                }
            }
            next += 1;
        }
        queue.len() - 1
    }
}
