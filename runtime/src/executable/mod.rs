//! The `main` of an executable that `backfix build` makes.

mod answers;
mod arguments;
mod profiler;
mod progress;
mod question;
mod sample;
#[cfg(all(unix, feature = "signals"))]
mod signals;
mod updates;

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::process::{ExitCode, exit};

use arguments::{Arguments, USAGE};
use profiler::Profiler;
use progress::ProgressLine;
use question::Question;

use crate::database::{Database, Keep, Solution};
use crate::engine::Plan;
use crate::files::Writer;
use crate::memory::return_large_blocks;
use crate::threads::enlist_main_thread;
use crate::{Error, Options};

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
    return_large_blocks();
    enlist_main_thread(arguments.threads);
    let progress = ProgressLine::default();
    let options = Options::new().threads(arguments.threads).answer_limit(arguments.answer_limit);
    let options = progress.watch(options);
    let mut database = Database::new(plan);
    let questions = arguments.questions.iter().map(|text| Question::parse(text, plan, &database));
    let mut questions = questions.collect::<Result<Vec<_>, _>>()?;
    database.load_facts_one_by_one(&arguments.facts)?;
    if let Some(path) = &arguments.sample {
        return sample::save(plan, &mut database, questions, &options.profile(true), path);
    }

    let question = questions.pop();
    let (profiler, options) = Profiler::start(arguments.profile, options, &progress);
    profiler.evaluate(|| {
        let outcome = match arguments.updates {
            Some(_) => database.run(&options).map(drop),
            None => compute_once(plan, &mut database, question.as_ref(), arguments, &options),
        };
        (outcome, Solution::new(&database).profile().cloned())
    })?;
    let mut all_committed = true;
    if let Some(script) = &arguments.updates {
        let to_folder = question.is_none() && arguments.output.is_some();
        all_committed = updates::run(plan, &mut database, script, to_folder)?;
    }

    let options = profiler.keeping_stopped(options);
    let solution = Solution::new(&database).with_options(&options);
    match (question, &arguments.output) {
        (Some(question), _) => answers::print(profiler.evaluate(|| {
            let mut call = question.ask(solution);
            let profile = call.as_mut().ok().and_then(|call| call.found.profile.take());
            (call, profile)
        })?)?,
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
    drop(profiler);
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
    let mut wanted = question.map_or_else(|| outputs(plan), |it| database.read_by(it.query));
    wanted.extend(database.state_violations().filter(|_| !arguments.unchecked));
    let keep = if question.is_some() { Keep::Wanted } else { Keep::Reported };
    database.compute(&wanted, keep, options)?;
    database.check()
}

/// The numbers of the relations that are written.
fn outputs(plan: &Plan) -> Vec<usize> {
    let relations = plan.main.relations;
    (0..relations.len()).filter(|&number| !relations[number].outputs.is_empty()).collect()
}
