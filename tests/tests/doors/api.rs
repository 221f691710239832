//! The generated structs.

use std::thread;

use backfix::{Error, datalog};
use backfix_tests::cli::Folder;

use crate::sorted;

datalog! {
    struct Routes;
    .include "rules/routes.dl"
}

datalog! {
    /// The same rules again, found from the crate's root.
    pub(crate) struct Twin;
    .include "tests/doors/rules/routes.dl"
}

fn line() -> Routes {
    let mut routes = Routes::new();
    routes.extend_road([("a", "b"), ("b", "c"), ("c", "d")]);
    routes
}

#[test]
fn programs_and_results_can_be_shared_between_threads() -> Result<(), Error> {
    fn shareable<T: Send + Sync>(value: T) -> T {
        value
    }
    let mut routes = shareable(line());
    let results = shareable(routes.run()?);
    let counts = thread::scope(|scope| {
        let ask = |town| scope.spawn(move || shareable(results.reachable(town).unwrap()).len());
        ["a", "b", "c", "d", "nowhere"].map(ask).map(|thread| thread.join().unwrap())
    });
    assert_eq!(counts, [3, 2, 1, 0, 0]);
    Ok(())
}

#[test]
fn insert_and_remove_tell_whether_they_changed_anything() {
    let mut routes = line();
    assert!(!routes.insert_road("a", "b"));
    assert!(routes.insert_road("d", "e"));
    assert!(routes.remove_road("a", "b"));
    assert!(!routes.remove_road("a", "b") && !routes.remove_road("x", "y"));
    assert_eq!(sorted(routes.road()), [("b", "c"), ("c", "d"), ("d", "e")]);
    routes.clear_road();
    assert!(routes.road().is_empty());
}

#[test]
fn answers_follow_the_facts() -> Result<(), Error> {
    let mut routes = line();
    assert_eq!(sorted(&routes.run()?.reachable("a")?), ["b", "c", "d"]);
    routes.insert_closed("c");
    assert_eq!(sorted(&routes.run()?.reachable("a")?), ["b"]);
    routes.insert_road("b", "d");
    assert!(routes.run()?.connected("a", "d")?);
    routes.remove_road("a", "b");
    assert_eq!(sorted(routes.run()?.route()), [("b", "d"), ("c", "d")]);
    routes.clear_closed();
    assert!(routes.run()?.route().contains(("b", "c")));
    Ok(())
}

#[test]
fn results_are_withheld_once_a_fact_has_changed() -> Result<(), Error> {
    let mut routes = line();
    assert!(routes.results().is_none());
    routes.run()?;
    routes.insert_road("a", "b");
    assert_eq!(routes.results().map(|results| results.route().len()), Some(6));
    routes.insert_road("d", "a");
    assert!(routes.results().is_none());
    Ok(())
}

#[test]
fn clones_and_other_programs_have_their_own_facts() -> Result<(), Error> {
    let (mut routes, mut twin) = (line(), Twin::default());
    let mut clone = routes.clone();
    clone.insert_road("d", "a");
    twin.insert_road("x", "y");
    assert_eq!(routes.run()?.route().len(), 6);
    assert_eq!(clone.run()?.route().len(), 16);
    assert_eq!(sorted(twin.run()?.route()), [("x", "y")]);
    Ok(())
}

#[test]
fn facts_come_from_files_and_outputs_go_to_files() -> Result<(), Error> {
    let folder = Folder::with(&[("road.facts", "a\tb\nb\tc\n"), ("closed.facts", "")]);
    let mut routes = Routes::new();
    routes.load_facts(folder.path())?;
    routes.run()?.write_outputs(folder.path())?;
    assert_eq!(folder.read("route.csv"), "a\tb\na\tc\nb\tc\n");
    Ok(())
}

#[test]
fn a_bad_file_adds_no_facts() {
    let folder = Folder::with(&[("road.facts", "a\tb\n"), ("closed.facts", "a\nb\tc\n")]);
    let mut routes = Routes::new();
    let error = routes.load_facts(folder.path()).unwrap_err().to_string();
    assert!(error.contains("closed.facts:2"), "{error}");
    assert!(routes.road().is_empty() && routes.closed().is_empty());
}

#[test]
fn keywords_and_clashing_names_are_usable() -> Result<(), Error> {
    datalog! {
        struct Awkward;
        .decl type(fn: number, self: number)
        .decl run, new(?x: number)
        .decl VarPointsTo, var_points_to, crate(Self: number)
        .input type, run, new
        .output VarPointsTo, var_points_to, crate
        VarPointsTo(?x) :- run(?x).
        var_points_to(None) :- new(None).
        crate(r#loop) :- type(loop, _).
        .query gen(ref) -> (super) :- type(ref, super).
    }
    let mut awkward = Awkward::new();
    awkward.insert_type(1, 2);
    awkward.insert_run_(3);
    awkward.insert_new_(4);
    assert_eq!(awkward.r#type().len(), 1);
    let results = awkward.run()?;
    let outputs = [results.crate_(), results.var_points_to(), results.var_points_to_()];
    assert_eq!(outputs.map(sorted), [[1], [3], [4]]);
    assert!(results.r#gen(1)?.contains(2));
    Ok(())
}

#[test]
fn a_relation_may_have_no_columns() -> Result<(), Error> {
    datalog! {
        struct Alarm;
        .decl armed, quiet()
        .input armed
        .output quiet
        quiet() :- !armed().
        .query ringing() :- armed().
    }
    let mut alarm = Alarm::new();
    assert!(alarm.run()?.quiet().contains(()));
    assert!(alarm.insert_armed() && !alarm.insert_armed());
    let results = alarm.run()?;
    assert!(results.quiet().is_empty() && results.ringing()?);
    assert!(alarm.remove_armed());
    assert!(!alarm.run()?.ringing()?);
    Ok(())
}

#[test]
fn a_relation_may_have_forty_columns() -> Result<(), Error> {
    macro_rules! wide {
        ($($column:ident)*) => {
            datalog! {
                struct Wide;
                .decl given, copy(first: number, $($column: number),*)
                .input given
                .output copy
                copy(first + 1, $($column),*) :- given(first, $($column),*).
                .query rest(first) -> ($($column),*) :- given(first, $($column),*).
            }
            let (mut wide, mut counter) = (Wide::new(), 1..);
            $(let $column = counter.next().unwrap();)*
            wide.insert_given(0, $($column),*);
            let results = wide.run()?;
            let (front, back) = results.copy().iter().next().unwrap();
            assert_eq!((front.0, front.23, back.0, back.15), (1, 23, 24, 39));
            assert_eq!(results.rest(0)?.iter().map(|(_, back)| back.14).sum::<i32>(), 39);
        };
    }
    wide!(a b c d e f g h i j k l m n o p q r s t u v w x y z aa ab ac ad ae af ag ah ai aj ak al am);
    Ok(())
}
