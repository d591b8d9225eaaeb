//! Warnings about tables that can be read, but probably do not mean what the experiment takes them
//! to mean. None is a refusal, because each such table may also be what the user intends.

use super::column::Column;
use super::options::{FileStream, Scaling};
use super::raw_table::RawTable;
use super::select::Selection;
use crate::base::text::{grouped, quoted};
use crate::problem::loss::Task;

/// The greatest ratio between the sizes of two features that passes without a warning.
const MAX_SIZE_RATIO: f64 = 1e4;

/// The first rows whose text says that they sum up other rows.
#[derive(Default)]
pub struct SummaryLabels {
    total: Option<usize>,
    average: Option<usize>,
}

impl SummaryLabels {
    pub fn see(&mut self, row: usize, word: &str) {
        let word = word.trim_end_matches(':');
        let is_among = |labels: &[&str]| labels.iter().any(|l| word.eq_ignore_ascii_case(l));
        let first = if is_among(&["total", "totals", "grand total", "subtotal", "sum"]) {
            &mut self.total
        } else if is_among(&["average", "mean"]) {
            &mut self.average
        } else {
            return;
        };
        *first = Some(first.map_or(row, |first| first.min(row)));
    }
}

/// The warnings about the first `rows` of the selected columns.
pub fn warnings(
    table: &RawTable,
    selection: &Selection,
    rows: usize,
    stream: &FileStream,
    task: Task,
) -> impl Iterator<Item = String> {
    let (features, options) = (&selection.features[..], &stream.columns);
    let units = match task {
        Task::Portfolio => prices_or_returns(features, rows, options.prices),
        _ if options.prices || options.scaling != Scaling::None => None,
        _ => unequal_sizes(features, rows, options.intercept),
    };
    [summary_row(table, selection, rows), falling_dates(table, stream), units].into_iter().flatten()
}

fn summary_row(table: &RawTable, selection: &Selection, rows: usize) -> Option<String> {
    let columns = || selection.features.iter().chain(&selection.target);
    let holds_sums = |&row: &usize| {
        2 * columns().filter(|column| is_sum(column, row, rows)).count() > columns().count()
    };
    let SummaryLabels { total, average } = table.summary_labels;
    // "Average" is also a common rating, so it counts only if it first appears at the very end.
    let average = average.filter(|&row| row > 2 && row + 2 >= table.size.rows);
    let labelled = total.into_iter().chain(average).filter(|&row| row < rows).min();
    let row =
        labelled.or_else(|| [rows - 1, 0].into_iter().filter(|_| rows > 3).find(holds_sums))?;
    Some(format!(
        "{} looks like a row of totals or averages, and is played as a round: if it is none, remove it",
        table.place(row)
    ))
}

/// Whether the cell in `row` is larger than all the others, and their sum up to rounding.
fn is_sum(column: &Column, row: usize, rows: usize) -> bool {
    let Some(total) = column.numbers(row + 1).next_back() else { return false };
    let others = || column.numbers(rows).enumerate().filter(|&(i, _)| i != row).map(|(_, x)| x);
    others().all(|value| value.abs() < total.abs())
        && (others().sum::<f64>() - total).abs() <= 1e-3 * total.abs()
}

fn falling_dates(table: &RawTable, stream: &FileStream) -> Option<String> {
    let order_matters = !stream.shuffle || stream.columns.prices;
    let dates = table.dates.as_ref().filter(|dates| order_matters && dates.falls())?;
    Some(format!(
        "the dates in column {} fall, so time runs backwards: sort the file with the oldest row first",
        quoted(&table.columns[dates.column].name)
    ))
}

/// Tells prices from returns by the logarithms of the cells. A price stays close to the one before
/// it, so its squared steps are tiny beside its squares. For independent returns they are twice as
/// large.
fn prices_or_returns(features: &[&Column], rows: usize, are_prices: bool) -> Option<String> {
    let (mut steps, mut squares) = (0.0, 0.0);
    for column in features {
        let mut last = None;
        for log in column.numbers(rows).map(f64::ln) {
            steps += (log - last.replace(log).unwrap_or(log)).powi(2);
            squares += log * log;
        }
    }
    let is_near_one = squares < 0.01 * (rows * features.len()) as f64;
    let warning = if !are_prices && steps > 0.0 && steps < 0.1 * squares {
        "the columns look like prices, and are taken for returns such as 1.02: if they are prices, set `prices = true`"
    } else if are_prices && rows >= 30 && is_near_one && steps > squares {
        "the columns look like returns such as 1.02, and are taken for prices: if they are returns, leave out `prices`"
    } else {
        return None;
    };
    Some(warning.into())
}

/// A column's size is its largest magnitude, so that being mostly zero does not make it small.
fn unequal_sizes(features: &[&Column], rows: usize, has_intercept: bool) -> Option<String> {
    let size = |column: &Column| column.to_vec(rows).into_iter().map(f64::abs).fold(0.0, f64::max);
    let sizes = features.iter().map(|&column| (size(column), Some(column)));
    let mut sizes: Vec<_> = sizes.filter(|&(size, _)| size > 0.0).collect();
    sizes.extend(has_intercept.then_some((1.0, None)));
    sizes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (&(least, small), &(greatest, large)) = (sizes.first()?, sizes.last()?);
    let [small, large] = [small, large].map(|column| match column {
        Some(column) => format!("column {}", quoted(&column.name)),
        None => "the intercept".into(),
    });
    (greatest > MAX_SIZE_RATIO * least).then(|| {
        format!(
            "{large} is over {} times as large as {small}, so no one step size suits both: set `scale = \"standard\"` or `scale = \"max-abs\"`",
            grouped(MAX_SIZE_RATIO)
        )
    })
}
