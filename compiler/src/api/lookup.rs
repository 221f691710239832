//! Finding what a caller names.

use std::collections::BTreeSet;

use super::{Error, Program};
use crate::diagnostic::Diagnostic;
use crate::ir::{QueryId, RelationId};

impl Program {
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
