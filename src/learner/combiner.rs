//! The Combiner (Algorithm 3), which mixes two learners by the bet of one
//! [predictor](super::predictor).
//!
//! ```text
//! wₜ = (1 − ωₜ)·wₜ,₁ + ωₜ·wₜ,₂        ωₜ = g(xₜ)
//! ℓₜ = (fₜ(wₜ,₁) − fₜ(wₜ,₂)) / (G·D)
//! ```
//!
//! The two learners play wₜ,₁ and wₜ,₂. The predictor sees the bit ℓₜ, and has the deviation xₜ and
//! the confidence function g. By Theorem 2, the mix loses almost nothing to the first learner under
//! any discount at least the predictor's own, and little to the second under that discount itself.

use super::{TIE, Trajectories};
use crate::learner::predictor::{Predictor, Variant, conservative_step, without_underflow};
use crate::problem::block::Span;
use crate::simd::is_wide;
use crate::simd::prelude::*;

pub struct Combiner<S: Simd> {
    predictor: Predictor,
    deviation: Lanes<S>,
    /// 1/(G·D).
    bit_scale: f64,
}

impl<S: Simd> Combiner<S> {
    pub fn new(simd: S, window: f64, z: f64, loss_range: f64) -> Self {
        let predictor = Predictor::new(Variant::Conservative, window, z);
        Self { predictor, deviation: splat(simd, 0.0), bit_scale: 1.0 / loss_range }
    }

    /// ω for the next round.
    #[simd]
    pub fn weight(&self, _: S) -> Lanes<S> {
        self.predictor.bet(self.deviation)
    }

    /// Writes each round's ω, the weight of one `expert` of `second` against `first`. Returns
    /// whether any is above zero.
    ///
    /// The bits do not depend on ω. So the deviations and the weights each get their own pass over
    /// the span, and only the first pass has to wait for the round before.
    #[simd]
    pub fn weigh(
        &mut self,
        span: Span<S>,
        first: &Trajectories<S>,
        second: &Trajectories<S>,
        expert: usize,
        weights: &mut [Lanes<S>],
    ) -> bool {
        let weights = &mut weights[..span.len];
        let mut x =
            if span.first == 0 { without_underflow(self.deviation) } else { self.deviation };
        let (scale, threshold, decay) =
            (self.bit_scale, self.predictor.confidence.threshold, self.predictor.decay);
        let may_be_tied = x.simd_eq(0.0).any_true();
        for (deviation, (&first, second)) in
            weights.iter_mut().zip(first.losses.as_column().iter().zip(second.losses.iter()))
        {
            *deviation = x;
            let bit = (first - second[expert]) * scale;
            let bit = if may_be_tied { without_rounding(x, bit) } else { bit };
            x = conservative_step(x, bit, decay, threshold);
        }
        self.deviation = x;

        if const { is_wide::<S>() } {
            self.to_weights::<8>(weights)
        } else {
            self.to_weights::<4>(weights)
        }

        let mut greatest = weights[0];
        for &weight in &*weights {
            greatest = greatest.max(weight);
        }
        greatest.simd_gt(0.0).any_true()
    }

    /// x ← g(x), `N` rounds at a time.
    #[inline(always)]
    fn to_weights<const N: usize>(&self, deviations: &mut [Lanes<S>]) {
        let (groups, rest) = deviations.as_chunks_mut::<N>();
        for group in groups {
            *group = self.predictor.confidence.at(*group);
        }
        for x in rest {
            [*x] = self.predictor.confidence.at([*x]);
        }
    }
}

/// Ignores a bit of the size of rounding error while x is 0. Two learners start with the same
/// decision but may round its loss differently, and the update treats 0 and a tiny negative x
/// differently.
#[inline(always)]
fn without_rounding<S: Simd>(x: Lanes<S>, bit: Lanes<S>) -> Lanes<S> {
    (x.simd_eq(0.0) & bit.abs().simd_lt(TIE)).select(x, bit)
}
