//! A program that has been read and checked.

use std::path::Path;

use super::Error;
use crate::check::{Checked, check};
use crate::diagnostic::{Diagnostic, render};
use crate::pipeline::{self, Product};
use crate::plan::{Plan, Sample};
use crate::source::{FileId, SourceFile, Sources};
use crate::syntax::LoadOptions;
use crate::{constrain, ir, syntax};

/// A Datalog program that has been read and checked.
///
/// ```
/// use backfix_compiler::Program;
///
/// let error = Program::parse("rules.dl", "path(x, y) :- edge(x, y).").unwrap_err();
/// assert!(error.to_string().contains("rules.dl:1:1"));
/// ```
#[derive(Clone, Debug)]
pub struct Program {
    pub(super) sources: Sources,
    pub(super) options: LoadOptions,
    pub(super) rules: ir::Program,
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) sample: Sample,
}

impl Program {
    /// Reads and checks the file at `path`, with the files that it includes.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, or the program is faulty.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load_with(path, &LoadOptions::new())
    }

    /// As [`load`](Self::load), with macros, include folders or a word size.
    ///
    /// # Errors
    ///
    /// If an option cannot be followed, a file cannot be read, or the program is faulty.
    pub fn load_with(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Self, Error> {
        let mut sources = Sources::default();
        let file = syntax::load(path.as_ref(), &mut sources);
        Self::check(file, sources, options.clone())
    }

    /// Checks `text` as if it had been read from `path`, which need not exist.
    ///
    /// # Errors
    ///
    /// If an included file cannot be read, or the program is faulty.
    pub fn parse(path: impl AsRef<Path>, text: impl Into<String>) -> Result<Self, Error> {
        let mut sources = Sources::default();
        let file = sources.files.push(SourceFile::new(path.as_ref(), text));
        Self::check(Ok(file), sources, LoadOptions::new())
    }

    fn check(
        file: Result<FileId, Vec<Diagnostic>>,
        mut sources: Sources,
        options: LoadOptions,
    ) -> Result<Self, Error> {
        let tree = file.and_then(|file| syntax::parse_with(file, &mut sources, &options));
        match tree.and_then(|tree| Ok((check(&tree)?, tree))) {
            Ok((Checked { program, mut warnings }, tree)) => {
                warnings.extend(constrain::impossible_rules(&program));
                Self { sources, options, rules: program, warnings, sample: Sample::default() }
                    .with_sample_of_pragma(&tree)
            }
            Err(errors) => Err(Error::new(errors, sources)),
        }
    }

    /// What looks like a mistake, with source lines, and with terminal colours if `colour` is set.
    /// Empty if nothing does.
    pub fn warnings(&self, colour: bool) -> String {
        render(&self.warnings, &self.sources, colour)
    }

    /// The same program, with `.pragma "transactions"` added if it is `wanted`.
    #[doc(hidden)]
    #[must_use]
    pub fn transactional(mut self, wanted: bool) -> Self {
        self.rules.transactional |= wanted;
        self
    }

    /// The warnings, one by one.
    #[doc(hidden)]
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.warnings
    }

    #[doc(hidden)]
    pub fn rules(&self) -> &ir::Program {
        &self.rules
    }

    #[doc(hidden)]
    pub fn sample(&self) -> &Sample {
        &self.sample
    }

    #[doc(hidden)]
    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    #[doc(hidden)]
    pub fn plan(&self, product: Product) -> Result<Plan, Error> {
        pipeline::plan(self.rules.clone(), product, &self.sample)
            .map_err(|errors| self.error(errors))
    }

    /// An error that tells the `consequence`, if `relation` may have unknown tuples.
    pub(super) fn require_certain(
        &self,
        relation: ir::RelationId,
        consequence: &str,
    ) -> Result<(), Error> {
        let ir::Relation { name, uncertainty, span, .. } = &self.rules.relations[relation];
        let cause = match uncertainty {
            None => return Ok(()),
            Some(ir::Uncertainty::WellFounded) => "negation through recursion",
            Some(ir::Uncertainty::Indefinite) => "a disjunctive head",
        };
        let error = Diagnostic::error(format!("`{name}` depends on {cause}, so {consequence}"));
        Err(self.error(vec![error.at(*span)]))
    }

    /// `diagnostics` about this program, as an error.
    #[doc(hidden)]
    pub fn error(&self, diagnostics: Vec<Diagnostic>) -> Error {
        Error::new(diagnostics, self.sources.clone())
    }
}
