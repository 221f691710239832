//! The survey, against the reference evaluator.

use std::cell::RefCell;

use super::*;
use crate::check::from_text;
use crate::ids::Id;
use crate::ir::FunctorId;
use crate::logic::Value;
use crate::reference::{Evaluator, Facts, Rows};

const RULES: &str = "
    .decl a, b, c, q(x: number, y: number) .input a, b, c
    .functor f(x: number, y: number): number
    .functor g(x: number, y: number): number
    .functor h(x: number, y: number): number
    q(x, @f(x, z)) :- a(x, y), b(y, z), !c(x, z), count : { c(z, w), @g(x, w) != 1 } < 2.
    q(x, z) :- q(x, y), a(y, z), !b(z, _), !c(@h(y, z), _), !b(x, x).

    // What the guards of each function accept.
    .decl for_f, for_g, for_h(x: number, y: number)
    for_f(x, z) :- a(x, y), b(y, z), !c(x, z), count : { c(z, w), w != 1 } < 2.
    for_g(x, w) :- a(x, y), b(y, z), !c(x, z), c(z, w).
    for_h(y, z) :- q(_, y), a(y, z), !b(z, _).";

/// The tuples of the `wanted` relations, and the calls that were made for them.
fn run(
    program: &Program,
    facts: &Facts,
    wanted: &[RelationId],
) -> (Facts, BTreeSet<(FunctorId, Vec<Value>)>) {
    let calls = RefCell::new(BTreeSet::new());
    let function = |functor, args: &[Value]| {
        calls.borrow_mut().insert((functor, args.to_vec()));
        vec![args[1].clone()]
    };
    let evaluator = Evaluator::new(program).with_functors(&function);
    (evaluator.compute(facts, wanted.iter().copied()).unwrap(), calls.take())
}

#[test]
fn the_survey_finds_all_losses_and_calls_functions_only_behind_the_old_guards() {
    let written = from_text("test.dl", RULES).unwrap();
    let [a, b, c, q, ref accepted @ ..] = Vec::from_iter(written.relations.ids())[..] else {
        unreachable!()
    };
    let mut surveying = written.clone();
    surveying.rules.iter_mut().for_each(|rule| flatten(rule, &written));
    let Upkeep { surveys, suspects, .. } = upkeep(&mut surveying, [q]);
    surveying.rules.retain(|rule| rule.head.relation != q);

    let mut rng = fastrand::Rng::with_seed(0);
    let number = |value| Value::int(written.word.number(), value);
    let mut rows =
        || Rows::from_iter((0..4).map(|_| vec![number(rng.i128(0..4)), number(rng.i128(0..4))]));
    for _ in 0..200 {
        let [old, new] = [(); 2].map(|()| Facts::from([a, b, c].map(|input| (input, rows()))));
        let before = run(&written, &old, accepted).0;
        let mut mixed = Facts::from([a, b, c].map(|it| (it, &old[&it] | &new[&it])));
        mixed.insert(q, before[&q].clone());
        for (id, relation) in surveying.relations.iter() {
            let Some(Change { relation, direction }) = relation.change else { continue };
            let other = if direction == Direction::Inserted { &old } else { &new };
            mixed.insert(id, &mixed[&relation] - &other[&relation]);
        }
        let (found, calls) = run(&surveying, &mixed, &surveys[&q]);
        for (functor, args) in calls {
            assert!(before[&accepted[functor.index()]].contains(&args), "{old:?} {new:?}");
        }
        let lost = &before[&q] - &run(&written, &new, &[q]).0[&q];
        assert!(lost.is_subset(&found[&suspects[&q]]), "{old:?} {new:?}");
        assert!(found[&suspects[&q]].is_subset(&before[&q]));
    }
}
