//! The benchmark's access check, in all its forms: each rewriting is right, and the first one derives
//! only what its arguments lead to.

use std::fmt::Write;

use backfix_compiler::__private::ir::{Program, Specialized, SpecializedQuery};
use backfix_compiler::__private::logic::Value;
use backfix_compiler::__private::pipeline::{self, Product};
use backfix_compiler::__private::reference::{Evaluator, Facts, Row, Rows};

use super::checked;

macro_rules! part {
    ($name:literal) => {
        include_str!(concat!("../../bench/programs/access/", $name, ".dl"))
    };
}

const CLOSURES: [&str; 4] = [part!("left"), part!("right"), part!("double"), part!("reflexive")];

/// The grants of a user's groups have a name of their own, and the action is a constant.
const SPLIT: &str = "
    .decl holds(user: number, role: number, folder: number)
    holds(u, r, f) :- belongs(u, g), grant(g, r, f).
    .query can(u, a, d) :- holds(u, r, f), allows(r, a), within(d, f).
    .query what(u) -> (d) :- allows(r, 1), holds(u, r, f), within(d, f).
    .query who(d) -> (u) :- allows(r, 1), holds(u, r, f), within(d, f).";

const QUERIES: [&str; 4] = [part!("direct"), part!("named"), part!("denying"), SPLIT];

/// So many departments, which share the group 0 and the folder 0. All may view that folder, but
/// viewing is the action 0, and the questions are about the action 1.
fn facts(departments: i32) -> String {
    let mut text = String::from("allows(0, 0). allows(1, 0). allows(1, 1). grant(0, 0, 0).\n");
    for top in (1..=departments).map(|it| 10 * it) {
        let [a, b] = [top + 1, top + 2];
        writeln!(
            text,
            "subgroup({top}, 0). subgroup({a}, {top}). subgroup({b}, {a}).
             subfolder({top}, 0). subfolder({a}, {top}). subfolder({b}, {a}).
             member({top}, {top}). member({a}, {b}). member({b}, {a}).
             filed({top}, {top}). filed({a}, {b}). filed({b}, {a}).
             grant({a}, 1, {top}). grant({top}, 1, {b}). deny({b}, {a})."
        )
        .unwrap();
    }
    text
}

struct Form {
    program: Program,
    specialized: Specialized,
}

impl Form {
    fn new(rules: &str, departments: i32) -> Self {
        let program = checked(&[part!("facts"), rules, "\n", &facts(departments)].concat());
        let specialized = pipeline::specialize(program.clone(), Product::Library).unwrap();
        Self { program, specialized }
    }

    /// The arguments of `rewriting` for this `user` and this `document`.
    fn arguments(&self, rewriting: SpecializedQuery, user: i128, document: i128) -> Row {
        let columns = &self.specialized.program.relations[rewriting.arguments].columns;
        let values = columns.iter().map(|column| match &column.name[..] {
            "u" => user,
            "d" => document,
            _ => 1,
        });
        values.map(|value| Value::int(self.program.word.number(), value)).collect()
    }

    /// How many tuples the first rewriting of each query derives.
    fn derived(&self) -> Vec<usize> {
        let evaluator = Evaluator::new(&self.specialized.program);
        let derived = |&first: &SpecializedQuery| {
            let call =
                Facts::from([(first.arguments, Rows::from([self.arguments(first, 12, 11)]))]);
            let mut facts = evaluator.compute(&call, [first.answers]).unwrap();
            assert!(!facts[&first.answers].is_empty());
            facts
                .retain(|&id, _| id >= self.specialized.queries.values().next().unwrap().arguments);
            facts.values().map(Rows::len).sum()
        };
        self.specialized.queries.values().take(self.program.queries.len()).map(derived).collect()
    }
}

/// Each kind of closure with each kind of query, and some with an output.
fn forms() -> impl Iterator<Item = String> {
    let outputs = ["", ".output belongs\n", "", ".output within\n", ""].into_iter().cycle();
    // The constant of `SPLIT` narrows no relation that is only a join of stored ones.
    let form = |([closure, queries], output): ([&str; 2], &str)| match queries {
        SPLIT => [closure, queries].concat(),
        _ => [output, closure, queries].concat(),
    };
    let pairs = CLOSURES.into_iter().flat_map(|closure| QUERIES.map(|queries| [closure, queries]));
    pairs.zip(outputs).map(form)
}

#[test]
fn the_first_rewriting_derives_no_more_when_there_is_more_data() {
    // An output needs rules that can run without a caller.
    for rules in
        forms().map(|it| it.replace("part(g, g).", "part(g, g) :- member(_, g); grant(g, _, _)."))
    {
        assert_eq!(Form::new(&rules, 1).derived(), Form::new(&rules, 3).derived(), "{rules}");
    }
    let reflexive = [part!("reflexive"), part!("denying")].concat();
    assert_eq!(Form::new(&reflexive, 1).derived(), Form::new(&reflexive, 3).derived());
}

#[test]
fn every_rewriting_has_the_answers_of_full_evaluation() {
    for (turn, queries) in QUERIES.into_iter().enumerate() {
        let oracle = Form::new(&[CLOSURES[0], queries].concat(), 1);
        let model = Evaluator::new(&oracle.program);
        let form = Form::new(&[CLOSURES[3 - turn], queries].concat(), 1);
        assert!(form.specialized.queries.len() > form.program.queries.len());
        let evaluator = Evaluator::new(&form.specialized.program);
        for &rewriting in form.specialized.queries.values() {
            for (user, document) in [(10, 10), (10, 11), (11, 10), (11, 12), (12, 12)] {
                let arguments = form.arguments(rewriting, user, document);
                assert_eq!(
                    evaluator.answer_specialized(&Facts::new(), rewriting, &arguments),
                    model.answer(&Facts::new(), rewriting.query, &arguments),
                );
            }
        }
    }
}

#[test]
fn no_rewriting_has_a_closure_computed_in_advance() {
    for rules in forms().filter(|rules| !rules.contains(".output")) {
        let program = checked(&[part!("facts"), &rules].concat());
        let plan = pipeline::plan(program, Product::Library, &Default::default()).unwrap();
        assert!(plan.schedule.main.iter().all(|stratum| !stratum.is_recursive()), "{plan}");
    }
}
