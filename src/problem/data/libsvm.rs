//! LIBSVM's sparse text: `label index:value index:value # comment`.

use std::io::{BufRead, Read};

use super::cell;
use super::input::{MAX_LINE, TextReader};
use super::raw_table::{Column, InputFile, RawTable, Role};
use crate::base::error::Result;
use crate::base::text::{bytes, quoted};

/// The size is checked after this many entries, so that a small file is refused with its true size.
const ENTRIES_BETWEEN_CHECKS: usize = 1 << 22;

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

struct SparseCell {
    row: usize,
    index: usize,
    value: f64,
}

/// Rows that are not wanted still count for the dimension, so that it is the same at any horizon.
pub fn read(input: &InputFile, text: TextReader) -> Result<RawTable> {
    let mut table = RawTable { file: input.file(), ..RawTable::default() };
    let mut labels = Column::new("label".into(), Role::Label);
    let (mut entries, mut first, mut last) = (Vec::new(), 1, 0);
    let (mut reader, mut raw, mut next_check) =
        (text.into_reader(), Vec::new(), ENTRIES_BETWEEN_CHECKS);
    for line in 1.. {
        raw.clear();
        match reader.by_ref().take(MAX_LINE).read_until(b'\n', &mut raw) {
            Ok(0) => break,
            Ok(_) if raw.ends_with(b"\n") => {}
            Ok(_) => {
                return Err(input.error_at(
                    line,
                    format!("over {}", bytes(MAX_LINE as f64)),
                    "shorten it",
                ));
            }
            Err(cause) => return Err(input.unreadable(cause)),
        }
        let text = cell::decoded(&raw);
        let mut tokens = tokens(&text);
        let Some(label) = tokens.next() else { continue };
        let pairs = tokens.filter(|token| !token.starts_with("qid:")).map(pair);
        if table.rows == input.rows {
            pairs
                .flatten()
                .for_each(|(index, _)| (first, last) = (first.min(index), last.max(index)));
            continue;
        }
        push_label(&mut labels, label).map_err(|cause| input.error_at(line, cause, FIX))?;
        let start = entries.len();
        push_row(&mut entries, table.rows, pairs)
            .map_err(|cause| input.error_at(line, cause, FIX))?;
        if let (Some(least), Some(greatest)) = (entries.get(start), entries.last()) {
            (first, last) = (first.min(least.index), last.max(greatest.index));
        }
        table.lines.push(line);
        table.rows += 1;
        if entries.len() + table.rows > next_check {
            input.check_size(table.rows, last)?;
            next_check += ENTRIES_BETWEEN_CHECKS;
        }
    }
    let dim = last.saturating_add(1 - first);
    input.check_size(table.rows, dim)?;
    let mut dense = vec![vec![0.0; table.rows]; dim];
    for SparseCell { row, index, value } in entries {
        dense[index - first][row] = value;
    }
    let features =
        (first..).zip(dense).map(|(index, cells)| Column::of_numbers(index.to_string(), cells));
    table.columns = features.chain([labels]).collect();
    Ok(table)
}

const FIX: &str = "write one label, then `index:value` once for each index, with finite values";

/// An index and the text of its value, or else the whole token.
fn pair(token: &str) -> Result<(usize, &str), &str> {
    token.split_once(':').and_then(|(index, value)| Some((index.parse().ok()?, value))).ok_or(token)
}

fn push_label(labels: &mut Column, label: &str) -> Result<(), String> {
    match cell::number(label) {
        _ if label.contains([':', ',']) => {
            return Err(format!("{} is not one label", quoted(label)));
        }
        Some(number) => labels.push_number(number.value),
        None => labels.push_word(label),
    }
    Ok(())
}

/// Appends a row's entries, in the order of their indices.
fn push_row<'a>(
    entries: &mut Vec<SparseCell>,
    row: usize,
    pairs: impl Iterator<Item = Result<(usize, &'a str), &'a str>>,
) -> Result<(), String> {
    let start = entries.len();
    for pair in pairs {
        let (index, text) =
            pair.map_err(|token| format!("{} is not `index:value`", quoted(token)))?;
        let value = text.parse().ok().filter(|value: &f64| value.is_finite());
        let value = value
            .ok_or_else(|| format!("column `{index}` holds {}, not a number", quoted(text)))?;
        entries.push(SparseCell { row, index, value });
    }
    entries[start..].sort_by_key(|entry| entry.index);
    match entries[start..].windows(2).find(|pair| pair[0].index == pair[1].index) {
        Some(pair) => Err(format!("column `{}` is given twice", pair[0].index)),
        None => Ok(()),
    }
}
