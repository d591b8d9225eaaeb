//! Counts the rows of one part into a digest.

use arrow::array::{Int64Array, StringArray};
use ndarray::Array2;

use super::digest::{Digest, Pair};
use super::moments::greater;
use crate::base::error::Result;
use crate::measure::{LOOSE_STATUS, StoredRows};
use crate::store::{PartFile, StoredSchedule};

const NUMBERS: [&str; 5] = ["discount", "discounted_loss", "regret", "bound", "baseline_share"];

pub fn tally<'a>(file: PartFile, digest: Digest<'a>) -> Result<Digest<'a>> {
    let losses = Array2::default((file.manifest.learners.len(), digest.compared.len()));
    let (mut tally, columns) =
        (Tally { digest, seed: None, losses }, [&NUMBERS[..], &["t", "status"]].concat());
    file.read(&columns, 8192, |rows| tally.take(&rows).ok_or_else(|| file.mismatch()))?;
    tally.close_seed();
    Ok(tally.digest)
}

struct Tally<'a> {
    digest: Digest<'a>,
    /// The seed whose rows are coming, and its losses by learner and compared discount.
    seed: Option<u64>,
    losses: Array2<Option<f64>>,
}

impl Tally<'_> {
    /// Returns `None` for rows that it cannot place.
    fn take(&mut self, rows: &StoredRows) -> Option<()> {
        let (rounds, statuses) =
            (rows.column::<Int64Array>("t")?, rows.column::<StringArray>("status")?);
        let [discount, numbers @ ..] = NUMBERS.map(|name| rows.floats(name));
        let StoredSchedule { discounts, checkpoints } = self.digest.schedule;
        for (row, (&seed, learner)) in rows.seeds.iter().zip(&rows.learners).enumerate() {
            let Some(learner) = *learner else { continue };
            if self.seed != Some(seed) {
                self.close_seed();
                self.seed = Some(seed);
            }
            let discount =
                discounts.binary_search_by(|other| other.total_cmp(&discount(row))).ok()?;
            let checkpoint = checkpoints.binary_search(&(rounds.value(row) as u64)).ok()?;
            let values = numbers.each_ref().map(|number| Some(number(row)).filter(|x| !x.is_nan()));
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
        if checkpoint + 1 < digest.schedule.checkpoints.len() {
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
