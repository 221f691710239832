//! What is said about a program outside its files.

use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::ir::Word;

/// Choices for reading a program, such as Soufflé takes on its command line.
///
/// ```no_run
/// use backfix_compiler::{LoadOptions, Program};
///
/// let options = LoadOptions::new().define("DEPTH", "2").include_folder("lib").word_size(64);
/// let program = Program::load_with("main.dl", &options)?;
/// # Ok::<(), backfix_compiler::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct LoadOptions {
    pub(super) macros: Vec<Macro>,
    pub(super) include_folders: Vec<PathBuf>,
    pub(super) rust_files: Vec<PathBuf>,
    word_size: Option<u32>,
    pub(crate) ignores_sample_pragma: bool,
}

/// A definition for the C preprocessor.
#[derive(Clone, Debug)]
pub(super) struct Macro {
    /// With its parameters, if it has any.
    pub(super) name: String,
    pub(super) value: String,
}

impl LoadOptions {
    /// No macros, no include folders, and the word size that the program asks for.
    pub fn new() -> Self {
        Self::default()
    }

    /// Defines a macro of the C preprocessor, as `#define name value` would at the program's start.
    pub fn define(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.macros.push(Macro { name: name.into(), value: value.into() });
        self
    }

    /// Adds a folder in which `#include` and `.include` look, after that of the including file.
    pub fn include_folder(mut self, folder: impl AsRef<Path>) -> Self {
        self.include_folders.push(folder.as_ref().to_owned());
        self
    }

    /// Gives `number`, `unsigned` and `float` 32 or 64 `bits`, as `.pragma "word"` does.
    pub fn word_size(self, bits: u32) -> Self {
        Self { word_size: Some(bits), ..self }
    }

    /// Adds a file, as `.pragma "rust"` does. Only an executable compiles it in.
    #[doc(hidden)]
    pub fn rust_file(mut self, path: impl AsRef<Path>) -> Self {
        self.rust_files.push(path.as_ref().to_owned());
        self
    }

    /// Leaves the file of `.pragma "sample"` unread, since another sample is to replace it.
    #[doc(hidden)]
    pub fn ignoring_sample_pragma(self) -> Self {
        Self { ignores_sample_pragma: true, ..self }
    }

    /// The word size, if one was chosen.
    pub(super) fn word(&self) -> Option<Word> {
        self.word_size.map(|bits| if bits == 64 { Word::Bits64 } else { Word::Bits32 })
    }

    /// An error for each choice that cannot be followed.
    pub(super) fn faults(&self) -> Vec<Diagnostic> {
        let mut faults = Vec::new();
        if let Some(bits) = self.word_size.filter(|bits| ![32, 64].contains(bits)) {
            faults.push(format!("the word size is 32 or 64, not {bits}"));
        }
        for Macro { name, value } in &self.macros {
            if !is_identifier(name.split('(').next().unwrap_or_default()) {
                faults.push(format!("`{name}` cannot name a macro"));
            } else if name.contains(['\n', '\0']) || value.contains(['\n', '\0']) {
                faults.push(format!("the macro `{name}` is not one line of text"));
            }
        }
        for folder in self.include_folders.iter().filter(|folder| !folder.is_dir()) {
            faults.push(format!("there is no include folder `{}`", folder.display()));
        }
        for path in &self.rust_files {
            if let Err(cause) = std::fs::read_to_string(path) {
                faults.push(format!("cannot read `{}`: {cause}", path.display()));
            }
        }
        faults.into_iter().map(Diagnostic::error).collect()
    }
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|character| character.is_ascii_alphanumeric() || character == '_')
}
