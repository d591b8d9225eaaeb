//! The solves of one checkpoint: in parallel, and each started from its nearest neighbour.

use ndarray::Array2;
use rayon::prelude::*;

use super::fit::WarmStart;
use super::{ComparatorSetup, Optimum};
use crate::simd::prelude::*;

/// So many neighbouring discounts are solved in turn. It is fixed, so that no result depends on the
/// number of threads.
const CHAIN: usize = 4;

pub struct Solves {
    discounts: usize,
    /// For each instance and chain, where its first solve ended at the last checkpoint.
    starts: Vec<WarmStart>,
}

impl Solves {
    pub fn new<S: Simd>(setup: ComparatorSetup<S>) -> Self {
        let discounts = setup.schedule.discounts.len();
        Self {
            discounts,
            starts: vec![WarmStart::default(); setup.instances * discounts.div_ceil(CHAIN)],
        }
    }

    /// Calls `solve` with each instance and index of a discount.
    pub fn run(
        &mut self,
        solve: impl Fn(usize, usize, &mut WarmStart) -> Optimum + Sync,
    ) -> Array2<Optimum> {
        let (discounts, chains) = (self.discounts, self.discounts.div_ceil(CHAIN));
        let chain = |(index, kept): (usize, &mut WarmStart)| {
            let (instance, first) = (index / chains, index % chains * CHAIN);
            let mut found = vec![solve(instance, first, kept)];
            let mut start = kept.clone();
            found.extend(
                (first + 1..discounts.min(first + CHAIN)).map(|k| solve(instance, k, &mut start)),
            );
            found
        };
        let found: Vec<_> = self.starts.par_iter_mut().enumerate().flat_map_iter(chain).collect();
        Array2::from_shape_vec((found.len() / discounts, discounts), found)
            .expect("one for each cell")
    }
}
