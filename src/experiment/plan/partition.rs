//! A part is a case and a fixed range of seeds. It is the unit that is stored, resumed and sharded.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Cost;
use crate::problem::SeedSet;

/// The first ranges take about this long, so that a small sweep still has parts to share out.
const SHORTEST: f64 = 0.2e9;

/// No range takes longer than this, or has more rows, unless one batch does. That bounds what an
/// interruption loses, and what a part holds in memory.
const LONGEST: f64 = 60e9;
pub const MOST_ROWS: u64 = 1 << 20;

/// Ranges double in size after so many, so each is a small share of the seeds before it.
const PER_SIZE: u64 = 16;

#[derive(Clone, Debug)]
pub struct Part {
    pub case: usize,
    pub range: Range<u64>,
    pub cost: f64,
    /// An outside learner plays the parts of one bundle together, so they go to the same shard.
    pub bundle: u64,
}

impl Part {
    pub fn is_bundled_with(&self, other: &Self) -> bool {
        (self.case, self.bundle) == (other.case, other.bundle)
    }
}

/// How a case cuts the whole numbers into ranges, whatever seeds are wanted. Sizes are powers of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Partition {
    smallest: u64,
    largest: u64,
}

impl Partition {
    pub(super) fn new(cost: &Cost) -> Self {
        let within = |time: f64| {
            let doubled = std::iter::successors(Some(cost.batch), |size| Some(2 * size));
            let fits = |&size: &u64| cost.of(size) <= time && size * cost.rows <= MOST_ROWS;
            doubled.take_while(fits).last().unwrap_or(cost.batch)
        };
        Self { smallest: within(SHORTEST), largest: within(LONGEST) }
    }

    /// Whether a plan could have made it, which one from a stored file need not be.
    pub fn is_valid(self) -> bool {
        let Self { smallest, largest } = self;
        smallest.is_power_of_two()
            && largest.is_power_of_two()
            && smallest <= largest
            && largest <= MOST_ROWS
    }

    pub fn largest(self) -> u64 {
        self.largest
    }

    pub fn holding(self, seed: u64) -> Range<u64> {
        let size = (1 << (seed / PER_SIZE).max(1).ilog2()).clamp(self.smallest, self.largest);
        seed / size * size..seed / size * size + size
    }

    /// The ranges that hold one of `seeds`.
    pub fn covering(self, seeds: &SeedSet) -> impl Iterator<Item = Range<u64>> {
        let first = seeds.first_from(0).map(|seed| self.holding(seed));
        std::iter::successors(first, move |range| Some(self.holding(seeds.first_from(range.end)?)))
    }

    /// About how many ranges [`Self::covering`] gives, without going through a huge number.
    pub fn count(self, seeds: &SeedSet) -> u64 {
        (seeds.count() / self.largest).max(self.covering(seeds).take(1 << 12).count() as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_tile_the_seeds_and_stay_put_when_seeds_are_added() {
        let partition = Partition { smallest: 4, largest: 64 };
        let all: Vec<_> = partition.covering(&SeedSet::first(5000)).collect();
        assert!(all[0] == (0..4) && all.windows(2).all(|pair| pair[0].end == pair[1].start));
        assert_eq!(all.last(), Some(&(4992..5056)));
        let some: Vec<_> = partition.covering(&SeedSet::of([2, 3, 777, 4100])).collect();
        assert!(some.len() == 3 && some.iter().all(|range| all.contains(range)));
    }
}
