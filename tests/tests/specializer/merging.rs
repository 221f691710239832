//! Relations that are equal by construction are computed once, and no others are taken for them.

use std::collections::BTreeMap;

use backfix_compiler::__private::ir::{Constant, Literal, Program, Relation, Specialized, Term};
use backfix_compiler::__private::logic::{
    copy_rule, edit_atoms, edit_body_atoms, merge_relations, terms_mut,
};
use backfix_compiler::__private::pipeline::{self, Product};
use backfix_compiler::__private::reference::{Evaluator, Facts};
use backfix_tests::random::{Sample, Size, seeds};
use fastrand::Rng;

use super::inlining::{assert_outputs, specialized};
use super::random::{BUDGET, assert_answers};
use super::{checked, print_rules};

const PRELUDE: &str = "
    .decl e, f, out(x: number, y: number) .output out
    e(0, 1). e(1, 2). e(1, 3). e(2, 3). e(3, 4). f(1, 2). f(4, 0).";

/// What `rules` become, which must derive the same.
fn merged(rules: &str) -> Vec<String> {
    let written = checked(&format!("{PRELUDE} {rules}"));
    let program = merge_relations(specialized(&written)).program;
    assert_outputs(&written, &program, &Facts::new());
    print_rules(&program)
}

#[track_caller]
fn assert_unchanged(rules: &str) {
    assert_eq!(merged(rules), print_rules(&checked(&format!("{PRELUDE} {rules}"))));
}

/// Adds a twin of each derived relation, as an output that reads other twins. That of an input copies it.
fn add_twins(program: &mut Program) {
    let mut twins = BTreeMap::new();
    for id in program.relations.ids() {
        let original = program.relations[id].clone();
        let name = format!("twin_{}", original.name);
        if original.is_input() {
            let twin = program.relations.push(Relation::new(name, original.columns, original.span));
            program.rules.push(copy_rule(program, twin, id));
            twins.insert(id, twin);
        } else if program.queries.values().all(|query| query.relation != id) {
            twins.insert(id, program.relations.push(Relation { name, ..original }));
        }
    }
    let is_derived = |id| twins.contains_key(&id) && !program.relations[id].is_input();
    for mut rule in program.rules.clone().into_iter().filter(|it| is_derived(it.head.relation)) {
        edit_atoms(&mut rule, &mut |atom| atom.relation = twins[&atom.relation]);
        program.rules.push(rule);
    }
    let subsumptions = program.subsumptions.clone().into_iter();
    for mut rule in subsumptions.filter(|it| is_derived(it.dominated.relation)) {
        rule.dominated.relation = twins[&rule.dominated.relation];
        rule.dominating.relation = rule.dominated.relation;
        edit_body_atoms(&mut rule.body, &mut |atom| atom.relation = twins[&atom.relation]);
        program.subsumptions.push(rule);
    }
}

/// Changes one constant, negation or qualifier of the twins, whose rules start at `first`.
fn mutate(program: &mut Program, first: usize, rng: &mut Rng) {
    loop {
        let place = rng.usize(first..program.rules.len());
        let rule = &mut program.rules[place];
        let head = rule.head.relation;
        let relation = &mut program.relations[head];
        let literal = rng.choice(&mut rule.body);
        match (rng.u8(..40), literal) {
            (0, _) if relation.columns.len() > 1 && !relation.equivalence => {
                return relation.choice_domains.push(vec![0]);
            }
            (1..8, _) if relation.equivalence => return relation.equivalence = false,
            (1..8, _) if program.subsumptions.iter().any(|it| it.dominated.relation == head) => {
                return program.subsumptions.retain(|it| it.dominated.relation != head);
            }
            (8..24, Some(Literal::Not(body))) => return *body = vec![Literal::Not(body.clone())],
            (24.., Some(literal)) => {
                if let Some(Term::Const(Constant::Int(_, value))) = rng.choice(terms_mut(literal)) {
                    return *value ^= 1;
                }
            }
            _ => {}
        }
    }
}

fn joins(program: &Program) -> usize {
    program.rules.iter().filter(|rule| rule.body.len() > 1).count()
}

#[test]
fn twins_of_random_programs_merge_unless_they_differ() {
    let (mut alone, mut twinned, mut mutants) = (0, 0, 0);
    for seed in seeds(12) {
        let sample = Sample::with_views(seed, "", [Size::Narrow, Size::Tiny][seed as usize % 2]);
        let mut program = sample.program.clone();
        add_twins(&mut program);
        let product = if seed % 3 == 0 { Product::Executable } else { Product::Library };
        let optimized = pipeline::optimize(pipeline::specialize(program.clone(), product).unwrap());
        assert_outputs(&program, &optimized.program, &sample.inputs);
        assert_answers(&sample, &optimized, seed);

        let merge = |program: &Program| {
            merge_relations(Specialized { program: program.clone(), queries: Default::default() })
        };
        alone += joins(&merge(&sample.program).program);
        twinned += joins(&merge(&program).program);

        let mut rng = Rng::with_seed(seed);
        for _ in 0..4 {
            let mut mutant = program.clone();
            mutate(&mut mutant, sample.program.rules.len(), &mut rng);
            if Evaluator::new(&mutant).with_budget(BUDGET / 2).run(&sample.inputs).is_ok() {
                assert_outputs(&mutant, &merge(&mutant).program, &sample.inputs);
                mutants += 1;
            }
        }
    }
    // The twins of an `eqrel` output stay, with all that reads them.
    assert!(twinned < alone + alone / 3, "{alone} joins became {twinned}");
    assert!(mutants > 2 * seeds(12).count(), "only {mutants} mutants ended");
}

#[test]
fn instances_that_get_the_same_inputs_are_computed_once() {
    let rules = merged(
        ".comp Walk {
           .decl edge, closed, odd, even(x: number, y: number)
           odd(x, y) :- edge(x, y), !closed(x, y).
           odd(x, z) :- even(x, y), edge(y, z).
           even(x, z) :- odd(x, y), edge(y, z).
           even(x, y) :- closed(x, y), odd(y, _).
         }
         .init a = Walk  .init b = Walk  .init c = Walk  .output b.even
         a.edge(x, y) :- e(x, y).  b.edge(x, y) :- a.edge(x, y).  b.edge(x, y) :- e(x, y).
         c.edge(x, y) :- f(x, y).
         out(x, y) :- a.odd(x, y), !c.odd(x, y).  out(x, y) :- b.odd(x, y), !c.odd(x, y).",
    );
    let count = |start| rules.iter().filter(|rule| rule.starts_with(start)).count();
    assert_eq!(["a", "b", "c", "out"].map(count), [3, 1, 3, 1], "{rules:#?}");
}

#[test]
fn equal_members_of_one_recursion_merge() {
    let rules = merged(
        ".decl p, q(x: number, y: number)
         p(x, y) :- e(x, y).  p(x, z) :- q(x, y), f(y, z).
         q(x, z) :- f(y, z), p(x, y).  q(x, y) :- e(x, y).
         out(x, y) :- q(y, x).",
    );
    let expected = ["out(x, y) :- p(y, x).", "p(x, y) :- e(x, y).", "p(x, z) :- p(x, y), f(y, z)."];
    assert_eq!(rules, expected);
}

#[test]
fn a_difference_far_round_a_recursion_is_found() {
    for length in [5, 40] {
        let mut rules = String::from("r0(0, 1).  out(x, y) :- r2(x, y), !r3(x, y).");
        for (at, next) in (0..length).map(|at| (at, (at + 1) % length)) {
            rules += &format!(
                ".decl r{at}(x: number, y: number)  r{next}(x, z) :- r{at}(x, y), e(y, z)."
            );
        }
        assert_unchanged(&rules);
    }
}

#[test]
fn qualifiers_tell_relations_apart() {
    let pair = |p: &str, q: &str| {
        format!(
            ".decl p(x: number, y: number) {p}  .decl q(x: number, y: number) {q}
             p(x, y) :- e(x, y).  p(x, z) :- p(x, y), e(y, z).
             q(x, y) :- e(x, y).  q(x, z) :- q(x, y), e(y, z).
             out(x, y) :- p(x, y), !q(x, y).  out(x, y) :- q(x, y), !p(y, x)."
        )
    };
    let qualifiers = [
        "",
        "eqrel",
        "choice-domain x",
        "choice-domain y",
        ".limitsize R(n=2)",
        ".limitsize R(n=7)",
        "R(x, a) <= R(x, b) :- a < b.",
        "R(x, b) <= R(x, a) :- a < b.",
    ];
    for (first, second) in qualifiers.iter().flat_map(|a| qualifiers.iter().map(move |b| (a, b))) {
        let rules = merged(&pair(&first.replace('R', "p"), &second.replace('R', "q")));
        assert_eq!(rules.iter().any(|rule| rule.contains("q(")), first != second, "{rules:#?}");
    }
}

#[test]
fn a_recursion_that_minds_its_rounds_keeps_its_shape() {
    assert_unchanged(
        ".decl p, q, never(x: number, y: number)  .limitsize out(n=7)
         out(x, y) :- e(x, y).  p(x, y) :- out(x, y).  q(x, y) :- out(x, y).
         out(x, z) :- p(x, y), q(y, z).  out(x, y) :- never(x, y).",
    );
}

#[test]
fn inputs_and_counters_are_like_nothing_else() {
    assert_unchanged(
        ".decl p, q(x: number, y: number)  .input p, q
         p(x, y) :- e(x, y).  q(x, y) :- e(x, y).  out(x, y) :- p(x, y), !q(x, y).",
    );
    assert_unchanged(
        ".decl p, q(x: number, y: number)
         p(x, autoinc()) :- e(x, _).  q(x, autoinc()) :- e(x, _).  out(x, y) :- p(x, y), q(x, y).",
    );
}

#[test]
fn what_a_constraint_watches_stays_as_a_copy() {
    let rules = merged(
        ".decl i, p, q(x: number, y: number)  .input i
         p(x, y) :- i(x, y), x < y.  q(x, y) :- i(x, y), x < y.  out(y, x) :- p(x, y), q(y, _).
         .constraint small: inserted q(x, _) -> x < 9.",
    );
    assert!(rules.contains(&"q(x, y) :- p(x, y).".to_owned()), "{rules:#?}");
}

#[test]
fn a_plan_follows_the_atoms_that_it_names() {
    let written = checked(&format!(
        "{PRELUDE} .decl r(x: number, y: number)  r(x, y) :- e(x, y).
         out(0, 0).  out(x, w) :- out(x, y), r(y, z), e(z, w). .plan 0: (3, 2, 1)"
    ));
    let program = merge_relations(specialized(&written)).program;
    let atoms = program.plans.values().flatten().flat_map(|order| &order.atoms);
    let named = atoms.map(|it| format!("{}{}", program.relations[it.relation].name, it.index));
    assert_eq!(Vec::from_iter(named), ["e1", "e0", "out0"]);
}
