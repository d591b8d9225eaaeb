//! The cells of a file, column by column, as any reader leaves them.

use std::fmt::Display;
use std::path::PathBuf;

use super::options::FileOptions;
use crate::base::error::{Error, Result};
use crate::base::text::{bytes, excerpt, grouped, quoted};

pub const MAX_COLUMNS: usize = 5_000_000;

/// Shuffles number the rows with 32 bits.
const MAX_ROWS: usize = 4_000_000_000;

/// How many different words of a column are kept: enough to show a third class.
const VOCABULARY: usize = 8;

/// A file to read, and what the experiment needs of it.
pub struct InputFile<'a> {
    pub options: &'a FileOptions,
    pub path: PathBuf,
    /// The columns that the experiment names, which help to find the header.
    pub names: Vec<&'a str>,
    /// Later rows are not needed.
    pub rows: usize,
    /// The bytes that are free for this file.
    pub memory: f64,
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

    /// Refuses a table that is too large. A cell is held twice: in the table, and as a round.
    pub fn check_size(&self, rows: usize, columns: usize) -> Result<()> {
        let dense = 8.0 * rows as f64 * columns as f64;
        let size = || format!("{} rows of {} columns", grouped(rows), grouped(columns));
        let fix = "set a `horizon` to keep only the first rows, or save fewer columns";
        if 2.125 * dense + 8.0 * rows as f64 + 200.0 * columns as f64 > self.memory {
            let (dense, free) = (bytes(dense), bytes(self.memory));
            let cause = format!(
                "{} take {dense} of memory once dense, and twice that to load. {free} is allowed",
                size()
            );
            return Err(self.error(cause, fix));
        }
        if rows > MAX_ROWS || columns > MAX_COLUMNS {
            let limits = format!("{} rows and {} columns", grouped(MAX_ROWS), grouped(MAX_COLUMNS));
            let cause = format!(
                "{}, {} once dense, are beyond the limits of {limits}",
                size(),
                bytes(dense)
            );
            return Err(self.error(cause, fix));
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct RawTable {
    pub file: String,
    pub columns: Vec<Column>,
    pub rows: usize,
    /// The line of each row, if the file is text.
    pub lines: Vec<u64>,
    pub has_header: bool,
    /// What the reader left out or had to guess.
    pub warnings: Vec<String>,
}

impl RawTable {
    pub fn error(
        &self,
        row: usize,
        column: &Column,
        cause: impl Display,
        fix: impl Display,
    ) -> Error {
        let place = self.lines.get(row).map_or(format!("row {}", row + 1), |n| format!("line {n}"));
        let column = quoted(&column.name);
        Error::bad_input(format!("{}, {place}, column {column}: {cause}", self.file), fix)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Role {
    #[default]
    Plain,
    /// The row labels of pandas or R.
    Index,
    /// LIBSVM's first column, which is the target.
    Label,
    /// A problem that uses this row or a later one is refused, with this cause and this fix.
    Unusable(usize, String, &'static str),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    Number(f64),
    Word(&'a str),
}

#[derive(Default)]
pub struct Column {
    pub name: String,
    pub role: Role,
    /// NaN where there is a word.
    numbers: Vec<f64>,
    /// For each row up to the last word, the word's place in the vocabulary.
    words: Vec<u8>,
    vocabulary: Vec<String>,
}

impl Column {
    pub fn new(name: String, role: Role) -> Self {
        Self { name, role, ..Self::default() }
    }

    pub fn of_numbers(name: String, numbers: Vec<f64>) -> Self {
        Self { name, numbers, ..Self::default() }
    }

    pub fn push_number(&mut self, number: f64) {
        match number.is_finite() {
            true => self.numbers.push(number),
            false => self.push_word(&number.to_string()),
        }
    }

    pub fn push_word(&mut self, word: &str) {
        let place = self.vocabulary.iter().position(|known| known == word).unwrap_or_else(|| {
            if self.vocabulary.len() == VOCABULARY {
                return VOCABULARY;
            }
            self.vocabulary.push(word.into());
            self.vocabulary.len() - 1
        });
        self.words.resize(self.numbers.len(), 0);
        self.words.push(place as u8);
        self.numbers.push(f64::NAN);
    }

    pub fn cell(&self, row: usize) -> Cell<'_> {
        match self.numbers[row] {
            number if number.is_finite() => Cell::Number(number),
            _ => Cell::Word(self.vocabulary.get(self.words[row] as usize).map_or("…", |word| word)),
        }
    }

    /// The first `rows` cells, with NaN for each word.
    pub fn numbers(&self, rows: usize) -> &[f64] {
        &self.numbers[..rows]
    }
}

impl Display for Cell<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) => formatter.write_str(&crate::base::text::exact(*number)),
            Self::Word("") => formatter.write_str("an empty cell"),
            Self::Word(word) => formatter.write_str(&quoted(word)),
        }
    }
}
