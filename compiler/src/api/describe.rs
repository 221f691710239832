//! Answering a query with rules.

use std::collections::BTreeSet;

use super::{Error, Program};
use crate::describe::describe;
use crate::diagnostic::Diagnostic;
use crate::ir::{QueryId, RelationId};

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
        describe(self.rules(), self.find_query(query)?, &self.find_relations(known)?)
            .map_err(|errors| self.error(errors))
    }

    /// The query called `name`.
    #[doc(hidden)]
    pub fn find_query(&self, name: &str) -> Result<QueryId, Error> {
        find("query", name, self.rules().queries.iter().map(|(id, it)| (id, it.name.as_str())))
    }

    /// The declared relations that have these `names`.
    #[doc(hidden)]
    pub fn find_relations(&self, names: &[&str]) -> Result<BTreeSet<RelationId>, Error> {
        let rules = self.rules();
        let queries: BTreeSet<_> = rules.queries.values().map(|query| query.relation).collect();
        let declared = rules.relations.iter().filter(|(id, _)| !queries.contains(id));
        let declared = declared.map(|(id, it)| (id, it.name.as_str()));
        names.iter().map(|name| find("relation", name, declared.clone())).collect()
    }
}

fn find<'a, Id>(
    kind: &str,
    name: &str,
    named: impl Iterator<Item = (Id, &'a str)> + Clone,
) -> Result<Id, Error> {
    named.clone().find(|(_, it)| *it == name).map(|(id, _)| id).ok_or_else(|| {
        let error = Diagnostic::error(format!("there is no {kind} `{name}`"));
        error.suggest(name, named.map(|(_, it)| it)).into()
    })
}
