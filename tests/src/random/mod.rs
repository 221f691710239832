//! Seeded random programs, with facts, questions, and the reference evaluator's results.

mod body;
mod conditions;
mod constraints;
mod pools;
mod program;
mod recursion;
mod searches;
mod terms;

use std::ops::Range;

use backfix_compiler::__private::check;
use backfix_compiler::__private::ir::{Program, QueryId};
use backfix_compiler::__private::logic::Value;
use backfix_compiler::__private::reference::{Error, Evaluator, Facts, Row, Rows};
use fastrand::Rng;

use program::{Draft, Views};

/// The steps that the reference evaluator may take on one sample.
const BUDGET: u64 = 60_000;

/// How much a program may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    /// The whole language.
    Full,
    /// The whole language, over a few values of each type.
    Narrow,
    /// Short rules in which every variable is a `number` from 0 to 2.
    Tiny,
}

/// A program that ends, and what it must give.
#[derive(Debug)]
pub struct Sample {
    /// The text. Every derived relation is an output, but for [views](Self::with_views).
    pub source: String,
    /// `source`, checked.
    pub program: Program,
    /// The facts of each input relation.
    pub inputs: Facts,
    /// The tuples of the outputs, and of all that they and the queries read.
    pub model: Facts,
    /// A few calls of each query.
    pub questions: Vec<Question>,
}

/// One call of a query.
#[derive(Debug)]
pub struct Question {
    /// The query.
    pub query: QueryId,
    /// A value for each parameter.
    pub args: Row,
    /// The right answers.
    pub answers: Rows,
}

impl Sample {
    /// The sample for `seed`. Each name in it starts with `prefix`, so samples with different
    /// prefixes can be joined into one program. The prefix changes nothing else.
    pub fn new(seed: u64, prefix: &str, size: Size) -> Self {
        Self::draw(seed, |rng| Draft::new(rng, prefix, size, Views::None))
    }

    /// As [`new`](Self::new), with *views* too: copies, products and `inline` relations that are not
    /// outputs, and so need not be stored.
    pub fn with_views(seed: u64, prefix: &str, size: Size) -> Self {
        Self::draw(seed, |rng| Draft::new(rng, prefix, size, Views::Some))
    }

    /// A sample whose joins go through fields, computed values, ranges and substrings.
    pub fn with_searches(seed: u64, prefix: &str) -> Self {
        Self::draw(seed, |rng| searches::draft(rng, prefix, seed))
    }

    /// The sample that has these `declarations` and `rules`, and no questions. The rules in `facts`
    /// give its inputs.
    pub fn written(declarations: &str, rules: &str, facts: &str) -> Self {
        let source = format!("{declarations}{rules}");
        let program = checked(&source);
        let inputs = inputs(&program, declarations, facts);
        let model = Evaluator::new(&program).run(&inputs).expect("the rules can be evaluated");
        Self { source, program, inputs, model, questions: Vec::new() }
    }

    fn draw(seed: u64, write: impl Fn(Rng) -> Draft) -> Self {
        let mut rng = Rng::with_seed(seed);
        loop {
            if let Some(sample) = Self::attempt(write(rng.fork()), &mut rng) {
                return sample;
            }
        }
    }

    /// `value` as a field of a fact file.
    pub fn field(&self, value: &Value) -> String {
        value.as_symbol().map_or_else(|| value.display(&self.program).to_string(), str::to_owned)
    }

    /// `None` if the program drawn is too slow to evaluate, or derives too little.
    fn attempt(Draft { declarations, rules, facts }: Draft, rng: &mut Rng) -> Option<Self> {
        let source = format!("{declarations}{rules}");
        let program = checked(&source);
        let relations = &program.relations;
        let inputs = inputs(&program, &declarations, &facts);

        let model =
            match Evaluator::new(&program).with_budget(BUDGET).compute(&inputs, relations.ids()) {
                Err(Error::OutOfSteps) => return None,
                outcome => outcome.unwrap_or_else(|error| panic!("{error}:\n{source}")),
            };
        if 4 * model.values().filter(|rows| rows.is_empty()).count() > model.len() {
            return None;
        }
        let questions = program.queries.ids().flat_map(|query| ask(rng, &program, &model, query));
        Some(Self { questions: questions.collect(), source, program, inputs, model })
    }
}

/// `count` seeds, or those that `BACKFIX_SEEDS=from..to` names.
pub fn seeds(count: u64) -> Range<u64> {
    let Ok(range) = std::env::var("BACKFIX_SEEDS") else { return 0..count };
    let (from, to) = range.split_once("..").expect("a range of seeds");
    from.parse().expect("a first seed")..to.parse().expect("a last seed")
}

/// The inputs of `program`, which starts with `declarations`, as the rules in `facts` give them.
fn inputs(program: &Program, declarations: &str, facts: &str) -> Facts {
    // The same declarations give the same ids, so the front end can read the facts for us.
    let ids = program.relations.ids().filter(|&id| program.relations[id].is_input());
    Evaluator::new(&checked(&format!("{declarations}{facts}")))
        .compute(&Facts::new(), ids)
        .expect("facts can be evaluated")
}

fn checked(source: &str) -> Program {
    check::from_text("random.dl", source).unwrap_or_else(|error| panic!("{error}\n{source}"))
}

/// Calls that have answers, and calls with any values of the right types.
fn ask(rng: &mut Rng, program: &Program, model: &Facts, query: QueryId) -> Vec<Question> {
    let (relation, parameters) =
        (program.queries[query].relation, program.queries[query].parameters);
    let rows = &model[&relation];
    let mut any_value = |ty| {
        let columns = model.iter().flat_map(|(&id, rows)| {
            let columns = program.relations[id].columns.iter().enumerate();
            columns.filter(move |(_, column)| column.ty == ty).map(move |(place, _)| (rows, place))
        });
        let (rows, place) =
            rng.choice(columns.filter(|(rows, _)| !rows.is_empty()).collect::<Vec<_>>())?;
        Some(rng.choice(rows)?[place].clone())
    };
    let types = &program.relations[relation].columns[..parameters];
    let mut calls: Rows =
        (0..2).filter_map(|_| types.iter().map(|column| any_value(column.ty)).collect()).collect();
    calls.extend((0..2).filter_map(|_| Some(rng.choice(rows)?[..parameters].to_vec())));
    let question = |args: Row| {
        let answers = rows.iter().filter_map(|row| row.strip_prefix(&args[..])).map(Row::from);
        Question { query, answers: answers.collect(), args }
    };
    calls.into_iter().map(question).collect()
}
