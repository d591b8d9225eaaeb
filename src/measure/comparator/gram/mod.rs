//! The comparator for least squares, whose memory does not grow with the horizon.
//!
//! It sums the Gram matrix of the vectors (a, y − ⟨a, origin⟩), where the origin is 0 unless a box
//! lies away from that. The loss at any w follows from that matrix alone.

mod least_squares;
mod triangle;

use ndarray::Array2;
use rayon::prelude::*;

use super::size::LossSizes;
use super::subproblem::{Subproblem, in_turn};
use super::{Comparator, ComparatorSetup, Optimum, by_instance};
use crate::problem::block::Span;
use crate::simd::prelude::*;
use triangle::GramSums;

pub struct GramComparator<'a, S: Simd> {
    setup: ComparatorSetup<'a, S>,
    grams: GramSums<'a, S>,
    sizes: LossSizes<'a, S>,
    subproblems: Vec<Vec<Subproblem>>,
}

impl<'a, S: Simd> GramComparator<'a, S> {
    pub fn new(setup: ComparatorSetup<'a, S>) -> Self {
        let (grams, sizes) = (GramSums::new(setup), LossSizes::new(setup));
        Self { setup, grams, sizes, subproblems: setup.subproblems() }
    }
}

impl<S: Simd> Comparator<S> for GramComparator<'_, S> {
    fn observe(&mut self, span: Span<S>) {
        self.sizes.observe(span);
        self.grams.add(span);
    }

    fn best(&mut self, t: u64) -> Array2<Optimum> {
        self.sizes.write(t, &mut self.subproblems);
        let (setup, grams) = (self.setup, &self.grams);
        by_instance(self.subproblems.par_iter_mut().enumerate().map(|(instance, subproblems)| {
            in_turn(&mut Vec::from_iter(subproblems), |discount, each| {
                let found = least_squares::minimise(setup, grams.get(instance, discount), each);
                each.size.optimum(found.loss, found.gap)
            })
        }))
    }
}
