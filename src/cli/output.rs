//! Results go to standard output and all else to standard error. Neither may panic when closed.

use std::fmt::Display;
use std::io::{Write, stderr, stdout};
use std::path::Path;

use console::style;

use crate::base::error::{Error, Result};

/// Prints `text`, and ends its last line.
pub fn print(text: impl Display) -> Result<()> {
    let (text, mut out) = (text.to_string(), stdout().lock());
    writeln!(out, "{}", text.trim_end())
        .and_then(|()| out.flush())
        .map_err(|cause| Error::failure(format!("cannot write to standard output: {cause}")))
}

pub fn note(text: impl Display) {
    // One write, so that shards which share a log do not mix their lines. If nobody is reading it,
    // the work should still go on.
    let _ = stderr().write_all(format!("{text}\n").as_bytes());
}

pub fn warn(text: impl Display) {
    note(format!("{} {text}", style("warning:").for_stderr().yellow().bold()));
}

pub fn error(error: &Error) {
    note(format!("{} {error}", style("error:").for_stderr().red().bold()));
}

/// A path as a word to paste into a shell.
pub fn pasteable(path: &Path) -> String {
    let text = crate::base::text::excerpt(&path.to_string_lossy(), 4096);
    let text = if text.starts_with('-') { format!("./{text}") } else { text };
    shlex::try_quote(&text).map_or_else(|_| text.clone(), Into::into)
}
