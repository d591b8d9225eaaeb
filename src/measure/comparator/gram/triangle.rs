//! Discounted sums of the rounds' outer products, of which only the lower triangles are kept.

use std::ops::Range;

use ndarray::Array2;

use crate::measure::comparator::ComparatorSetup;
use crate::measure::sums::BLOCK;
use crate::measure::{Arrival, DiscountedSums};
use crate::problem::block::Span;
use crate::simd::prelude::*;
use crate::simd::product::tiles;

/// A block's products of this width stay in the fastest cache until they are summed.
const STRIP: usize = 8;

pub struct GramSums<'a, S: Simd> {
    /// That of (a, y − ⟨a, origin⟩). It has no more instances than are in use, so a batch of one
    /// fills the lanes with its own coordinates. No bit depends on that.
    layout: Layout<S>,
    origin: Vec<Lanes<S>>,
    /// Those vectors, for each round of a span.
    extended: Rows<S>,
    products: Rows<S>,
    /// For each row of the triangle, its strips.
    rows: Vec<Vec<(Range<usize>, DiscountedSums<'a, S>)>>,
}

impl<'a, S: Simd> GramSums<'a, S> {
    pub fn new(setup: ComparatorSetup<'a, S>) -> Self {
        let (simd, instances) = (setup.layout.simd, setup.instances.next_power_of_two());
        let layout = Layout::new(simd, setup.layout.dim() + 1, instances);
        let strip = |strip: Range<usize>| {
            (strip.clone(), DiscountedSums::new(simd, setup.schedule, Arrival::Blocks, strip.len()))
        };
        let row =
            |i| tiles(Layout::new(simd, i + 1, instances).width(), STRIP).map(strip).collect();
        Self {
            layout,
            origin: setup.layout.filled(setup.domain.nearest_zero()),
            extended: Rows::zeros(simd, BLOCK, layout.width()),
            products: Rows::zeros(simd, BLOCK, STRIP),
            rows: (0..layout.dim()).map(row).collect(),
        }
    }

    #[simd]
    pub fn add(&mut self, span: Span<S>) {
        self.extend(span);
        let mut factors = [self.layout.splat(0.0); BLOCK];
        for (i, strips) in self.rows.iter_mut().enumerate() {
            for (factor, extended) in factors.iter_mut().zip(self.extended.range(0..span.len)) {
                *factor = self.layout.coordinate(extended, i);
            }
            for (strip, sums) in strips {
                let rounds = self.products.iter_mut().zip(self.extended.range(0..span.len));
                for ((products, extended), &factor) in rounds.zip(&factors) {
                    for (product, &x) in products.iter_mut().zip(&extended[strip.clone()]) {
                        *product = x * factor;
                    }
                }
                sums.add(&self.products, 0..span.len);
            }
        }
    }

    #[inline(always)]
    fn extend(&mut self, span: Span<S>) {
        let (given, own) = (span.block.layout, self.layout);
        for (round, extended) in span.rounds().zip(self.extended.iter_mut()) {
            let a = round.features();
            if own.instances() == given.instances() {
                extended[..a.len()].copy_from_slice(a);
            } else {
                for instance in 0..own.instances() {
                    own.set_point(extended, instance, given.point(a, instance));
                }
            }
            own.set_coordinate(extended, given.dim(), round.target() - given.dot(a, &self.origin));
        }
    }

    /// The whole matrix of one instance, under the discount at this index.
    pub fn get(&self, instance: usize, discount: usize) -> Array2<f64> {
        let (size, instances) = (self.layout.dim(), self.layout.instances());
        let mut gram = Array2::zeros((size, size));
        for (i, strips) in self.rows.iter().enumerate() {
            for (j, place) in (instance..).step_by(instances).take(i + 1).enumerate() {
                let sums = strips[place / LANES / STRIP].1.get(discount);
                let entry = sums[place / LANES % STRIP][place % LANES];
                (gram[[i, j]], gram[[j, i]]) = (entry, entry);
            }
        }
        gram
    }
}
