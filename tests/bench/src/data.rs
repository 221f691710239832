//! Seeded facts. At a `scale` of 10, input and output are ten times what they are at 1, except in
//! the workloads whose output is quadratic.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use fastrand::Rng;

/// Writes the fact file of `relation`.
pub fn write<const N: usize>(
    folder: &Path,
    relation: &str,
    rows: impl IntoIterator<Item = [i32; N]>,
) {
    let mut file = BufWriter::new(File::create(folder.join(format!("{relation}.facts"))).unwrap());
    rows.into_iter().for_each(|row| {
        writeln!(file, "{}", row.map(|field| field.to_string()).join("\t")).unwrap()
    });
    file.flush().unwrap();
}

/// `edges` random edges among `nodes`. With a `skew` above 1, low nodes are hubs.
pub fn graph(rng: &mut Rng, nodes: i32, edges: i32, skew: f64) -> Vec<[i32; 2]> {
    let mut node = || (f64::from(nodes) * rng.f64().powf(skew)) as i32;
    let mut edges: Vec<_> = (0..edges).map(|_| [node(), node()]).collect();
    edges.sort_unstable();
    edges.dedup();
    rng.shuffle(&mut edges);
    edges
}

/// Spreads small numbers over all of `i32`, one to one, as database keys are. Zero stays zero.
pub fn scattered(node: i32) -> i32 {
    node.wrapping_mul(0x2545_f491)
}

/// A graph with hubs, whose nodes are numbered from zero.
pub fn large_graph(nodes: i32) -> Vec<[i32; 2]> {
    graph(&mut Rng::with_seed(1), nodes, nodes / 3 * 16, 2.0)
}

pub fn closure(folder: &Path, scale: i32) {
    write(folder, "edge", graph(&mut Rng::with_seed(2), 3_000 * scale, 6_000 * scale, 1.0));
}

pub fn same_generation(folder: &Path, scale: i32) {
    write(folder, "edge", graph(&mut Rng::with_seed(3), 2_500 * scale, 4_500 * scale, 1.0));
}

pub fn reach(folder: &Path, scale: i32) {
    write(folder, "edge", large_graph(300_000 * scale).into_iter().map(|edge| edge.map(scattered)));
    write(folder, "source", [[0]]);
}

pub fn triangles(folder: &Path, scale: i32) {
    write(folder, "edge", graph(&mut Rng::with_seed(4), 60_000 * scale, 300_000 * scale, 3.5));
}

/// Procedures of a few thousand statements, with short jumps.
pub fn null_flow(folder: &Path, scale: i32) {
    let (mut rng, mut flow, mut sources, mut start) =
        (Rng::with_seed(5), Vec::new(), Vec::new(), 0);
    for _ in 0..100 * scale {
        let end = start + rng.i32(100..4_000);
        for point in start..end {
            flow.push([point, point + 1]);
            flow.extend(
                (rng.u8(..10) == 0).then(|| [point, (point + rng.i32(-6..9)).clamp(start, end)]),
            );
            sources.extend((rng.u8(..80) == 0).then_some([point, point]));
        }
        start = end + 1;
    }
    write(folder, "flow", flow);
    write(folder, "null_source", sources);
}

/// Small procedures with local assignments, joined by a few calls.
pub fn alias(folder: &Path, scale: i32) {
    const LOCALS: i32 = 40;
    let (mut rng, procedures) = (Rng::with_seed(6), 200 * scale);
    let (mut assign, mut deref) = (Vec::new(), Vec::new());
    for base in (0..procedures).map(|procedure| procedure * LOCALS) {
        let local = |edge: [i32; 2]| edge.map(|variable| base + variable);
        assign.extend(graph(&mut rng, LOCALS, 26, 1.0).into_iter().map(local));
        deref.extend(graph(&mut rng, LOCALS, 9, 1.0).into_iter().map(local));
        assign
            .extend([(); 2].map(|()| [base + rng.i32(0..LOCALS), rng.i32(0..procedures * LOCALS)]));
    }
    write(folder, "assign", assign);
    write(folder, "deref", deref);
}

/// Bursts of typing at random places, by two authors, with some stretches erased.
pub fn text_crdt(folder: &Path, scale: i32) {
    let (mut rng, mut typed, mut erased) = (Rng::with_seed(7), Vec::<[i32; 4]>::new(), Vec::new());
    while typed.len() < 180_000 * scale as usize {
        let mut parent = rng.choice(&typed).map_or([0, 0], |&[clock, site, ..]| [clock, site]);
        let (site, is_erased) = (rng.i32(0..2), rng.u8(..5) < 2);
        for _ in 0..rng.u8(1..100) {
            let character = [typed.len() as i32 + 1, site];
            typed.push([character[0], site, parent[0], parent[1]]);
            erased.extend(is_erased.then_some(character));
            parent = character;
        }
    }
    write(folder, "typed", typed);
    write(folder, "erased", erased);
}
