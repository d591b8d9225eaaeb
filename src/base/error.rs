//! The one error type, and the wording that its messages share.

use std::any::Any;
use std::fmt::{self, Display};
use std::io;
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A fault, with a message for people that names the place, the cause and the fix.
pub struct Error {
    kind: ErrorKind,
    message: String,
    /// What a user's own learner failed with. Nothing changes it, so a panic cannot spoil it.
    source: Option<AssertUnwindSafe<Arc<dyn std::error::Error + Send + Sync>>>,
}

/// Whose fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An experiment, a data file or an argument is wrong. The command exits with 2.
    BadInput,
    /// The machine let us down, as with a full disk. The command exits with 1.
    Failure,
}

impl Error {
    /// Whose fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn bad_input(cause: impl Display, fix: impl Display) -> Self {
        Self::rendered(format!("{cause}\n  help: {fix}"))
    }

    /// Bad input whose message already holds its fix.
    pub(crate) fn rendered(message: String) -> Self {
        Self { kind: ErrorKind::BadInput, message, source: None }
    }

    pub(crate) fn failure(message: impl Display) -> Self {
        Self { kind: ErrorKind::Failure, message: message.to_string(), source: None }
    }

    /// A user's own learner has failed at this `place`.
    pub(crate) fn of_learner(
        place: String,
        cause: Box<dyn std::error::Error + Send + Sync>,
    ) -> Self {
        let message = format!("{place}: {cause}");
        Self { source: Some(AssertUnwindSafe(cause.into())), ..Self::rendered(message) }
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

/// The message as it is, since that is what `?` in `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, formatter)
    }
}

impl Clone for Error {
    fn clone(&self) -> Self {
        let source = self.source.as_ref().map(|source| AssertUnwindSafe(source.0.clone()));
        Self { kind: self.kind, message: self.message.clone(), source }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.source.as_ref().map(|source| &*source.0 as _)
    }
}

/// Turns another library's error into a failure that names the file.
pub(crate) trait OrFail<T> {
    fn or_fail(self, action: &str, path: &Path) -> Result<T>;
}

impl<T, E: Display + Any> OrFail<T> for Result<T, E> {
    fn or_fail(self, action: &str, path: &Path) -> Result<T> {
        self.map_err(|cause| {
            let kind = (&cause as &dyn Any).downcast_ref().map(io::Error::kind);
            let fix =
                kind.and_then(|kind| fix_for(kind, action)).map(|fix| format!("\n  help: {fix}"));
            Error::failure(format!(
                "cannot {action} {}: {cause}{}",
                path.display(),
                fix.unwrap_or_default()
            ))
        })
    }
}

fn fix_for(kind: io::ErrorKind, action: &str) -> Option<&'static str> {
    use io::ErrorKind::{PermissionDenied, QuotaExceeded, ReadOnlyFilesystem, StorageFull};
    match kind {
        PermissionDenied if ["read", "list"].contains(&action) => {
            Some("ask its owner to let you read it")
        }
        PermissionDenied | ReadOnlyFilesystem => {
            Some("make the folder writable, work on a copy of it, or write elsewhere with --out")
        }
        StorageFull | QuotaExceeded => Some("free some space, and run the same command to go on"),
        _ => None,
    }
}
