//! Calls the system's C preprocessor.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf, absolute};
use std::process::{Command, Output, Stdio};
use std::{fs, thread};

use super::WORD_SIZE_MACRO;
use crate::source::SourceFile;
use crate::syntax::LoadOptions;
use crate::syntax::load::with_plain_line_ends;

/// The commands that take GCC's options, in the order in which they are tried.
const GCC_COMMANDS: [&str; 2] = ["cpp", "cc -E"];
/// They must define no names such as `linux`, and see the name in `$Branch`.
const GCC_OPTIONS: &str = "-undef -nostdinc -w -fno-dollars-in-identifiers";
/// The last resort.
const MCPP_COMMAND: &str = "mcpp -e utf8 -N -W0";

/// A call of the preprocessor for one file.
pub(super) struct Call {
    /// Where it runs, and so where the paths in its output start.
    pub(super) folder: PathBuf,
    /// What it calls the file.
    pub(super) name: String,
    arguments: Vec<OsString>,
    /// Its standard input.
    input: String,
}

impl Call {
    pub(super) fn new(source: &SourceFile, options: &LoadOptions) -> Self {
        let bits = options.word().unwrap_or_default().number().bits;
        let macros = options.macros.iter().map(|it| format!("-D{}={}", it.name, it.value));
        let macros = macros.chain([format!("-D{WORD_SIZE_MACRO}={bits}")]);
        let mut call = Self {
            folder: PathBuf::new(),
            name: source.path.to_string_lossy().into_owned(),
            arguments: macros.map(OsString::from).collect(),
            input: String::new(),
        };
        // `-` and `@` would start an option, and the name of a file of options.
        let is_readable = !call.name.starts_with(['-', '@']) && is_on_disk(source);
        for folder in &options.include_folders {
            let is_plain = is_readable && !folder.to_string_lossy().starts_with(['-', '@', '=']);
            let whole = absolute(folder).ok().filter(|_| !is_plain);
            call.arguments.extend(["-I".into(), whole.unwrap_or_else(|| folder.clone()).into()]);
        }
        if is_readable {
            call.arguments.push(source.path.clone().into());
        } else {
            // What standard input includes is looked for in the working folder.
            call.folder = source.path.parent().unwrap_or(Path::new("")).to_owned();
            let quoted = call.name.replace('\\', r"\\").replace('"', r#"\""#).replace('\n', r"\n");
            call.input = format!("#line 1 \"{quoted}\"\n{}\n", source.text);
            call.arguments.push("-".into());
        }
        call
    }

    /// What the first preprocessor that is installed makes of the file.
    pub(super) fn run(&self) -> Option<Output> {
        let gcc = GCC_COMMANDS.iter().find_map(|command| self.run_gcc(command).ok());
        gcc.or_else(|| self.output(MCPP_COMMAND).ok())
    }

    fn run_gcc(&self, command: &str) -> io::Result<Output> {
        let output = self.output(&format!("{command} {GCC_OPTIONS} -x c"))?;
        // `?##name` and `$##Branch` make tokens of Datalog that C lacks. Soufflé's mcpp lets them
        // pass. GCC does so only for assembly, in which it also overlooks misspelt directives.
        if String::from_utf8_lossy(&output.stderr).contains("error: pasting") {
            return self.output(&format!("{command} {GCC_OPTIONS} -x assembler-with-cpp"));
        }
        Ok(output)
    }

    fn output(&self, command_line: &str) -> io::Result<Output> {
        let mut words = command_line.split(' ');
        let mut command = Command::new(words.next().unwrap_or_default());
        if self.folder.is_dir() {
            command.current_dir(&self.folder);
        }
        command.args(words).args(&self.arguments).env("LC_ALL", "C");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn()?;
        let pipe = child.stdin.take();
        thread::scope(|scope| {
            scope.spawn(|| pipe.map(|mut pipe| pipe.write_all(self.input.as_bytes())));
            child.wait_with_output()
        })
    }
}

/// Whether a preprocessor that opens the path of `source` finds its text. The text may also have
/// been decoded, or come from a pipe or a macro.
fn is_on_disk(source: &SourceFile) -> bool {
    source.path.is_file()
        && !source.path.starts_with("/dev")
        && fs::read_to_string(&source.path).is_ok_and(|it| with_plain_line_ends(&it) == source.text)
}
