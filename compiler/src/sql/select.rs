//! One rule as one `SELECT`.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::sources::{Origin, Source, Sources};
use super::{Dialect, Refusal};
use crate::ids::IdVec;
use crate::ir::{Atom, Comparison, Generator, Literal, Rule, Term, Type, VarId};
use crate::logic::{Flow, normalize};
use crate::source::Span;
use crate::syntax::{COMPARISONS, word_for};

/// The most tables that SQLite joins.
const MAX_TABLES: usize = 64;
/// The most conditions that are written in one chain of `AND`, and the size of groups beyond that.
const LONGEST_CHAIN: usize = 8;
const GROUP: usize = 4;

/// The parts of a `SELECT`.
#[derive(Default)]
pub(super) struct Select {
    pub(super) columns: Vec<String>,
    pub(super) tables: Vec<String>,
    pub(super) conditions: Vec<String>,
    /// The rule that it stands for.
    pub(super) span: Option<Span>,
    /// Whether the tables must be joined in the order given.
    is_ordered: bool,
}

impl Select {
    /// The select of `rule`, with a column for each argument of its head.
    pub(super) fn of(rule: &Rule, sources: &Sources) -> Result<Self, Refusal> {
        let mut rule = rule.clone();
        normalize(&mut rule, sources.program);
        let mut scope = Scope {
            sources,
            rule: &rule,
            aliases: &Cell::new(0),
            flow: Flow::new(&rule, BTreeSet::new()),
            values: rule.variables.map(|_| None),
            nullable: Vec::new(),
            select: Self::default(),
        };
        scope.body(&rule.body)?;
        let columns = rule.head.args.iter().map(|arg| scope.term(arg)).collect::<Result<_, _>>()?;
        Ok(Self { columns, span: Some(rule.span), ..scope.select })
    }

    /// All rows of `table`.
    pub(super) fn all_of(table: String) -> Self {
        Self { columns: vec!["*".to_owned()], tables: vec![table], ..Self::default() }
    }

    pub(super) fn text(&self, is_distinct: bool) -> String {
        let mut text = String::from(if is_distinct { "SELECT DISTINCT" } else { "SELECT" });
        if self.columns.is_empty() {
            text += " 1";
        }
        let join = if self.is_ordered { " CROSS JOIN " } else { ", " };
        let clauses = [
            (" ", &self.columns, ", "),
            (" FROM ", &self.tables, join),
            (" WHERE ", &grouped(&self.conditions), " AND "),
        ];
        for (keyword, parts, separator) in clauses.into_iter().filter(|it| !it.1.is_empty()) {
            text += keyword;
            text += &parts.join(separator);
        }
        text
    }
}

/// A few conjunctions of all `conditions`. Each link of a chain would add to the height of its tree.
fn grouped(conditions: &[String]) -> Vec<String> {
    if conditions.len() <= LONGEST_CHAIN {
        return conditions.to_vec();
    }
    // Subqueries are the deepest, so they stay outside the parentheses if they can.
    let (deep, flat) = conditions.iter().cloned().partition(|it| it.contains("(SELECT "));
    let group = |mut groups: Vec<String>| {
        while groups.len() > GROUP {
            groups = groups.chunks(GROUP).map(|it| format!("({})", it.join(" AND "))).collect();
        }
        groups
    };
    [group(flat), group(deep)].concat()
}

/// A body on its way to a [`Select`].
pub(super) struct Scope<'a> {
    pub(super) sources: &'a Sources<'a>,
    pub(super) rule: &'a Rule,
    /// How many tables the rule has named.
    aliases: &'a Cell<usize>,
    flow: Flow,
    /// The expression for each variable that is bound.
    pub(super) values: IdVec<VarId, Option<String>>,
    /// The variables that are read from stored tables, with their columns, unless a comparison
    /// already keeps NULL out.
    nullable: Vec<(VarId, String)>,
    pub(super) select: Select,
}

impl<'a> Scope<'a> {
    /// The scope of a `body` that is nested in the next literal.
    pub(super) fn nested(&self, body: &[Literal]) -> Result<Scope<'a>, Refusal> {
        let (flow, values) = (self.flow.enter(body), self.values.clone());
        let (nullable, select) = Default::default();
        let mut inner = Scope { flow, values, nullable, select, ..*self };
        inner.body(body)?;
        Ok(inner)
    }

    /// A new name for a table.
    pub(super) fn alias(&self) -> String {
        self.aliases.set(self.aliases.get() + 1);
        format!("t{}", self.aliases.get())
    }

    fn body(&mut self, body: &[Literal]) -> Result<(), Refusal> {
        let mut rest: Vec<_> = body.iter().collect();
        while !rest.is_empty() {
            let ready = (0..rest.len()).filter(|&place| self.flow.is_ready(rest[place]));
            let next = ready.min_by_key(|&place| self.rank(rest[place]));
            let literal = rest.remove(next.expect("some literal of a safe body is ready"));
            self.literal(literal)?;
            self.flow.pass(literal);
        }
        let present = self.nullable.drain(..).map(|(_, column)| format!("{column} IS NOT NULL"));
        self.select.conditions.extend(present);
        if self.select.tables.len() > MAX_TABLES && self.dialect() == Dialect::Sqlite {
            return Err(Refusal::of(format!("a join of more than {MAX_TABLES} relations")));
        }
        Ok(())
    }

    /// The least goes first, so that a join starts from what was asked and follows its bindings.
    fn rank(&self, literal: &Literal) -> (u8, Reverse<usize>) {
        let Literal::Atom(Atom { relation, args }) = literal else { return (2, Reverse(0)) };
        let known = args.iter().filter(|arg| self.flow.knows(arg));
        let class = match self.sources.get(*relation).origin {
            Origin::Parameters => 0,
            Origin::Recursion => 1,
            _ if known.clone().count() == args.len() => 3,
            _ if known.clone().any(|arg| arg.as_var().is_some()) => 4,
            Origin::Demand => 5,
            Origin::Stored | Origin::Derived => 6,
        };
        (class, Reverse(known.count()))
    }

    fn literal(&mut self, literal: &Literal) -> Result<(), Refusal> {
        match literal {
            Literal::Atom(atom) => self.atom(atom),
            Literal::Not(body) => {
                let select = self.nested(body)?.select.text(false);
                self.select.conditions.push(format!("NOT EXISTS ({select})"));
                Ok(())
            }
            Literal::Compare(Comparison::Equal, left, right) => {
                let (known, other) =
                    if self.flow.knows(left) { (left, right) } else { (right, left) };
                let value = self.term(known)?;
                self.equate(other, value)
            }
            Literal::Compare(comparison, left, right) => self.comparison(*comparison, left, right),
            Literal::Generate(result, Generator::Range(args)) => {
                let value = self.range(args)?;
                self.equate(&Term::Var(*result), value)
            }
            Literal::Generate(_, Generator::Call(..)) => Err(Refusal::of("a call of a functor")),
            Literal::Aggregate(aggregate) => {
                let value = self.aggregate(aggregate)?;
                self.equate(&Term::Var(aggregate.result), value)
            }
        }
    }

    fn atom(&mut self, atom: &Atom) -> Result<(), Refusal> {
        let Source { origin, table, columns, member } = self.sources.get(atom.relation);
        if *origin == Origin::Parameters {
            return atom
                .args
                .iter()
                .zip(columns)
                .try_for_each(|(arg, it)| self.equate(arg, it.clone()));
        }
        let alias = self.alias();
        let is_sqlite = self.dialect() == Dialect::Sqlite;
        let is_collated = *origin == Origin::Stored && !is_sqlite;
        let view = is_collated.then(|| self.without_collations(atom)).flatten();
        let table = view.as_ref().unwrap_or(table);
        self.select.tables.push(format!("{table} AS {alias}"));
        self.select.conditions.extend(member.map(|number| format!("{alias}.member = {number}")));
        // SQLite takes a recursive table to be huge, and would rather scan the stored ones.
        self.select.is_ordered |= is_sqlite && matches!(origin, Origin::Demand | Origin::Recursion);
        for (arg, column) in atom.args.iter().zip(columns) {
            let mut value = format!("{alias}.{column}");
            if *origin == Origin::Stored {
                let new = arg.as_var().filter(|&var| self.values[var].is_none());
                self.nullable.extend(new.map(|var| (var, value.clone())));
                if is_sqlite && self.ty(arg) == Type::Symbol {
                    value += " COLLATE BINARY";
                }
            }
            self.equate(arg, value)?;
        }
        Ok(())
    }

    /// The stored table of `atom` in PostgreSQL, with the default collation in the columns that bind
    /// symbols; `None` if there are none.
    ///
    /// Two columns with different collations cannot be compared or united, unless one has the
    /// default. A column that is compared keeps its own, and with it the use of its indexes.
    fn without_collations(&self, atom: &Atom) -> Option<String> {
        let Source { table, columns, .. } = self.sources.get(atom.relation);
        let binds_symbol = |place: usize| {
            let arg = &atom.args[place];
            self.ty(arg) == Type::Symbol
                && !self.flow.knows(arg)
                && !atom.args[..place].contains(arg)
        };
        let shown = columns.iter().enumerate().map(|(place, column)| match binds_symbol(place) {
            true => format!("{column} COLLATE \"default\" AS {column}"),
            false => column.clone(),
        });
        let is_needed = (0..columns.len()).any(binds_symbol);
        is_needed.then(|| format!("(SELECT {} FROM {table})", Vec::from_iter(shown).join(", ")))
    }

    /// Binds `term` to `value` if it is a new variable, and otherwise compares the two.
    fn equate(&mut self, term: &Term, value: String) -> Result<(), Refusal> {
        if let Some(var) = term.as_var().filter(|&var| self.values[var].is_none()) {
            self.values[var] = Some(value);
        } else {
            let known = self.compared(term)?;
            self.select.conditions.push(format!("{value} = {known}"));
        }
        Ok(())
    }

    fn comparison(
        &mut self,
        comparison: Comparison,
        left: &Term,
        right: &Term,
    ) -> Result<(), Refusal> {
        let sign = word_for(&COMPARISONS, comparison);
        let (dialect, ty) = (self.dialect(), self.ty(left));
        let [left, right] =
            [self.compared(left)?, self.compared(right)?].map(|it| dialect.ordered(it, ty));
        self.select.conditions.push(format!("{left} {sign} {right}"));
        Ok(())
    }

    /// The value of `term`, for a comparison that fails if it is NULL.
    fn compared(&mut self, term: &Term) -> Result<String, Refusal> {
        self.nullable.retain(|(var, _)| Some(*var) != term.as_var());
        self.term(term)
    }
}
