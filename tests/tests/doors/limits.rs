//! Limits and reports of runs and queries.

use std::sync::mpsc;
use std::time::Instant;

use backfix::{CancelToken, Error, Limit, Options, datalog};

datalog! {
    struct Counting;
    .decl end, counted(n: number)
    .input end
    .output counted
    counted(0).
    counted(n + 1) :- counted(n), end(last), n < last.

    .decl between(low: number, high: number, n: number)
    between(low, high, low) :- low <= high.
    between(low, high, n + 1) :- between(low, high, n), n < high.
    .query span(low, high) -> (n) :- between(low, high, n).
}

/// Options that stop endless work, each with the reason that it gives.
fn limits() -> [(Options, Limit); 3] {
    let token = CancelToken::new();
    token.cancel();
    [
        (Options::new().deadline(Instant::now()), Limit::Deadline),
        (Options::new().tuple_limit(100), Limit::Tuples(100)),
        (Options::new().cancel_token(&token), Limit::Cancelled),
    ]
}

#[test]
fn a_stopped_run_leaves_the_program_usable() -> Result<(), Error> {
    let mut counting = Counting::new();
    for (options, reason) in limits() {
        counting.insert_end(i32::MAX);
        assert!(matches!(counting.run_with(&options), Err(Error::Stopped(it)) if it == reason));
        assert!(counting.results().is_none());
        counting.remove_end(i32::MAX);
        counting.insert_end(9);
        assert_eq!(counting.run()?.counted().len(), 10);
    }
    Ok(())
}

#[test]
fn a_stopped_query_leaves_the_results_usable() -> Result<(), Error> {
    let mut counting = Counting::new();
    let results = counting.run()?;
    for (options, reason) in limits() {
        let stopped = results.with_options(&options).span(0, i32::MAX);
        assert!(matches!(stopped, Err(Error::Stopped(it)) if it == reason));
        assert_eq!(results.span(3, 7)?.len(), 5);
    }
    Ok(())
}

#[test]
fn stopped_work_hands_over_its_profile() -> Result<(), Error> {
    let (sender, profiles) = mpsc::channel();
    let options = Options::new().tuple_limit(100).profile(true);
    let options = options.on_stop(move |profile| sender.send(profile.to_string()).unwrap());
    let mut counting = Counting::new();
    assert!(counting.run_with(&options)?.with_options(&options).span(0, i32::MAX).is_err());
    counting.insert_end(i32::MAX);
    assert!(counting.run_with(&options).is_err());

    let profiles = Vec::from_iter(profiles.try_iter());
    assert_eq!(profiles.len(), 2);
    for (profile, rule) in profiles.iter().zip(["between(low, high, n + 1)", "counted(n + 1)"]) {
        let line = include_str!("limits.rs").lines().position(|it| it.contains(rule)).unwrap() + 1;
        assert!(profile.contains(&format!(" the rule at {}:{line} for ", file!())), "{profile}");
    }
    Ok(())
}

#[test]
fn a_profile_names_the_line_of_each_rule() -> Result<(), Error> {
    let mut counting = Counting::new();
    assert!(counting.run()?.profile().is_none());
    counting.insert_end(9);
    let results = counting.run_with(&Options::new().profile(true))?;
    let rule = results.profile().unwrap().rules.iter().max_by_key(|rule| rule.tuples).unwrap();
    let source = include_str!("limits.rs").lines().nth(rule.place.line as usize - 1).unwrap();
    assert!(source.trim().starts_with("counted(n + 1)"), "{source}");
    assert_eq!((rule.relation, rule.place.file, rule.tuples), ("counted", file!(), 9));
    Ok(())
}
