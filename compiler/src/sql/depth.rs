//! Whether a statement nests more deeply than SQLite allows.
//!
//! SQLite has two limits. Before version 3.46 its LR parser has a stack of 100 symbols. And the
//! tree of an expression may be 1000 high, where a subquery adds its own height once more to that
//! of the expression around it, also through the tables that it reads.
//!
//! Both depend on how the text is bracketed, so it is read again here. The reader knows only the
//! SQL that is written in this module. Its `stack` counts the symbols that SQLite's grammar has
//! shifted and not yet reduced; where that is in doubt it counts one or two too many.

use std::collections::BTreeMap;

use super::Refusal;

const MAX_STACK: usize = 99;
const MAX_HEIGHT: usize = 1000;

/// The binary operators, from the loosest to the tightest.
const OPERATORS: [&[&str]; 9] = [
    &["OR"],
    &["AND"],
    &["=", "<>", "!=", "IS"],
    &["<", "<=", ">", ">="],
    &["&", "|", "<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
    &["||"],
    &[".", "COLLATE"],
];

/// Measures the parts of one statement, in order.
#[derive(Default)]
pub(super) struct Depths {
    /// The [`Size::nested`] of each table that has been defined.
    tables: BTreeMap<String, usize>,
}

impl Depths {
    /// Checks the `body` of the common table expression `name`.
    pub(super) fn check_table(&mut self, name: &str, body: &str) -> Result<(), Refusal> {
        // `WITH RECURSIVE`, any earlier tables and a comma, the name, the columns, `AS` and `(`.
        let nested = self.check(body, if self.tables.is_empty() { 6 } else { 8 })?;
        self.tables.insert(name.to_owned(), nested);
        Ok(())
    }

    /// Checks the select that follows the tables.
    pub(super) fn check_answers(&self, select: &str) -> Result<(), Refusal> {
        self.check(select, 3).map(drop)
    }

    fn check(&self, select: &str, stack: usize) -> Result<usize, Refusal> {
        let nested = Reader { rest: select, tables: &self.tables }.select(stack)?.nested;
        if nested > MAX_HEIGHT {
            return Err(Refusal::of("such a long chain of negations, aggregates or operations"));
        }
        Ok(nested)
    }
}

/// The measures of an expression or a select.
#[derive(Clone, Copy, Default)]
struct Size {
    /// The height of its tree.
    height: usize,
    /// The greatest sum of heights along a path through the selects in it.
    nested: usize,
}

impl Size {
    fn max(self, other: Self) -> Self {
        Self { height: self.height.max(other.height), nested: self.nested.max(other.nested) }
    }

    /// That of a node above it.
    fn parent(self) -> Self {
        Self { height: self.height + 1, ..self }
    }

    /// That of a select which has this expression in a clause.
    fn in_clause(self) -> Self {
        Self { nested: self.nested + self.height, ..self }
    }
}

struct Reader<'a> {
    rest: &'a str,
    tables: &'a BTreeMap<String, usize>,
}

impl<'a> Reader<'a> {
    /// Reads up to a closing parenthesis, and takes that too.
    fn select(&mut self, mut outer: usize) -> Result<Size, Refusal> {
        let mut stack = outer;
        let mut size = Size::default();
        loop {
            // A table and its alias, after `SELECT`, `DISTINCT`, the columns, `FROM` and others.
            fits(stack + 10)?;
            let part = match self.next() {
                ")" | "" => return Ok(size),
                "WITH" => {
                    while !matches!(self.next(), "AS" | "") {}
                    self.eat("(");
                    let table = self.select(outer + 6)?;
                    outer += 3;
                    stack = outer;
                    Size { height: 0, ..table }
                }
                "UNION" => {
                    stack = outer + 2;
                    continue;
                }
                "SELECT" | "VALUES" => {
                    self.eat("DISTINCT");
                    self.list(stack + 4, stack + 4)?.in_clause()
                }
                "WHERE" => self.expression(stack + 5, 0)?.in_clause(),
                "json_each" if self.eat("(") => self.arguments(stack + 8)?.in_clause(),
                "(" => Size { height: 0, ..self.select(stack + 6)? },
                name => Size { height: 0, nested: self.tables.get(name).copied().unwrap_or(0) },
            };
            size = size.max(part);
        }
    }

    /// Reads expressions with commas between them, each with any `AS` after it.
    fn list(&mut self, first: usize, later: usize) -> Result<Size, Refusal> {
        let mut size = self.expression(first, 0)?;
        loop {
            if self.eat("AS") {
                self.next();
                self.eat("precision");
            }
            if !self.eat(",") {
                return Ok(size);
            }
            size = size.max(self.expression(later, 0)?);
        }
    }

    /// Reads a list and the parenthesis that closes it.
    fn arguments(&mut self, stack: usize) -> Result<Size, Refusal> {
        let size = self.list(stack, stack + 2)?;
        self.eat(")");
        Ok(size)
    }

    /// Reads operands, and the operators between them from the level `loosest` on.
    fn expression(&mut self, stack: usize, loosest: usize) -> Result<Size, Refusal> {
        let mut size = self.operand(stack)?;
        while let Some(level) = OPERATORS.iter().position(|level| level.contains(&self.peek()))
            && level >= loosest
        {
            self.next();
            size = size.max(self.expression(stack + 2, level + 1)?).parent();
        }
        Ok(size)
    }

    fn operand(&mut self, stack: usize) -> Result<Size, Refusal> {
        fits(stack + 1)?;
        Ok(match self.next() {
            "(" if matches!(self.peek(), "SELECT" | "WITH") => self.select(stack + 1)?.parent(),
            "(" => self.arguments(stack + 1)?,
            "EXISTS" => self.operand(stack + 1)?,
            "NOT" | "-" | "~" => self.expression(stack + 1, OPERATORS.len() - 1)?.parent(),
            "CASE" => {
                let mut size = Size::default();
                while !self.eat("END") && !self.rest.is_empty() {
                    let shifted = [("WHEN", 3), ("THEN", 5), ("ELSE", 4)].into_iter();
                    let shifted = shifted.filter(|(word, _)| self.eat(word)).map(|it| it.1).next();
                    size = size.max(self.expression(stack + shifted.unwrap_or(1), 0)?);
                }
                size.parent()
            }
            _ if self.eat("(") => self.arguments(stack + 3)?.parent(),
            _ => Size::default().parent(),
        })
    }

    fn eat(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token;
        if is_next {
            self.next();
        }
        is_next
    }

    fn peek(&self) -> &'a str {
        split_token(self.rest).0
    }

    fn next(&mut self) -> &'a str {
        let (token, rest) = split_token(self.rest);
        self.rest = rest;
        token
    }
}

fn fits(stack: usize) -> Result<(), Refusal> {
    if stack > MAX_STACK {
        return Err(Refusal::of("a rule that nests negations, aggregates or operations so deeply"));
    }
    Ok(())
}

/// The first token of `text`, which is empty at its end, and what follows.
fn split_token(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    let is_word = |character: char| character.is_alphanumeric() || "_?".contains(character);
    let length = match text.chars().next() {
        _ if text.starts_with("/*") => {
            return split_token(text.split_once("*/").map_or("", |(_, rest)| rest));
        }
        None => 0,
        Some(quote @ ('"' | '\'')) => {
            // A doubled quote looks like the start of another string.
            let mut rest = text;
            while let Some(inside) = rest.strip_prefix(quote) {
                rest = inside.split_once(quote).map_or("", |(_, rest)| rest);
            }
            text.len() - rest.len()
        }
        Some(first) if is_word(first) => text.find(|it| !is_word(it)).unwrap_or(text.len()),
        Some(first) => {
            let mut signs = OPERATORS.into_iter().flatten().filter(|sign| sign.len() == 2);
            signs.find(|sign| text.starts_with(**sign)).map_or(first.len_utf8(), |sign| sign.len())
        }
    };
    text.split_at(length)
}
