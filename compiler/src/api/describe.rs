//! Answering a query with rules.

use super::{Error, Program};
use crate::describe::describe;

impl Program {
    /// Answers `query` with rules rather than rows: a program that has the same query, stated in
    /// terms of the inputs and of the `known` relations, which become inputs.
    ///
    /// ```
    /// let rules = r#"
    ///     .decl role(user: symbol, name: symbol)
    ///     .input role
    ///     .decl may(user: symbol, action: symbol)
    ///     may(u, "read") :- role(u, _).
    ///     may(u, "write") :- role(u, "editor").
    ///     .query writers() -> (user) :- may(user, "write").
    /// "#;
    /// let text = backfix_compiler::Program::parse("policy.dl", rules)?.describe("writers", &[])?;
    /// assert!(text.ends_with("role(user, \"editor\").\n"));
    /// # Ok::<(), backfix_compiler::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a name is not that of a query or a relation, or if the query cannot be answered.
    pub fn describe(&self, query: &str, known: &[&str]) -> Result<String, Error> {
        let query = self.find_query(query)?;
        self.require_certain(self.rules().queries[query].relation, "it cannot be described")?;
        describe(self.rules(), query, &self.find_relations(known)?)
            .map_err(|errors| self.error(errors))
    }
}
