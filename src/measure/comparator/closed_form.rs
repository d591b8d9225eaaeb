//! The comparators that need no solver, and so have no gap.

use ndarray::Array2;

use super::{Best, Comparator, DiscountedSums, Feed, Question, feed, total_weight};
use crate::learner::longest_span;
use crate::problem::block::Span;
use crate::problem::loss::{Statistic, View};
use crate::simd::prelude::*;
use crate::simd::product::tiles;

/// A table of the exact `least` losses for each discount.
fn exact<S: Simd>(question: Question<S>, mut least: impl FnMut(usize) -> Lanes<S>) -> Array2<Best> {
    let mut best = Array2::default((question.instances, question.schedule.discounts.len()));
    for (discount, column) in best.columns_mut().into_iter().enumerate() {
        for (best, loss) in column.into_iter().zip(least(discount).to_array()) {
            *best = Best { loss, gap: 0.0 };
        }
    }
    best
}

/// For the linear loss: the least ⟨Σλᵗ⁻ˢ·aₛ, w⟩.
pub struct OfSum<'a, S: Simd> {
    question: Question<'a, S>,
    sums: DiscountedSums<'a, S>,
}

impl<'a, S: Simd> OfSum<'a, S> {
    pub fn new(question: Question<'a, S>) -> Self {
        let (simd, width) = (question.layout.simd, question.layout.width());
        let feed = feed(Statistic::Sum, width);
        Self { question, sums: DiscountedSums::new(simd, question.schedule, feed, width) }
    }
}

impl<S: Simd> Comparator<S> for OfSum<'_, S> {
    fn observe(&mut self, span: Span<S>) {
        self.sums.add(&span.block.features, span.first..span.first + span.len);
    }

    fn best(&mut self, _: u64) -> Array2<Best> {
        let Question { layout, domain, .. } = self.question;
        exact(self.question, |k| domain.on(layout.simd).extent(layout, self.sums.get(k))[0])
    }
}

/// For the quadratic loss, which is least at the projection of the discounted mean.
///
/// It sums a − centre and ‖a − centre‖², since a domain far from the origin would otherwise lose
/// its digits to cancellation.
pub struct OfMean<'a, S: Simd> {
    question: Question<'a, S>,
    centre: Vec<Lanes<S>>,
    terms: Rows<S>,
    sums: DiscountedSums<'a, S>,
}

impl<'a, S: Simd> OfMean<'a, S> {
    pub fn new(question: Question<'a, S>) -> Self {
        let (layout, width) = (question.layout, question.layout.width());
        Self {
            question,
            centre: layout.filled(question.domain.centre(layout.dim())),
            terms: Rows::zeros(layout.simd, longest_span(View::Decision, width), width + 1),
            sums: DiscountedSums::new(layout.simd, question.schedule, Feed::Spans, width + 1),
        }
    }

    #[simd]
    fn least(&self, layout: Layout<S>, discount: usize, t: u64) -> Lanes<S> {
        let weight = total_weight(self.question.schedule.discounts[discount], t);
        let (sum, squares) = self.sums.get(discount).split_at(layout.width());
        let mut w = self.centre.clone();
        crate::simd::add_scaled(&mut w, layout.splat(1.0 / weight), sum);
        self.question.domain.on(layout.simd).project(layout, &mut w);
        crate::simd::add_scaled(&mut w, layout.splat(-1.0), &self.centre);
        ((layout.dot(&w, &w) * weight + squares[0]) * 0.5 - layout.dot(&w, sum)).max(0.0)
    }
}

impl<S: Simd> Comparator<S> for OfMean<'_, S> {
    #[simd]
    fn observe(&mut self, span: Span<S>) {
        for group in tiles(span.len, self.terms.count()) {
            for (index, terms) in group.clone().zip(self.terms.iter_mut()) {
                let (a, (offset, square)) =
                    (span.round(index).features(), terms.split_at_mut(self.centre.len()));
                for ((offset, &a), &centre) in offset.iter_mut().zip(a).zip(&self.centre) {
                    *offset = a - centre;
                }
                square[0] = span.block.layout.dot(offset, offset);
            }
            self.sums.add(&self.terms, 0..group.len());
        }
    }

    fn best(&mut self, t: u64) -> Array2<Best> {
        exact(self.question, |discount| self.least(self.question.layout, discount, t))
    }
}
