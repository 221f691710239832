//! What a run on sample facts has shown: the orders that carry the time.
//!
//! The runtime's `executable/sample.rs` writes the file. Its first line says what it is, and gives
//! the version of its format. Then comes a line for each order, the busiest first: the [`signature`]
//! of its join, a tab, and the planner's decisions with spaces between them, or `-` for none. Any
//! list of decisions gives a correct order, so a sample that is out of date can only cost speed.
//! Decisions assume how relations are laid out, so a line can also have a relation's name, a tab, and
//! the position of its set column in braces. A line that starts with `#` is a comment.

use std::collections::HashMap;

use backfix_plan::{Decision, Driver, Names, Rule, SAMPLE_FORMAT, SAMPLE_TITLE, signature};

use super::Plan;
use super::precompile::for_each_join;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

/// Sampled orders are compiled up to this many goals in all, so that the build stays short.
const SAMPLED_GOALS: usize = 1500;
const REMEDY: &str = "`backfix build --sample DIR --save-sample FILE` writes a new one";

/// Orders to compile, and the layouts that they are for.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    /// The busiest first.
    orders: Vec<SampledOrder>,
    /// By the name of the relation.
    set_columns: HashMap<String, usize>,
}

#[derive(Clone, Debug)]
struct SampledOrder {
    join: String,
    decisions: Vec<Decision>,
}

/// The orders of a sample that are compiled, by the [`signature`] of their joins.
#[derive(Default)]
pub(super) struct Selection<'a>(HashMap<&'a str, Vec<&'a [Decision]>>);

impl Sample {
    /// Reads `text`, which is that of `file`.
    ///
    /// # Errors
    ///
    /// An error at the first faulty line, or a mere warning if the format is another version's.
    pub fn parse(file: FileId, text: &str) -> Result<Self, Diagnostic> {
        let mut end = 0;
        let mut lines = text.split('\n').map(|line| {
            let span = Span { file, start: end, end: end + line.len() };
            end = span.end + 1;
            (line.trim(), span)
        });
        let (header, span) = lines.next().expect("even an empty text splits into one line");
        match header.strip_prefix(SAMPLE_TITLE).and_then(|format| format.trim().parse().ok()) {
            Some(SAMPLE_FORMAT) => {}
            Some(_) => {
                let message = "this sample is from another version of Backfix, and is not used";
                return Err(Diagnostic::warning(message).at(span).help(REMEDY));
            }
            None => {
                let expected = format!("expected `{SAMPLE_TITLE} {SAMPLE_FORMAT}`");
                let error = Diagnostic::error("this is not a sample file");
                return Err(error.label(span, expected).help(REMEDY));
            }
        }
        let lines = lines.filter(|(line, _)| !line.is_empty() && !line.starts_with('#'));
        let mut sample = Self::default();
        for (line, span) in lines {
            sample.add(line).ok_or_else(|| {
                let error = Diagnostic::error("this line of the sample names no order");
                error.label(span, "expected a join, a tab, and numbers or `-`").help(REMEDY)
            })?;
        }
        Ok(sample)
    }

    fn add(&mut self, line: &str) -> Option<()> {
        let (name, rest) = line.split_once('\t')?;
        if let Some(column) = rest.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
            self.set_columns.insert(name.to_owned(), column.parse().ok()?);
        } else {
            let words = rest.split_whitespace().filter(|_| rest != "-");
            let decisions = words.map(|word| word.parse().ok()).collect::<Option<_>>()?;
            self.orders.push(SampledOrder { join: name.to_owned(), decisions });
        }
        Some(())
    }

    /// The set column that suited the relation of this `name`.
    pub(super) fn set_column(&self, name: &str) -> Option<usize> {
        self.set_columns.get(name).copied()
    }

    /// As many of the busiest orders as `plan` can afford to compile.
    pub(super) fn select(&self, plan: &Plan) -> Selection<'_> {
        let mut selection = Selection::default();
        if self.orders.is_empty() {
            return selection;
        }
        // Several joins can have one signature, and each of them gets the order.
        let mut goals: HashMap<String, usize> = HashMap::new();
        for procedure in plan.catalog.procedures() {
            for_each_join(plan, procedure, false, &mut |problem, _| {
                let join = signature(problem.rule, problem.driver, &plan.names(procedure));
                *goals.entry(join).or_default() += problem.rule.body.len();
            });
        }
        let mut budget = SAMPLED_GOALS;
        for SampledOrder { join, decisions } in &self.orders {
            if let Some(left) = goals.get(join).and_then(|&goals| budget.checked_sub(goals)) {
                budget = left;
                selection.0.entry(join).or_default().push(decisions);
            }
        }
        selection
    }
}

impl Selection<'_> {
    /// The orders for one join of `rule`, the busiest first.
    pub(super) fn orders(&self, rule: &Rule, driver: Driver, names: &dyn Names) -> &[&[Decision]] {
        let orders = (!self.0.is_empty()).then(|| self.0.get(&*signature(rule, driver, names)));
        orders.flatten().map_or(&[], Vec::as_slice)
    }
}
