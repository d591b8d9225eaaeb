//! LIBSVM's sparse text: `label index:value index:value # comment`.

use std::io::{BufRead, Read};

use super::cell;
use super::column::{BlockedVector, Cell, Column, Role, Usage};
use super::input::{MAX_LINE, TextReader};
use super::input_file::InputFile;
use super::memory::TableSize;
use super::raw_table::RawTable;
use crate::base::error::Result;
use crate::base::text::{bytes, quoted};

/// Once a file is too large, so many more bytes are read, to refuse a small file with its true size.
const BYTES_PAST_LIMIT: usize = 1 << 20;

fn tokens(line: &str) -> std::str::SplitAsciiWhitespace<'_> {
    line.split('#').next().unwrap_or_default().split_ascii_whitespace()
}

/// Whether a line of `head` is a number and then only `index:value`.
pub fn recognises(head: &[u8]) -> bool {
    let is_entry = |token: &str| {
        let Some((index, value)) = token.split_once(':') else { return false };
        (index == "qid" || index.parse::<u64>().is_ok()) && value.parse::<f64>().is_ok()
    };
    cell::decoded(head).lines().any(|line| {
        let mut tokens = tokens(line);
        let has_label = tokens.next().is_some_and(|label| cell::number(label).is_some());
        has_label && tokens.next().is_some_and(is_entry) && tokens.all(|token| token.contains(':'))
    })
}

/// Rows after the horizon still count for the dimension, so that it is the same at any horizon.
pub fn read(input: &InputFile, text: TextReader) -> Result<RawTable> {
    let mut table = RawTable { file: input.file(), ..RawTable::default() };
    let mut labels = Column::new("label".into(), Role::Label);
    labels.usage = Usage::Target;
    let head_bytes = 6.0 * text.head.len() as f64;
    let size = |rows: usize, first: usize, last: usize| {
        let columns = last.saturating_add(2 - first);
        let names = TableSize::COLUMN_BYTES * columns as f64;
        let reader_bytes = head_bytes + names + TableSize::LINE_BYTES * rows as f64;
        TableSize { rows, columns, reader_bytes }
    };
    let (mut reader, mut raw, mut entries) = (text.into_reader(), Vec::new(), Vec::new());
    let mut features: Vec<BlockedVector> = Vec::new();
    let (mut rows, mut first, mut last, mut excess) = (0, 1, 0, 0);
    for line in 1.. {
        raw.clear();
        match reader.by_ref().take(MAX_LINE).read_until(b'\n', &mut raw) {
            Ok(0) => break,
            Ok(_) if raw.ends_with(b"\n") => {}
            Ok(_) => {
                let cause = format!("over {}", bytes(MAX_LINE as f64));
                return Err(input.error_at(line, cause, "shorten it"));
            }
            Err(cause) => return Err(input.unreadable(cause)),
        }
        let text = cell::decoded(&raw);
        let mut tokens = tokens(&text);
        let Some(label) = tokens.next().map(parse_label) else { continue };
        let pairs = tokens.filter(|token| !token.starts_with("qid:")).map(pair);
        if rows == input.rows {
            label.into_iter().for_each(|label| labels.note_class(label));
            for (index, _) in pairs.flatten() {
                (first, last) = (first.min(index), last.max(index));
            }
            continue;
        }
        let label = label.map_err(|cause| input.error_at(line, cause, FIX))?;
        parse_entries(pairs, &mut entries).map_err(|cause| input.error_at(line, cause, FIX))?;
        for &(index, _) in &entries {
            (first, last) = (first.min(index), last.max(index));
        }
        if excess == 0 && input.check_size(size(rows + 1, first, last)).is_ok() {
            features.resize(last + 1, BlockedVector::default());
            entries.iter().for_each(|&(index, value)| features[index].set(rows, value));
            labels.set(rows, label);
            table.lines.push(line);
        } else {
            excess += raw.len();
        }
        rows += 1;
        if excess > BYTES_PAST_LIMIT {
            break;
        }
    }
    table.size = size(rows, first, last);
    input.check_size(table.size)?;
    features.resize(last + 1, BlockedVector::default());
    let column = |(index, values): (usize, _)| Column::of_numbers(index.to_string(), values);
    table.columns =
        features.into_iter().enumerate().skip(first).map(column).chain([labels]).collect();
    Ok(table)
}

const FIX: &str = "write one label, then `index:value` once for each index, with finite values";

/// An index and the text of its value, or else the whole token.
fn pair(token: &str) -> Result<(usize, &str), &str> {
    token.split_once(':').and_then(|(index, value)| Some((index.parse().ok()?, value))).ok_or(token)
}

fn parse_label(label: &str) -> Result<Cell<'_>, String> {
    match label.contains([':', ',']) {
        true => Err(format!("{} is not one label", quoted(label))),
        false => Ok(Cell::parse(label)),
    }
}

/// Replaces `entries` with the indices and values of one row.
fn parse_entries<'a>(
    pairs: impl Iterator<Item = Result<(usize, &'a str), &'a str>>,
    entries: &mut Vec<(usize, f64)>,
) -> Result<(), String> {
    entries.clear();
    for pair in pairs {
        let (index, text) =
            pair.map_err(|token| format!("{} is not `index:value`", quoted(token)))?;
        let value = text.parse().ok().filter(|value: &f64| value.is_finite());
        let value = value
            .ok_or_else(|| format!("column `{index}` holds {}, not a number", quoted(text)))?;
        entries.push((index, value));
    }
    entries.sort_unstable_by_key(|&(index, _)| index);
    match entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err(format!("column `{}` is given twice", pair[0].0)),
        None => Ok(()),
    }
}
