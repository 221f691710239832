//! Follows one page as its reader would, in a folder of its own.

use std::process::Command;
use std::{env, fs};

use backfix_compiler::__private::print;
use backfix_compiler::Program;
use backfix_tests::cli::{Folder, Ran, with_test_cache};
use backfix_tests::workspace::{built, copy_tree, repository};

use super::page::Block;

/// Stands for any text in what a page shows.
const ELLIPSIS: &str = "...";

pub struct Session(Folder);

impl Session {
    pub fn new() -> Self {
        let folder = Folder::with(&[]);
        copy_tree(&repository().join("examples"), &folder.path().join("examples"));
        Self(folder)
    }

    /// Does what `block` shows, or says how that went wrong.
    pub fn follow(&self, block: &Block) -> Result<(), String> {
        if let Some(path) = block.value("from") {
            let source =
                fs::read_to_string(repository().join(path)).map_err(|it| it.to_string())?;
            let is_excerpt = matches(&format!("{ELLIPSIS}{}{ELLIPSIS}", block.text), &source);
            return is_excerpt.then_some(()).ok_or(format!("this is not in `{path}`"));
        }
        let mut text = block.text.clone();
        if let Some(name) = block.value("file") {
            text.insert_str(0, &fs::read_to_string(self.0.path().join(name)).unwrap_or_default());
            self.0.write(name, &text);
        }
        match block.language() {
            "datalog" => self.check(&text, block.has("fails")),
            "console" => (format!("\n{text}").split("\n$ ").skip(1))
                .try_for_each(|exchange| self.run(exchange, block.has("fails"))),
            // rustdoc runs the first. The others are commands for cargo, and settings.
            "rust" | "sh" | "toml" => Ok(()),
            _ if block.value("file").is_some() => Ok(()),
            _ => Err("nothing tests this block; see docs/architecture.md".to_owned()),
        }
    }

    /// Checks a program, and that its core rules read back as themselves.
    fn check(&self, text: &str, fails: bool) -> Result<(), String> {
        let parse = |text| Program::parse(self.0.path().join("example.dl"), text);
        let program = match (parse(text), fails) {
            (Ok(program), false) => program,
            (Err(_), true) => return Ok(()),
            (Ok(_), true) => return Err("this program is accepted".to_owned()),
            (Err(error), false) => return Err(error.to_string()),
        };
        let printed = print::program(program.rules());
        let again = parse(&printed).map_err(|error| error.to_string())?;
        if print::program(again.rules()) != printed {
            return Err(format!("these core rules read back as others:\n{printed}"));
        }
        let warnings = program.warnings(false);
        if warnings.is_empty() { Ok(()) } else { Err(warnings) }
    }

    /// Runs the first line of `exchange`, which must print the others.
    fn run(&self, exchange: &str, may_fail: bool) -> Result<(), String> {
        let (line, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let line = line.replace("cargo run -q --bin backfix --", "backfix");
        let (ours, others) = (built().command.parent().unwrap(), env::var_os("PATH").unwrap());
        let path = env::join_paths([ours.to_owned()].into_iter().chain(env::split_paths(&others)));
        let mut shell = with_test_cache(Command::new("sh"));
        shell.current_dir(self.0.path()).env("PATH", path.unwrap());
        let Ran { status, stdout, .. } =
            Ran::of(shell.args(["-c", &format!("exec 2>&1; {line}")]), "");
        let lines = stdout.lines().filter(|line| !line.starts_with("note: compiling the Backfix"));
        let printed = Vec::from_iter(lines).join("\n");
        if (may_fail || status == Some(0)) && matches(shown.trim_end(), printed.trim_end()) {
            return Ok(());
        }
        Err(format!("`{line}` ends with {status:?}, and prints\n{printed}"))
    }
}

/// Whether `text` is what is `shown`, with anything for each [`ELLIPSIS`].
fn matches(shown: &str, text: &str) -> bool {
    let Some((start, shown)) = shown.split_once(ELLIPSIS) else { return shown == text };
    let (middle, end) = shown.rsplit_once(ELLIPSIS).unwrap_or(("", shown));
    let inner = text.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
    let find =
        |text| middle.split(ELLIPSIS).try_fold(text, |rest: &str, it| Some(rest.split_once(it)?.1));
    inner.and_then(find).is_some()
}

#[test]
fn an_ellipsis_stands_for_any_text_and_nothing_else_does() {
    assert!(matches("a...c...e", "abcde") && matches("a...", "a") && matches("ab", "ab"));
    assert!(!matches("a...d...c", "abcd") && !matches("a...a", "a") && !matches("a", "ab"));
}
