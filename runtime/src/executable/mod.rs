//! The `main` of an executable that `backfix build` makes.

mod answers;
mod arguments;
mod progress;
mod question;
mod updates;

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::process::{ExitCode, exit};

use arguments::{Arguments, USAGE};
use progress::ProgressLine;
use question::Question;

use crate::database::{Database, Keep, Solution};
use crate::engine::Plan;
use crate::files::Writer;
use crate::threads::enlist_main_thread;
use crate::{Error, Options, Profile};

/// Why the program ends without success.
enum Failure {
    /// The command line is wrong.
    Usage(String),
    /// The data is wrong, or cannot be read or written.
    Fault(String),
    /// All output goes to a reader that has seen enough, as `head` has. That is no error.
    Unread,
}

impl Failure {
    fn usage(message: impl Display) -> Self {
        Self::Usage(message.to_string())
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Fault(error.to_string())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::BrokenPipe => Self::Unread,
            _ => Self::Fault(format!("cannot write to standard output: {error}")),
        }
    }
}

/// Runs `plan` as the command line says.
pub fn main(plan: &'static Plan) -> ExitCode {
    let outcome = match Arguments::parse(std::env::args_os().skip(1)) {
        Ok(Some(arguments)) => run(plan, &arguments),
        Ok(None) => writeln!(io::stdout(), "{USAGE}").map_err(Failure::from),
        Err(message) => Err(Failure::Usage(format!("{message}\n\n{USAGE}"))),
    };
    let (status, message) = match outcome {
        Ok(()) | Err(Failure::Unread) => return ExitCode::SUCCESS,
        Err(Failure::Fault(message)) => (1, message),
        Err(Failure::Usage(message)) => (2, message),
    };
    // With standard error gone too, the status is all that can be said.
    let _ = writeln!(io::stderr(), "error: {message}");
    ExitCode::from(status)
}

fn run(plan: &'static Plan, arguments: &Arguments) -> Result<(), Failure> {
    enlist_main_thread(arguments.threads);
    let progress = ProgressLine::default();
    let options = Options::new().threads(arguments.threads).profile(arguments.profile);
    let options = progress.watch(options.answer_limit(arguments.answer_limit));
    let mut database = Database::new(plan);
    let question = arguments
        .question
        .as_ref()
        .map(|text| Question::parse(text, plan, &database))
        .transpose()?;
    database.load_facts_one_by_one(&arguments.facts)?;

    let mut all_committed = true;
    match &arguments.updates {
        Some(script) => {
            database.run(&options)?;
            progress.clear();
            let to_folder = question.is_none() && arguments.output.is_some();
            all_committed = updates::run(plan, &mut database, script, to_folder)?;
        }
        None => compute_once(plan, &mut database, question.as_ref(), arguments, &options)?,
    }
    let solution = Solution::new(&database).with_options(&options);
    let mut call = question.map(|question| question.ask(solution)).transpose()?;
    let call_profile = call.as_mut().and_then(|call| call.found.profile.take());
    progress.clear();

    match (call, &arguments.output) {
        (Some(call), _) => answers::print(call)?,
        (None, Some(folder)) => {
            solution.write_to(Writer::to_folder(folder).ignoring_closed_pipes())?
        }
        (None, None) => match solution.write_to(Writer::to_standard_output()) {
            Err(Error::File(error)) if error.io_kind() == Some(ErrorKind::BrokenPipe) => {
                return Err(Failure::Unread);
            }
            outcome => outcome?,
        },
    }
    let profiles = [solution.profile().cloned(), call_profile];
    if let Some(profile) = profiles.into_iter().flatten().reduce(Profile::merge) {
        let _ = write!(io::stderr(), "{profile}");
    }
    // The system frees the relations faster than their destructors would.
    exit(i32::from(!all_committed))
}

/// Computes what `question` reads, or else the outputs, and keeps nothing else in memory.
fn compute_once(
    plan: &Plan,
    database: &mut Database,
    question: Option<&Question<'_>>,
    arguments: &Arguments,
    options: &Options,
) -> Result<(), Error> {
    let relations = plan.main.relations.iter().enumerate();
    let outputs =
        relations.filter(|(_, relation)| !relation.outputs.is_empty()).map(|(number, _)| number);
    let mut wanted = question.map_or_else(|| outputs.collect(), |it| database.read_by(it.query));
    wanted.extend(database.state_violations().filter(|_| !arguments.unchecked));
    database.compute(&wanted, Keep::Wanted, options)?;
    database.check()
}
