//! `inline` relations, products and copies are unfolded where that helps, and change no result.

use backfix_compiler::__private::ir::{Program, Specialized};
use backfix_compiler::__private::logic::inline_relations;
use backfix_compiler::__private::pipeline::{self, Product};
use backfix_compiler::__private::print;
use backfix_compiler::__private::reference::{Evaluator, Facts};
use backfix_tests::random::{Sample, Size, seeds};

use super::random::{BUDGET, assert_answers};
use super::{checked, print_rules};

const PRELUDE: &str = "
    .decl a, b(x: number) .decl e, out(x: number, y: number) .output out
    a(0). a(1). a(2). b(1). b(2). b(3). e(0, 1). e(0, 2). e(1, 2). e(2, 0). e(2, 2). e(3, 1).";

pub(super) fn assert_outputs(written: &Program, rewritten: &Program, inputs: &Facts) {
    let outputs = || written.relations.ids().filter(|&id| written.relations[id].is_output());
    let [expected, found] = [written, rewritten].map(|program| {
        Evaluator::new(program).with_budget(BUDGET).compute(inputs, outputs()).unwrap()
    });
    for id in outputs() {
        let name = &written.relations[id].name;
        let texts = || [written, rewritten].map(print::program).join("\n");
        assert!(found[&id] == expected[&id], "`{name}` differs:\n{}", texts());
    }
}

pub(super) fn specialized(program: &Program) -> Specialized {
    pipeline::specialize(program.clone(), Product::Library).unwrap()
}

/// What `rules` become, which must derive the same.
fn rewritten(rules: &str) -> Vec<String> {
    let written = checked(&format!("{PRELUDE} {rules}"));
    let program = inline_relations(specialized(&written)).program;
    assert_outputs(&written, &program, &Facts::new());
    print_rules(&program)
}

#[track_caller]
fn assert_unfolded(rules: &str) {
    let rules = rewritten(rules);
    assert!(rules.iter().all(|rule| !rule.contains("r(")), "{rules:#?}");
}

#[track_caller]
fn assert_stored(rules: &str) {
    assert_eq!(rewritten(rules), print_rules(&checked(&format!("{PRELUDE} {rules}"))));
}

#[test]
fn random_programs_keep_their_outputs_and_answers() {
    let mut changed = 0;
    for seed in seeds(30) {
        let sample = Sample::with_views(seed, "", [Size::Narrow, Size::Tiny][seed as usize % 2]);
        let product = if seed % 3 == 0 { Product::Executable } else { Product::Library };
        let stored = pipeline::specialize(sample.program.clone(), product).unwrap();
        let unfolded = inline_relations(stored.clone());
        changed += usize::from(unfolded.program.rules != stored.program.rules);
        assert_outputs(&sample.program, &unfolded.program, &sample.inputs);
        assert_answers(&sample, &unfolded, seed);
    }
    assert!(changed > seeds(30).count() / 3, "only {changed} changed");
}

#[test]
fn a_body_goes_where_its_atom_stood() {
    let rules = ".decl r(x: number, y: number, z: number) inline
        r(x, y, x + y) :- a(x), b(y).  out(x, z) :- e(x, y), r(x, y, z), z > 1.";
    assert_eq!(rewritten(rules), ["out(x, z) :- e(x, y), a(x), b(y), z = x + y, z > 1."]);
}

#[test]
fn each_rule_is_a_case_or_a_negation() {
    let r = ".decl r(x: number) inline  r(x) :- a(x).  r(x) :- e(x, x).";
    assert_eq!(
        rewritten(&format!("{r} out(x, x) :- b(x), r(x).")),
        ["out(x, x) :- b(x), a(x).", "out(x, x) :- b(x), e(x, x)."]
    );
    assert_eq!(
        rewritten(&format!("{r} out(x, x) :- b(x), !r(x).")),
        ["out(x, x) :- b(x), !a(x), !e(x, x)."]
    );
}

#[test]
fn an_undefined_head_derives_nothing() {
    let r = ".decl r(x: number, y: number) inline  r(x, 2 / x) :- a(x).";
    assert_unfolded(&format!("{r} out(x, y) :- e(x, y), !r(x, _)."));
    assert_unfolded(&format!("{r} out(x, y) :- e(x, y), r(x, _)."));
    assert_unfolded(&format!("{r} out(x, y) :- e(x, y), !r(x, 2 / y)."));
}

#[test]
fn aggregates_meet_each_tuple_once() {
    let projection = ".decl r(x: number) inline  r(x) :- e(x, _).";
    assert_unfolded(&format!("{projection} out(0, n) :- n = max x : {{ r(x) }}."));
    assert_unfolded(&format!("{projection} out(0, n) :- n = count : {{ a(x), r(x) }}."));
    assert_stored(&format!("{projection} out(0, n) :- n = count : {{ r(_) }}."));
    let union = ".decl r(x: number) inline  r(x) :- a(x).  r(x) :- b(x).";
    assert_unfolded(&format!("{union} out(x, n) :- a(x), n = sum y : {{ e(x, y), r(y) }}."));
    assert_stored(&format!("{union} out(0, n) :- n = sum x : {{ r(x) }}."));
    assert_unfolded(
        ".decl r(x: number, y: number)  r(x, y) :- a(x), b(y).
         out(x, n) :- e(x, _), n = count : { r(x, _) }.",
    );
}

#[test]
fn too_many_cases_become_tests_or_stay_stored() {
    let r = ".decl r(x: number) inline  r(x) :- a(x).  r(x) :- b(x).  r(x) :- e(x, x).";
    let tested = format!("{r} out(x, y) :- e(x, y), e(z, w), r(x), r(y), r(z), r(w).");
    assert_unfolded(&tested);
    assert_eq!(rewritten(&tested).len(), 9);
    assert_stored(&format!("{r} out(x, y + z) :- r(x), r(y), r(z)."));
}

#[test]
fn relations_that_double_at_each_level_stay_small() {
    let mut rules = String::from(".decl r0(x: number) inline  r0(x) :- a(x).");
    for (below, level) in (0..40).zip(1..) {
        rules += &format!(
            ".decl r{level}(x: number) inline
             r{level}(x) :- r{below}(x), b(x).  r{level}(x) :- e(x, y), !r{below}(y)."
        );
    }
    assert!(rewritten(&(rules + "out(x, x) :- r40(x).")).len() < 100);
}

#[test]
fn a_product_is_unfolded_for_readers_that_want_a_part() {
    let r = ".decl r(x: number, y: number)  r(x, y) :- a(x), b(y).";
    assert_unfolded(&format!("{r} out(x, y) :- e(x, y), r(x, y)."));
    assert_unfolded(&format!("{r} out(x, y) :- e(x, y), !r(x, y)."));
    assert_unfolded(&format!("{r} out(x, x) :- r(x, _)."));
    assert_stored(&format!("{r} out(x, y) :- r(x, y), x < y.  out(y, x) :- r(x, y), x > y."));
    assert_stored(&format!("{r} .output r  out(x, y) :- e(x, y), r(x, y)."));
    assert_stored(
        ".decl r(x: number, y: number)  r(x, y) :- e(x, z), e(z, y).
         out(x, y) :- e(x, y), r(x, y).",
    );
}

#[test]
fn the_other_rules_of_a_product_stay() {
    let rules =
        ".decl r(x: number, y: number)  r(x, y) :- a(x), b(y).  r(x, y) :- e(x, z), e(z, y).
        out(x, y) :- e(x, y), !r(x, y).";
    let expected =
        ["out(x, y) :- e(x, y), !exists: (a(x), b(y)), !r(x, y).", "r(x, y) :- e(x, z), e(z, y)."];
    assert_eq!(rewritten(rules), expected);
}

#[test]
fn no_lookup_becomes_a_search() {
    let near = ".decl r(x: number, y: number)  r(x, y) :- a(x), b(y), x < y, y < x * x.";
    assert_unfolded(&format!("{near} out(x, y) :- e(x, y), r(x, y)."));
    // The other atoms give both columns, but only `r` connects them.
    assert_stored(&format!("{near} out(x, y) :- e(x, _), e(y, _), r(x, y)."));
    assert_stored(
        ".decl r(x: number, y: number)  r(x, x + y) :- a(x), b(y).
         out(x, y) :- e(y, _), r(x, y).",
    );
    assert_stored(".decl r(x: number) inline  r(x * x) :- a(x).  out(x, y) :- e(x, y), !r(y).");
    assert_stored(
        ".type Pair = [x: number, y: number] .decl p(p: Pair) p([x, y]) :- e(x, y).
         .decl r(x: number) inline  r(x) :- p([x, _]).  out(x, y) :- e(x, y), !r(y).",
    );
}

#[test]
fn copies_are_read_at_their_source_in_a_recursion_too() {
    let rules = ".decl r, s(x: number, y: number)  r(x, y) :- s(y, x).  s(x, y) :- out(x, y).
        out(x, y) :- e(x, y).  out(x, z) :- r(y, x), e(y, z).";
    assert_eq!(rewritten(rules), ["out(x, y) :- e(x, y).", "out(x, z) :- out(x, y), e(y, z)."]);
}

#[test]
fn what_could_show_the_difference_stays_stored() {
    let r = ".decl r(x: number) inline";
    assert_stored(&format!("{r} r(x) :- e(x, _).  out(x, autoinc()) :- r(x)."));
    assert_stored(&format!("{r} r(autoinc()) :- a(_).  out(x, y) :- r(x), r(y)."));
    assert_stored(&format!(
        "{r} r(x) :- a(x).  out(x, y) :- e(x, y), r(y).  out(x, y) <= out(x, z) :- y < z, r(z)."
    ));
    assert_stored(&format!(
        "{r} r(y) :- out(_, y).  out(0, 0).  out(x, x + 1) :- r(x).  .limitsize out(n = 4)"
    ));
}

#[test]
fn a_reader_that_cannot_take_a_product_stores_what_it_demands() {
    let r = ".decl r(x: number, y: number) inline  r(x, y) :- e(x, _), b(y).";
    assert_eq!(
        rewritten(&format!("{r} out(x, n) :- a(x), n = sum y : {{ r(x, y) }}.")),
        [
            "out(x, n) :- a(x), n = sum y : { r_demanded(x, y) }.",
            "r_demanded(x, y) :- a(x), e(x, _), b(y)."
        ]
    );
    assert_unfolded(&format!("{r} out(x, n) :- a(x), n = count : {{ r(x + 1, _) }}."));
    assert_unfolded(&format!("{r} out(0, autoinc()) :- e(x, y), r(x, y), !r(y, x)."));
    assert_stored(&format!("{r} out(0, n) :- n = count : {{ r(_, _) }}."));
    // Demand from the reader's own recursion would put the count in a cycle.
    assert_stored(&format!("{r} out(0, 1).  out(x, n) :- out(_, x), n = count : {{ r(x, _) }}."));
}

#[test]
fn a_plan_follows_the_atoms_that_it_names() {
    let written = checked(&format!(
        "{PRELUDE} .decl r(x: number, y: number) inline  r(x, y) :- e(x, y), b(y).
         out(0, 0).  out(x, w) :- out(x, y), r(y, z), e(z, w). .plan 0: (4, 2, 3, 1)"
    ));
    let program = inline_relations(specialized(&written)).program;
    let atoms = program.plans.values().flatten().flat_map(|order| &order.atoms);
    let named = atoms.map(|it| format!("{}{}", program.relations[it.relation].name, it.index));
    assert_eq!(Vec::from_iter(named), ["e1", "e0", "b0", "out0"]);
}
