//! The comparators that need no solver, and so have no gap.

use ndarray::Array2;

use super::{
    Arrival, Comparator, ComparatorSetup, DiscountedSums, Optimum, QuadraticMean, arrival,
    total_weight,
};
use crate::problem::block::Span;
use crate::problem::loss::Statistic;
use crate::simd::prelude::*;
use crate::simd::product::tiles;

/// A table of the exact `least` losses for each discount.
fn exact<S: Simd>(
    setup: ComparatorSetup<S>,
    mut least: impl FnMut(usize) -> Lanes<S>,
) -> Array2<Optimum> {
    let mut best = Array2::default((setup.instances, setup.schedule.discounts.len()));
    for (discount, column) in best.columns_mut().into_iter().enumerate() {
        for (best, loss) in column.into_iter().zip(least(discount).to_array()) {
            *best = Optimum { loss, gap: 0.0, size: 0.0 };
        }
    }
    best
}

/// The total linear loss is ⟨Σλᵗ⁻ˢ·aₛ, w⟩, and the domain knows the least of that.
pub struct LinearComparator<'a, S: Simd> {
    setup: ComparatorSetup<'a, S>,
    sums: DiscountedSums<'a, S>,
}

impl<'a, S: Simd> LinearComparator<'a, S> {
    pub fn new(setup: ComparatorSetup<'a, S>) -> Self {
        let (simd, width) = (setup.layout.simd, setup.layout.width());
        let arrival = arrival(Statistic::Sum, width);
        Self { setup, sums: DiscountedSums::new(simd, setup.schedule, arrival, width) }
    }
}

impl<S: Simd> Comparator<S> for LinearComparator<'_, S> {
    fn observe(&mut self, span: Span<S>) {
        self.sums.add(&span.block.features, span.first..span.first + span.len);
    }

    fn best(&mut self, _: u64) -> Array2<Optimum> {
        let ComparatorSetup { layout, domain, .. } = self.setup;
        exact(self.setup, |k| domain.on(layout.simd).extent(layout, self.sums.get(k))[0])
    }
}

pub struct QuadraticComparator<'a, S: Simd> {
    setup: ComparatorSetup<'a, S>,
    mean: QuadraticMean<'a, S>,
    terms: Rows<S>,
    sums: DiscountedSums<'a, S>,
}

impl<'a, S: Simd> QuadraticComparator<'a, S> {
    pub fn new(setup: ComparatorSetup<'a, S>) -> Self {
        let (layout, width) = (setup.layout, setup.layout.width());
        // Longer groups visit the sums less often, but their terms must stay in the cache.
        let group = (2048 / width).clamp(1, 16);
        Self {
            setup,
            mean: QuadraticMean::new(layout, setup.domain),
            terms: Rows::zeros(layout.simd, group, width + 1),
            sums: DiscountedSums::new(layout.simd, setup.schedule, Arrival::Spans, width + 1),
        }
    }
}

impl<S: Simd> Comparator<S> for QuadraticComparator<'_, S> {
    #[simd]
    fn observe(&mut self, span: Span<S>) {
        for group in tiles(span.len, self.terms.count()) {
            for (index, terms) in group.clone().zip(self.terms.iter_mut()) {
                self.mean.terms(span.round(index).features(), terms);
            }
            self.sums.add(&self.terms, 0..group.len());
        }
    }

    fn best(&mut self, t: u64) -> Array2<Optimum> {
        let ComparatorSetup { layout, schedule, .. } = self.setup;
        exact(self.setup, |k| {
            self.mean.least(layout.simd, self.sums.get(k), total_weight(schedule.discounts[k], t))
        })
    }
}
