//! The specializer, judged by the reference evaluator.

mod demand;
mod directions;
mod guards;
mod inlining;
mod interpreted;
mod limits;
mod long_rules;
mod merging;
mod mutations;
mod random;
mod shapes;

use std::collections::BTreeSet;

use backfix_compiler::__private::ir::{Program, QueryId, Specialized};
use backfix_compiler::__private::logic::{Value, linearize_closures};
use backfix_compiler::__private::reference::{Evaluator, Facts, Row};
use backfix_compiler::__private::specialize::{specialize, standalone};
use backfix_compiler::__private::{check, print};

fn checked(source: &str) -> Program {
    check::from_text("test.dl", source).unwrap_or_else(|error| panic!("{error}\n{source}"))
}

/// A program, rewritten as the compiler would.
struct Case {
    program: Program,
    specialized: Specialized,
}

impl Case {
    fn new(source: &str) -> Self {
        let program = checked(source);
        let mut linear = program.clone();
        linearize_closures(&mut linear);
        let specialized = specialize(&linear, &BTreeSet::new()).expect("the queries are safe");
        Self { program, specialized }
    }

    fn query(&self, name: &str) -> QueryId {
        self.program.queries.iter().find(|(_, query)| query.name == name).expect("a query").0
    }

    fn numbers(&self, numbers: &[i32]) -> Row {
        numbers.iter().map(|&n| Value::int(self.program.word.number(), n.into())).collect()
    }

    /// The answers of the specialized query, which must need fewer than `budget` steps.
    fn ask(&self, name: &str, args: &[i32], budget: u64) -> Vec<String> {
        let evaluator = Evaluator::new(&self.specialized.program).with_budget(budget);
        let query = self.specialized.queries[self.query(name)];
        let answers = evaluator.answer_specialized(&Facts::new(), query, &self.numbers(args));
        let answers = answers.unwrap_or_else(|error| panic!("{error}:\n{:#?}", self.rules(name)));
        answers.iter().map(|row| self.show(row)).collect()
    }

    /// The answers that full evaluation gives.
    fn ask_in_full(&self, name: &str, args: &[i32]) -> Vec<String> {
        let answers = Evaluator::new(&self.program).answer(
            &Facts::new(),
            self.query(name),
            &self.numbers(args),
        );
        answers.expect("the program ends").iter().map(|row| self.show(row)).collect()
    }

    fn show(&self, row: &Row) -> String {
        let fields = row.iter().map(|value| value.display(&self.program).to_string());
        fields.collect::<Vec<_>>().join(" ")
    }

    /// The rules that answer one query, without the facts, sorted.
    fn rules(&self, name: &str) -> Vec<String> {
        print_rules(&self.standalone(name))
    }

    fn standalone(&self, name: &str) -> Program {
        standalone(&self.specialized, Some(self.query(name)))
    }
}

fn print_rules(program: &Program) -> Vec<String> {
    let printer = print::Printer::new(program);
    let proper = program.rules.iter().filter(|rule| !rule.body.is_empty());
    let mut rules: Vec<_> = proper.map(|rule| printer.rule(rule)).collect();
    rules.sort();
    rules
}
