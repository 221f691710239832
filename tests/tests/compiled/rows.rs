//! Rows in a form that does not depend on how their values were spelled.

use backfix_compiler::__private::ir::{Constant, Program};
use backfix_compiler::__private::logic::Value;
use backfix_compiler::__private::reference::Row;

/// A row's words and numbers, without quotes, brackets or separators.
pub type Words = Vec<String>;

/// The words of a line of output.
pub fn words(line: &str) -> Words {
    let words =
        line.split(['\t', ',', '[', ']', '(', ')']).map(|word| word.trim().trim_matches('"'));
    words.filter(|word| !word.is_empty()).map(canonical).collect()
}

/// The words of each line. Two rows may have the same words, so they are not a set.
pub fn lines(text: &str) -> Vec<Words> {
    sorted(text.lines().map(words))
}

/// The words that output must have for each of `rows`.
pub fn expected<'a>(rows: impl IntoIterator<Item = &'a Row>, program: &Program) -> Vec<Words> {
    sorted(rows.into_iter().map(|row| {
        words(&Vec::from_iter(row.iter().map(|value| spelled(value, program))).join("\t"))
    }))
}

/// `row` as the arguments of a call.
pub fn arguments(row: &Row, program: &Program) -> String {
    Vec::from_iter(row.iter().map(|value| value.display(program).to_string())).join(", ")
}

pub fn sorted(rows: impl Iterator<Item = Words>) -> Vec<Words> {
    let mut rows = Vec::from_iter(rows);
    rows.sort();
    rows
}

fn spelled(value: &Value, program: &Program) -> String {
    match value {
        Value::Const(Constant::Symbol(text)) => text.clone(),
        _ => value.display(program).to_string(),
    }
}

fn canonical(word: &str) -> String {
    match (word.parse::<i128>(), word.parse::<f64>()) {
        (Ok(integer), _) if integer.abs() > 1 << 24 && integer as f32 as i128 != integer => {
            integer.to_string()
        }
        (_, Ok(float)) => format!("{:e}", float as f32),
        _ => word.to_owned(),
    }
}
