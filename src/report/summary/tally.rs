//! Counts the rows of one part into a digest.

use std::collections::HashMap;
use std::path::Path;

use arrow::array::{Array, Float64Array, Int64Array, RecordBatch, StringArray};
use ndarray::Array2;

use super::digest::{Digest, Pair};
use super::moments::greater;
use super::rows::{column, scan};
use crate::base::error::Result;
use crate::store::{Grid, LOOSE_STATUS, Manifest};

const LABELS: [&str; 4] = ["seed", "t", "learner", "status"];
const NUMBERS: [&str; 5] = ["discount", "discounted_loss", "regret", "bound", "baseline_share"];

pub fn tally<'a>(path: &Path, manifest: &'a Manifest, digest: Digest<'a>) -> Result<Digest<'a>> {
    let mut reader = Reader {
        learners: manifest.learners.iter().map(|entry| &*entry.label).zip(0..).collect(),
        seed: None,
        losses: Array2::default((manifest.learners.len(), digest.compared.len())),
        digest,
    };
    scan(path, &[&LABELS[..], &NUMBERS].concat(), |batch| reader.take(batch))?;
    reader.close_seed();
    Ok(reader.digest)
}

struct Reader<'a> {
    digest: Digest<'a>,
    learners: HashMap<&'a str, usize>,
    /// The seed whose rows are coming, and its losses by learner and compared discount.
    seed: Option<i64>,
    losses: Array2<Option<f64>>,
}

impl Reader<'_> {
    fn take(&mut self, batch: &RecordBatch) -> Option<()> {
        let (seeds, rounds) =
            (column::<Int64Array>(batch, "seed")?, column::<Int64Array>(batch, "t")?);
        let labels = column::<StringArray>(batch, "learner")?;
        let statuses = column::<StringArray>(batch, "status")?;
        let numbers: Vec<&Float64Array> =
            NUMBERS.iter().map(|name| column(batch, name)).collect::<Option<_>>()?;
        let (Grid { discounts, checkpoints }, mut learner) = (self.digest.grid, 0);
        for row in 0..batch.num_rows() {
            if self.seed != Some(seeds.value(row)) {
                self.close_seed();
                self.seed = Some(seeds.value(row));
            }
            if row == 0 || labels.value(row) != labels.value(row - 1) {
                learner = *self.learners.get(labels.value(row))?;
            }
            let [discount, values @ ..]: [_; NUMBERS.len()] =
                std::array::from_fn(|k| numbers[k].is_valid(row).then(|| numbers[k].value(row)));
            let discount = discount?;
            let discount = discounts.binary_search_by(|other| other.total_cmp(&discount)).ok()?;
            let checkpoint = checkpoints.binary_search(&(rounds.value(row) as u64)).ok()?;
            self.add([learner, discount, checkpoint], values, statuses.value(row));
        }
        Some(())
    }

    fn add(&mut self, place: [usize; 3], values: [Option<f64>; 4], status: &str) {
        let ([learner, discount, checkpoint], [loss, regret, bound, share]) = (place, values);
        let (digest, is_loose) = (&mut self.digest, status == LOOSE_STATUS);
        digest.loose += u64::from(is_loose);
        digest.broken += u64::from(status.ends_with("not finite"));
        if let Some(score) = regret.or(loss).filter(|_| discount == digest.middle()) {
            digest.course[[learner, checkpoint]].add(score);
        }
        let cell = &mut digest.finals[[learner, discount]];
        let ratio = regret.zip(bound).map(|(regret, bound)| regret / bound);
        cell.worst_ratio = greater(cell.worst_ratio, ratio);
        if checkpoint + 1 < digest.grid.checkpoints.len() {
            return;
        }
        (cell.bound, cell.loose) = (cell.bound.or(bound), cell.loose + u64::from(is_loose));
        let samples =
            [(&mut cell.loss, loss), (&mut cell.regret, regret), (&mut cell.share, share)];
        for (moments, value) in samples {
            value.into_iter().for_each(|value| moments.add(value));
        }
        if let Some(compared) = digest.compared.iter().position(|&index| index == discount) {
            self.losses[[learner, compared]] = loss;
        }
    }

    fn close_seed(&mut self) {
        self.digest.seeds += u64::from(self.seed.take().is_some());
        for Pair { learners, differences } in &mut self.digest.pairs {
            for (compared, difference) in differences.iter_mut().enumerate() {
                if let [Some(first), Some(second)] = learners.map(|l| self.losses[[l, compared]]) {
                    difference.add(first - second);
                }
            }
        }
        self.losses.fill(None);
    }
}
