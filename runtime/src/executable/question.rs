//! The call that `--query` or `--why` makes.

use super::Failure;
use super::arguments::Asked;
use crate::database::{Call, Database, Solution};
use crate::engine::{Plan, QueryPlan, Reading};
use crate::files;
use crate::storage::Id;
use crate::values::{Extension, Values};

/// A query, and the text of its arguments.
pub(super) struct Question<'a> {
    pub(super) query: &'static QueryPlan,
    arguments: &'a str,
}

impl<'a> Question<'a> {
    /// Checks `asked` against an `empty` database, so that a slip shows before the facts are read.
    pub(super) fn parse(
        asked: &'a Asked,
        plan: &'static Plan,
        empty: &Database,
    ) -> Result<Self, Failure> {
        let (name, arguments) = files::parse_call(&asked.text).map_err(Failure::usage)?;
        let is_why = |query: &QueryPlan| matches!(query.reading, Reading::Proof(_));
        let queries = || plan.queries.iter().filter(|query| is_why(query) == asked.is_why);
        let query = queries().find(|query| query.name == name).ok_or_else(|| {
            let names = Vec::from_iter(queries().map(|query| format!("`{}`", query.name)));
            let known = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
            let kind = if asked.is_why { "`.why` for" } else { "query" };
            Failure::Usage(format!("there is no {kind} `{name}`; the program has {known}"))
        })?;
        let question = Self { query, arguments };
        let solution = Solution::new(empty);
        question.ids(solution, &mut solution.extending(&mut Extension::default()))?;
        Ok(question)
    }

    pub(super) fn ask(self, solution: Solution<'_>) -> Result<Call<'_>, Failure> {
        let mut extension = Extension::default();
        let ids = self.ids(solution, &mut solution.extending(&mut extension))?;
        Ok(solution.answer(self.query, ids, extension)?)
    }

    fn ids(&self, solution: Solution<'_>, values: &mut Values<'_>) -> Result<Vec<Id>, Failure> {
        let name = self.query.name;
        let ids = files::parse_arguments(self.arguments, solution.parameters(self.query), values)
            .map_err(|error| Failure::Usage(format!("in the call of `{name}`: {error}")))?;
        Ok(if ids.is_empty() { vec![0] } else { ids })
    }
}
