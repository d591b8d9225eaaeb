//! Ader in its improved form, which is built for dynamic regret.
//!
//! ```text
//! ηᵢ = 2ⁱ⁻¹·(D/G)·√(7/(2T))                    i = 1, …, ⌈½ log₂(1 + 4T/7)⌉ + 1
//! pᵢ ∝ exp(−α·Σₛ ⟨gₛ, wₛ,ᵢ⟩) / (i(i + 1))      α = √(2/T)/(G·D)
//! ```
//!
//! Expert i has the step ηᵢ, the decision wₛ,ᵢ in round s and the weight pᵢ. Ader plays their
//! weighted mean, and all experts step along gₛ, the gradient there. T is the horizon, D the
//! diameter and G the bound on gradients.
//!
//! Zhang, Lu and Zhou (2018), [*Adaptive Online Learning in Dynamic
//! Environments*](https://arxiv.org/abs/1810.10815).

use super::ensemble::{Ensemble, MetaLearner, least, normalise};
use super::{BatchLearner, Build, Profile, Setup};
use crate::base::settings::Keyless;
use crate::problem::block::Round;
use crate::simd::math::exp;
use crate::simd::prelude::*;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ader;

impl Keyless for Ader {}

impl Profile for Ader {
    fn experts(&self, horizon: u64) -> usize {
        (libm::log2(1.0 + 4.0 * horizon as f64 / 7.0) / 2.0).ceil() as usize + 1
    }
}

impl<S: Simd> Build<S> for Ader {
    fn build(&self, setup: Setup<S>) -> Box<dyn BatchLearner<S>> {
        let (scale, horizon) = (setup.scale, setup.scale.horizon as f64);
        let step = |i: usize| scale.step_for(2.0 * horizon / 7.0) * (1_u64 << (i - 1)) as f64;
        let prior = |i: usize| 1.0 / (i * (i + 1)) as f64;
        let experts = 1..=self.experts(scale.horizon);
        let meta = Hedge {
            rate: (2.0 / horizon).sqrt() / scale.loss_range(),
            penalties: experts.clone().map(|i| setup.layout.splat(-libm::log(prior(i)))).collect(),
        };
        Ensemble::boxed(setup, meta, experts.map(|i| (step(i), prior(i))))
    }
}

struct Hedge<S: Simd> {
    rate: f64,
    /// −ln pᵢ, up to a constant. A weight itself could underflow to zero and never recover.
    penalties: Vec<Lanes<S>>,
}

impl<S: Simd> MetaLearner<S> for Hedge<S> {
    const LINEARISED: bool = true;

    #[inline(always)]
    fn update(&mut self, _: Round<S>, losses: &[Lanes<S>], _: Lanes<S>, weights: &mut [Lanes<S>]) {
        for (penalty, &loss) in self.penalties.iter_mut().zip(losses) {
            *penalty = (loss - losses[0]).mul_add(self.rate, *penalty);
        }
        let best = least(&self.penalties);
        for (weight, &penalty) in weights.iter_mut().zip(&self.penalties) {
            *weight = exp(best - penalty);
        }
        normalise(weights);
    }
}
