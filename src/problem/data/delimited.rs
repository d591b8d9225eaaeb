//! CSV and its relatives.

use std::io::{self, Read};

use super::cell::{self, DecimalMark};
use super::column::{Cell, Column, Role};
use super::dialect::{self, Record, TableHeader};
use super::input::{MAX_LINE, TextReader};
use super::input_file::{InputFile, MAX_COLUMNS};
use super::memory::TableSize;
use super::raw_table::RawTable;
use super::select;
use crate::base::error::Result;
use crate::base::text::{bytes, counted, quoted};

/// The rows of a text that are not blank.
pub struct Records<R> {
    reader: csv::Reader<io::Take<R>>,
    separator: u8,
    raw: csv::ByteRecord,
}

impl<R: Read> Records<R> {
    pub fn new(text: R, separator: u8) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        builder.has_headers(false).flexible(true).terminator(csv::Terminator::Any(b'\n'));
        let reader = builder.delimiter(separator).from_reader(text.take(0));
        Self { reader, separator, raw: csv::ByteRecord::new() }
    }

    /// Reads the next row into `record`, unless the text has ended.
    pub fn read(&mut self, record: &mut Record) -> io::Result<bool> {
        loop {
            self.reader.get_mut().set_limit(MAX_LINE);
            let is_found = self.reader.read_byte_record(&mut self.raw)?;
            if self.reader.get_ref().limit() == 0 || self.raw.len() > MAX_COLUMNS {
                let limits =
                    format!("{} or {}", bytes(MAX_LINE as f64), counted(MAX_COLUMNS, "cell"));
                let line = self.raw.position().map_or(1, csv::Position::line);
                return Err(io::Error::other(format!("the row at line {line} has over {limits}")));
            }
            if !is_found {
                return Ok(false);
            }
            // The parser's own position is that of any blank lines before the row, so count back.
            let breaks = self.raw.as_slice().iter().filter(|&&byte| byte == b'\n').count() as u64;
            // A quote that never closes takes in the text's last line end too.
            let ends = breaks + u64::from(!self.raw.as_slice().ends_with(b"\n"));
            record.line = self.reader.position().line().saturating_sub(ends).max(1);
            record.cells.clear();
            for text in self.raw.iter().map(cell::decoded) {
                if self.separator != b' ' || !text.is_empty() {
                    record.cells.push_field(cell::trimmed(&text));
                }
            }
            if !record.cells.as_slice().is_empty() {
                return Ok(true);
            }
        }
    }
}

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

    let (mut records, mut record) =
        (Records::new(text.into_reader(), separator), Record::default());
    let mut read = |record: &mut Record| records.read(record).map_err(|e| input.unreadable(e));
    while table.size.rows < input.rows && read(&mut record)? {
        if record.line < first_line {
            continue;
        }
        check_shape(input, &record, &table.columns, separator)?;
        let row = table.size.rows;
        table.size = size(row + 1);
        input.check_size(table.size)?;
        for (j, (text, marks)) in record.cells.iter().zip(&mut marks).enumerate() {
            let number = cell::number(text);
            match number {
                Some(number) => marks.see(number.mark, row),
                None => marks.has_words = true,
            }
            table.set(row, j, number.map_or(Cell::Word(text), |number| Cell::Number(number.value)));
        }
        table.lines.push(record.line);
    }
    while table.columns.iter().any(Column::lacks_second_class) && read(&mut record)? {
        if check_shape(input, &record, &table.columns, separator).is_ok() {
            for (column, text) in table.columns.iter_mut().zip(&record.cells) {
                column.note_class(Cell::parse(text));
            }
        }
    }
    flag_ambiguous_commas(&mut table, &marks, separator);
    Ok(table)
}

fn check_shape(
    input: &InputFile,
    record: &Record,
    columns: &[Column],
    separator: u8,
) -> Result<()> {
    let swallows_rows = |text: &str| {
        let is_row =
            |line: &str| line.bytes().filter(|&b| b == separator).count() + 1 >= columns.len();
        text.contains('\n') && text.lines().skip(1).any(is_row)
    };
    if record.cells.as_slice().contains('\n')
        && let Some((_, column)) =
            record.cells.iter().zip(columns).find(|(text, _)| swallows_rows(text))
    {
        let cause =
            format!("a quote opens in column {} and runs over the next rows", quoted(&column.name));
        return Err(input.error_at(record.line, cause, "close the quote, or remove it"));
    }
    let shape =
        || format!("{} where the table has {}", counted(record.cells.len(), "cell"), columns.len());
    if let Some(column) = columns.get(record.cells.len()) {
        let cause = format!("the row ends before column {}: {}", quoted(&column.name), shape());
        return Err(input.error_at(record.line, cause, "complete the row, or remove it"));
    }
    if record.extent() > columns.len() {
        let cause = format!("the row goes on to column {}: {}", record.extent(), shape());
        return Err(input.error_at(
            record.line,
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
