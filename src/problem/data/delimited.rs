//! CSV and its relatives.

use std::ops::ControlFlow::{Break, Continue};

use super::cell::DecimalMark;
use super::column::{Cell, Column, Role};
use super::dialect::{self, TableHeader};
use super::input::TextReader;
use super::input_file::InputFile;
use super::memory::TableSize;
use super::parsed_rows::ParsedRow;
use super::pieces::for_each_row;
use super::raw_table::RawTable;
use super::select;
use crate::base::error::Result;
use crate::base::text::{counted, quoted};

pub fn read(input: &InputFile, text: TextReader, separator: Option<u8>) -> Result<RawTable> {
    let (separator, sample) = dialect::separator(&text.head, separator);
    let TableHeader { columns, first_line, has_header, warnings } =
        dialect::table_header(input, &sample)?;
    let mut marks = vec![DecimalMarks::default(); columns.len()];
    let mut table =
        RawTable { file: input.file(), columns, has_header, warnings, ..RawTable::default() };
    select::mark_used(&mut table, &input.streams);

    // The first lines are split once for each separator that might be theirs.
    let sampled_cells: usize = sample.iter().map(|record| record.cells.len()).sum();
    let fixed_bytes = 6.0 * text.head.len() as f64
        + 24.0 * sampled_cells as f64
        + TableSize::COLUMN_BYTES * table.columns.len() as f64;
    let columns = table.stored_columns();
    let size = |rows: usize| TableSize {
        rows,
        columns,
        reader_bytes: fixed_bytes + TableSize::LINE_BYTES * rows as f64,
    };
    if let Some(length) = text.size {
        // A file that is far too large is refused before it is read. Later lines may be longer
        // than the first, so only half of the estimated rows have to fit.
        let rows = (length as f64 / text.head.len() as f64 * sample.len() as f64) as usize;
        if let Err(error) = input.check_size(size(input.rows.min(rows / 2))) {
            return input.check_size(size(input.rows.min(rows))).and(Err(error));
        }
    }
    drop(sample);

    let visit = |row: ParsedRow| {
        if row.line < first_line {
            return Continue(());
        }
        let shape = check_shape(input, row, &table.columns, separator);
        if table.size.rows < input.rows {
            let larger = size(table.size.rows + 1);
            if let Err(error) = shape.and_then(|()| input.check_size(larger)) {
                return Break(Err(error));
            }
            store(&mut table, &mut marks, row);
            table.size = larger;
        } else if shape.is_ok() {
            table.columns.iter_mut().zip(row.cells()).for_each(|(column, c)| column.note_class(c));
        }
        let is_enough =
            table.size.rows == input.rows && !table.columns.iter().any(Column::lacks_second_class);
        if is_enough { Break(Ok(())) } else { Continue(()) }
    };
    let outcome = for_each_row(text.into_reader(), separator, visit);
    outcome.map_err(|cause| input.unreadable(cause))?.transpose()?;
    flag_ambiguous_commas(&mut table, &marks, separator);
    Ok(table)
}

fn store(table: &mut RawTable, marks: &mut [DecimalMarks], row: ParsedRow) {
    let index = table.size.rows;
    for (j, ((cell, number), marks)) in row.cells().zip(row.numbers()).zip(marks).enumerate() {
        match number {
            Some(number) => marks.see(number.mark, index),
            None => marks.has_words = true,
        }
        table.set(index, j, cell);
    }
    table.lines.push(row.line);
}

fn check_shape(input: &InputFile, row: ParsedRow, columns: &[Column], separator: u8) -> Result<()> {
    let swallows_rows = |cell: Cell| {
        let is_row =
            |line: &str| line.bytes().filter(|&b| b == separator).count() + 1 >= columns.len();
        matches!(cell, Cell::Word(text) if text.lines().skip(1).any(is_row))
    };
    if let Some((_, column)) = row.cells().zip(columns).find(|&(cell, _)| swallows_rows(cell)) {
        let cause =
            format!("a quote opens in column {} and runs over the next rows", quoted(&column.name));
        return Err(input.error_at(row.line, cause, "close the quote, or remove it"));
    }
    let shape =
        || format!("{} where the table has {}", counted(row.cells().len(), "cell"), columns.len());
    if let Some(column) = columns.get(row.cells().len()) {
        let cause = format!("the row ends before column {}: {}", quoted(&column.name), shape());
        return Err(input.error_at(row.line, cause, "complete the row, or remove it"));
    }
    if row.extent() > columns.len() {
        let cause = format!("the row goes on to column {}: {}", row.extent(), shape());
        return Err(input.error_at(
            row.line,
            cause,
            "put quotes around a cell that holds the separator",
        ));
    }
    Ok(())
}

/// The decimal marks seen in a column, with the row where each first appears.
#[derive(Clone, Default)]
struct DecimalMarks {
    first_point: Option<usize>,
    first_comma: Option<usize>,
    comma_is_decimal: bool,
    has_words: bool,
}

impl DecimalMarks {
    fn see(&mut self, mark: DecimalMark, row: usize) {
        match mark {
            DecimalMark::None => {}
            DecimalMark::Point => self.first_point = self.first_point.or(Some(row)),
            DecimalMark::Comma | DecimalMark::CommaOrThousands => {
                self.first_comma = self.first_comma.or(Some(row))
            }
        }
        self.comma_is_decimal |= mark == DecimalMark::Comma;
    }
}

/// A comma may mark decimals or thousands. This flags each column where the file does not say which.
fn flag_ambiguous_commas(table: &mut RawTable, marks: &[DecimalMarks], separator: u8) {
    let numeric = || marks.iter().filter(|marks| !marks.has_words);
    let first_point = numeric().filter_map(|marks| marks.first_point).min();
    let is_decimal = separator == b';' || numeric().any(|marks| marks.comma_is_decimal);
    for (column, marks) in table.columns.iter_mut().zip(marks) {
        let Some(row) = marks.first_comma.filter(|_| column.role == Role::Plain) else { continue };
        let cause = match first_point.map(|row| table.lines[row]) {
            Some(line) => format!("this number has a comma, but one in line {line} has a point"),
            None if is_decimal => continue,
            None => "this comma may mark decimals or thousands".into(),
        };
        let fix = "save the file with one decimal mark, and no thousands separator";
        column.role = Role::Unusable(row, cause, fix);
    }
}
