//! Reads the options of `.input` and `.output`.

use crate::diagnostic::{Diagnostic, alternatives, counted};
use crate::ir::{Channel, FileFormat, Relation, Transfer};
use crate::source::Span;
use crate::syntax::ast::{Name, Setting};

const KEYS: [&str; 11] = [
    "IO",
    "dbname",
    "filename",
    "name",
    "delimiter",
    "headers",
    "rfc4180",
    "columns",
    "compress",
    "format",
    "n",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    In,
    Out,
}

/// The options of one directive.
#[derive(Clone, Copy)]
pub(super) struct Options<'a>(pub(super) &'a [Setting]);

impl<'a> Options<'a> {
    /// The last value given for `key`.
    pub(super) fn get(self, key: &str) -> Option<&'a Name> {
        self.0.iter().rev().find(|setting| setting.key.text == key).map(|setting| &setting.value)
    }

    /// A warning for each option that means nothing.
    pub(super) fn unknown(self) -> impl Iterator<Item = Diagnostic> {
        self.0.iter().map(|it| &it.key).filter(|key| !KEYS.contains(&&*key.text)).map(|key| {
            Diagnostic::warning(format!("the unknown option `{}` is ignored", key.text))
                .at(key.span)
                .suggest(&key.text, KEYS)
        })
    }

    pub(super) fn transfer(
        self,
        direction: Direction,
        relation: &Relation,
        span: Span,
    ) -> Result<Transfer, Diagnostic> {
        let stream = if direction == Direction::In { "stdin" } else { "stdout" };
        let io = self.choice("IO", &["file", stream, "jsonfile", "json", "sqlite"])?;
        let stem = self.get("name").map_or(&relation.name, |name| &name.text);
        if io == "sqlite" {
            let file = self.get("filename").or(self.get("dbname"));
            let file = file.map_or_else(|| format!("{stem}.sqlite"), |name| name.text.clone());
            let format = FileFormat::Sqlite { table: stem.clone() };
            return Ok(Transfer {
                channel: Channel::File(file),
                format,
                compress: false,
                is_unused: false,
                span,
            });
        }
        let compress = direction == Direction::Out && self.flag("compress")?;
        let (format, extension) = match direction {
            _ if io.starts_with("json") => {
                let objects = self.choice("format", &["list", "object"])? == "object";
                (FileFormat::Json { objects }, "json")
            }
            Direction::In => (self.delimited(self.columns(relation)?)?, "facts"),
            Direction::Out => (self.delimited(None)?, if compress { "csv.gz" } else { "csv" }),
        };
        let channel = match self.get("filename") {
            _ if !io.ends_with("file") => Channel::Standard,
            Some(name) => Channel::File(name.text.clone()),
            None => Channel::File(format!("{stem}.{extension}")),
        };
        Ok(Transfer { channel, format, compress, is_unused: false, span })
    }

    /// The value of `key`, which is the first of `allowed` unless given.
    fn choice(self, key: &str, allowed: &[&'a str]) -> Result<&'a str, Diagnostic> {
        match self.get(key) {
            None => Ok(allowed[0]),
            Some(value) if allowed.contains(&&*value.text) => Ok(&value.text),
            Some(value) => {
                Err(Diagnostic::error(format!("`{key}` cannot be `{}` here", value.text))
                    .label(value.span, format!("expected {}", alternatives(allowed))))
            }
        }
    }

    fn flag(self, key: &str) -> Result<bool, Diagnostic> {
        Ok(self.choice(key, &["false", "true"])? == "true")
    }

    fn delimited(self, columns: Option<Vec<usize>>) -> Result<FileFormat, Diagnostic> {
        let (headers, rfc4180) = (self.flag("headers")?, self.flag("rfc4180")?);
        let delimiter = match self.get("delimiter") {
            None => String::from(if rfc4180 { "," } else { "\t" }),
            Some(Name { text, span }) if text.is_empty() || text.contains(['\n', '\r']) => {
                return Err(
                    Diagnostic::error("a delimiter cannot be empty or end a line").at(*span)
                );
            }
            Some(Name { text, span }) if rfc4180 && text.contains('"') => {
                return Err(Diagnostic::error("with `rfc4180` a quote is no delimiter").at(*span));
            }
            Some(given) => given.text.clone(),
        };
        Ok(FileFormat::Delimited { delimiter, headers, rfc4180, columns })
    }

    fn columns(self, relation: &Relation) -> Result<Option<Vec<usize>>, Diagnostic> {
        let Some(value) = self.get("columns") else { return Ok(None) };
        let fields = value.text.split_terminator(':').map(|field| field.trim().parse().ok());
        match fields.collect::<Option<Vec<usize>>>() {
            Some(fields) if fields.len() == relation.columns.len() => Ok(Some(fields)),
            _ => {
                let expected = counted(relation.columns.len(), "field number");
                Err(Diagnostic::error(format!("`columns` needs {expected}"))
                    .at(value.span)
                    .help(r#"fields are counted from 0 and joined by colons, as in "2:0""#))
            }
        }
    }
}
