//! The whole statement: a common table expression for each stratum, and a select of the answers.

use std::collections::BTreeSet;

use super::depth::Depths;
use super::dialect::quoted;
use super::obstacles::recursive_atoms;
use super::select::Select;
use super::sources::{Origin, Source, Sources};
use super::{Dialect, Refusal};
use crate::diagnostic::Diagnostic;
use crate::ids::IdVec;
use crate::ir::{
    Literal, Program, Query, Relation, RelationId, Rule, SpecializedQuery, Stratum, Type, strata,
};
use crate::logic::{cone, copy_rule, rules_by_head};

/// The most selects that SQLite unites.
const MAX_SELECTS: usize = 500;
/// SQLite moves conditions into the tables that they test, and chains them there. A table is
/// materialized, which stops that, once it and those below it have this many.
const MAX_MOVED: usize = 400;

/// The statement for `query` of the specialized `program`, which is valid if its recursions are linear.
pub(super) fn write(
    mut program: Program,
    query: &Query,
    ends: SpecializedQuery,
    dialect: Dialect,
) -> Result<String, Diagnostic> {
    let views = separate_tables(&mut program);
    let nested = program.rules.iter().flat_map(|rule| &rule.body).flat_map(Literal::nested);
    let mut writer = Writer {
        sources: Sources::new(&program, dialect),
        rules: rules_by_head(&program),
        views,
        depths: Depths::default(),
        conditions: program.relations.map(|_| 0),
        probed: nested.flat_map(Literal::atoms).map(|atom| atom.relation).collect(),
    };
    let refuse = |id: RelationId| {
        let span = program.relations[id].span;
        move |refusal: Refusal| refusal.at(span, dialect)
    };
    writer.sources.add_parameters(ends.arguments).map_err(refuse(query.relation))?;
    let (needed, mut tables) = (cone(&program, [ends.answers]), Vec::new());
    for stratum in strata(&program) {
        match stratum.relations[0] {
            first if first == ends.arguments || !needed.contains(&first) => {}
            first if program.relations[first].is_input() => {
                writer.sources.add_stored(first).map_err(refuse(first))?;
            }
            _ => tables.push(writer.table(&stratum)?),
        }
    }
    let answers = writer.answers(query, ends).map_err(refuse(query.relation))?;
    if dialect == Dialect::Sqlite {
        writer.depths.check_answers(&answers).map_err(refuse(query.relation))?;
    }
    Ok(format!("WITH RECURSIVE\n{}\n{answers}\n", tables.join(",\n")))
}

/// Moves the stored tuples of each input that has rules to a new relation. Returns those inputs.
fn separate_tables(program: &mut Program) -> BTreeSet<RelationId> {
    let heads = program.rules.iter().map(|rule| rule.head.relation);
    let views: BTreeSet<_> = heads.filter(|&id| program.relations[id].is_input()).collect();
    for &view in &views {
        let table = program.relations.push(program.relations[view].clone());
        program.relations[view].inputs.clear();
        program.rules.push(copy_rule(program, view, table));
    }
    views
}

struct Writer<'a> {
    sources: Sources<'a>,
    rules: IdVec<RelationId, Vec<&'a Rule>>,
    /// The inputs that have rules.
    views: BTreeSet<RelationId>,
    /// The relations that negations and aggregates read.
    probed: BTreeSet<RelationId>,
    depths: Depths,
    /// How many conditions each table and those below it have, down to a materialized one.
    conditions: IdVec<RelationId, usize>,
}

impl Writer<'_> {
    /// The common table expression of `stratum`.
    fn table(&mut self, stratum: &Stratum) -> Result<String, Diagnostic> {
        let (members, dialect) = (&stratum.relations[..], self.sources.dialect);
        let Relation { name, span, .. } = &self.sources.program.relations[members[0]];
        let table = self.sources.table_name(name);
        let columns = self.sources.add_recursion(members, &table);
        dialect
            .check_width(columns.len() + 1, "a recursion with")
            .map_err(|it| it.at(*span, dialect))?;
        let rules = members.iter().flat_map(|&member| &self.rules[member]).copied();
        let (steps, bases): (Vec<_>, Vec<_>) =
            rules.partition(|rule| recursive_atoms(rule, stratum) > 0);
        let reads = bases.iter().chain(&steps).flat_map(|rule| &rule.body).flat_map(Literal::atoms);
        let mut origins = reads.map(|atom| self.sources.get(atom.relation).origin);
        let is_demand = origins.any(|it| matches!(it, Origin::Parameters | Origin::Demand));

        // PostgreSQL lets a table read itself only once, but a copy of it any number of times.
        let needs_copy = dialect == Dialect::Postgres && steps.len() > 1;
        let copy = needs_copy.then(|| self.sources.table_name("previous"));
        copy.iter().for_each(|copy| self.sources.settle(members, copy, Origin::Recursion));
        let layout = Layout { sources: &self.sources, columns: &columns, stratum };
        let (bases, steps) = (layout.bases(&bases)?, layout.selects(&steps)?);
        if dialect == Dialect::Sqlite && bases.len() + steps.len() > MAX_SELECTS {
            let refusal = Refusal::of(format!("a relation with more than {MAX_SELECTS} rules"));
            return Err(refusal.at(*span, dialect));
        }

        // Duplicates do no harm, and only a plain union lets a lookup through to the indexes.
        let is_view = !stratum.recursive && self.views.contains(&members[0]);
        let union = if is_view { "\n  UNION ALL " } else { "\n  UNION " };
        let is_alone = bases.len() + steps.len() == 1;
        let unite = |selects: &[Select]| {
            Vec::from_iter(selects.iter().map(|it| it.text(is_alone))).join(union)
        };
        let body = match (unite(&bases), unite(&steps), copy) {
            (bases, steps, Some(copy)) => {
                format!("{bases}{union}(WITH {copy} AS (SELECT * FROM {table})\n  {steps})")
            }
            (bases, steps, None) if steps.is_empty() => bases,
            (bases, steps, None) => format!("{bases}{union}{steps}"),
        };
        let selects = || bases.iter().chain(&steps);
        if dialect == Dialect::Sqlite {
            let longest = selects().max_by_key(|select| select.text(false).len());
            let span = longest.and_then(|select| select.span).unwrap_or(*span);
            self.depths.check_table(&table, &body).map_err(|it| it.at(span, dialect))?;
        }
        let conditions = selects().map(|select| select.conditions.len()).max().unwrap_or(0);
        let hint = match dialect {
            Dialect::Sqlite if self.is_materialized(members, conditions) => "MATERIALIZED ",
            _ if is_view => "NOT MATERIALIZED ",
            _ => "",
        };
        self.sources.settle(
            members,
            &table,
            if is_demand { Origin::Demand } else { Origin::Derived },
        );
        let member = (members.len() > 1 || columns.is_empty()).then_some("member");
        let names: Vec<_> =
            member.into_iter().chain(columns.iter().map(|it| it.0.as_str())).collect();
        Ok(format!("{table}({}) AS {hint}(\n  {body}\n)", names.join(", ")))
    }

    /// Whether SQLite is to materialize the table of `members`, whose selects have so many
    /// `conditions`. It might otherwise compute it anew for each row that probes it.
    fn is_materialized(&mut self, members: &[RelationId], conditions: usize) -> bool {
        let bodies = members.iter().flat_map(|&member| &self.rules[member]).map(|rule| &rule.body);
        let reads = bodies.flatten().flat_map(Literal::atoms);
        let total =
            conditions + reads.map(|atom| self.conditions[atom.relation]).max().unwrap_or(0);
        let is_materialized =
            total > MAX_MOVED || members.iter().any(|it| self.probed.contains(it));
        members
            .iter()
            .for_each(|&it| self.conditions[it] = if is_materialized { 0 } else { total });
        is_materialized
    }

    fn answers(&self, query: &Query, ends: SpecializedQuery) -> Result<String, Refusal> {
        let Sources { program, dialect, .. } = self.sources;
        let Source { table, columns, member, .. } = self.sources.get(ends.answers);
        let mut select = Select::all_of(table.clone());
        select.conditions.extend(member.map(|number| format!("member = {number}")));
        // This also gives the statement every parameter, whether the rules need it or not.
        let parameters = &self.sources.get(ends.arguments).columns;
        select.conditions.extend(parameters.iter().map(|it| format!("{it} IS NOT NULL")));
        let results = &program.relations[query.relation].columns[query.parameters..];
        if results.is_empty() {
            return Ok(format!(
                "SELECT EXISTS ({}) AS {}",
                select.text(false),
                quoted(&query.name)
            ));
        }
        select.columns.clear();
        for (column, result) in columns.iter().zip(results) {
            let value = dialect.typed(column, result.ty)?;
            select.columns.push(format!("{value} AS {}", quoted(&result.name)));
        }
        Ok(select.text(false))
    }
}

/// Fits selects to the table of one stratum.
struct Layout<'a> {
    sources: &'a Sources<'a>,
    columns: &'a [(String, Type)],
    stratum: &'a Stratum,
}

impl Layout<'_> {
    /// At least one select, for `rules`. Those that read nothing become one list of rows.
    fn bases(&self, rules: &[&Rule]) -> Result<Vec<Select>, Diagnostic> {
        let is_row = |select: &Select| select.tables.is_empty() && select.conditions.is_empty();
        let mut selects = self.selects(rules)?;
        if selects.iter().filter(|select| is_row(select)).count() > 1 {
            let rows = selects.extract_if(.., |select| is_row(select));
            let rows: Vec<_> = rows.map(|row| format!("({})", row.columns.join(", "))).collect();
            selects.push(Select::all_of(format!("(VALUES {}) AS facts", rows.join(", "))));
        }
        if selects.is_empty() {
            let first = self.stratum.relations[0];
            let span = self.sources.program.relations[first].span;
            let mut nothing = Select::default();
            nothing.columns =
                self.row(first, &[]).map_err(|it| it.at(span, self.sources.dialect))?;
            nothing.conditions.push("1 = 0".to_owned());
            selects.push(nothing);
        }
        Ok(selects)
    }

    fn selects(&self, rules: &[&Rule]) -> Result<Vec<Select>, Diagnostic> {
        let select = |rule: &Rule| {
            let mut select = Select::of(rule, self.sources)?;
            select.columns = self.row(rule.head.relation, &select.columns)?;
            Ok(select)
        };
        let dialect = self.sources.dialect;
        rules
            .iter()
            .map(|rule| select(rule).map_err(|it: Refusal| it.at(rule.span, dialect)))
            .collect()
    }

    /// A row of the table, with these `values` in the columns of `relation`, and NULL in the others.
    fn row(&self, relation: RelationId, values: &[String]) -> Result<Vec<String>, Refusal> {
        let (source, dialect) = (self.sources.get(relation), self.sources.dialect);
        let member = source.member.or(self.columns.is_empty().then_some(0));
        let mut row = Vec::from_iter(member.map(|number| number.to_string()));
        for (name, ty) in self.columns {
            let value = source.columns.iter().zip(values).find(|(column, _)| *column == name);
            row.push(match value {
                Some((_, value)) if !self.stratum.recursive => value.clone(),
                // In a recursion, PostgreSQL wants all selects to agree on type and collation.
                _ => dialect.unordered(dialect.typed(value.map_or("NULL", |it| it.1), *ty)?, *ty),
            });
        }
        Ok(row)
    }
}
