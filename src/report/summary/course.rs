//! One column of a table, followed along another for each learner: its mean over the seeds, and how
//! far it is above a rival's on the same seeds.

use std::collections::{BTreeMap, HashMap};
use std::iter::zip;

use arrow::array::{Array, Int64Array};

use super::case_table::{CaseTable, TablePart, merged};
use super::moments::Moments;
use crate::base::error::Result;
use crate::measure::StoredRows;

/// A sample at each position. Positions are not negative, so their bits are in the same order.
#[derive(Clone, Debug, Default)]
pub struct Course(BTreeMap<u64, Moments>);

/// Which rows are followed, and what their position is.
#[derive(Clone, Copy)]
pub enum Along {
    /// The discount, at this round.
    Discount { t: u64 },
    /// This column. Where a learner has rows for each discount, those of this one count.
    Column { name: &'static str, discount: f64 },
}

/// One value of a row.
struct Observation {
    seed: u64,
    learner: usize,
    position: u64,
    value: f64,
}

impl Course {
    pub fn points(&self) -> impl Iterator<Item = (f64, &Moments)> {
        self.0.iter().map(|(&position, sample)| (f64::from_bits(position), sample))
    }

    pub fn at(&self, position: f64) -> Moments {
        self.0.get(&position.to_bits()).copied().unwrap_or_default()
    }

    fn add(&mut self, position: u64, value: f64) {
        self.0.entry(position).or_default().add(value);
    }
}

fn merge(courses: &mut Vec<Course>, others: Vec<Course>) {
    for (course, other) in zip(courses, others) {
        for (position, sample) in other.0 {
            course.0.entry(position).or_default().merge(&sample);
        }
    }
}

impl CaseTable<'_> {
    /// For each of the `columns`, a course for each learner.
    pub fn courses<const N: usize>(
        &self,
        columns: [&str; N],
        along: Along,
    ) -> Result<[Vec<Course>; N]> {
        let empty = || vec![Course::default(); N * self.learners];
        let read = |part: TablePart| {
            let mut courses = empty();
            observe(part, &columns, along, |column, seen| {
                courses[column * self.learners + seen.learner].add(seen.position, seen.value);
            })?;
            Ok(courses)
        };
        let all = merged(&Vec::from_iter(self.parts()), &read, merge)?.unwrap_or_else(empty);
        let mut all = all.into_iter();
        Ok(columns.map(|_| all.by_ref().take(self.learners).collect()))
    }

    /// For each learner, its value in `column` minus the `rival`'s on the same seed.
    ///
    /// The rows of a seed need not be neighbours, nor even in one folder. So the rival's values are
    /// held, for one part at a time, while the parts with the same seeds go by.
    pub fn gaps(&self, column: &str, along: Along, rival: usize) -> Result<Vec<Course>> {
        let empty = || vec![Course::default(); self.learners];
        let read = |own: TablePart| {
            let (mut rivals, mut gaps) = (HashMap::new(), empty());
            observe(own, &[column], along, |_, seen| {
                if seen.learner == rival {
                    rivals.insert((seen.seed, seen.position), seen.value);
                }
            })?;
            let shares_seeds = |part: &TablePart| {
                part.file.range.start < own.file.range.end
                    && own.file.range.start < part.file.range.end
            };
            for part in self.parts().filter(shares_seeds) {
                observe(part, &[column], along, |_, seen| {
                    if let Some(rivals) = rivals.get(&(seen.seed, seen.position)) {
                        gaps[seen.learner].add(seen.position, seen.value - rivals);
                    }
                })?;
            }
            Ok(gaps)
        };
        let own: Vec<_> = self.parts().filter(|part| part.has(rival)).collect();
        Ok(merged(&own, &read, merge)?.unwrap_or_else(empty))
    }
}

/// Gives `visit` each value that is followed, with the index of its column.
fn observe(
    part: TablePart,
    columns: &[&str],
    along: Along,
    mut visit: impl FnMut(usize, Observation),
) -> Result<()> {
    let other = match along {
        Along::Discount { .. } => "t",
        Along::Column { name, .. } => name,
    };
    part.read(&[columns, &["discount", other]].concat(), |rows| {
        let (discounts, others) = (rows.floats("discount"), rows.column::<Int64Array>(other)?);
        let place = |row: usize| {
            let (found, other) = (discounts(row), others.value(row));
            let position = match along {
                Along::Discount { t } => (other as u64 == t).then_some(found),
                Along::Column { discount, .. } => {
                    (found.is_nan() || found == discount).then_some(other as f64)
                }
            };
            Some((row, rows.learners[row]?, position?.to_bits()))
        };
        let places: Vec<_> = (0..others.len()).filter_map(place).collect();
        for (column, name) in columns.iter().enumerate() {
            let value_of = numbers(rows, name);
            for &(row, learner, position) in &places {
                let (seed, value) = (rows.seeds[row], value_of(row));
                if !value.is_nan() {
                    visit(column, Observation { seed, learner, position, value });
                }
            }
        }
        Some(())
    })
}

/// Looks up a column of doubles or of integers by row. A null is NaN.
fn numbers(rows: &StoredRows, name: &str) -> impl Fn(usize) -> f64 {
    let (floats, integers) = (rows.floats(name), rows.column::<Int64Array>(name));
    move |row| match integers {
        Some(integers) if integers.is_valid(row) => integers.value(row) as f64,
        _ => floats(row),
    }
}
