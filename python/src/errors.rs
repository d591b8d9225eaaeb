//! Errors from Rust to Python, and users' exceptions through Rust and back.

use std::error::Error;
use std::fmt;

use pyo3::exceptions::{PyException, PyOSError, PyValueError};
use pyo3::prelude::*;
use sogd::{ErrorKind, LearnerError};

pyo3::create_exception!(
    sogd,
    BadInput,
    PyValueError,
    "An experiment, its data or a learner's answer is wrong. The message names the place and the fix."
);
pyo3::create_exception!(
    sogd,
    Refusal,
    PyException,
    "A class cannot be used. It holds the cause and the fix."
);

/// An exception from a user's code.
#[derive(Debug)]
struct Raised(PyErr);

impl Error for Raised {}

/// The traceback, as the command prints it.
impl fmt::Display for Raised {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Python::attach(|py| {
            let lines = || {
                py.import("traceback")?
                    .call_method1("format_exception", (self.0.clone_ref(py).into_value(py),))?
                    .extract()
            };
            let lines: PyResult<Vec<String>> = lines();
            let text = lines.map_or_else(|_| self.0.to_string(), |lines| lines.concat());
            write!(formatter, "it raised an exception\n{}", text.trim_end())
        })
    }
}

pub fn raised(error: PyErr) -> LearnerError {
    Box::new(Raised(error))
}

/// A user's exception comes back as itself, with a note that says where it was raised.
pub fn to_python(error: sogd::Error) -> PyErr {
    let (message, source) =
        (error.to_string(), error.source().and_then(|source| source.downcast_ref()));
    match (source, error.kind()) {
        (Some(Raised(exception)), _) => Python::attach(|py| {
            let place = message.split(": it raised").next().unwrap_or_default();
            // Python 3.10 has no notes.
            let _ = exception.value(py).call_method1("add_note", (format!("sogd: {place}"),));
            exception.clone_ref(py)
        }),
        (None, ErrorKind::BadInput) => BadInput::new_err(message),
        (None, _) => PyOSError::new_err(message),
    }
}

pub fn bad_input(cause: impl fmt::Display, fix: &str) -> PyErr {
    BadInput::new_err(format!("{cause}\n  help: {fix}"))
}
