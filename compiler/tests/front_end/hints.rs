//! `inline`, `.plan` and `total` reach the core program, and change no result.

use backfix_compiler::__private::ir::{AtomOrder, Occurrence};

use crate::{assert_refused, checked, core, warnings};

const GRAPH: &str = ".decl e, path(x: number, y: number) .decl shut(x: number) .input e, shut
    .output path  path(x, y) :- e(x, y).\n";

/// The orders in `rules`, as in `path0: e0 path0` for the delta and the atoms.
fn plans(rules: &str) -> Vec<String> {
    let program = checked(&format!("{GRAPH}{rules}"));
    let name = |it: &Occurrence| format!("{}{}", program.relations[it.relation].name, it.index);
    let order = |AtomOrder { delta, atoms }: &AtomOrder| {
        format!("{}: {}", name(delta), Vec::from_iter(atoms.iter().map(name)).join(" "))
    };
    assert!(program.plans.keys().all(|span| program.rules.iter().any(|it| it.span == *span)));
    program.plans.values().flatten().map(order).collect()
}

#[test]
fn hints_change_no_rule() {
    let rules = "(x: number) HINTS p(1). p(y) :- p(x), e(x, y).";
    let plain = core(&format!("{GRAPH} .decl p{}", rules.replace("HINTS", "")));
    let hinted = rules.replace("HINTS", r#"brie magic .pragma "magic-transform" "*""#);
    assert_eq!(core(&format!("{GRAPH} .decl p{hinted} .plan 0: (2, 1)")), plain);
}

#[test]
fn a_plan_names_atoms_by_relation_and_occurrence() {
    let rule = "path(x, z) :- path(x, y), !shut(y), e(y, w), w > 0, path(w, z).
        .plan 0: (1, 2, 3), 1: (3, 2, 1)";
    assert_eq!(plans(rule), ["path0: path0 e0 path1", "path1: path1 e0 path0"]);
}

#[test]
fn a_plan_serves_each_alternative_and_instance_that_it_fits() {
    let rule = "path(x, y) :- path(x, w), (e(w, y); path(y, w); y = w). .plan 0: (2, 1)";
    assert_eq!(plans(rule), ["path0: e0 path0", "path0: path1 path0"]);
    let instances = ".comp C { .decl r(x: number) r(y) :- r(x), e(x, y). .plan 0: (2, 1) }
        .init a = C .init b = C";
    assert_eq!(plans(instances), ["a.r0: e0 a.r0", "b.r0: e0 b.r0"]);
}

#[test]
fn a_plan_counts_the_atoms_of_inline_relations() {
    let rules = ".decl open(x: number) inline  open(x) :- !shut(x).
        .decl two(x: number, y: number) inline  two(x, z) :- e(x, y), open(y), e(y, z).
        path(x, z) :- open(y), two(y, w), path(x, y), e(w, z). .plan 0: (3, 2, 4, 1)";
    assert_eq!(plans(rules), ["path0: path0 two0 e0"]);
    assert_eq!(warnings(&format!("{GRAPH}{rules}")), "");
}

#[test]
fn a_faulty_plan_is_an_error_only_where_souffle_is_sure_to_refuse_it() {
    for (plan, expected) in [("0: (1, 1)", "rule's 2 atoms once"), ("1: (2, 1)", "no version 1")] {
        assert_refused(
            &format!("{GRAPH} path(x, z) :- path(x, y), e(y, z). .plan {plan}"),
            expected,
        );
        let idle = [
            ".decl unused(x: number) unused(y) :- unused(x), e(x, y).",
            ".decl none(x: number) path(x, y) :- path(y, x), none(x).",
            "path(x, z) :- path(x, y), e(y, z), 1 = 2.",
        ];
        for rule in idle.map(|rule| format!("{rule} .plan {plan}")) {
            assert!(warnings(&format!("{GRAPH}{rule}")).contains(expected), "{rule}");
            assert!(plans(&rule).is_empty());
        }
    }
    // Soufflé drops the repeated atom before it counts.
    assert!(plans("path(x, z) :- path(x, y), e(y, z), e(y, z). .plan 0: (2, 1)").is_empty());
}

#[test]
fn inline_is_kept_unless_it_is_overruled() {
    let program = checked(".decl a() inline .decl b() inline no_inline .decl c()");
    assert!(program.relations.values().map(|it| it.inline).eq([true, false, false]));
}

#[test]
fn total_marks_a_functor_and_stays_usable_as_a_name() {
    let is_total = |text: &str| checked(text).functors.values().all(|functor| functor.total);
    for rest in ["total", "stateful total", "total = rust(g)", "total\n.decl p()"] {
        let text = format!(".functor f(x: number): number {rest}");
        assert!(is_total(&text) && is_total(&core(&text)), "{text}");
    }
    assert!(is_total(".decl total() .functor f(): many number total total()."));
    assert!(!is_total(".decl total(x: number) .functor f(): number total (1)."));
    assert!(!is_total(".comp C { .decl p() } .init total = C .functor f(): number total.p()."));
    assert!(!is_total(".type total <: number .functor f(): many total"));
}
