//! Runs the solves of one checkpoint in parallel. Each starts from the answer for the discount
//! before it, and the first of a group from its own answer at the last checkpoint.

use ndarray::Array2;
use rayon::prelude::*;

use super::fit::WarmStart;
use super::{ComparatorSetup, Optimum};
use crate::simd::prelude::*;

/// So many neighbouring discounts are solved in turn. It is fixed, so that no result depends on the
/// number of threads.
const NEIGHBOURS: usize = 4;

pub struct Continuation {
    discounts: usize,
    /// For each instance and group of discounts, where its first solve ended at the last checkpoint.
    starts: Vec<WarmStart>,
}

impl Continuation {
    pub fn new<S: Simd>(setup: ComparatorSetup<S>) -> Self {
        let discounts = setup.schedule.discounts.len();
        Self {
            discounts,
            starts: vec![WarmStart::default(); setup.instances * discounts.div_ceil(NEIGHBOURS)],
        }
    }

    /// Calls `solve` with each instance and index of a discount.
    pub fn solve_all(
        &mut self,
        solve: impl Fn(usize, usize, &mut WarmStart) -> Optimum + Sync,
    ) -> Array2<Optimum> {
        let (discounts, groups) = (self.discounts, self.discounts.div_ceil(NEIGHBOURS));
        let solve_group = |(index, kept): (usize, &mut WarmStart)| {
            let (instance, first) = (index / groups, index % groups * NEIGHBOURS);
            let mut found = vec![solve(instance, first, kept)];
            let mut start = kept.clone();
            found.extend(
                (first + 1..discounts.min(first + NEIGHBOURS))
                    .map(|k| solve(instance, k, &mut start)),
            );
            found
        };
        let found: Vec<_> =
            self.starts.par_iter_mut().enumerate().flat_map_iter(solve_group).collect();
        Array2::from_shape_vec((found.len() / discounts, discounts), found)
            .expect("one for each cell")
    }
}
