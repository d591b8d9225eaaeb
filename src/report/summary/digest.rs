//! One problem at one horizon, over all its seeds. Its size does not depend on how many there are.

use std::iter::zip;
use std::ops::Range;

use ndarray::Array2;

use super::moments::{Moments, greater};
use super::tally::tally;
use crate::base::error::Result;
use crate::measure::REGRET;
use crate::store::{Folder, Manifest, PartFile, StoredCase, StoredSchedule};

/// So many learners are compared with each other. Any more are compared with the first.
const ROUND_ROBIN: usize = 8;

pub struct Digest<'a> {
    pub case: &'a StoredCase,
    pub schedule: &'a StoredSchedule,
    pub seeds: u64,
    /// By learner and discount.
    pub finals: Array2<Final>,
    /// By learner and checkpoint: the score at the middle discount.
    pub course: Array2<Moments>,
    /// The indices of the discounts that learners are compared at: the first, middle and last.
    pub compared: Vec<usize>,
    pub pairs: Vec<Pair>,
    /// How many rows have a loose comparator, and how many a value that is not finite.
    pub loose: u64,
    pub broken: u64,
}

/// One learner under one discount, at the horizon.
#[derive(Clone, Debug, Default)]
pub struct Final {
    pub regret: Moments,
    pub loss: Moments,
    pub share: Moments,
    pub bound: Option<f64>,
    /// The greatest regret over bound, of any seed at any checkpoint.
    pub worst_ratio: Option<f64>,
    pub loose: u64,
}

impl Final {
    /// Regret or, where there is no comparator, the discounted loss.
    pub fn score(&self) -> &Moments {
        if self.regret.count > 0 { &self.regret } else { &self.loss }
    }

    fn merge(&mut self, other: &Self) {
        self.regret.merge(&other.regret);
        self.loss.merge(&other.loss);
        self.share.merge(&other.share);
        self.bound = self.bound.or(other.bound);
        self.worst_ratio = greater(self.worst_ratio, other.worst_ratio);
        self.loose += other.loose;
    }
}

/// The first learner's loss minus the second's on the same seed, at each compared discount.
pub struct Pair {
    pub learners: [usize; 2],
    pub differences: Vec<Moments>,
}

impl<'a> Digest<'a> {
    /// From the parts with these `ranges`, which must be whole.
    pub fn read(
        folder: &Folder,
        manifest: &'a Manifest,
        case: &'a StoredCase,
        ranges: &[Range<u64>],
    ) -> Result<Self> {
        match ranges {
            [] => Ok(Self::empty(manifest, case)),
            [range] => {
                let file = PartFile { folder, manifest, table: REGRET, case, range };
                tally(file, Self::empty(manifest, case))
            }
            _ => {
                // Halving fixes the order of the sums, however many threads there are.
                let (early, late) = ranges.split_at(ranges.len() / 2);
                let read = |ranges| Self::read(folder, manifest, case, ranges);
                let (early, late) = rayon::join(|| read(early), || read(late));
                Ok(early?.merged(&late?))
            }
        }
    }

    fn merged(mut self, other: &Self) -> Self {
        self.seeds += other.seeds;
        self.loose += other.loose;
        self.broken += other.broken;
        self.finals.zip_mut_with(&other.finals, Final::merge);
        self.course.zip_mut_with(&other.course, Moments::merge);
        for (pair, other) in zip(&mut self.pairs, &other.pairs) {
            zip(&mut pair.differences, &other.differences).for_each(|(a, b)| a.merge(b));
        }
        self
    }

    fn empty(manifest: &'a Manifest, case: &'a StoredCase) -> Self {
        let (schedule, learners) = (&manifest.schedules[&case.horizon], manifest.learners.len());
        let mut compared = vec![0, schedule.discounts.len() / 2, schedule.discounts.len() - 1];
        compared.dedup();
        let rivals =
            |first| first + 1..if first == 0 { learners } else { learners.min(ROUND_ROBIN) };
        let pairs =
            (0..learners).flat_map(|first| rivals(first).map(move |second| [first, second]));
        let differences = vec![Moments::default(); compared.len()];
        Self {
            case,
            schedule,
            seeds: 0,
            finals: Array2::default((learners, schedule.discounts.len())),
            course: Array2::default((learners, schedule.checkpoints.len())),
            pairs: pairs
                .map(|learners| Pair { learners, differences: differences.clone() })
                .collect(),
            compared,
            loose: 0,
            broken: 0,
        }
    }

    /// The index of the middle discount.
    pub fn middle(&self) -> usize {
        self.schedule.discounts.len() / 2
    }

    pub fn has_regret(&self) -> bool {
        self.finals.iter().any(|cell| cell.regret.count > 0)
    }

    /// A learner's greatest regret over bound, under any discount.
    pub fn worst_ratio(&self, learner: usize) -> Option<f64> {
        self.finals.row(learner).iter().filter_map(|cell| cell.worst_ratio).reduce(f64::max)
    }
}
