//! The meta-programs, run as they stand over the rules as data, answer as their specializations do.

use std::collections::{BTreeMap, BTreeSet};

use backfix_compiler::__private::ir::{
    Atom, Column, Literal, Program, Relation, RelationId, SpecializedQuery, Term, Type,
};
use backfix_compiler::__private::logic::{Value, as_atom, edit_body_atoms, nested_mut};
use backfix_compiler::__private::reference::{Evaluator, Facts, Row, Rows};
use backfix_compiler::__private::specialize::{MetaProgram, Specializer};
use backfix_tests::random::{Sample, Size};

use super::checked;

/// An unspecialized meta-program, with tables that hold every instance of the user's rules.
struct Interpreter {
    program: Program,
    inputs: Facts,
    /// The facts that negations and aggregates read: those of the previous run.
    settled: RelationId,
}

fn named(program: &Program, name: &str) -> RelationId {
    program.relations.iter().rfind(|(_, relation)| relation.name == name).expect("a relation").0
}

impl Interpreter {
    /// Lets each variable in the tables range over those of `values`, and their parts, that fit it.
    fn new(mut program: Program, mut inputs: Facts, values: &[Value]) -> Self {
        let [rule, formula, holds, fact] =
            ["rule", "formula", "holds", "fact"].map(|name| named(&program, name));
        let Relation { columns, span, .. } = program.relations[fact].clone();
        let settled = program.relations.push(Relation::new("settled".into(), columns, span));
        // The evaluator starts with the first atom, and this one spares it a cross product.
        for rule in &mut program.rules {
            rule.body.sort_by_key(|literal| {
                as_atom(literal).is_none_or(|atom| atom.relation != formula)
            });
        }
        let mut domains = BTreeMap::new();
        for row in program
            .rules
            .iter_mut()
            .filter(|row| [rule, formula, holds].contains(&row.head.relation))
        {
            for nested in row.body.iter_mut().filter_map(nested_mut) {
                edit_body_atoms(nested, &mut |atom| {
                    if atom.relation == fact {
                        atom.relation = settled;
                    }
                });
            }
            for var in row.head.variables() {
                let ty = row.variables[var].ty;
                let relation = *domains.entry(ty).or_insert_with(|| {
                    let column = Column { name: "value".into(), ty };
                    program.relations.push(Relation::new("domain".into(), vec![column], span))
                });
                row.body.push(Literal::Atom(Atom { relation, args: vec![Term::Var(var)] }));
            }
        }
        values.iter().for_each(|value| add_to_domains(value, &domains, &mut inputs));
        let instances = Evaluator::new(&program).compute(&inputs, [rule]).unwrap();
        instances[&rule]
            .iter()
            .flatten()
            .for_each(|value| add_to_domains(value, &domains, &mut inputs));
        Self { program, inputs, settled }
    }

    /// Runs the meta-program again and again. Each run settles one more stratum.
    fn answer(&self, query: SpecializedQuery, args: &Row) -> Rows {
        let [goals, fact] = ["query", "fact"].map(|name| named(&self.program, name));
        let evaluator = Evaluator::new(&self.program);
        let negates =
            self.program.dependencies().values().any(|reads| reads.contains(&self.settled));
        let mut inputs = self.inputs.clone();
        inputs.insert(query.arguments, Rows::from([args.clone()]));
        loop {
            let model = evaluator.compute(&inputs, [query.answers, goals]).unwrap();
            let same_goals =
                inputs.insert(goals, model[&goals].clone()).as_ref() == Some(&model[&goals]);
            let same_facts =
                inputs.insert(self.settled, model[&fact].clone()).as_ref() == Some(&model[&fact]);
            if !negates || same_goals && same_facts {
                return model[&query.answers].clone();
            }
        }
    }
}

fn add_to_domains(value: &Value, domains: &BTreeMap<Type, RelationId>, inputs: &mut Facts) {
    let ty = match value {
        Value::Const(constant) => constant.ty(),
        Value::Construct(constructor, fields) => {
            fields.iter().for_each(|field| add_to_domains(field, domains, inputs));
            Type::Composite(constructor.composite)
        }
    };
    if let Some(&domain) = domains.get(&ty) {
        inputs.entry(domain).or_default().insert(vec![value.clone()]);
    }
}

fn numbers(program: &Program, count: i128) -> Vec<Value> {
    (0..count).map(|n| Value::int(program.word.number(), n)).collect()
}

/// Asks each query of `source`, whose numbers stay below `count`, in all three ways.
fn assert_all_agree(source: &str, count: i128) {
    let program = checked(source);
    let (none, values) = (Facts::new(), numbers(&program, count));
    for meta in [MetaProgram::backward_fixpoint(), MetaProgram::supplementary()] {
        let specializer = Specializer { meta, tidies: false, alternatives: 0 };
        let specialized = specializer.run(&program, &BTreeSet::new()).unwrap();
        let unspecialized = specializer.unspecialized(&program).unwrap();
        let interpreter = Interpreter::new(unspecialized.program, Facts::new(), &values);
        let mut answers = 0;
        for (query, &ends) in unspecialized.queries.iter() {
            for args in values.iter().take(2).map(|value| vec![value.clone()]) {
                let in_full = Evaluator::new(&program).answer(&none, query, &args).unwrap();
                let evaluator = Evaluator::new(&specialized.program);
                let rewritten =
                    evaluator.answer_specialized(&none, specialized.queries[query], &args);
                assert_eq!(rewritten.unwrap(), in_full);
                assert_eq!(interpreter.answer(ends, &args), in_full);
                answers += in_full.len();
            }
        }
        assert!(answers > 0);
    }
}

#[test]
fn interpreting_a_recursion_gives_its_answers() {
    assert_all_agree(
        ".decl father(f: number, child: number)
         .decl peer(x: number, y: number)
         father(0, 1). father(0, 2). father(2, 0).
         peer(0, 0).
         peer(x, y) :- father(fx, x), peer(fx, fy), father(fy, y).
         .query peers(x) -> (y) :- peer(x, y).",
        3,
    );
}

#[test]
fn interpreting_negation_and_aggregates_stratum_by_stratum_gives_their_answers() {
    assert_all_agree(
        ".decl edge, link, path(x: number, y: number)
         .decl safe(x: number, y: number)
         edge(0, 1). edge(1, 2). edge(2, 0). link(1, 2). link(2, 2).
         path(x, y) :- link(x, y).
         path(x, z) :- path(x, y), link(y, z).
         safe(x, y) :- edge(x, y).
         safe(x, z) :- safe(x, y), edge(y, z), !path(z, z).
         .query from(x) -> (y, n) :- safe(x, y), n = count : path(y, _).",
        3,
    );
}

#[test]
fn interpreting_random_programs_gives_their_answers() {
    let metas = [MetaProgram::backward_fixpoint(), MetaProgram::supplementary()];
    let encoded = (0..).map(|seed| {
        let sample = Sample::new(seed, "", Size::Tiny);
        let specializer =
            Specializer { meta: metas[usize::from(seed % 2 == 1)], tidies: false, alternatives: 0 };
        (specializer.unspecialized(&sample.program).unwrap(), sample)
    });
    // A rule has an instance for each combination of values of its variables.
    let is_small =
        |program: &Program| program.rules.iter().all(|rule| rule.head.variables().len() <= 4);
    for (unspecialized, sample) in encoded.filter(|(it, _)| is_small(&it.program)).take(4) {
        let Sample { program, inputs, questions, source, .. } = sample;
        let interpreter = Interpreter::new(unspecialized.program, inputs, &numbers(&program, 3));
        for question in questions.iter().step_by(3) {
            let answers = interpreter.answer(unspecialized.queries[question.query], &question.args);
            assert_eq!(answers, question.answers, "{question:?}\n{source}");
        }
    }
}
