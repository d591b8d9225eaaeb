//! Rows on their way to the store and back, as Arrow arrays.
//!
//! Columns are text, 64-bit integers, doubles, booleans or lists of doubles, which every Parquet
//! reader takes alike.

use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, Float64Array, Int64Array, RecordBatch};
use arrow::compute::filter_record_batch;
use arrow::datatypes::{Float64Type, Int64Type};

pub type NamedArray<'a> = (&'a str, ArrayRef);

/// A column of doubles. A value that is not finite becomes a null.
pub fn floats(name: &str, values: impl IntoIterator<Item = f64>) -> NamedArray<'_> {
    let finite = values.into_iter().map(|value| value.is_finite().then_some(value));
    (name, Arc::new(Float64Array::from_iter(finite)))
}

pub fn integers(name: &str, values: impl IntoIterator<Item = u64>) -> NamedArray<'_> {
    (name, Arc::new(Int64Array::from_iter_values(values.into_iter().map(|value| value as i64))))
}

/// A column of whole numbers that were kept as doubles. NaN becomes a null.
pub fn counts(name: &str, values: impl IntoIterator<Item = f64>) -> NamedArray<'_> {
    let whole = values.into_iter().map(|value| value.is_finite().then_some(value as i64));
    (name, Arc::new(Int64Array::from_iter(whole)))
}

/// Every column is nullable, so that all files have one schema whatever they hold.
pub fn batch<'a>(columns: impl IntoIterator<Item = NamedArray<'a>>) -> RecordBatch {
    let fields = columns.into_iter().map(|(name, array)| (name, array, true));
    RecordBatch::try_from_iter_with_nullable(fields).expect("columns have one length")
}

/// What each of some new rows is about: a seed, and the indices of a learner and of a discount.
#[derive(Default)]
pub struct Subjects(pub Vec<[u64; 3]>);

impl Subjects {
    /// The names of the three columns that new rows start with.
    pub const COLUMNS: [&str; 3] = ["seed", "learner index", "discount index"];

    pub fn push(&mut self, seed: u64, learner: usize, discount: usize) {
        self.0.push([seed, learner as u64, discount as u64]);
    }

    /// The rows, with a measure's `own` columns. It leaves no subjects behind.
    pub fn take_rows(&mut self, own: Vec<NamedArray>) -> RecordBatch {
        let column = |k: usize| integers(Self::COLUMNS[k], self.0.iter().map(|row| row[k]));
        let rows = batch([0, 1, 2].map(column).into_iter().chain(own));
        self.0.clear();
        rows
    }
}

/// Some rows that exist already, because a part stores them or an outside learner has just made them.
pub struct StoredRows {
    pub seeds: Vec<u64>,
    /// Each row's learner, unless the experiment has since replaced it.
    pub learners: Vec<Option<usize>>,
    pub columns: RecordBatch,
    /// Whether they hold only what their learners did, and no comparator has been solved for them.
    pub is_provisional: bool,
}

impl StoredRows {
    /// Rows as a recorder gave them out.
    pub fn provisional(columns: RecordBatch) -> Self {
        let indices = |k: usize| columns.column(k).as_primitive::<Int64Type>().values().iter();
        let (seeds, learners) = (
            indices(0).map(|&seed| seed as u64).collect(),
            indices(1).map(|&l| Some(l as usize)).collect(),
        );
        Self { seeds, learners, columns, is_provisional: true }
    }

    /// The rows whose seed and learner pass `test`.
    pub fn filtered(&self, test: impl Fn(u64, Option<usize>) -> bool) -> RecordBatch {
        let mask =
            self.seeds.iter().zip(&self.learners).map(|(&seed, &learner)| test(seed, learner));
        filter_record_batch(&self.columns, &Vec::from_iter(mask).into())
            .expect("there is a flag for each row")
    }

    pub fn column<A: Array + 'static>(&self, name: &str) -> Option<&A> {
        self.columns.column_by_name(name)?.as_any().downcast_ref()
    }

    /// Looks up a column of doubles by row. A null is NaN, and so is all of a missing column.
    pub fn floats(&self, name: &str) -> impl Fn(usize) -> f64 {
        let column = self.columns.column_by_name(name);
        let column = column.and_then(|column| column.as_primitive_opt::<Float64Type>());
        move |row| column.filter(|c| c.is_valid(row)).map_or(f64::NAN, |c| c.value(row))
    }
}
