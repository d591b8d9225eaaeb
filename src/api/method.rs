use super::checked;
use crate::base::error::Result;
use crate::base::settings::parse::POSITIVE;
use crate::learner::predictor::Z_RANGE;
use crate::learner::{
    Ader, Algorithm, Cbce, Centre, DiscountedAdagrad, FixedShare, Ogd, Saol, SmoothedOgd, StepSize,
};

/// An algorithm for a [`Learner`](super::Learner). For SOGD, see [`Sogd`].
///
/// Below, D is the domain's diameter, G the bound on gradients, T the horizon and Π the projection
/// onto the domain. A number that is out of range is reported when the learner is made.
#[derive(Clone, Debug)]
pub struct Method(pub(super) Result<Algorithm>);

impl Method {
    /// Online gradient descent, w ← Π(w − `step`·∇f(w)).
    pub fn ogd(step: f64) -> Self {
        Self(
            checked("step", step, POSITIVE)
                .map(|step| Algorithm::Ogd(Ogd { step: StepSize::Fixed(step) })),
        )
    }

    /// OGD with Theorem 1's step for the discount λ, D·√(2(1 − λ))/G. For λ = 1 it is D/(G√T).
    pub fn ogd_tuned_for(discount: f64) -> Self {
        let tuned = |discount| Algorithm::Ogd(Ogd { step: StepSize::TunedFor(discount) });
        Self(checked("discount", discount, 0.0..=1.0).map(tuned))
    }

    /// Fixed share over a grid of OGD steps, with a rate that tunes itself.
    pub fn fixed_share() -> Self {
        Self(Ok(Algorithm::FixedShare(FixedShare)))
    }

    /// Ader, which is built for dynamic regret.
    pub fn ader() -> Self {
        Self(Ok(Algorithm::Ader(Ader)))
    }

    /// The Strongly Adaptive Online Learner, over OGD experts.
    pub fn saol() -> Self {
        Self(Ok(Algorithm::Saol(Saol)))
    }

    /// Coin Betting for Changing Environments, over OGD experts.
    pub fn cbce() -> Self {
        Self(Ok(Algorithm::Cbce(Cbce)))
    }

    /// OGD with the step D/√V, where V ← λ²·V + ‖∇f‖² for the discount λ.
    pub fn discounted_adagrad(discount: f64) -> Self {
        let tuned = |discount| {
            Algorithm::DiscountedAdagrad(DiscountedAdagrad { tuned_for: Some(discount) })
        };
        Self(checked("discount", discount, 0.0..=1.0).map(tuned))
    }
}

/// Smoothed OGD (Algorithm 4), which keeps λ-discounted regret low for every λ whose window
/// 1/(1 − λ) is in [τ, T].
///
/// ```text
/// B₀ = the baseline
/// Bᵢ = Combiner(Bᵢ₋₁, OGD with step (D/G)·√(2ⁱ/T))        i = 1, …, ⌈log₂(T/τ)⌉ + 1
/// ```
///
/// ```
/// use sogd::{Domain, Learner, Method, Sogd};
///
/// let method = Sogd::new().tau(1000.0).over(Method::fixed_share());
/// let learner = Learner::new(method, &Domain::simplex(10)?, 50_000, 1.0)?;
/// assert!(learner.bound(0.9995).is_some() && learner.bound(0.99).is_none());
/// # Ok::<(), sogd::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Sogd {
    tau: Option<f64>,
    z: Option<f64>,
    baseline: Option<Method>,
}

impl Sogd {
    /// The paper's: Z = 1/T, τ = max(16e, 32 ln(1/Z)), and the centre for a baseline.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets τ, the shortest window that it covers.
    pub fn tau(self, tau: f64) -> Self {
        Self { tau: Some(tau), ..self }
    }

    /// Sets the predictors' Z. Theorem 3 needs 1/T.
    pub fn z(self, z: f64) -> Self {
        Self { z: Some(z), ..self }
    }

    /// Sets the baseline. SOGD seldom leaves it on real data, so [`Method::fixed_share`] does far
    /// better there than the centre, with the same guarantee.
    pub fn over(self, baseline: impl Into<Method>) -> Self {
        Self { baseline: Some(baseline.into()), ..self }
    }

    fn resolve(self) -> Result<Algorithm> {
        Ok(Algorithm::SmoothedOgd(SmoothedOgd {
            tau: self.tau.map(|tau| checked("tau", tau, SmoothedOgd::TAU_RANGE)).transpose()?,
            z: self.z.map(|z| checked("z", z, Z_RANGE)).transpose()?,
            baseline: Box::new(
                self.baseline.map_or(Ok(Algorithm::Centre(Centre)), |method| method.0)?,
            ),
        }))
    }
}

impl From<Sogd> for Method {
    fn from(sogd: Sogd) -> Self {
        Self(sogd.resolve())
    }
}
