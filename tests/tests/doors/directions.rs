//! A query takes the direction that suits its data, call by call.

use std::collections::BTreeSet;

use backfix::{Error, Limit, Options};
use fastrand::Rng;

backfix::datalog! {
    struct Roads;

    .decl road(kind: u8, from: u32, to: u32)
    .decl closed(town: u32)
    .input road, closed

    .decl route(kind: u8, from: u32, to: u32)
    route(k, a, b) :- road(k, a, b), !closed(b).
    route(k, a, c) :- route(k, a, b), road(k, b, c), !closed(c).

    .query leads(k, a, b) :- route(k, a, b).
    .query reached(k, a) -> (b) :- route(k, a, b).
    .query numbered(k) -> (n) :- road(k, _, _), n = autoinc().
}

/// Far fewer tuples than a search along a chain derives.
const FEW: usize = 10_000;
const CHAIN: u32 = 4 * FEW as u32;

/// A long chain leads away from 0 and another to 1, and short ones lead the other way.
fn chains() -> Roads {
    let mut roads = Roads::new();
    roads.extend_road(
        (1..CHAIN).flat_map(|it| [(0, 2 * it - 2, 2 * it), (0, 2 * it + 1, 2 * it - 1)]),
    );
    roads.extend_road([(0, 0, 3 * CHAIN), (0, 4 * CHAIN, 1)]);
    roads
}

#[test]
fn a_search_starts_from_the_cheaper_end() -> Result<(), Error> {
    let mut roads = chains();
    let options = Options::new().tuple_limit(FEW);
    let results = roads.run()?.with_options(&options);
    assert!(matches!(results.reached(0, 0), Err(Error::Stopped(Limit::Tuples(FEW)))));
    // Each direction leads for a while, and then meets the call that it is worst at.
    for calls in [1, 3, 8, 1] {
        for _ in 0..calls {
            assert!(results.leads(0, 0, 3 * CHAIN)?);
            assert!(!results.leads(0, 0, 4 * CHAIN)?);
        }
        assert!(results.leads(0, 4 * CHAIN, 1)?);
        assert!(!results.leads(0, 3 * CHAIN, 1)?);
    }
    assert!(matches!(results.leads(0, 0, 1), Err(Error::Stopped(Limit::Tuples(FEW)))));
    Ok(())
}

#[test]
fn calls_that_share_their_memory_agree_with_a_plain_search() -> Result<(), Error> {
    let mut rng = Rng::with_seed(1);
    let mut roads = Roads::new();
    // The kinds have small parts, long narrow ones, and one whose levels are wide.
    for (kind, count) in [(0, 1_000), (1, 2_200), (2, 5_000)] {
        roads.extend_road((0..count).map(|_| (kind, rng.u32(..2_000), rng.u32(..2_000))));
    }
    roads.extend_closed((0..2_000).step_by(50));
    let all = BTreeSet::from_iter(roads.road().iter());
    let results = roads.run()?;
    for turn in 0..60 {
        let (kind, from, to) = (turn % 3, rng.u32(..2_000), rng.u32(..2_000));
        let mut reached = BTreeSet::new();
        let mut waiting = vec![from];
        while let Some(town) = waiting.pop() {
            let next = all.range((kind, town, 0)..(kind, town + 1, 0)).map(|road| road.2);
            waiting.extend(next.filter(|&town| town % 50 != 0 && reached.insert(town)));
        }
        assert_eq!(BTreeSet::from_iter(&results.reached(kind, from)?), reached);
        assert_eq!(results.leads(kind, from, to)?, reached.contains(&to));
    }
    Ok(())
}

#[test]
fn each_call_counts_from_zero() -> Result<(), Error> {
    let mut roads = Roads::new();
    roads.insert_road(0, 1, 2);
    let results = roads.run()?;
    for _ in 0..2 {
        assert!(results.numbered(0)?.iter().eq([0]));
    }
    Ok(())
}
