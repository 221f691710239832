//! Decides claims about a program.

use std::path::Path;

use super::{Error, Program, write_file};
use crate::ids::Id;
use crate::prove::{Counterexample, ProveOptions, Verdict, last_claim};
use crate::source::{FileId, Sources};
use crate::{check, syntax};

impl Program {
    /// Decides whether `claim`, which is what would follow the colon of a `.prove`, holds of all
    /// data.
    ///
    /// ```
    /// use backfix_compiler::{Program, ProveOptions, Verdict};
    ///
    /// let program = Program::parse(
    ///     "ages.dl",
    ///     ".decl age(who: symbol, years: number)
    ///      .input age
    ///      .decl adult, minor(who: symbol)
    ///      adult(x) :- age(x, years), years > 18.
    ///      minor(x) :- age(x, years), years < 18.",
    /// )?;
    /// let options = ProveOptions::new();
    /// assert_eq!(program.prove("age(x, n), n >= 21 -> adult(x)", options)?, Verdict::Proved);
    ///
    /// let verdict = program.prove("age(x, _) -> adult(x); minor(x)", options)?;
    /// let Verdict::Refuted(counterexample) = verdict else { panic!("{verdict}") };
    /// assert!(counterexample.facts().eq([r#"age("a", 18)."#]));
    /// # Ok::<(), backfix_compiler::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the claim is not well formed.
    pub fn prove(&self, claim: &str, options: ProveOptions) -> Result<Verdict, Error> {
        let mut sources = Sources::default();
        let root = sources.files.push(self.sources().files[FileId::new(0)].clone());
        let tree = syntax::parse_with(root, &mut sources, &self.options);
        match tree.and_then(|tree| check::with_claim(&tree, claim, &mut sources)) {
            Ok(checked) => Ok(last_claim(&checked.program, options)),
            Err(errors) => Err(Error::new(errors, sources)),
        }
    }
}

impl Counterexample {
    /// Writes a fact file for every input into `folder`, which is created if it is missing.
    ///
    /// # Errors
    ///
    /// If a file cannot be written, would lie outside `folder`, is a SQLite database, or cannot
    /// hold one of the values.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let files = self.files().as_ref().map_err(|why| {
            Error::message(format!("cannot write the counterexample as fact files: {why}"))
        })?;
        files.iter().try_for_each(|(name, text)| write_file(&folder.as_ref().join(name), text))
    }
}
