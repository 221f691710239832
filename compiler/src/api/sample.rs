//! Giving a program its sample file.

use std::path::Path;

use super::{Error, Program};
use crate::diagnostic::Diagnostic;
use crate::plan::Sample;
use crate::source::Span;
use crate::syntax::{self, ast};

impl Program {
    /// The same program, with the orders in the sample file at `path` among those to compile.
    #[doc(hidden)]
    pub fn with_sample(self, path: &Path) -> Result<Self, Error> {
        self.read_sample(path, None)
    }

    /// The same for the file that a `.pragma "sample"` of `tree` names, if there is one.
    pub(super) fn with_sample_of_pragma(self, tree: &ast::Program) -> Result<Self, Error> {
        let mut names = tree.items.iter().filter_map(|item| match item {
            ast::Item::Pragma(key, name) if key.text == "sample" => Some(name.as_ref().ok_or(key)),
            _ => None,
        });
        let error = match (names.next(), names.next()) {
            (None, _) => return Ok(self),
            (Some(Err(key)), _) | (_, Some(Err(key))) => {
                Diagnostic::error("expected the name of a sample file").at(key.span)
            }
            (Some(Ok(first)), Some(Ok(second))) => {
                Diagnostic::error("a program has only one sample")
                    .at(second.span)
                    .label(first.span, "first set here")
            }
            (Some(Ok(_)), None) if self.options.ignores_sample_pragma => return Ok(self),
            (Some(Ok(name)), None) => {
                let path = self.sources.beside(name.span, &name.text);
                return self.read_sample(&path, Some(name.span));
            }
        };
        Err(self.error(vec![error]))
    }

    /// Reads a file, which the program may have `named` somewhere. It becomes one of the sources, so
    /// that messages can show its lines and cargo watches it.
    fn read_sample(mut self, path: &Path, named: Option<Span>) -> Result<Self, Error> {
        let file = syntax::load(path, &mut self.sources).map_err(|errors| {
            let place = |error| named.into_iter().fold(error, Diagnostic::at);
            self.error(errors.into_iter().map(place).collect())
        })?;
        match Sample::parse(file, &self.sources.files[file].text) {
            Ok(sample) => self.sample = sample,
            Err(fault) if fault.is_error() => return Err(self.error(vec![fault])),
            Err(warning) => self.warnings.push(warning),
        }
        Ok(self)
    }
}
