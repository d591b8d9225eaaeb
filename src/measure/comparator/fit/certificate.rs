//! Bounds on how far a point's loss is above the least, whichever method found the point.
//!
//! Lines that lie under the rounds' losses add up to a linear function of w, and the domain knows
//! the least of that. So if the lines have the slopes α, and are `slack` below the loss at w,
//!
//! ```text
//! gap = slack + ⟨g, w⟩ − min over u of ⟨g, u⟩        g = Aᵀ·(ω·α)
//! ```

use ndarray::Zip;

use super::{Fit, Solution};
use crate::measure::comparator::solution::{SUM_ROUNDING, gram_rounding};
use crate::problem::domain::Domain;
use crate::simd::Vector;
use crate::simd::prelude::*;

impl<S: Simd> Fit<'_, S> {
    /// `w`, certified by the tangents there. Those have no slack.
    pub(super) fn solution_at(&self, w: &Vector) -> Solution {
        let predictions = self.design.times(w);
        let gradient = self.design.transposed_times(&self.weighted_tangents(&predictions));
        self.setup.solution(w, self.loss_of(&predictions), self.setup.linear_gap(w, &gradient))
    }

    fn weighted_tangents(&self, predictions: &Vector) -> Vector {
        let [slopes, _] = self.loss.derivatives(self.simd, predictions, &self.targets, 1e-100);
        slopes * &self.weights
    }

    /// The slopes nearest to `guesses` that lines under the losses can have, and their slack.
    pub(super) fn lines(&self, predictions: &Vector, guesses: &Vector) -> (Vector, f64) {
        let [slopes, slack] = self.loss.support(self.simd, predictions, &self.targets, guesses);
        (slopes, self.weights.dot(&slack).max(0.0))
    }

    /// The linear gap for `slopes`, apart from what the rounding of g adds to it.
    ///
    /// Under a column of size 10⁸, an entry of g that should be 0 is a sum of terms so large that
    /// rounding leaves 10⁻⁸ of it, and the domain's radius multiplies that. So each entry may move
    /// by its own rounding error, at the price of that error times |wⱼ|, which is tiny for such a
    /// column. The result is an exact gap for features within `SUM_ROUNDING` of the given ones.
    pub(super) fn linear_gap_to_rounding(&self, w: &Vector, slopes: &Vector) -> f64 {
        let slopes = slopes * &self.weights;
        let (gradient, terms) =
            (self.design.transposed_times(&slopes), self.design.magnitudes(&slopes));
        // On the simplex a low entry widens the gap, and elsewhere one far from zero does.
        let harmless = if matches!(self.setup.domain, Domain::Simplex(_)) { f64::MAX } else { 0.0 };
        let moved = Zip::from(&gradient).and(&terms).map_collect(|g, terms| {
            harmless.max(g - SUM_ROUNDING * terms).min(g + SUM_ROUNDING * terms)
        });
        let price = (&moved - &gradient).abs().dot(&w.abs());
        self.setup.linear_gap(w, &gradient).min(self.setup.linear_gap(w, &moved) + price)
    }

    /// [`Self::rounding_at`], or a quick bound on it if that is `harmless`.
    pub(super) fn rounding_within(&self, w: &Vector, harmless: f64) -> f64 {
        let steepest = self.setup.true_range / self.setup.domain.diameter(w.len());
        let bound = 2.0 * f64::EPSILON * self.total_weight * steepest * w.dot(w).sqrt();
        if bound <= harmless && self.gram_norms.is_none() { bound } else { self.rounding_at(w) }
    }

    /// What rounding may change the loss at `w` by. It matters only where large columns cancel.
    pub(super) fn rounding_at(&self, w: &Vector) -> f64 {
        if let Some(norms) = &self.gram_norms {
            return gram_rounding(norms, w, self.setup.domain.nearest_zero());
        }
        let terms = self.design.magnitudes(&self.weighted_tangents(&self.design.times(w)));
        2.0 * f64::EPSILON * terms.dot(&w.abs())
    }
}
