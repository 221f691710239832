//! Where a select finds the tuples of each relation.

use std::collections::{BTreeMap, BTreeSet};

use super::dialect::quoted;
use super::{Dialect, Refusal};
use crate::ir::{Column, Program, RelationId, Type};
use crate::logic::Names;

/// Made-up names are cut to this length, which leaves room for a number within PostgreSQL's limit.
const MAX_NAME: usize = 50;

/// What kind of table holds a relation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// None: its one tuple is the statement's parameters.
    Parameters,
    /// A table of the database, which may hold duplicates and NULL.
    Stored,
    /// A table of the statement that does not depend on the parameters.
    Derived,
    /// A table of the statement that does.
    Demand,
    /// The table of the statement that is being defined.
    Recursion,
}

/// The place of one relation.
pub(super) struct Source {
    pub(super) origin: Origin,
    pub(super) table: String,
    /// The name of each column, or the expression of each parameter.
    pub(super) columns: Vec<String>,
    /// If relations share the table, what its column `member` holds for this one.
    pub(super) member: Option<usize>,
}

/// The relations that have been given a place so far.
pub(super) struct Sources<'a> {
    pub(super) program: &'a Program,
    pub(super) dialect: Dialect,
    /// A name for a table within a select.
    pub(super) spare: String,
    names: Names,
    /// The stored tables, as the database sees their names.
    stored: BTreeSet<String>,
    places: BTreeMap<RelationId, Source>,
}

impl<'a> Sources<'a> {
    pub(super) fn new(program: &'a Program, dialect: Dialect) -> Self {
        let inputs = program.relations.values().filter(|relation| relation.is_input());
        let taken = inputs.map(|input| input.name.to_ascii_lowercase());
        let mut names = Names::new(&Vec::from_iter(taken.chain(["json_each".to_owned()])));
        let spare = claim(&mut names, "series");
        Self { program, dialect, spare, names, stored: BTreeSet::new(), places: BTreeMap::new() }
    }

    pub(super) fn get(&self, relation: RelationId) -> &Source {
        &self.places[&relation]
    }

    pub(super) fn has_input_called(&self, name: &str) -> bool {
        let mut inputs = self.program.relations.values().filter(|relation| relation.is_input());
        inputs.any(|input| input.name.eq_ignore_ascii_case(name))
    }

    /// A name that no table has.
    pub(super) fn table_name(&mut self, wish: &str) -> String {
        claim(&mut self.names, wish)
    }

    pub(super) fn add_parameters(&mut self, relation: RelationId) -> Result<(), Refusal> {
        let columns = self.program.relations[relation].columns.iter().enumerate();
        let columns = columns.map(|(place, column)| self.dialect.parameter(place, column.ty));
        let (table, columns) = (String::new(), columns.collect::<Result<_, _>>()?);
        self.places
            .insert(relation, Source { origin: Origin::Parameters, table, columns, member: None });
        Ok(())
    }

    pub(super) fn add_stored(&mut self, relation: RelationId) -> Result<(), Refusal> {
        let declared = &self.program.relations[relation];
        let names = || declared.columns.iter().map(|column| &column.name);
        let distinct: BTreeSet<_> = names().map(|name| self.dialect.folded(name)).collect();
        if distinct.len() < names().len()
            || !self.stored.insert(self.dialect.folded(&declared.name))
        {
            let part = self.dialect.pick("in case", "after 63 characters");
            return Err(Refusal::of(format!("a name that differs from another only {part}")));
        }
        let (table, columns) = (quoted(&declared.name), names().map(|name| quoted(name)).collect());
        self.places
            .insert(relation, Source { origin: Origin::Stored, table, columns, member: None });
        Ok(())
    }

    /// Lets `members` share the table that is being defined, and returns its columns. Columns of
    /// one type serve several members.
    pub(super) fn add_recursion(
        &mut self,
        members: &[RelationId],
        table: &str,
    ) -> Vec<(String, Type)> {
        let mut names = Names::new([&"member".to_owned()]);
        let mut shared: Vec<(String, Type)> = Vec::new();
        for (number, &relation) in members.iter().enumerate() {
            let mut columns = Vec::new();
            for Column { name, ty } in &self.program.relations[relation].columns {
                let free = shared.iter().position(|it| it.1 == *ty && !columns.contains(&it.0));
                let place = free.unwrap_or_else(|| {
                    shared.push((claim(&mut names, name), *ty));
                    shared.len() - 1
                });
                columns.push(shared[place].0.clone());
            }
            let (table, member) = (table.to_owned(), (members.len() > 1).then_some(number));
            self.places
                .insert(relation, Source { origin: Origin::Recursion, table, columns, member });
        }
        shared
    }

    /// Says that `members` are now found in `table`.
    pub(super) fn settle(&mut self, members: &[RelationId], table: &str, origin: Origin) {
        for member in members {
            self.places.entry(*member).and_modify(|source| {
                (source.table, source.origin) = (table.to_owned(), origin);
            });
        }
    }
}

/// An identifier like `wish` that both databases tell from all other `names`.
fn claim(names: &mut Names, wish: &str) -> String {
    quoted(&names.claim(&String::from_iter(wish.to_ascii_lowercase().chars().take(MAX_NAME))))
}
