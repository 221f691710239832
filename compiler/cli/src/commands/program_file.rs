//! The arguments that name a program, which every command takes.

use std::mem;
use std::path::{Path, PathBuf};

use backfix_compiler::__private::diagnostic::Diagnostic;
use backfix_compiler::{Error, LoadOptions, Program};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::native::Crate;
use crate::terminal;

const HEADING: &str = "Reading the program";

/// A program's first file, and what is said about the program outside its files.
#[derive(Args)]
pub struct ProgramFile {
    /// The Datalog file
    #[arg(value_name = "PROGRAM")]
    path: PathBuf,
    /// Define macros for the C preprocessor, as in 'DEPTH=2 VERBOSE'
    #[arg(short = 'M', long = "macro", value_name = "MACROS", help_heading = HEADING)]
    macros: Vec<String>,
    /// Look for included files in this folder too
    #[arg(short = 'I', long, value_name = "DIR", help_heading = HEADING)]
    include_dir: Vec<PathBuf>,
    /// The width of `number`, `unsigned` and `float`, as `.pragma "word"` sets it
    #[arg(long, value_name = "BITS", help_heading = HEADING)]
    #[arg(value_parser = PossibleValuesParser::new(["32", "64"]).try_map(|it| it.parse::<u32>()))]
    word: Option<u32>,
    /// Take functors and types from this Rust file, as `.pragma "rust"` does
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    rust: Vec<PathBuf>,
    /// Let the Rust files use a crate: NAME@VERSION, a folder, or a line of `[dependencies]`
    #[arg(long = "crate", value_name = "CRATE", help_heading = HEADING)]
    pub crates: Vec<Crate>,
}

impl ProgramFile {
    /// Reads and checks the program, and reports its warnings.
    pub fn load(&self) -> Result<Program, Error> {
        Program::load_with(&self.path, &self.options()).inspect(report_warnings)
    }

    /// The same, with the `sample` file, if there is one, in place of the program's own.
    pub fn load_with_sample(&self, sample: Option<&Path>) -> Result<Program, Error> {
        let Some(sample) = sample else { return self.load() };
        if sample.is_dir() {
            let error = Diagnostic::error(format!("`{}` is not a sample file", sample.display()));
            let help = "`backfix build --sample DIR --save-sample FILE` makes one from facts";
            return Err(error.help(help).into());
        }
        self.read_unsampled()?.with_sample(sample).inspect(report_warnings)
    }

    /// The same, with no sample at all.
    pub fn load_unsampled(&self) -> Result<Program, Error> {
        self.read_unsampled().inspect(report_warnings)
    }

    fn read_unsampled(&self) -> Result<Program, Error> {
        Program::load_with(&self.path, &self.options().ignoring_sample_pragma())
    }

    fn options(&self) -> LoadOptions {
        // Soufflé looks in the working folder before those that it is given.
        let mut options = LoadOptions::new().include_folder(".");
        options = self.include_dir.iter().fold(options, LoadOptions::include_folder);
        options = self.rust.iter().fold(options, LoadOptions::rust_file);
        options = self.word.into_iter().fold(options, LoadOptions::word_size);
        for definition in self.macros.iter().flat_map(|macros| definitions(macros)) {
            let (name, value) = definition.split_once('=').unwrap_or((&definition, "1"));
            options = options.define(name, value);
        }
        options
    }
}

fn report_warnings(program: &Program) {
    let warnings = program.warnings(terminal::has_colour());
    if !warnings.is_empty() {
        terminal::report(warnings.trim_end());
    }
}

/// The definitions in one `-M`, which white space outside strings separates.
///
/// Soufflé hands them to a shell, so its users write a string as `\"a\"` or `'"a"'`. Those forms
/// mean `"a"` here too.
fn definitions(macros: &str) -> Vec<String> {
    let mut definitions = Vec::new();
    let mut current = String::new();
    let mut is_in_string = false;
    let mut characters = macros.chars();
    while let Some(character) = characters.next() {
        match character {
            '\\' if is_in_string => {
                current.extend([character].into_iter().chain(characters.next()))
            }
            '\\' => current.extend(characters.next()),
            '\'' if !is_in_string => {}
            _ if character.is_whitespace() && !is_in_string => {
                definitions.push(mem::take(&mut current))
            }
            _ => {
                is_in_string ^= character == '"';
                current.push(character);
            }
        }
    }
    definitions.push(current);
    definitions.retain(|definition| !definition.is_empty());
    definitions
}

#[cfg(test)]
mod tests {
    use super::definitions;

    #[test]
    fn definitions_are_split_outside_strings_and_lose_the_quoting_of_a_shell() {
        let split = definitions(r#" A  B= C="x \" y" D=\"z\" E='"w"' "#);
        assert_eq!(split, ["A", "B=", r#"C="x \" y""#, r#"D="z""#, r#"E="w""#]);
    }
}
