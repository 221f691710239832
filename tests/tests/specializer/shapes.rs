//! What the rewritten rules look like.

use std::collections::BTreeSet;

use backfix_compiler::__private::ir::{Program, strata};
use backfix_compiler::__private::logic::linearize_closures;
use backfix_compiler::__private::specialize::{MetaProgram, Specializer, specialize, standalone};

use super::{Case, checked, print_rules};

const LEFT: &str = "path(x, z) :- path(x, y), edge(y, z).";
const RIGHT: &str = "path(x, z) :- edge(x, y), path(y, z).";
const DOUBLE: &str = "path(x, z) :- path(x, y), path(y, z).";

fn closure(recursion: &str, query: &str) -> Program {
    let source = format!(
        ".decl edge, label, path(x: number, y: number)
         .input edge, label
         path(x, y) :- edge(x, y).
         {recursion}
         .query {query}"
    );
    Case::new(&source).standalone("q")
}

/// The number of columns of each recursive relation.
fn recursive_arities(program: &Program) -> Vec<usize> {
    let recursive = strata(program).into_iter().filter(|stratum| stratum.recursive);
    recursive.flat_map(|it| it.relations).map(|id| program.relations[id].columns.len()).collect()
}

const GENERATIONS: &str = "
    .decl up, flat, down, same(x: number, y: number)
    .input up, flat, down
    same(x, y) :- flat(x, y).
    same(x, y) :- up(x, a), same(a, b), down(b, y).
    .query q(x) -> (y) :- same(x, y).";

fn untidied(meta: &MetaProgram) -> Vec<String> {
    let specialized = Specializer { meta, tidies: false, alternatives: 0 }
        .run(&checked(GENERATIONS), &BTreeSet::new());
    print_rules(&standalone(&specialized.unwrap(), None))
}

#[test]
fn the_backward_fixpoint_procedure_specializes_to_magic_sets() {
    assert_eq!(
        untidied(MetaProgram::backward_fixpoint()),
        [
            "fact_q_bf(x, y) :- query_q_bf(x), fact_same_bf(x, y).",
            "fact_same_bf(x, y) :- query_same_bf(x), flat(x, y).",
            "fact_same_bf(x, y) :- query_same_bf(x), up(x, a), fact_same_bf(a, b), down(b, y).",
            "q_answers(y) :- q_arguments(x), fact_q_bf(x, y).",
            "query_q_bf(x) :- q_arguments(x).",
            "query_same_bf(a) :- query_same_bf(x), up(x, a).",
            "query_same_bf(x) :- query_q_bf(x).",
        ]
    );
}

#[test]
fn another_meta_program_specializes_to_another_rewriting() {
    assert_eq!(
        untidied(MetaProgram::supplementary()),
        [
            "fact_q_bf(x, y) :- reached_q_bf(x, y).",
            "fact_same_bf(x, y) :- reached_same_bf(x, y).",
            "fact_same_bf(x, y) :- reached_same_bf_4(x, y).",
            "q_answers(y) :- q_arguments(x), fact_q_bf(x, y).",
            "query_q_bf(x) :- q_arguments(x).",
            "query_same_bf(a) :- reached_same_bf_2(_, a).",
            "query_same_bf(x) :- query_q_bf(x).",
            "reached_q_bf(x, y) :- query_q_bf(x), fact_same_bf(x, y).",
            "reached_same_bf(x, y) :- query_same_bf(x), flat(x, y).",
            "reached_same_bf_2(x, a) :- query_same_bf(x), up(x, a).",
            "reached_same_bf_3(x, b) :- reached_same_bf_2(x, a), fact_same_bf(a, b).",
            "reached_same_bf_4(x, y) :- reached_same_bf_3(x, b), down(b, y).",
        ]
    );
}

#[test]
fn a_closure_from_a_bound_node_is_one_search() {
    assert_eq!(
        print_rules(&closure(RIGHT, "q(a) -> (b) :- path(a, b).")),
        [
            "q_answers(y) :- q_answers(x), edge(x, y).",
            "q_answers(y) :- q_arguments(x), edge(x, y)."
        ]
    );
}

#[test]
fn so_it_is_however_it_is_written_and_asked() {
    let queries = [
        ("q(a) -> (b) :- path(a, b).", 1, 2),
        ("q(b) -> (a) :- path(a, b).", 1, 2),
        ("q(a, b) :- path(a, b).", 1, 3),
        ("q(a) -> (l) :- path(a, b), label(b, l).", 1, 3),
        ("q(l) -> (b) :- label(l, a), path(a, b).", 1, 3),
        ("q(a) -> (n) :- n = count : path(a, _).", 1, 3),
        ("q(a, b) -> (c) :- path(a, c), path(b, c).", 2, 5),
    ];
    for recursion in [LEFT, RIGHT, DOUBLE] {
        for (query, searches, rules) in queries {
            let program = closure(recursion, query);
            assert_eq!(recursive_arities(&program), vec![1; searches], "{recursion} {query}");
            assert_eq!(program.rules.len(), rules, "{:#?}", print_rules(&program));
        }
    }
}

#[test]
fn filters_extra_columns_and_derived_steps_leave_it_one_search() {
    for rules in [
        "path(c, x, y) :- edge(c, x, y), !bad(y).
         path(c, x, z) :- edge(c, x, y), !bad(y), path(c, y, z).",
        "path(c, x, y) :- edge(c, x, y).
         path(c, x, z) :- path(c, x, y), edge(c, y, z), y < z.",
        ".decl step(c: number, x: number, y: number)
         step(c, x, y) :- edge(c, x, y); edge(c, y, x).
         path(c, x, y) :- step(c, x, y).
         path(c, x, z) :- step(c, x, y), path(c, y, z).",
        "path(c, x, y) :- edge(c, x, y).
         path(c, x, z) :- path(c, x, y), path(c, y, z).",
    ] {
        for query in ["q(c, a) -> (b)", "q(c, b) -> (a)", "q(c, a, b)"] {
            let case = Case::new(&format!(
                ".decl edge, path(c: number, x: number, y: number) .decl bad(x: number)
                 .input edge, bad
                 {rules}
                 .query {query} :- path(c, a, b)."
            ));
            let program = case.standalone("q");
            assert_eq!(recursive_arities(&program), [1], "{:#?}", print_rules(&program));
        }
    }
}

#[test]
fn a_mutual_recursion_is_searched_without_pairs() {
    let case = Case::new(
        ".decl edge, odd, even(x: number, y: number)
         .input edge
         odd(x, y) :- edge(x, y).
         odd(x, z) :- edge(x, y), even(y, z).
         even(x, z) :- edge(x, y), odd(y, z).
         .query q(a) -> (b) :- odd(a, b).",
    );
    assert_eq!(recursive_arities(&case.standalone("q")), [1, 1]);
}

#[test]
fn a_materialized_relation_is_only_read() {
    let program = checked(GENERATIONS);
    let same = program.relations.ids().filter(|&id| program.relations[id].name == "same");
    let specialized = specialize(&program, &same.collect()).unwrap();
    assert_eq!(
        print_rules(&specialized.program),
        [
            "q_answers(y) :- q_arguments(x), same(x, y).",
            "same(x, y) :- flat(x, y).",
            "same(x, y) :- up(x, a), same(a, b), down(b, y)."
        ]
    );
}

#[test]
fn a_relation_that_is_input_and_derived_is_not_computed_in_full() {
    let case = Case::new(&GENERATIONS.replace(".input up", ".input same, up"));
    assert!(case.rules("q").iter().all(|rule| !rule.starts_with("same(")));
    assert!(case.rules("q").iter().any(|rule| rule.contains(" same(")));
}

#[test]
fn only_a_true_composition_is_made_linear() {
    let linearized = |recursion: &str| {
        let mut program = checked(&format!(
            ".decl e, p(c: number, x: number, y: number) .input e .output p
             p(c, x, y) :- e(c, y, x).
             {recursion}"
        ));
        linearize_closures(&mut program);
        print_rules(&program).remove(1)
    };
    assert_eq!(
        linearized("p(c, x, z) :- p(c, y, z), p(c, x, y)."),
        "p(c, x, z) :- e(c, z, y), p(c, x, y)."
    );
    for other in [
        "p(c, x, z) :- p(c, x, y), p(c, z, y).",
        "p(c, x, z) :- p(c, x, y), p(_, y, z).",
        "p(c, x, z) :- p(c, x, _), p(c, _, z), x != z.",
    ] {
        assert_eq!(linearized(other), other);
    }
}

#[test]
fn a_reflexive_rule_is_no_step_of_a_closure() {
    for base in ["path(x, x).", "path(x, x) :- label(x, _)."] {
        for query in ["q(a) -> (b) :- path(a, b).", "q(b) -> (a) :- path(a, b)."] {
            let program = closure(&format!("{base} {DOUBLE}"), query);
            assert_eq!(recursive_arities(&program), [1], "{:#?}", print_rules(&program));
        }
    }
}

#[test]
fn a_closure_that_is_symmetric_too_is_one_search() {
    let case = Case::new(&format!(
        ".decl edge, path(x: number, y: number)
         edge(1, 2). edge(3, 2). edge(4, 5).
         path(x, y) :- edge(x, y).
         path(y, x) :- path(x, y).
         {DOUBLE}
         .query q(a) -> (b) :- path(a, b)."
    ));
    assert_eq!(recursive_arities(&case.standalone("q")), [1]);
    for node in 1..7 {
        assert_eq!(case.ask("q", &[node], 1000), case.ask_in_full("q", &[node]));
    }
}

#[test]
fn an_argument_that_stays_throughout_a_recursion_starts_one_search_below_it() {
    let recursion = format!(
        "{RIGHT}
         .decl opens(user: number, folder: number)
         opens(u, f) :- label(u, f).
         opens(u, f) :- opens(u, outer), label(outer, f), path(u, f)."
    );
    assert_eq!(recursive_arities(&closure(&recursion, "q(u) -> (f) :- opens(u, f).")), [1, 1, 0]);
}
