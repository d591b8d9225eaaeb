//! A row for each seed, learner, discount and checkpoint, in that order.

use std::sync::Arc;

use arrow::array::{RecordBatch, StringArray};
use ndarray::{Array2, Array3};

use crate::base::error::Result;
use crate::measure::comparator::Optimum;
use crate::measure::rows::{floats, integers};
use crate::measure::{Schedule, Sink, Subjects};

pub const LOOSE_STATUS: &str = "comparator loose";

/// What is known of one seed. NaN stands for a null.
pub struct SeedResults {
    pub seed: u64,
    /// By learner, discount and checkpoint.
    pub losses: Array3<f64>,
    /// By discount and checkpoint.
    pub optima: Array2<Option<Optimum>>,
    /// By learner and checkpoint: the mean weight on its baseline.
    pub shares: Array2<f64>,
    /// By learner and discount.
    pub bounds: Array2<f64>,
    pub tolerance: f64,
}

impl SeedResults {
    pub fn unknown(seed: u64, learners: usize, schedule: &Schedule, tolerance: f64) -> Self {
        let (discounts, checkpoints) = (schedule.discounts.len(), schedule.checkpoints.len());
        Self {
            seed,
            losses: Array3::from_elem((learners, discounts, checkpoints), f64::NAN),
            optima: Array2::default((discounts, checkpoints)),
            shares: Array2::from_elem((learners, checkpoints), f64::NAN),
            bounds: Array2::from_elem((learners, discounts), f64::NAN),
            tolerance,
        }
    }
}

pub struct RegretRow<'a> {
    results: &'a SeedResults,
    learner: usize,
    discount: usize,
    checkpoint: usize,
    loss: f64,
}

impl RegretRow<'_> {
    fn optimum(&self) -> Option<Optimum> {
        self.results.optima[[self.discount, self.checkpoint]]
    }

    fn status(&self) -> &'static str {
        match self.optimum() {
            _ if !self.loss.is_finite() => "loss not finite",
            None => "no comparator",
            Some(optimum) if !(optimum.loss + optimum.gap).is_finite() => "comparator not finite",
            Some(optimum) if optimum.is_loose(self.results.tolerance) => LOOSE_STATUS,
            Some(_) => "ok",
        }
    }
}

pub fn write(schedule: &Schedule, results: &[SeedResults], sink: &mut dyn Sink) -> Result<()> {
    let mut all = results.iter().flat_map(|results| {
        results.losses.indexed_iter().map(move |((learner, discount, checkpoint), &loss)| {
            RegretRow { results, learner, discount, checkpoint, loss }
        })
    });
    let some = || Some(Vec::from_iter(all.by_ref().take(8192))).filter(|some| !some.is_empty());
    std::iter::from_fn(some).try_for_each(|some| sink.push(rows(schedule, &some)))
}

pub fn rows(schedule: &Schedule, rows: &[RegretRow]) -> RecordBatch {
    let mut subjects = Subjects::default();
    rows.iter().for_each(|row| subjects.push(row.results.seed, row.learner, row.discount));
    let of_optimum = |name, value: fn(f64, Optimum) -> f64| {
        floats(
            name,
            rows.iter().map(|row| row.optimum().map_or(f64::NAN, |found| value(row.loss, found))),
        )
    };
    subjects.take_rows(vec![
        floats("discount", rows.iter().map(|row| schedule.discounts[row.discount])),
        integers("t", rows.iter().map(|row| schedule.checkpoints[row.checkpoint])),
        floats("discounted_loss", rows.iter().map(|row| row.loss)),
        of_optimum("comparator_loss", |_, optimum| optimum.loss),
        of_optimum("comparator_gap", |_, optimum| optimum.gap),
        of_optimum("regret", |loss, optimum| loss - optimum.loss),
        floats("bound", rows.iter().map(|row| row.results.bounds[[row.learner, row.discount]])),
        floats(
            "baseline_share",
            rows.iter().map(|row| row.results.shares[[row.learner, row.checkpoint]]),
        ),
        ("status", Arc::new(StringArray::from_iter_values(rows.iter().map(RegretRow::status)))),
    ])
}
