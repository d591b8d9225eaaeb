//! The regret of one case, over all its seeds. Its size does not depend on how many there are.

use arrow::array::{Int64Array, StringArray};
use ndarray::Array2;

use super::case_table::{CaseTable, TablePart, merged};
use super::moments::{Moments, greater};
use super::ranking::{are_equal, ranked};
use crate::base::error::Result;
use crate::measure::{LOOSE_STATUS, StoredRows};
use crate::store::{StoredCase, StoredSchedule};

const NUMBERS: [&str; 4] = ["discounted_loss", "regret", "bound", "baseline_share"];

/// How much is read. Most of the time goes into decoding the losses and the regrets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// Only what a warning needs: the statuses, and the weight on the baseline.
    Faults,
    /// Also the scores and the bounds.
    Scores,
    Everything,
}

pub struct Digest<'a> {
    pub case: &'a StoredCase,
    pub schedule: &'a StoredSchedule,
    /// Whether the score is regret. Where there is no comparator, it is the discounted loss.
    pub has_regret: bool,
    /// By learner and discount.
    pub finals: Array2<Final>,
    /// How many rows have a loose comparator, and how many a value that is not finite.
    pub loose: u64,
    pub broken: u64,
}

/// One learner under one discount, at the horizon.
#[derive(Clone, Debug, Default)]
pub struct Final {
    pub seeds: u64,
    pub regret: Moments,
    pub loss: Moments,
    pub share: Moments,
    pub bound: Option<f64>,
    /// The greatest regret over bound, of any seed at any checkpoint.
    pub worst_ratio: Option<f64>,
    pub loose: u64,
}

impl Final {
    fn merge(&mut self, other: &Self) {
        self.seeds += other.seeds;
        self.regret.merge(&other.regret);
        self.loss.merge(&other.loss);
        self.share.merge(&other.share);
        self.bound = self.bound.or(other.bound);
        self.worst_ratio = greater(self.worst_ratio, other.worst_ratio);
        self.loose += other.loose;
    }
}

impl<'a> Digest<'a> {
    /// From the table `regret`, to which at least one folder must contribute.
    pub fn read(table: &CaseTable<'a>, detail: Detail) -> Result<Self> {
        let (manifest, case) = (table.contributions[0].manifest, table.contributions[0].case);
        let schedule = &manifest.schedules[&case.horizon];
        let has_regret = case.problem.keys.get("comparator").is_none_or(|kind| kind != "none");
        let empty = || {
            let finals = Array2::default((table.learners, schedule.discounts.len()));
            Self { case, schedule, has_regret, finals, loose: 0, broken: 0 }
        };
        let numbers: &[&str] = match detail {
            Detail::Faults => &["baseline_share"],
            Detail::Scores if has_regret => &["regret", "bound", "baseline_share"],
            Detail::Scores | Detail::Everything => &NUMBERS,
        };
        let columns = [numbers, &["discount", "t", "status"]].concat();
        let read = |part: TablePart| {
            let mut digest = empty();
            part.read(&columns, |rows| digest.take(rows)).map(|()| digest)
        };
        Ok(merged(&Vec::from_iter(table.parts()), &read, Self::merge)?.unwrap_or_else(empty))
    }

    /// Returns `None` for rows that it cannot place.
    fn take(&mut self, rows: &StoredRows) -> Option<()> {
        let rounds = rows.column::<Int64Array>("t")?.values();
        let statuses = rows.column::<StringArray>("status")?;
        let (discount_of, numbers) = (rows.floats("discount"), NUMBERS.map(|n| rows.floats(n)));
        let (discounts, mut discount) = (&self.schedule.discounts, 0);
        for (row, learner) in rows.learners.iter().enumerate() {
            let Some(learner) = *learner else { continue };
            // A discount's checkpoints are neighbours, and the next discount follows them.
            let found = discount_of(row);
            discount =
                (discount..discounts.len()).chain(0..discount).find(|&k| discounts[k] == found)?;
            let (cell, status) = (&mut self.finals[[learner, discount]], statuses.value(row));
            let is_loose = u64::from(status == LOOSE_STATUS);
            self.loose += is_loose;
            self.broken += u64::from(status.ends_with("not finite"));
            let [loss, regret, bound, share] =
                numbers.each_ref().map(|number| Some(number(row)).filter(|x| !x.is_nan()));
            let ratio = regret.zip(bound).map(|(regret, bound)| regret / bound);
            cell.worst_ratio = greater(cell.worst_ratio, ratio);
            if rounds[row] as u64 == self.case.horizon {
                cell.seeds += 1;
                cell.loose += is_loose;
                cell.bound = cell.bound.or(bound);
                cell.loss.extend(loss);
                cell.regret.extend(regret);
                cell.share.extend(share);
            }
        }
        Some(())
    }

    fn merge(&mut self, other: Self) {
        self.loose += other.loose;
        self.broken += other.broken;
        self.finals.zip_mut_with(&other.finals, Final::merge);
    }

    /// The most that any learner has played.
    pub fn seeds(&self) -> u64 {
        self.finals.column(0).iter().map(|cell| cell.seeds).max().unwrap_or(0)
    }

    /// What learners are ranked by, under the discount with this index.
    pub fn score(&self, learner: usize, discount: usize) -> &Moments {
        let cell = &self.finals[[learner, discount]];
        if self.has_regret { &cell.regret } else { &cell.loss }
    }

    /// The column that [`Self::score`] sums up.
    pub fn score_column(&self) -> &'static str {
        if self.has_regret { "regret" } else { "discounted_loss" }
    }

    pub fn score_name(&self) -> &'static str {
        if self.has_regret { "regret" } else { "loss" }
    }

    /// The learners that have a score, with the least mean first.
    pub fn ranked(&self, discount: usize) -> Vec<usize> {
        ranked((0..self.finals.nrows()).map(|learner| self.score(learner, discount).mean()))
    }

    /// For each discount, the learners whose mean is the least, to six digits.
    pub fn leaders(&self) -> Vec<Vec<usize>> {
        let leaders = |discount: usize| {
            let mean = |learner: usize| self.score(learner, discount).mean().unwrap_or(f64::NAN);
            let mut ranked = self.ranked(discount);
            let least = ranked.first().map_or(f64::NAN, |&best| mean(best));
            ranked.retain(|&learner| are_equal(mean(learner), least));
            ranked
        };
        (0..self.finals.ncols()).map(leaders).collect()
    }

    /// A learner's greatest regret over bound, under any discount.
    pub fn worst_ratio(&self, learner: usize) -> Option<f64> {
        self.finals.row(learner).iter().filter_map(|cell| cell.worst_ratio).reduce(f64::max)
    }
}
