use super::{Error, Evaluator, Facts, Row};
use crate::check;
use crate::logic::Value;

/// The tuples of `out`, each as its fields with spaces between.
fn run(source: &str) -> Result<Vec<String>, Error> {
    let program = check::from_text("test.dl", &format!("{source}\n.output out")).unwrap();
    let twice = |_, args: &[Value]| vec![args[0].clone(), args[0].clone()];
    let evaluator = Evaluator::new(&program).with_functors(&twice).with_budget(10_000);
    let facts = evaluator.run(&Facts::new())?;
    let (out, _) = program.relations.iter().find(|(_, relation)| relation.is_output()).unwrap();
    let show = |row: &Row| row.iter().map(|v| v.display(&program).to_string()).collect::<Vec<_>>();
    Ok(facts[&out].iter().map(|row| show(row).join(" ")).collect())
}

#[test]
fn negation_sees_a_finished_recursion() {
    let source = ".decl edge, path(x: number, y: number) .decl out(x: number)
        edge(1, 2). edge(2, 3). edge(3, 2).
        path(x, y) :- edge(x, y).
        path(x, z) :- path(x, y), path(y, z).
        out(x) :- !path(x, x), edge(x, _).";
    assert_eq!(run(source).unwrap(), ["1"]);
}

#[test]
fn aggregates_count_solutions_and_not_values() {
    let source = ".decl sale(id: number, price: number) .decl out(limit: number, total: number)
        sale(1, 5). sale(2, 5). sale(3, 8).
        out(limit, total) :- limit = range(0, 12, 5), total = sum p : { sale(_, p), p <= limit }.
        out(99, least) :- least = min p : { sale(_, p), p > 8 }.";
    assert_eq!(run(source).unwrap(), ["0 0", "5 10", "10 18"]);
}

#[test]
fn an_undefined_term_fails_its_literal() {
    let source = ".decl n(x: number) .decl out(x: number, y: number)
        n(0). n(2).
        out(x, 4 / x) :- n(x).
        out(-1, total) :- total = sum 6 / x : n(x).";
    assert_eq!(run(source).unwrap(), ["-1 3", "2 2"]);
}

#[test]
fn records_are_built_and_taken_apart() {
    let source = ".type List = [head: symbol, tail: List] .decl out(list: List)
        out([\"a\", [\"b\", nil]]).
        out(tail) :- out([_, tail]).";
    assert_eq!(run(source).unwrap(), ["nil", r#"["a", ["b", nil]]"#, r#"["b", nil]"#]);
}

#[test]
fn an_equivalence_is_closed_while_it_grows() {
    let source = ".decl same(a: number, b: number) eqrel .decl out(b: number)
        same(1, 2). same(8, 9).
        same(b, b + 1) :- same(1, b), b < 3.
        out(b) :- same(3, b).";
    assert_eq!(run(source).unwrap(), ["1", "2", "3"]);
}

#[test]
fn subsumption_ends_a_recursion_around_a_cycle() {
    let source = ".decl edge(x: number, y: number, w: number) .decl out(x: number, d: number)
        edge(0, 1, 9). edge(0, 2, 1). edge(2, 1, 1). edge(1, 0, 1).
        out(0, 0).
        out(y, d + w) :- out(x, d), edge(x, y, w).
        out(x, far) <= out(x, near) :- near <= far.";
    assert_eq!(run(source).unwrap(), ["0 0", "1 2", "2 1"]);
}

#[test]
fn a_choice_is_made_once() {
    let source = ".decl out(key: number, value: number) choice-domain key
        out(1, 5).
        out(key, value + 1) :- out(_, value), key = range(1, 3).";
    assert_eq!(run(source).unwrap(), ["1 5", "2 6"]);
}

#[test]
fn a_recursion_without_end_stops_at_its_size_limit_or_at_the_budget() {
    let source = ".decl out(n: number) out(0). out(n + 1) :- out(n).";
    assert_eq!(run(source), Err(Error::OutOfSteps));
    assert_eq!(run(&format!("{source} .limitsize out(n = 3)")).unwrap(), ["0", "1", "2"]);
}

#[test]
fn a_functor_that_repeats_a_value_gives_one_solution() {
    let source = ".functor twice(x: number): many number .decl out(n: number)
        out(n) :- n = sum x : { x = @twice(7) }.";
    assert_eq!(run(source).unwrap(), ["7"]);
}
