//! The command line of a built program. It is parsed by hand to keep the runtime's dependencies few.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::Options;

pub(super) const USAGE: &str = "\
Options:
  -F, --fact-dir <DIR>    Where input files are [default: .]
  -D, --output-dir <DIR>  Where output files go, or `-` for standard output [default: .]
  -j, --jobs <N>          How many threads to use, or `auto` [default: auto]
      --query <CALL>      Answer one query, such as 'reachable(\"a\")', and write no outputs
      --why <FACT>        Explain a fact of a relation that has a `.why`, and write no outputs
      --answer-limit <N>  How many indefinite answers a query may have [default: 10000]
      --updates <FILE>    Carry out the transactions in FILE, or `-` for standard input, first
      --unchecked         Take the facts to satisfy the constraints, without checking
      --profile           Report time and tuples for each rule and relation
  -h, --help              Print this";

#[derive(Debug, PartialEq)]
pub(super) struct Arguments {
    pub(super) facts: PathBuf,
    /// `None` stands for standard output.
    pub(super) output: Option<PathBuf>,
    /// Zero stands for one on each core.
    pub(super) threads: usize,
    /// At most one, unless a sample is saved.
    pub(super) questions: Vec<Asked>,
    pub(super) answer_limit: usize,
    pub(super) updates: Option<PathBuf>,
    pub(super) unchecked: bool,
    pub(super) profile: bool,
    /// Where a sample goes, in place of all output. Only `backfix build` asks for one.
    pub(super) sample: Option<PathBuf>,
}

/// The value of `--query` or `--why`.
#[derive(Debug, PartialEq)]
pub(super) struct Asked {
    pub(super) text: String,
    pub(super) is_why: bool,
}

impl Arguments {
    /// The most threads that `-j` may ask for.
    const THREADS: usize = 1024;

    /// The arguments, or `None` if they ask for help.
    pub(super) fn parse(mut words: impl Iterator<Item = OsString>) -> Result<Option<Self>, String> {
        let mut parsed = Self {
            facts: ".".into(),
            output: Some(".".into()),
            threads: 0,
            questions: Vec::new(),
            answer_limit: Options::new().answer_limit,
            updates: None,
            unchecked: false,
            profile: false,
            sample: None,
        };
        while let Some(word) = words.next() {
            let word =
                word.into_string().map_err(|word| format!("unexpected argument {word:?}"))?;
            let (name, attached) = match word.split_once('=').filter(|_| word.starts_with("--")) {
                Some((name, value)) => (name, Some(value)),
                None if word.starts_with("--") => (word.as_str(), None),
                None => match word.split_at_checked(2) {
                    Some((name, value)) if !value.is_empty() => {
                        (name, Some(value.trim_start_matches('=')))
                    }
                    _ => (word.as_str(), None),
                },
            };
            let mut value = || {
                attached
                    .map(OsString::from)
                    .or_else(|| words.next())
                    .ok_or_else(|| format!("`{name}` needs a value"))
            };
            match name {
                "-F" | "--fact-dir" => parsed.facts = value()?.into(),
                "-D" | "--output-dir" => {
                    parsed.output = Some(value()?).filter(|folder| folder != "-").map(PathBuf::from)
                }
                "-j" | "--jobs" => parsed.threads = threads(&value()?.to_string_lossy())?,
                "--query" | "--why" => {
                    let text = value()?.to_string_lossy().into_owned();
                    parsed.questions.push(Asked { text, is_why: name == "--why" });
                }
                "--answer-limit" => {
                    let text = value()?.to_string_lossy().into_owned();
                    parsed.answer_limit = text
                        .parse()
                        .map_err(|_| format!("`{name}` takes a number, not `{text}`"))?;
                }
                "--updates" => parsed.updates = Some(value()?.into()),
                "--unchecked" if attached.is_none() => parsed.unchecked = true,
                "--profile" if attached.is_none() => parsed.profile = true,
                "--save-sample" => parsed.sample = Some(value()?.into()),
                "-h" | "--help" => return Ok(None),
                _ => return Err(format!("unexpected argument `{word}`")),
            }
        }
        if parsed.questions.len() > 1 && parsed.sample.is_none() {
            return Err("only one `--query` or `--why` can be given".to_owned());
        }
        if parsed.unchecked && parsed.updates.is_some() {
            return Err("`--unchecked` cannot go with `--updates`, which always checks".to_owned());
        }
        Ok(Some(parsed))
    }
}

fn threads(text: &str) -> Result<usize, String> {
    let count = if text == "auto" { Some(0) } else { text.parse().ok() };
    count.filter(|&count| count <= Arguments::THREADS).ok_or_else(|| {
        format!(
            "`-j` takes `auto` or a number of threads up to {}, not `{text}`",
            Arguments::THREADS
        )
    })
}

#[cfg(test)]
mod tests {
    use super::{Arguments, Asked};

    fn parse(line: &str) -> Result<Option<Arguments>, String> {
        Arguments::parse(line.split(' ').map(Into::into))
    }

    #[test]
    fn values_may_be_attached_or_apart() {
        let expected = Arguments {
            facts: "in".into(),
            output: None,
            threads: 2,
            questions: vec![Asked { text: "q(1)".into(), is_why: false }],
            answer_limit: 10_000,
            updates: None,
            unchecked: false,
            profile: true,
            sample: None,
        };
        assert_eq!(parse("-F in -D - -j 2 --query q(1) --profile"), Ok(Some(expected)));
        assert_eq!(
            parse("-Fin -D- --jobs=2 --query=q(1)"),
            parse("--fact-dir in -D - -j2 --query q(1)")
        );
    }

    #[test]
    fn a_slip_is_named() {
        assert_eq!(parse("-F"), Err("`-F` needs a value".to_owned()));
        assert_eq!(parse("facts"), Err("unexpected argument `facts`".to_owned()));
        assert!(parse("-j many").unwrap_err().contains("not `many`"));
    }
}
