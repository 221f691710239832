//! Writes to standard output and standard error, either of which may be closed.

use std::env;
use std::io::{self, ErrorKind, IsTerminal, Write};

use backfix_compiler::Error;

/// Whether messages should be coloured.
pub fn has_colour() -> bool {
    io::stderr().is_terminal() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Writes `message` and a line end to standard error.
pub fn report(message: &str) {
    // There is nowhere else to say that this failed.
    let _ = writeln!(io::stderr(), "{message}");
}

/// Writes `text` to standard output. A reader that has seen enough, as `head` has, is no error.
pub fn print(text: &str) -> Result<(), Error> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::message(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}
