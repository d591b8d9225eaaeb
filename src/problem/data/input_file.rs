//! A file to read, and the errors that name it.

use std::fmt::Display;
use std::path::PathBuf;

use super::memory::{MemoryBudget, TableSize};
use super::options::{FileOptions, FileStream};
use crate::base::error::{Error, Result};
use crate::base::text::{bytes, excerpt, grouped};

pub const MAX_COLUMNS: usize = 5_000_000;

/// Shuffles number the rows with 32 bits.
const MAX_ROWS: usize = 4_000_000_000;

/// A file to read, and what the experiment needs of it.
pub struct InputFile<'a> {
    pub options: &'a FileOptions,
    pub path: PathBuf,
    /// All the streams that play this file.
    pub streams: Vec<&'a FileStream>,
    /// How many rows the longest horizon needs.
    pub rows: usize,
    pub memory: &'a MemoryBudget,
}

impl InputFile<'_> {
    pub fn file(&self) -> String {
        excerpt(&self.path.display().to_string(), 300)
    }

    pub fn error(&self, cause: impl Display, fix: impl Display) -> Error {
        Error::bad_input(format!("{}: {cause}", self.file()), fix)
    }

    pub fn error_at(&self, line: u64, cause: impl Display, fix: impl Display) -> Error {
        Error::bad_input(format!("{}, line {line}: {cause}", self.file()), fix)
    }

    pub fn unreadable(&self, cause: impl Display) -> Error {
        let cause = format!("cannot be read: {}", excerpt(&cause.to_string(), 200));
        self.error(cause, "check that the file is whole, or set `format`")
    }

    /// Refuses a table that is too large to hold together with one copy as rounds.
    pub fn check_size(&self, size: TableSize) -> Result<()> {
        let needed = size.table_bytes() + size.rounds_bytes();
        let excess = if !self.memory.admits(needed) {
            format!(", and {} to load. {} is allowed", bytes(needed), bytes(self.memory.free()))
        } else if size.rows > MAX_ROWS || size.columns > MAX_COLUMNS {
            let (rows, columns) = (grouped(MAX_ROWS), grouped(MAX_COLUMNS));
            format!(", and are beyond the limits of {rows} rows and {columns} columns")
        } else {
            return Ok(());
        };
        let (rows, columns) = (grouped(size.rows), grouped(size.columns));
        let dense = bytes(size.dense_bytes());
        Err(self.error(
            format!("{rows} rows of {columns} columns take {dense} of memory once dense{excess}"),
            "set a `horizon` to keep only the first rows, or save fewer columns",
        ))
    }
}
