//! Which columns are the features, and which is the target.

use std::collections::{BTreeMap, HashSet};

use super::cell::{self, normalised};
use super::column::{Cell, Column, Role, Usage};
use super::options::FileStream;
use super::raw_table::RawTable;
use crate::base::error::Result;
use crate::base::settings::Place;
use crate::base::text::{listed, quoted, suggestion};
use crate::problem::loss::Task;

/// A column of numbers with such a name more likely labels the rows than describes them.
const LABEL_NAMES: [&str; 6] = ["id", "index", "date", "time", "datetime", "timestamp"];

pub struct Selection<'a> {
    pub features: Vec<&'a Column>,
    /// `None` unless the task has a target.
    pub target: Option<&'a Column>,
}

impl Selection<'_> {
    /// The names of the features by their index. An intercept comes last, under a name that is free.
    pub fn names(&self, has_header: bool, has_intercept: bool) -> BTreeMap<usize, String> {
        let named = self.features.iter().filter(|_| has_header);
        let mut names: BTreeMap<_, _> =
            named.map(|column| column.name.clone()).enumerate().collect();
        if has_intercept {
            let mut name = String::from("intercept");
            while names.values().any(|taken| *taken == name) {
                name.push('_');
            }
            names.insert(self.features.len(), name);
        }
        names
    }
}

/// Marks the columns that [`select`] may choose for any of `streams`, before their cells are read.
/// A name that fits no column is passed over here, and refused there.
pub fn mark_used(table: &mut RawTable, streams: &[&FileStream]) {
    let (mut features, mut targets) = (HashSet::new(), HashSet::new());
    let mut seen = HashSet::new();
    for stream in streams.iter().filter(|stream| seen.insert(&stream.columns)) {
        let find_all = |names: &[String]| -> HashSet<usize> {
            names.iter().flat_map(|name| find(table, name, &stream.places.columns)).collect()
        };
        let ignored = find_all(&stream.columns.ignore);
        match &stream.columns.features {
            Some(names) => features.extend(find_all(names)),
            None => features.extend((0..table.columns.len()).filter(|j| !ignored.contains(j))),
        }
        targets.extend(target(table, stream, Task::Classification).ok().flatten());
    }
    features.into_iter().for_each(|j| table.columns[j].usage = Usage::Feature);
    targets.into_iter().for_each(|j| table.columns[j].usage = Usage::Target);
}

/// Chooses by the first `rows` of the table, and says in `warnings` what it left out unasked.
pub fn select<'a>(
    table: &'a RawTable,
    rows: usize,
    stream: &FileStream,
    task: Task,
    warnings: &mut Vec<String>,
) -> Result<Selection<'a>> {
    let (options, place) = (&stream.columns, &stream.places.columns);
    let target = target(table, stream, task)?;
    let find_all = |names: &[String]| {
        names.iter().map(|name| find(table, name, place)).collect::<Result<Vec<_>>>()
    };
    let features = match &options.features {
        Some(names) => {
            let (features, mut seen) = (find_all(names)?, HashSet::<usize>::from_iter(target));
            if let Some(&again) = features.iter().find(|&&j| !seen.insert(j)) {
                let cause = format!("column {} is used twice", quoted(&table.columns[again].name));
                return Err(place.error(cause, "list a feature once, and never the target"));
            }
            features
        }
        None => {
            let taken: HashSet<usize> =
                find_all(&options.ignore)?.into_iter().chain(target).collect();
            usable(table, rows, (0..table.columns.len()).filter(|j| !taken.contains(j)), warnings)?
        }
    };
    if features.is_empty() && !options.intercept {
        let cause = format!("{} has no column of numbers left for the features", table.file);
        return Err(stream.places.path.error(cause, "check the file, `target` and `ignore`"));
    }
    if !task.has_target() && options.target.is_none() && target.is_some() {
        warnings.push("left out the labels, since the loss has no target".into());
    }
    let selection = Selection {
        features: features.into_iter().map(|j| &table.columns[j]).collect(),
        target: target.filter(|_| task.has_target()).map(|j| &table.columns[j]),
    };
    for column in selection.features.iter().chain(&selection.target) {
        if let Role::Unusable(row, cause, fix) = &column.role
            && *row < rows
        {
            return Err(table.error(*row, column, cause, fix));
        }
    }
    Ok(selection)
}

/// The column that `target` names. Without it, LIBSVM's labels, or the `y` of `sogd export`.
fn target(table: &RawTable, stream: &FileStream, task: Task) -> Result<Option<usize>> {
    if let Some(name) = &stream.columns.target {
        return find(table, name, &stream.places.target).map(Some);
    }
    let is_usual =
        |column: &Column| column.role == Role::Label || (task.has_target() && column.name == "y");
    match table.columns.iter().position(is_usual) {
        None if task.has_target() => {
            let names = listed(table.columns.iter().map(|column| &column.name));
            let cause = format!("this loss needs a target, and {} has no column `y`", table.file);
            Err(stream.places.target.error(cause, format!("set `target` to one of {names}")))
        }
        found => Ok(found),
    }
}

/// A column by its exact name, or else whatever its case and spaces, or else by its position.
fn find(table: &RawTable, name: &str, place: &Place) -> Result<usize> {
    let (count, loose) = (table.columns.len(), normalised(name));
    let matching = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..count).filter(|&j| test(&table.columns[j].name)).collect()
    };
    let mut found = matching(&|other| other == name);
    if found.is_empty() {
        found = matching(&|other| normalised(other) == loose);
    }
    let has_positions = table.columns.last().is_some_and(|column| column.role != Role::Label);
    let position = name
        .parse::<isize>()
        .ok()
        .filter(|p| has_positions && (1..=count).contains(&p.unsigned_abs()));
    match (&found[..], position) {
        (&[only], _) => Ok(only),
        ([], Some(position @ 1..)) => Ok(position as usize - 1),
        ([], Some(from_end)) => Ok(count - from_end.unsigned_abs()),
        ([], None) => {
            let names: Vec<_> =
                table.columns.iter().take(10_000).map(|column| &*column.name).collect();
            let fix = match table.has_header || !has_positions {
                true => suggestion(name, &names),
                false => format!("it has no header, so give a position from 1 to {count}"),
            };
            Err(place.error(format!("{} has no column {}", table.file, quoted(name)), fix))
        }
        (several, _) => {
            let names = listed(several.iter().map(|&j| &table.columns[j].name));
            let cause = format!("{} could be any of {names} in {}", quoted(name), table.file);
            Err(place.error(
                cause,
                format!("give its exact name, or its position, such as {}", several[0] + 1),
            ))
        }
    }
}

/// Those of `candidates` that hold a number and are not the index of pandas or R.
fn usable(
    table: &RawTable,
    rows: usize,
    candidates: impl Iterator<Item = usize>,
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>> {
    let (mut features, mut indices, mut textual) = (Vec::new(), Vec::new(), Vec::new());
    for j in candidates {
        let column = &table.columns[j];
        match (&column.role, column.cell(0)) {
            (Role::Index, _) => indices.push(&column.name),
            (Role::Unusable(..), _) => features.push(j),
            _ if column.numbers(rows).any(|number| !number.is_nan()) => features.push(j),
            (_, cell @ Cell::Word(word)) if cell::is_formatted_number(word) => {
                let fix = "save the column as plain numbers, or leave it out with `ignore`";
                return Err(table.error(0, column, format!("{cell} is not a plain number"), fix));
            }
            _ => textual.push(column),
        }
    }
    let has_named_value = |column: &&&Column| matches!(column.cell(0), Cell::Word(word) if cell::is_named_value(word));
    if let Some(column) = textual.iter().find(has_named_value).filter(|_| features.is_empty()) {
        let cause = format!("{} has a name, as in Vowpal Wabbit's format", column.cell(0));
        let fix = "save the file as CSV or LIBSVM, or leave the column out with `ignore`";
        return Err(table.error(0, column, cause, fix));
    }
    if !indices.is_empty() {
        warnings.push(format!("left out the index, column {}", listed(indices)));
    }
    if !textual.is_empty() {
        let names = listed(textual.iter().map(|column| &column.name));
        warnings.push(format!("left out the columns with no number in them: {names}"));
    }
    let names = features.iter().map(|&j| &table.columns[j].name);
    let suspects: Vec<_> = names.filter(|name| LABEL_NAMES.contains(&&*normalised(name))).collect();
    if !suspects.is_empty() {
        warnings
            .push(format!("took {} for a feature: if it is none, `ignore` it", listed(suspects)));
    }
    Ok(features)
}
