//! The cells of a file, column by column, as any reader leaves them.

use std::fmt::Display;

use super::column::{Cell, Column, Usage};
use super::dates::DateOrder;
use super::format_1::Format1Changes;
use super::memory::TableSize;
use super::plausibility::SummaryLabels;
use crate::base::error::Error;
use crate::base::text::quoted;

#[derive(Default)]
pub struct RawTable {
    pub file: String,
    pub columns: Vec<Column>,
    pub size: TableSize,
    /// The line of each row, if the file is text.
    pub lines: Vec<u64>,
    pub has_header: bool,
    /// What the reader left out or had to guess.
    pub warnings: Vec<String>,
    /// The order of the first column that holds dates.
    pub dates: Option<DateOrder>,
    pub summary_labels: SummaryLabels,
    pub changes: Format1Changes,
}

impl RawTable {
    /// Records a cell of column `j`. The cells of a column must come in order.
    pub fn set(&mut self, row: usize, j: usize, cell: Cell) {
        if row == 0 && self.dates.is_none() && DateOrder::suits(&self.columns[j].name, cell) {
            self.dates = Some(DateOrder::new(j));
        }
        if let Some(dates) = self.dates.as_mut().filter(|dates| dates.column == j) {
            dates.see(cell);
        }
        if let Cell::Word(word) = cell {
            self.summary_labels.see(row, word);
        }
        self.columns[j].set(row, cell);
    }

    pub fn stored_columns(&self) -> usize {
        self.columns.iter().filter(|column| column.usage != Usage::Unused).count()
    }

    /// A row as messages name it.
    pub fn place(&self, row: usize) -> String {
        self.lines.get(row).map_or(format!("row {}", row + 1), |line| format!("line {line}"))
    }

    pub fn error(
        &self,
        row: usize,
        column: &Column,
        cause: impl Display,
        fix: impl Display,
    ) -> Error {
        let (place, column) = (self.place(row), quoted(&column.name));
        Error::bad_input(format!("{}, {place}, column {column}: {cause}", self.file), fix)
    }
}
