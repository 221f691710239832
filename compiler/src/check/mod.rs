//! Checks a syntax tree and lowers it to core rules.
//!
//! Components are instantiated and declarations collected first. Each rule then passes through
//! `resolve`, `disjunction`, `scoping`, `typing` and `subtypes` (see `lower`). Last come the
//! passes that need all rules: `plans`, `inline`, `projection`, `size`, `safety`, `recursion` and
//! `uncertainty`. Each keeps a body in its written order, which [guards calls](ir::Rule).

mod components;
mod constants;
mod declarations;
mod delta;
mod directives;
mod disjunction;
mod disjunctive_heads;
mod draft;
mod factor;
mod inline;
mod lower;
mod names;
mod outline;
mod patterns;
mod plans;
mod pragmas;
mod projection;
mod queries;
mod recursion;
mod resolve;
mod safety;
mod scoping;
mod size;
mod statements;
mod subtypes;
mod transfers;
mod types;
mod typing;
mod uncertainty;
mod unify;
mod warnings;

use std::collections::{BTreeMap, HashSet};

use crate::diagnostic::{Diagnostic, render};
use crate::source::{SourceFile, Sources};
use crate::syntax::ast::{self, Item};
use crate::{ir, syntax};
use declarations::Declarations;
use lower::Lowering;
pub(crate) use names::Suffixes;
use outline::Outline;
pub use patterns::backtracking_patterns;
pub(crate) use types::built_in_types;
use warnings::Doubt;

/// A program that passed every check.
#[derive(Clone, Debug)]
pub struct Checked {
    /// Its core rules.
    pub program: ir::Program,
    /// What looks like a mistake.
    pub warnings: Vec<Diagnostic>,
}

/// Checks names, types, safety and stratification, and lowers `program` to core rules.
///
/// # Errors
///
/// Every error found, in source order.
pub fn check(program: &ast::Program) -> Result<Checked, Vec<Diagnostic>> {
    let mut report = Report::default();
    let items = components::instantiate(program, &mut report);
    if report.errors > 0 {
        // Whatever the broken components declare would be reported as missing.
        return Err(report.into_sorted());
    }
    let mut declared =
        Declarations::collect(&items, pragmas::read(program, &mut report), &mut report);
    let mut rules = Vec::new();
    for placed in &items {
        if let Item::Delta(decl) = placed.item {
            rules.extend(
                report
                    .accept(delta::declare(decl, &placed.scope, &mut declared))
                    .into_iter()
                    .flatten(),
            );
        }
    }
    let explained = directives::apply(&items, &mut declared, &mut report);
    declared.outline = Outline::of(&items, &declared);
    let mut lowering =
        Lowering { declared: &mut declared, report: &mut report, rules, planned: Vec::new() };
    for placed in &items {
        match placed.item {
            Item::Rule(rule) => lowering.rule(rule, placed),
            Item::Subsumption(rule) if !placed.overrides(&rule.dominated) => {
                lowering.subsumption(rule, &placed.scope)
            }
            Item::Query(query) => lowering.query(query, &placed.scope),
            Item::Constraint(constraint) => lowering.constraint(constraint, &placed.scope),
            Item::Claim(claim) => lowering.claim(claim, &placed.scope),
            Item::Update(update) => lowering.update(update, &placed.scope),
            _ => {}
        }
    }
    let Lowering { rules, planned, .. } = lowering;
    plans::record(&planned, &rules, &declared.outline, &mut declared.program, &mut report);
    warnings::empty_relations(&rules, &declared, &mut report);
    let mut rules = inline::unfold_unsafe(rules, &declared, &mut report);
    rules.iter().flat_map(|it| patterns::bad_patterns(&it.rule)).for_each(|it| report.add(it));
    let number = declared.program.word.number();
    rules.iter_mut().for_each(|rule| projection::project(rule, number));
    size::check(&mut rules, &mut report);
    let mut program = declared.program;
    rules.iter().for_each(|rule| rule.add_to(&mut program));
    let has_queries = items.iter().any(|placed| matches!(placed.item, Item::Query(_)));
    safety::check(&rules, &program, has_queries, &mut report);
    let negations = recursion::check(&rules, &program, declared.pragmas.well_founded, &mut report);
    uncertainty::check(&rules, negations, &explained, &mut program, &mut report);
    program.explained = explained.into_iter().map(|(relation, _)| relation).collect();
    match report.errors {
        0 => Ok(Checked { program, warnings: report.into_sorted() }),
        _ => Err(report.into_sorted()),
    }
}

/// Checks `program` together with one more claim, which becomes the last of its claims.
///
/// `text` is what would follow the colon of a `.prove`. It is added to `sources` as `<claim>`.
///
/// # Errors
///
/// Those of [`check`], and the syntax error in `text`.
pub fn with_claim(
    program: &ast::Program,
    text: &str,
    sources: &mut Sources,
) -> Result<Checked, Vec<Diagnostic>> {
    let is_taken = |name: &str| {
        let mut items = program.items.iter();
        items.any(|item| matches!(item, Item::Claim(it) if it.implication.name.text == name))
    };
    let name = Suffixes::default().fresh("claim", is_taken);
    let file = sources.files.push(SourceFile::new("<claim>", text));
    let mut program = program.clone();
    program.items.push(Item::Claim(syntax::lone_claim(name, file, sources)?));
    check(&program)
}

/// Parses and checks `text`, which messages call `name`. Warnings are dropped.
///
/// # Errors
///
/// The rendered diagnostics.
pub fn from_text(name: &str, text: &str) -> Result<ir::Program, String> {
    let mut sources = Sources::default();
    let file = sources.files.push(SourceFile::new(name, text));
    let checked = syntax::parse(file, &mut sources).and_then(|program| check(&program));
    checked.map(|it| it.program).map_err(|errors| render(&errors, &sources, false))
}

/// The diagnostics found so far.
#[derive(Default)]
struct Report {
    diagnostics: Vec<Diagnostic>,
    errors: usize,
    /// The warnings of which only the first few are shown.
    doubts: BTreeMap<Doubt, Vec<Diagnostic>>,
}

impl Report {
    fn add(&mut self, diagnostic: Diagnostic) {
        self.errors += usize::from(diagnostic.is_error());
        self.diagnostics.push(diagnostic);
    }

    fn warn(&mut self, doubt: Doubt, warning: Diagnostic) {
        self.doubts.entry(doubt).or_default().push(warning);
    }

    /// The value of `result`; its error is recorded.
    fn accept<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.add(error)).ok()
    }

    /// The errors, or the warnings if there are none. A rule that is instantiated or expanded
    /// several times is reported once.
    fn into_sorted(mut self) -> Vec<Diagnostic> {
        self.diagnostics.extend(self.doubts.into_values().flat_map(warnings::fold));
        let mut seen = HashSet::new();
        self.diagnostics.retain(|diagnostic| {
            diagnostic.is_error() == (self.errors > 0)
                && seen.insert((diagnostic.span(), diagnostic.message.clone()))
        });
        self.diagnostics.sort_by_key(Diagnostic::span);
        self.diagnostics
    }
}
