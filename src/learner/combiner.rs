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
use crate::simd::prelude::*;
use crate::simd::{blend, is_wide};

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

    /// Mixes one `expert` of `second` into the points of `first`, and writes each round's ω to
    /// `weights`.
    ///
    /// The bits do not depend on ω. So the deviations, the weights and the mixed points each get
    /// their own pass over the span, and only the first pass has to wait for the round before.
    #[simd]
    pub fn combine(
        &mut self,
        span: Span<S>,
        first: &mut Trajectories<S>,
        second: &Trajectories<S>,
        expert: usize,
        weights: &mut [Lanes<S>],
    ) {
        let weights = &mut weights[..span.len];
        let mut x =
            if span.first == 0 { without_underflow(self.deviation) } else { self.deviation };
        let (scale, threshold, decay) =
            (self.bit_scale, self.predictor.confidence.threshold, self.predictor.decay);
        let may_be_tied = x.simd_eq(0.0).any_true();
        for (deviation, (&first, second)) in
            weights.iter_mut().zip(first.losses.as_column_mut().iter().zip(second.losses.iter()))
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

        let theirs = second.points.chunks_exact(first.width * second.losses.width());
        match first.width {
            1 => {
                for ((point, &weight), theirs) in first.points.iter_mut().zip(&*weights).zip(theirs)
                {
                    blend(std::slice::from_mut(point), weight, &theirs[expert..=expert]);
                }
            }
            width => {
                for ((point, &weight), theirs) in
                    first.points.chunks_exact_mut(width).zip(&*weights).zip(theirs)
                {
                    blend(point, weight, &theirs[expert * width..]);
                }
            }
        }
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
