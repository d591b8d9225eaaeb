//! Sums of a row of terms over the latest rounds, for several lengths.
//!
//! Each round adds its own terms and takes away those of the round that leaves. So a length costs one
//! pass over a row, however long it is.

use super::grid::IntervalGrids;
use crate::simd::prelude::*;
use crate::simd::stride;

pub struct SlidingSums<S: Simd> {
    /// The terms of the latest rounds, in a ring.
    terms: Rows<S>,
    /// One for each length.
    sums: Rows<S>,
}

pub fn bytes(grids: &IntervalGrids, width: usize) -> f64 {
    64.0 * stride(width) as f64 * (grids.rounds_to_slide() as f64 + grids.all.len() as f64)
}

impl<S: Simd> SlidingSums<S> {
    pub fn new(simd: S, grids: &IntervalGrids, width: usize) -> Self {
        Self {
            terms: Rows::zeros(simd, grids.rounds_to_slide() as usize, width),
            sums: Rows::zeros(simd, grids.all.len(), width),
        }
    }

    /// Where the terms of round `t` must be written.
    #[inline(always)]
    pub fn terms_mut(&mut self, t: u64) -> &mut [Lanes<S>] {
        let slot = self.slot(t);
        &mut self.terms[slot]
    }

    /// Moves the sums at `index`, which span `length` rounds, on to end at round `t`.
    #[inline(always)]
    pub fn slide(&mut self, index: usize, length: u64, t: u64) -> &[Lanes<S>] {
        let entering = &self.terms[self.slot(t)];
        let leaving = (t > length).then(|| self.slot(t - length));
        let sums = &mut self.sums[index];
        match leaving {
            Some(leaving) => {
                for ((sum, &new), &old) in sums.iter_mut().zip(entering).zip(&self.terms[leaving]) {
                    *sum += new - old;
                }
            }
            None => {
                for (sum, &new) in sums.iter_mut().zip(entering) {
                    *sum += new;
                }
            }
        }
        sums
    }

    /// The sums at `index`. One that has ever had a term that is not finite stays so itself.
    pub fn get(&self, index: usize) -> &[Lanes<S>] {
        &self.sums[index]
    }

    #[inline(always)]
    fn slot(&self, t: u64) -> usize {
        ((t - 1) % self.terms.count() as u64) as usize
    }
}
