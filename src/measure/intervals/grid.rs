//! Which intervals are measured, and how many rounds must be kept for them.

use std::ops::RangeInclusive;

use super::closed_form;
use crate::problem::Problem;
use crate::problem::block::capacity;

/// The solver gets the intervals that end in so many blocks at once, to share among threads.
const SOLVER_BLOCKS: u64 = 16;

/// The intervals of one length. They start at rounds 1, 1 + stride, …, and one ends at the horizon.
#[derive(Clone, Copy)]
pub struct IntervalGrid {
    pub length: u64,
    pub stride: u64,
    pub horizon: u64,
}

impl IntervalGrid {
    /// Whether `t` is the last round of one of them.
    #[inline(always)]
    pub fn ends_at(self, t: u64) -> bool {
        t >= self.length && ((t - self.length).is_multiple_of(self.stride) || t == self.horizon)
    }

    pub fn ends_in(self, rounds: RangeInclusive<u64>) -> impl Iterator<Item = u64> {
        rounds.filter(move |&t| self.ends_at(t))
    }

    pub fn count(self) -> u64 {
        (self.horizon - self.length).div_ceil(self.stride) + 1
    }
}

/// How the least loss of an interval is found.
#[derive(Clone, Copy, PartialEq)]
pub enum Minimisation {
    None,
    ClosedForm,
    Solver,
}

/// The intervals of all lengths. They are measured in *stretches* of rounds, one length at a time,
/// so that the sums of that length stay in the cache.
pub struct IntervalGrids {
    /// From the shortest.
    pub all: Vec<IntervalGrid>,
    pub minimisation: Minimisation,
    /// The most rounds in a stretch. It is a whole number of blocks.
    pub stretch: u64,
    horizon: u64,
}

impl IntervalGrids {
    pub fn new(problem: &Problem, all: Vec<IntervalGrid>) -> Self {
        let minimisation = match problem.has_comparator && !all.is_empty() {
            false => Minimisation::None,
            true if closed_form::exists(&problem.loss) => Minimisation::ClosedForm,
            true => Minimisation::Solver,
        };
        let blocks = if minimisation == Minimisation::Solver { SOLVER_BLOCKS } else { 1 };
        let stretch = blocks * capacity(problem.width()) as u64;
        Self { all, minimisation, stretch, horizon: problem.scale.horizon }
    }

    /// How many of the latest rounds a sliding sum needs. No round leaves the interval of length T.
    pub fn rounds_to_slide(&self) -> u64 {
        self.latest(self.all.iter().rfind(|grid| grid.length < self.horizon))
    }

    /// How many of the latest rounds hold every interval that ends in a stretch.
    pub fn rounds_to_solve(&self) -> u64 {
        self.latest(self.all.last())
    }

    fn latest(&self, longest: Option<&IntervalGrid>) -> u64 {
        self.horizon.min(longest.map_or(0, |grid| grid.length) + self.stretch)
    }
}
