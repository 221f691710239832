//! Prints everything that is not a rule.

use std::collections::BTreeMap;

use super::names::{distinct, path, word};
use super::rules::is_keyword;
use super::terms::quoted;
use super::{Printer, RulePrinter};
use crate::ir::{
    Arity, Channel, Column, CompositeKind, Constructor, FileFormat, Output, Query, RelationId,
    Rule, Transfer, Type, Uncertainty, Word,
};

impl Printer<'_> {
    pub(super) fn pragmas(&self) -> Vec<String> {
        let word = (self.program.word == Word::Bits64).then(|| r#".pragma "word" "64""#.to_owned());
        let files = self.program.rust_files.iter().map(|path| {
            // The printed program may be saved anywhere.
            let path = std::path::absolute(path).unwrap_or_else(|_| path.clone());
            format!(r#".pragma "rust" {}"#, quoted(&path.to_string_lossy()))
        });
        let transactions =
            self.program.transactional.then(|| r#".pragma "transactions""#.to_owned());
        let mut relations = self.program.relations.values();
        let is_well_founded = relations.any(|it| it.uncertainty == Some(Uncertainty::WellFounded));
        let semantics = is_well_founded.then(|| r#".pragma "semantics" "well-founded""#.to_owned());
        word.into_iter().chain(semantics).chain(transactions).chain(files).collect()
    }

    pub(super) fn types_and_functors(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (id, foreign) in self.program.foreign_types.iter() {
            lines.push(format!(
                ".type {} = rust({})",
                self.ty(Type::Foreign(id)),
                foreign.code.text
            ));
        }
        for (composite, declared) in self.program.composites.iter() {
            let fields =
                |variant: usize| self.columns(&declared.variants[variant].fields).join(", ");
            let branch = |variant| {
                let name = &self.names.branches[&Constructor { composite, variant }];
                format!("{name} {{{}}}", fields(variant))
            };
            let definition = match declared.kind {
                CompositeKind::Record => format!("[{}]", fields(Constructor::FIELDS)),
                CompositeKind::Adt => {
                    Vec::from_iter((0..declared.variants.len()).map(branch)).join(" | ")
                }
            };
            let name = self.ty(Type::Composite(composite));
            lines.push(format!("{}.type {name} = {definition}", doc(&declared.doc)));
        }
        for (id, functor) in self.program.functors.iter() {
            let (name, parameters) =
                (&self.names.functors[id], self.columns(&functor.parameters).join(", "));
            let many = if functor.arity == Arity::Many { "many " } else { "" };
            let (result, code) = (self.ty(functor.result), &functor.code.text);
            let total = if functor.total { " total" } else { "" };
            lines.push(format!(
                ".functor {name}({parameters}): {many}{result}{total} = rust({code})"
            ));
        }
        lines
    }

    pub(super) fn ty(&self, ty: Type) -> &str {
        &self.names.types[&ty]
    }

    fn columns(&self, columns: &[Column]) -> Vec<String> {
        self.typed(&column_names(columns, |_| false), columns)
    }

    fn typed(&self, names: &[String], columns: &[Column]) -> Vec<String> {
        names.iter().zip(columns).map(|(name, it)| format!("{name}: {}", self.ty(it.ty))).collect()
    }

    /// The declaration of a relation, and its directives.
    pub(super) fn relation(&self, id: RelationId) -> String {
        let (relation, name) = (&self.program.relations[id], &self.names.relations[id]);
        let columns = self.columns(&relation.columns).join(", ");
        let mut text = format!("{}.decl {name}({columns})", doc(&relation.doc));
        if relation.equivalence {
            text += " eqrel";
        }
        for (index, domain) in relation.choice_domains.iter().enumerate() {
            let names = column_names(&relation.columns, |_| false);
            let domain: Vec<_> = domain.iter().map(|&column| names[column].as_str()).collect();
            text += &format!(
                "{} ({})",
                if index == 0 { " choice-domain" } else { "," },
                domain.join(", ")
            );
        }
        for input in &relation.inputs {
            text +=
                &format!("\n.input {name}{}", options(input, "stdin", &format!("{name}.facts")));
        }
        for output in &relation.outputs {
            text += &match output {
                Output::Tuples(it) => {
                    format!("\n.output {name}{}", options(it, "stdout", &format!("{name}.csv")))
                }
                Output::Size => format!("\n.printsize {name}"),
            };
        }
        if self.program.explained.contains(&id) {
            text += &format!("\n.why {name}");
        }
        if let Some(solving) = relation.solving {
            let sources = self
                .program
                .solved_from(solving)
                .into_iter()
                .filter(|&it| self.program.relations[it].solving.is_none());
            let sources = Vec::from_iter(sources.map(|it| self.names.relations[it].as_str()));
            text += &format!("\n// A solver fills this from {}.", sources.join(", "));
        }
        if let Some(limit) = relation.size_limit {
            text += &format!("\n.limitsize {name}(n={limit})");
        }
        text
    }

    /// The rules of each query and statement that can be printed as its body.
    pub(super) fn self_contained(&self) -> BTreeMap<RelationId, Vec<&Rule>> {
        let program = self.program;
        let mut rules: BTreeMap<_, _> = program
            .queries
            .values()
            .map(|it| it.relation)
            .chain(program.statements())
            .map(|id| (id, Vec::new()))
            .collect();
        for rule in &program.rules {
            rules.entry(rule.head.relation).and_modify(|rules| rules.push(rule));
        }
        for read in program.dependencies().values().flatten() {
            rules.remove(read);
        }
        rules.retain(|&id, rules| {
            let relation = &program.relations[id];
            !(rules.is_empty() || relation.is_input() || relation.is_output())
        });
        rules
    }

    /// `query` with these `rules` as its body, or else as a call of its relation.
    pub(super) fn query(&self, query: &Query, rules: Option<&Vec<&Rule>>) -> String {
        let relation = &self.program.relations[query.relation];
        let names = column_names(&relation.columns, is_keyword);
        let body = match rules {
            None => format!("{}({})", self.names.relations[query.relation], names.join(", ")),
            Some(rules) => {
                Vec::from_iter(rules.iter().map(|rule| self.alternative(rule, &names))).join("; ")
            }
        };
        let columns = self.typed(&names, &relation.columns);
        let (parameters, results) = columns.split_at(query.parameters);
        let results = if results.is_empty() {
            String::new()
        } else {
            format!(" -> ({})", results.join(", "))
        };
        format!(
            "{}.query {}({}){results} :- {body}.",
            doc(&relation.doc),
            path(&query.name),
            parameters.join(", ")
        )
    }

    /// The body of `rule`, binding the variables `columns` to the arguments of its head.
    fn alternative(&self, rule: &Rule, columns: &[String]) -> String {
        let parts = RulePrinter::new(self, &rule.variables, &rule.head.args, &rule.body, columns);
        parts.conjunction(&rule.body, parts.equations(columns, &rule.head.args))
    }
}

pub(super) fn column_names(columns: &[Column], forbidden: fn(&str) -> bool) -> Vec<String> {
    distinct(columns.iter().map(|column| word(&column.name)), forbidden)
}

pub(super) fn doc(text: &str) -> String {
    text.lines()
        .flat_map(|line| [if line.is_empty() { "///" } else { "/// " }, line, "\n"])
        .collect()
}

/// The options of `transfer` that differ from the defaults, in parentheses.
fn options(transfer: &Transfer, stream: &str, default_file: &str) -> String {
    let mut options = Vec::new();
    let mut add = |wanted: bool, option: String| options.extend(wanted.then_some(option));
    let is_file = transfer.channel != Channel::Standard;
    match &transfer.format {
        FileFormat::Sqlite { table } => add(true, format!("IO=sqlite, name={}", quoted(table))),
        FileFormat::Json { objects } => {
            add(true, format!("IO={}", if is_file { "jsonfile" } else { "json" }));
            add(*objects, "format=object".to_owned());
        }
        FileFormat::Delimited { delimiter, headers, rfc4180, columns } => {
            add(!is_file, format!("IO={stream}"));
            add(*rfc4180 || delimiter != "\t", format!("delimiter={}", quoted(delimiter)));
            add(*headers, "headers=true".to_owned());
            add(*rfc4180, "rfc4180=true".to_owned());
            let fields: Vec<_> = columns.iter().flatten().map(usize::to_string).collect();
            add(columns.is_some(), format!("columns={}", quoted(&fields.join(":"))));
        }
    }
    add(transfer.compress, "compress=true".to_owned());
    if let Channel::File(file) = &transfer.channel {
        let is_default = file == default_file && !transfer.compress;
        add(
            !is_default || !matches!(transfer.format, FileFormat::Delimited { .. }),
            format!("filename={}", quoted(file)),
        );
    }
    if options.is_empty() { String::new() } else { format!("({})", options.join(", ")) }
}
