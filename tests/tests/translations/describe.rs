//! Descriptions say what their queries do, and say it briefly.

use backfix_compiler::__private::check::from_text;
use backfix_compiler::__private::ids::Id;
use backfix_compiler::__private::ir::QueryId;
use backfix_compiler::__private::reference::{Error, Evaluator, Facts};
use backfix_compiler::Program;
use backfix_tests::random::{Sample, Size, seeds};

const INPUTS: &str = "
    .decl a, b(x: number)
    .decl e, f(x: number, y: number)
    .input a, b, e, f
    .decl p, r(x: number)
    .decl s, t(x: number, y: number)
";

fn description(source: &str, query: &str, known: &[&str]) -> String {
    let text = Program::parse("test.dl", source).unwrap().describe(query, known).unwrap();
    from_text("description.dl", &text).unwrap_or_else(|error| panic!("{error}\n{text}\n{source}"));
    text
}

/// The rules and answers in the description of `q`.
fn statements(source: &str, known: &[&str]) -> Vec<String> {
    let text = description(source, "q", known);
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('.'));
    lines.map(|line| line.trim().trim_end_matches([';', '.']).to_owned()).collect()
}

fn answers(rules: &str) -> Vec<String> {
    statements(&format!("{INPUTS}{rules}"), &[])
}

#[test]
fn comparisons_of_constants_are_decided() {
    let rules = "s(x, 50) :- a(x). s(x, 100) :- b(x). s(x, 100 + 50) :- e(x, y), y < 4 * 5.
        .query q() -> (x) :- s(x, n), n >= 100.";
    assert_eq!(answers(rules), ["b(x)", "e(x, y), y < 20"]);
}

#[test]
fn subsumed_answers_are_dropped() {
    let rules = "p(x) :- e(x, y), y > 9, !f(y, 1). p(x) :- e(x, z), z > 5. p(x) :- a(x), e(x, 7).
        p(x) :- a(x), !f(x, _). p(x) :- a(x), !f(x, 1).
        .query q() -> (x) :- p(x).";
    assert_eq!(answers(rules), ["e(x, z), z > 5", "a(x), !f(x, 1)"]);
}

#[test]
fn inconsistent_answers_are_dropped() {
    let rules = "p(x) :- a(x), x > 5. p(x) :- e(x, 1). p(x) :- b(x).
        .query q() -> (x) :- p(x), x < 3, !e(x, _).";
    assert_eq!(answers(rules), ["b(x), x < 3, !e(x, _)"]);
}

#[test]
fn answers_that_contradict_the_constraints_are_dropped() {
    let rules = ".constraint apart: a(x), b(x) -> false. .constraint rising: e(x, y) -> x < y.
        p(x) :- b(x). p(x) :- e(x, y), e(y, x). p(x) :- f(x, _).
        .query q() -> (x) :- a(x), p(x).";
    assert_eq!(answers(rules), ["a(x), f(x, _)"]);
}

#[test]
fn a_query_without_answers_says_so() {
    let rules = "p(1). .query q() -> (x) :- p(x), x > 1.";
    assert_eq!(answers(rules), ["// No valid data gives this query an answer"]);
}

#[test]
fn recursion_stays_with_what_all_its_calls_share() {
    let rules = "s(x, y) :- e(x, y). s(x, z) :- s(x, y), t(y, z). t(x, y) :- f(y, x).";
    assert_eq!(
        answers(&format!("{rules} .query q() -> (y) :- s(7, y).")),
        ["s(7, y) :- e(7, y)", "s(7, z) :- s(7, y), f(z, y)", "s(7, y)"]
    );
    let general = answers(&format!("{rules} .query q() -> (y) :- s(7, y), s(8, y)."));
    assert_eq!(general[0], "s(x, y) :- e(x, y)");
}

#[test]
fn a_known_relation_becomes_an_input() {
    let source = format!("{INPUTS} r(x) :- a(x). p(x) :- r(x), b(x). .query q(x) :- p(x).");
    assert_eq!(statements(&source, &["r"]), ["r(x), b(x)"]);
    assert!(description(&source, "q", &["r"]).contains(".input r\n"));
}

#[test]
fn an_input_with_rules_gives_an_answer_for_its_stored_tuples() {
    assert_eq!(answers("a(x) :- e(x, _). .query q() -> (x) :- a(x)."), ["a(x)", "e(x, _)"]);
}

#[test]
fn negated_relations_are_expanded_in_place() {
    let source = "
        .decl drinker(x: symbol)
        .decl frequents, serves, likes, suits(x: symbol, y: symbol)
        .input drinker, frequents, serves, likes
        .decl very_happy, unhappy(x: symbol)
        suits(x, pub) :- serves(pub, beer), likes(x, beer).
        very_happy(x) :- drinker(x), forall pub: (frequents(x, pub) -> suits(x, pub)).
        unhappy(x) :- drinker(x), !exists pub: (frequents(x, pub), suits(x, pub)).
        .query q() -> (x) :- drinker(x), !unhappy(x), !very_happy(x).";
    assert_eq!(
        statements(source, &[]),
        ["drinker(x), frequents(x, pub), serves(pub, beer), likes(x, beer), frequents(x, pub_2), \
          !exists beer_2: (serves(pub_2, beer_2), likes(x, beer_2))"]
    );
}

#[test]
fn a_count_keeps_a_relation_that_hides_variables() {
    let rules = "p(x) :- e(x, _). .query q() -> (n) :- n = count : p(_).";
    assert_eq!(answers(rules), ["p(x) :- e(x, _)", "n = count : { p(_) }"]);
}

#[test]
fn a_definition_is_kept_where_unfolding_would_explode() {
    let mut source = format!("{INPUTS} .decl p0(x: number) p0(x) :- a(x).");
    for level in 1..=14 {
        let below = level - 1;
        source += &format!(
            "\n.decl p{level}(x: number)
             p{level}(x) :- e(x, y), p{below}(y). p{level}(x) :- f(x, y), p{below}(y)."
        );
    }
    let text = description(&format!("{source} .query q(x) :- p14(x)."), "q", &[]);
    assert!(text.contains(".decl p8(") && text.lines().count() < 200, "{text}");
}

#[test]
fn a_refuted_claim_does_not_keep_a_query_from_being_described() {
    let source = ".decl e(x: number) .input e .prove none: e(_) -> false. .query q(x) :- e(x).";
    assert!(description(source, "q", &[]).ends_with(":-\n    e(x).\n"));
}

#[test]
fn the_parts_of_a_rule_with_many_disjunctions_say_what_they_are() {
    let choices = Vec::from_iter((0..8).map(|n| format!("(e(x, {n}); f(x, {n}))"))).join(", ");
    let source = format!(".decl e, f(x: number, n: number) .input e, f .query q(x) :- {choices}.");
    let text = description(&source, "q", &[]);
    let parts = text.matches("\n.decl q_part").count();
    assert!(parts > 0 && parts == text.matches("/// A part of a rule").count(), "{text}");
}

#[test]
fn a_misspelt_name_gets_a_suggestion() {
    let source = ".decl edge(x: number) .input edge .query nodes() -> (x) :- edge(x).";
    let program = Program::parse("test.dl", source).unwrap();
    let error = |query, known| program.describe(query, known).unwrap_err().to_string();
    assert!(error("node", &[]).contains("did you mean `nodes`?"));
    assert!(error("nodes", &["edges"]).contains("did you mean `edge`?"));
}

#[test]
fn descriptions_of_random_programs_give_the_answers_of_their_queries() {
    let (seeds, mut skipped) = (seeds(24), 0);
    for seed in seeds.clone() {
        let sample = Sample::new(seed, "", if seed % 2 == 0 { Size::Full } else { Size::Tiny });
        let relations = &sample.program.relations;
        let mut rng = fastrand::Rng::with_seed(seed);
        for (id, query) in sample.program.queries.iter() {
            let outputs = relations.values().filter(|it| it.is_output() && rng.u8(..8) == 0);
            let known: Vec<_> = outputs.map(|relation| relation.name.as_str()).collect();
            let text = description(&sample.source, &query.name, &known);
            let described = from_text("description.dl", &text).unwrap();
            let mut inputs = Facts::new();
            for (input, declared) in described.relations.iter().filter(|(_, it)| it.is_input()) {
                let original = relations.ids().find(|&id| relations[id].name == declared.name);
                let is_known = known.contains(&declared.name.as_str());
                let facts = if is_known { &sample.model } else { &sample.inputs };
                inputs.insert(input, facts[&original.unwrap()].clone());
            }
            let asked = described.queries[QueryId::new(0)].relation;
            // The evaluator projects nothing early, so some long rules are too much for it.
            let model =
                match Evaluator::new(&described).with_budget(100_000).compute(&inputs, [asked]) {
                    Err(Error::OutOfSteps) => {
                        skipped += 1;
                        continue;
                    }
                    model => model.unwrap(),
                };
            let expected = &sample.model[&sample.program.queries[id].relation];
            assert_eq!(model[&asked], *expected, "seed {seed}\n{text}\n{}", sample.source);
        }
    }
    assert!(skipped <= seeds.count() / 5, "{skipped} queries were too slow to evaluate");
}
