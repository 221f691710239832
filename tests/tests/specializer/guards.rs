//! No rewriting lets a user's function see values that its guards reject.
//!
//! A planner may call a function as soon as the literals before it hold. So each call gets a *probe*:
//! a relation of the arguments for which they do. Whatever a probe finds in the rewritten rules, one
//! must find in the rules as they were written.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use backfix_compiler::__private::ids::Id;
use backfix_compiler::__private::ir::{
    Atom, FunctorId, Literal, Program, Relation, RelationId, Rule, Specialized, Term,
};
use backfix_compiler::__private::logic::{Flow, Value, normalize, order_all_guards};
use backfix_compiler::__private::pipeline::{self, Product};
use backfix_compiler::__private::print;
use backfix_compiler::__private::reference::{Evaluator, Facts, Row, Rows};
use backfix_compiler::__private::specialize::{MetaProgram, Specializer, standalone};
use backfix_tests::random::seeds;
use fastrand::Rng;

use super::checked;

/// Every value is below this.
const VALUES: i128 = 4;

/// A program with the probes of its calls.
struct Probed {
    program: Program,
    probes: BTreeMap<RelationId, FunctorId>,
}

impl Probed {
    fn new(original: &Program) -> Self {
        let mut probed = Self { program: original.clone(), probes: BTreeMap::new() };
        for mut rule in original.rules.iter().cloned() {
            normalize(&mut rule, original);
            probed.add(&rule.body, Vec::new(), &rule);
        }
        probed
    }

    /// Adds the probes for `body`, which comes after the literals `before`.
    fn add(&mut self, body: &[Literal], mut before: Vec<Literal>, rule: &Rule) {
        for literal in body {
            self.add(literal.nested(), before.clone(), rule);
            for term in literal.terms() {
                let Term::Call(functor, args) = term else { continue };
                let mut flow = Flow::new(rule, BTreeSet::new());
                let body = flow.pass_all(before.iter().collect()).into_iter().cloned().collect();
                assert!(
                    flow.knows(term),
                    "a call before its values:\n{}",
                    print::program(&self.program)
                );
                let columns = self.program.functors[*functor].parameters.clone();
                let relation = self.program.relations.push(Relation::new(
                    "probe".to_owned(),
                    columns,
                    rule.span,
                ));
                let head = Atom { relation, args: args.clone() };
                self.program.rules.push(Rule { head, body, ..rule.clone() });
                self.probes.insert(relation, *functor);
            }
            before.push(literal.clone());
        }
    }

    /// The tuples of the `wanted` relations, and all calls that may be made.
    fn run(&self, inputs: &Facts, wanted: &[RelationId]) -> (Facts, BTreeSet<(FunctorId, Row)>) {
        let function = |functor: FunctorId, args: &[Value]| {
            let mixed =
                args.iter().flat_map(Value::as_int).fold(functor.index() as i128, |a, b| 3 * a + b);
            vec![number(&self.program, mixed % 7 % VALUES)]
        };
        let evaluator = Evaluator::new(&self.program).with_functors(&function);
        let facts = evaluator.compute(inputs, self.probes.keys().chain(wanted).copied()).unwrap();
        let calls = self.probes.iter().flat_map(|(probe, &functor)| {
            facts[probe].iter().map(move |args| (functor, args.clone()))
        });
        let calls = calls.collect();
        (facts, calls)
    }
}

fn number(program: &Program, value: i128) -> Value {
    Value::int(program.word.number(), value)
}

/// Checks the calls and the answers of `specialized` against those of `written`, which has the same
/// declarations and runs from left to right.
fn assert_guarded(written: &Program, specialized: &Specialized, rng: &mut Rng) {
    let text = || {
        format!("{}\n{}", print::program(written), print::program(&standalone(specialized, None)))
    };
    let (model, allowed) =
        Probed::new(written).run(&Facts::new(), &Vec::from_iter(written.relations.ids()));
    let probed = Probed::new(&specialized.program);
    for (query, ends) in specialized.queries.iter() {
        for _ in 0..3 {
            let columns = &specialized.program.relations[ends.arguments].columns;
            let args = Row::from_iter(columns.iter().map(|_| number(written, rng.i128(0..VALUES))));
            let inputs = Facts::from([(ends.arguments, Rows::from([args.clone()]))]);
            let (facts, calls) = probed.run(&inputs, &[ends.answers]);
            let rejected = Vec::from_iter(calls.difference(&allowed));
            assert!(rejected.is_empty(), "{query:?} {args:?} calls {rejected:?}\n{}", text());
            // The further queries are explanations.
            if ends.query.index() < written.queries.len() {
                let rows = model[&written.queries[ends.query].relation].iter();
                let answers = rows.filter_map(|row| row.strip_prefix(&args[..])).map(Row::from);
                assert_eq!(facts[&ends.answers], answers.collect(), "{args:?}\n{}", text());
            }
        }
    }
}

/// Writes a random program whose rules run from left to right. Each call has a functor of its own.
struct Writer {
    rng: Rng,
    functors: usize,
    variables: usize,
}

impl Writer {
    fn program(&mut self) -> String {
        let mut text = String::from(".decl e0, e1, e2, d0, d1, d2, d3(a: number, b: number)\n");
        for (relation, a, b) in (0..3 * 16).map(|it| (it / 16, it / 4 % 4, it % 4)) {
            if self.rng.u8(..5) < 2 && (relation > 0 || a < b) {
                write!(text, "e{relation}({a}, {b}). ").unwrap();
            }
        }
        for level in 0..4 {
            for position in 0..self.rng.usize(1..=3) {
                text += &self.rule(level, level + usize::from(position > 0));
            }
        }
        text += "\n.query from(a) -> (b) :- d3(a, b).\n.query to(b) -> (a) :- d3(a, b).";
        text += "\n.query both(a, b) :- d2(a, b), a < b.\n";
        text += ["", "", ".why d2\n", ".constraint up: e0(a, b) -> a < b.\n"][self.rng.usize(..4)];
        text.extend(
            (0..self.functors).map(|it| format!(".functor f{it}(a: number, b: number): number\n")),
        );
        text
    }

    /// A rule for the relation of this `level`, which may read the first `readable` derived ones.
    fn rule(&mut self, level: usize, readable: usize) -> String {
        let mut bound = Vec::new();
        let mut body = vec![self.atom(readable, &mut bound)];
        for _ in 0..self.rng.usize(..5) {
            body.push(self.literal(level, readable, &mut bound));
        }
        let last =
            if self.rng.u8(..5) == 0 { self.call(&bound) } else { bound[bound.len() - 1].clone() };
        format!("\nd{level}({}, {last}) :- {}.", bound[0], body.join(", "))
    }

    fn literal(&mut self, level: usize, readable: usize, bound: &mut Vec<String>) -> String {
        match self.rng.u8(..12) {
            0..4 => self.atom(readable, bound),
            4 => format!("{} < {}", self.old(bound), self.old(bound)),
            5 | 6 => format!("{} != 1", self.call(bound)),
            7 => format!("{} = {}", self.call(bound), self.fresh(bound)),
            8 | 9 => format!("!{}({}, {})", self.relation(level), self.old(bound), self.old(bound)),
            10 => format!("!{}({}, _)", self.relation(level), self.call(bound)),
            _ => {
                let (relation, outer) = (self.relation(level), self.old(bound));
                let own = self.fresh(&mut Vec::new());
                let call = self.call(&[outer.clone(), own.clone()]);
                format!("count : {{ {relation}({outer}, {own}), {call} != 1 }} < 2")
            }
        }
    }

    fn atom(&mut self, readable: usize, bound: &mut Vec<String>) -> String {
        let first =
            if bound.is_empty() || self.rng.u8(..6) == 0 { None } else { Some(self.old(bound)) };
        let second = match self.rng.u8(..8) {
            0 if first.is_some() => Some(self.call(bound)),
            1 | 2 if first.is_some() => Some(self.old(bound)),
            _ => None,
        };
        let [first, second] = [first, second].map(|it| it.unwrap_or_else(|| self.fresh(bound)));
        format!("{}({first}, {second})", self.relation(readable))
    }

    fn relation(&mut self, derived: usize) -> String {
        match derived {
            1.. if self.rng.bool() => {
                format!("d{}", self.rng.usize(..derived).max(self.rng.usize(..derived)))
            }
            _ => format!("e{}", self.rng.usize(..3)),
        }
    }

    fn call(&mut self, bound: &[String]) -> String {
        self.functors += 1;
        format!("@f{}({}, {})", self.functors - 1, self.old(bound), self.old(bound))
    }

    /// A variable that has a value, more likely a recent one.
    fn old(&mut self, bound: &[String]) -> String {
        bound[self.rng.usize(..bound.len()).max(self.rng.usize(..bound.len()))].clone()
    }

    fn fresh(&mut self, bound: &mut Vec<String>) -> String {
        self.variables += 1;
        bound.push(format!("v{}", self.variables));
        format!("v{}", self.variables)
    }
}

#[test]
fn random_programs_call_functions_only_behind_their_guards() {
    for seed in seeds(30) {
        let mut writer = Writer { rng: Rng::with_seed(seed), functors: 0, variables: 0 };
        let written = checked(&writer.program());
        let specialized = pipeline::specialize(written.clone(), Product::Executable).unwrap();
        assert_guarded(&written, &specialized, &mut writer.rng);
        if seed % 3 == 0 {
            let mut ordered = written.clone();
            order_all_guards(&mut ordered);
            let other =
                Specializer { meta: MetaProgram::supplementary(), ..Specializer::default() };
            assert_guarded(
                &written,
                &other.run(&ordered, &BTreeSet::new()).unwrap(),
                &mut writer.rng,
            );
        }
    }
}

#[test]
fn unfolded_relations_call_functions_only_behind_their_guards() {
    let mut unfolded = 0;
    for seed in seeds(40) {
        let mut writer = Writer { rng: Rng::with_seed(seed), functors: 0, variables: 0 };
        let mut written = checked(&(writer.program() + ".output d3"));
        written.relations.ids().for_each(|id| written.relations[id].inline = writer.rng.bool());
        let stored = pipeline::specialize(written.clone(), Product::Library).unwrap();
        let specialized = pipeline::optimize(stored.clone());
        unfolded += usize::from(specialized.program.rules != stored.program.rules);
        assert_guarded(&written, &specialized, &mut writer.rng);
    }
    assert!(unfolded > 0);
}

/// Checks `rules`, which must call only what the left-to-right rules `ordered` do.
fn assert_rules(rules: &str, ordered: &str) {
    let program = |rules: &str| {
        checked(&format!(
            ".decl e, ok, p, r(a: number, b: number) .functor f(a: number, b: number): number
             e(0, 1). e(1, 2). e(2, 3). e(3, 0). e(1, 1). e(0, 2). ok(1, 2). ok(2, 3). ok(3, 3).
             .query from(a) -> (b) :- p(a, b). .query both(a, b) :- p(a, b). .output p {rules}"
        ))
    };
    let specialized = pipeline::specialize(program(rules), Product::Executable).unwrap();
    for seed in 0..3 {
        assert_guarded(&program(ordered), &specialized, &mut Rng::with_seed(seed));
    }
}

#[test]
fn a_call_waits_for_guards_that_later_literals_bind() {
    let ordered = "p(a, c) :- e(a, b), b != 1, c = @f(a, b).";
    assert_rules("p(a, c) :- b != 1, c = @f(a, b), e(a, b).", ordered);
    assert_rules("p(a, c) :- c > -1, b != 1, c = @f(a, b), e(a, b).", ordered);
    assert_rules(
        "p(a, c) :- e(a, _), b = a, c = @f(a, a), ok(b, _).",
        "p(a, c) :- e(a, _), c = @f(a, a), ok(a, _).",
    );
    assert_rules(
        "p(a, c) :- e(a, _), b < a, c = @f(a, a), ok(b, _).",
        "p(a, c) :- e(a, _), ok(b, _), b < a, c = @f(a, a).",
    );
}

#[test]
fn each_pass_keeps_the_guards() {
    let table =
        String::from_iter((0..70).map(|it| format!("p(a, @f(a, b)) :- e(a, b), b + {it} < 2.")));
    let padding = String::from_iter((0..30).map(|it| format!("e(a, x{it}), x{it} = b, ")));
    let tests = String::from_iter((5..75).map(|it| format!("v != {it}, ")));
    for rules in [
        "p(a, b) :- ok(a, b). p(a, c) :- e(a, b), p(b, c), @f(a, b) < 9.",
        ".constraint c: ok(a, _) -> a > 0. p(a, c) :- e(a, b), a > 0, c = @f(a, b), ok(a, _).",
        ".constraint c: ok(a, _) -> a > 0. r(a, b) :- e(a, b), a > 0. p(a, c) :- r(a, b), c = @f(a, b), ok(a, _).",
        "r(a, b) :- ok(a, b). r(a, c) :- r(a, b), ok(b, c).
         p(a, b) :- e(a, b). p(a, c) :- p(a, b), !r(b, 3), @f(a, b) < 9, e(b, c), !r(c, c).",
        "r(a, b) :- ok(a, b), e(a, _). p(a, c) :- e(a, b), ok(b, d), c = @f(b, d), r(b, d).",
        ".why p p(a, b) :- e(a, b), ok(z, _), z > 5, @f(a, b) < 9.",
        &table,
        &format!("p(a, c) :- e(a, b), {padding} ok(z, w), z > w, c = @f(a, b)."),
        &format!("p(a, b) :- ok(a, _), b = count : {{ e(a, y), v = @f(a, y), {tests} v < 9 }}."),
    ] {
        assert_rules(rules, rules);
    }
}

#[test]
fn goals_that_only_an_unguarded_call_can_give_are_still_posed() {
    let program = checked(
        ".decl e, p(a: number, b: number) .decl big(a: number) .functor f(a: number): number
         big(a) :- a > 9. p(a, b) :- e(a, b). p(a, d) :- p(a, b), e(b, c), d = @f(c), !big(d).
         .query from(a) -> (b) :- p(a, b).",
    );
    assert_eq!(pipeline::specialize(program, Product::Library).unwrap().queries.len(), 1);
}
