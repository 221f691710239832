//! Compiling a query to SQL.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::{Error, Program};
use crate::sql::{Dialect, sql};

impl Program {
    /// One SQL statement that answers `query` from tables named as the input relations. The
    /// query's parameters are the statement's, in order.
    ///
    /// ```
    /// use backfix_compiler::{Dialect, Program};
    ///
    /// let rules = "
    ///     .decl edge, path(from: symbol, to: symbol)
    ///     .input edge
    ///     path(x, z) :- edge(x, z); path(x, y), edge(y, z).
    ///     .query reachable(from) -> (to) :- path(from, to).
    /// ";
    /// let statement = Program::parse("graph.dl", rules)?.sql("reachable", Dialect::Sqlite)?;
    /// assert!(statement.starts_with("WITH RECURSIVE") && statement.contains("?1"));
    /// # Ok::<(), backfix_compiler::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no such query, if it needs a rule that `dialect` cannot express or would compute
    /// differently, or if a claim of the program is not proved.
    pub fn sql(&self, query: &str, dialect: Dialect) -> Result<String, Error> {
        let query = self.find_query(query)?;
        self.require_certain(self.rules().queries[query].relation, "it cannot be compiled to SQL")?;
        sql(self.rules(), query, dialect).map_err(|errors| self.error(errors))
    }
}

/// A constant for each of `statements`.
pub(super) fn constants(
    program: &Program,
    statements: &[(String, Dialect)],
    visibility: &TokenStream,
) -> Result<TokenStream, Error> {
    let mut names = BTreeSet::new();
    let constant = |(query, dialect): &(String, Dialect)| {
        let statement = program.sql(query, *dialect)?;
        let name = query.to_ascii_uppercase().replace(['.', '?'], "_");
        if !names.insert(name.clone()) {
            return Err(Error::message(format!("two statements would be named `{name}`")));
        }
        let name: Ident = syn::parse_str(&name)
            .map_err(|_| Error::message(format!("`{name}` cannot name a constant")))?;
        let doc = format!(" The query `{query}`, for {dialect}.");
        Ok(quote!(#[doc = #doc] #visibility const #name: &str = #statement;))
    };
    statements.iter().map(constant).collect()
}
