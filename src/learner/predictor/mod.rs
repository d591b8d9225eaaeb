//! The Discounted-Normal-Predictor (DNP), which bets on the next *bit* of a sequence. A bit is any
//! number in [−1, 1].
//!
//! It keeps a *deviation* x, which starts at 0, and bets g(x), where g is its [confidence
//! function](Confidence). On seeing the bit b it sets
//!
//! ```text
//! x ← ρ·x + b,    ρ = 1 − 1/n
//! ```
//!
//! where n is its window. The bet reaches 1 at the *threshold* U, and a smaller parameter Z makes U
//! larger. The conservative update leaves out a bit that would only push a saturated bet further,
//! so that x can turn around quickly.
//!
//! Kapralov and Panigrahy (2010), [*Prediction Strategies without
//! Loss*](https://arxiv.org/abs/1008.3672).

mod confidence;
mod polynomial;

use std::ops::RangeInclusive;

use fearless_simd::Fallback;

pub use confidence::Confidence;

use crate::simd::NEGLIGIBLE;
use crate::simd::prelude::*;

/// The values that Z may have.
pub const Z_RANGE: RangeInclusive<f64> = 1e-100..=1.0;

/// Which confidence function and which update rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variant {
    /// Algorithm 1, with the original function, whose bets have a sign.
    Signed,
    /// The same, counting b only if |x| < U or g(x)·b < 0.
    SignedConservative,
    /// Algorithm 1 with the refined function, which bets from 0 to 1. Theorem 4 is about this one.
    Refined,
    /// Algorithm 2, DNP-cu: the same, counting b only if 0 ≤ x ≤ U or b points back at that range.
    Conservative,
}

/// The constants of a predictor. Its state, x, stays with the caller.
#[derive(Clone, Debug)]
pub struct Predictor {
    pub confidence: Confidence,
    variant: Variant,
    /// ρ.
    pub decay: f64,
}

impl Predictor {
    pub fn new(variant: Variant, window: f64, z: f64) -> Self {
        let confidence = match variant {
            Variant::Signed | Variant::SignedConservative => Confidence::original(window, z),
            Variant::Refined | Variant::Conservative => Confidence::refined(window, z),
        };
        Self { confidence, variant, decay: 1.0 - 1.0 / window }
    }

    /// [`Self::bet`] for one deviation.
    pub fn bet_one(&self, x: f64) -> f64 {
        self.bet(splat(Fallback::new(), x))[0]
    }

    /// [`Self::next`] for one deviation.
    pub fn next_one(&self, x: f64, bit: f64) -> f64 {
        without_underflow(self.next(splat(Fallback::new(), x), splat(Fallback::new(), bit)))[0]
    }

    /// g(x).
    #[inline(always)]
    pub fn bet<S: Simd>(&self, x: Lanes<S>) -> Lanes<S> {
        match self.variant {
            Variant::Signed | Variant::SignedConservative => {
                self.confidence.at([x.abs()])[0].copysign(x)
            }
            Variant::Refined | Variant::Conservative => self.confidence.at([x])[0],
        }
    }

    /// The deviation after `bit`.
    #[inline(always)]
    pub fn next<S: Simd>(&self, x: Lanes<S>, bit: Lanes<S>) -> Lanes<S> {
        let threshold = self.confidence.threshold;
        match self.variant {
            Variant::Signed | Variant::Refined => x.mul_add(self.decay, bit),
            Variant::SignedConservative => {
                let is_left_out = x.abs().simd_ge(threshold) & (x * bit).simd_ge(0.0);
                is_left_out.select(x * self.decay, x.mul_add(self.decay, bit))
            }
            Variant::Conservative => conservative_step(x, bit, self.decay, threshold),
        }
    }
}

/// Algorithm 2's update. Below 0 only a bit above 0 counts, and above U only one below 0.
#[inline(always)]
pub fn conservative_step<S: Simd>(
    x: Lanes<S>,
    bit: Lanes<S>,
    decay: f64,
    threshold: f64,
) -> Lanes<S> {
    let is_left_out =
        (x.simd_lt(0.0) & bit.simd_lt(0.0)) | (x.simd_gt(threshold) & !bit.simd_lt(0.0));
    is_left_out.select(x * decay, x.mul_add(decay, bit))
}

/// Keeps a decaying deviation out of the subnormal numbers. It may not become zero, because the
/// rule treats 0 and a tiny negative x differently.
#[inline(always)]
pub fn without_underflow<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    x.simd_eq(0.0).select(x, x.abs().max(NEGLIGIBLE).copysign(x))
}
