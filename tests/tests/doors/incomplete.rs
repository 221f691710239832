//! Unknown tuples and explanations, through the generated API.

use std::time::Duration;

use backfix::{Error, Limit, Options, Reason, Truth};

use crate::sorted;

backfix::datalog! {
    struct Game;
    .pragma "semantics" "well-founded"
    .pragma "transactions"
    .decl step(from: symbol, to: symbol)
    .decl wins(position: symbol)
    .input step, wins
    .output wins
    wins(x) :- step(x, y), !wins(y).
    .query winning(x) :- wins(x).
    .query good(from) -> (to) :- step(from, to), !wins(to).
    .why step
}

#[test]
fn well_founded_results_follow_the_facts() -> Result<(), Error> {
    let mut game = Game::new();
    game.extend_step([("a", "b"), ("b", "a"), ("b", "c"), ("c", "d"), ("e", "a"), ("e", "d")]);
    let results = game.run()?;
    assert_eq!(sorted(results.wins().certain), ["c", "e"]);
    assert_eq!(sorted(results.wins().unknown), ["a", "b"]);
    assert_eq!(
        ["a", "c", "x"].map(|it| results.wins().truth(it)),
        [Truth::Unknown, Truth::True, Truth::False]
    );
    assert_eq!(results.winning("b")?, Truth::Unknown);
    let good = results.good("e")?;
    assert_eq!([sorted(&good.certain), sorted(&good.unknown)], [["d"], ["a"]]);

    let mut transaction = game.transaction();
    transaction.insert_wins("a");
    let changes = transaction.commit()?;
    assert_eq!(sorted(changes.wins_unknown().removed), ["a", "b"]);
    assert_eq!(changes.results().winning("b")?, Truth::False);
    Ok(())
}

#[test]
fn an_explanation_is_a_tree_of_steps() -> Result<(), Error> {
    let mut game = Game::new();
    game.insert_step("a", "b");
    let results = game.run()?;
    let [present, absent] = [results.why_step("a", "b")?, results.why_step("b", "new")?];
    assert!(present.holds() && !absent.holds());
    assert_eq!(present.steps()[0].reason, Reason::Input);
    assert_eq!(
        absent.to_string(),
        "step(\"b\", \"new\")  does not hold\n  it is not an input fact\n"
    );
    Ok(())
}

backfix::datalog! {
    struct Seating;
    .decl guest(n: number)
    .decl rival(a: number, b: number)
    .input guest, rival
    .decl sits(guest: number, table: number)
    sits(g, 1); sits(g, 2) :- guest(g).
    .constraint apart: rival(a, b), sits(a, t), sits(b, t) -> false.
    .query seats() -> (guest, table) :- sits(guest, table).
    .query is_used(table) :- sits(_, table).
}

#[test]
fn reasoning_by_cases_reports_answers_limits_and_conflicts() -> Result<(), Error> {
    let mut seating = Seating::new();
    seating.extend_guest([1, 2]);
    assert_eq!(seating.run()?.is_used(1)?, Truth::Unknown);

    seating.insert_rival(1, 2);
    let results = seating.run()?;
    assert_eq!([results.is_used(1)?, results.is_used(3)?], [Truth::True, Truth::False]);
    let seats = results.seats()?;
    assert!(seats.definite().is_empty());
    let expected = [[(1, 1), (1, 2)], [(1, 1), (2, 1)], [(1, 2), (2, 2)], [(2, 1), (2, 2)]];
    assert_eq!(Vec::from_iter(seats.indefinite()), expected);
    let stopped = |options| match results.with_options(&options).seats() {
        Err(Error::Stopped(limit)) => Some(limit),
        _ => None,
    };
    assert_eq!(stopped(Options::new().answer_limit(3)), Some(Limit::Answers(3)));
    assert_eq!(stopped(Options::new().timeout(Duration::ZERO)), Some(Limit::Deadline));

    seating.insert_guest(3);
    seating.extend_rival([(2, 3), (3, 1)]);
    assert!(matches!(seating.run(), Err(Error::Violated(it)) if it.constraint == "apart"));
    Ok(())
}
