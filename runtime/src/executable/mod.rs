//! The `main` of an executable that `backfix build` makes.

mod arguments;
mod progress;
mod updates;

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::process::{ExitCode, exit};

use arguments::{Arguments, USAGE};
use progress::ProgressLine;

use crate::database::{Database, Keep, Solution, for_each_sorted};
use crate::engine::{Plan, QueryPlan};
use crate::files::{self, Writer};
use crate::threads::enlist_main_thread;
use crate::typed::AnswerSet;
use crate::values::{Extension, Values};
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
    let options =
        progress.watch(Options::new().threads(arguments.threads).profile(arguments.profile));
    let mut database = Database::new(plan);
    let call =
        arguments.query.as_deref().map(|text| Call::parse(text, plan, &database)).transpose()?;
    database.load_facts_one_by_one(&arguments.facts)?;

    let mut all_committed = true;
    match &arguments.updates {
        Some(script) => {
            database.run(&options)?;
            progress.clear();
            all_committed = updates::run(plan, &mut database, script)?;
        }
        None => compute_once(plan, &mut database, call.as_ref(), arguments, &options)?,
    }
    let solution = Solution::new(&database).with_options(&options);
    let answers = call.map(|call| call.ask(solution)).transpose()?;
    progress.clear();

    match (&answers, &arguments.output) {
        (Some(answers), _) => print_answers(answers)?,
        (None, Some(folder)) => solution.write_to(Writer::to_folder(folder))?,
        (None, None) => match solution.write_to(Writer::to_standard_output()) {
            Err(Error::File(error)) if error.io_kind() == Some(ErrorKind::BrokenPipe) => {
                return Err(Failure::Unread);
            }
            outcome => outcome?,
        },
    }
    let profiles =
        [solution.profile(), answers.as_ref().and_then(|answers| answers.profile.as_ref())];
    if let Some(profile) = profiles.into_iter().flatten().cloned().reduce(Profile::merge) {
        let _ = write!(io::stderr(), "{profile}");
    }
    // The system frees the relations faster than their destructors would.
    exit(i32::from(!all_committed))
}

/// Computes what `call` reads, or else the outputs, and keeps nothing else in memory.
fn compute_once(
    plan: &Plan,
    database: &mut Database,
    call: Option<&Call<'_>>,
    arguments: &Arguments,
    options: &Options,
) -> Result<(), Error> {
    let relations = plan.main.relations.iter().enumerate();
    let outputs =
        relations.filter(|(_, relation)| !relation.outputs.is_empty()).map(|(number, _)| number);
    let mut wanted = call.map_or_else(|| outputs.collect(), |call| database.read_by(call.query));
    wanted.extend(database.state_violations().filter(|_| !arguments.unchecked));
    database.compute(&wanted, Keep::Wanted, options)?;
    database.check()
}

/// The value of `--query`.
struct Call<'a> {
    query: &'static QueryPlan,
    arguments: &'a str,
}

impl<'a> Call<'a> {
    /// Checks `text` against an `empty` database, so that a slip shows before the facts are read.
    fn parse(text: &'a str, plan: &'static Plan, empty: &Database) -> Result<Self, Failure> {
        let (name, arguments) = files::parse_call(text).map_err(Failure::usage)?;
        let query = plan.queries.iter().find(|query| query.name == name).ok_or_else(|| {
            let names: Vec<_> =
                plan.queries.iter().map(|query| format!("`{}`", query.name)).collect();
            let known = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
            Failure::Usage(format!("there is no query `{name}`; the program has {known}"))
        })?;
        let call = Self { query, arguments };
        let solution = Solution::new(empty);
        call.ids(solution, &mut solution.extending(&mut Extension::default()))?;
        Ok(call)
    }

    fn ids(
        &self,
        solution: Solution<'_>,
        values: &mut Values<'_>,
    ) -> Result<Vec<crate::storage::Id>, Failure> {
        let ids = files::parse_arguments(self.arguments, solution.parameters(self.query), values)
            .map_err(|error| {
            Failure::Usage(format!("in the call of `{}`: {error}", self.query.name))
        })?;
        Ok(if ids.is_empty() { vec![0] } else { ids })
    }

    fn ask(self, solution: Solution<'_>) -> Result<AnswerSet<'_>, Failure> {
        let mut extension = Extension::default();
        let ids = self.ids(solution, &mut solution.extending(&mut extension))?;
        Ok(solution.answer(self.query, &ids, extension)?)
    }
}

fn print_answers(answers: &AnswerSet<'_>) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    let mut outcome = Ok(());
    if answers.columns.is_empty() {
        outcome = writeln!(out, "{}", !answers.tuples.is_empty());
    } else {
        for_each_sorted(&answers.tuples, answers.columns, answers.reader(), &mut |row| {
            if outcome.is_ok() {
                outcome = files::write_row(&mut out, answers.columns, answers.reader(), row);
            }
        });
    }
    outcome.and_then(|()| out.flush())
}
