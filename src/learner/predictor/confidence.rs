//! The confidence function g, as a power series that needs no special function.

use std::f64::consts::FRAC_2_SQRT_PI;

use super::polynomial::Polynomial;
use crate::simd::prelude::*;

/// The series is cut off once its terms are this small. Its error is then under 10⁻¹³.
const LAST_TERM: f64 = 2e-14;

/// A deviation is usually below this share of U, where a shorter polynomial is accurate enough.
const NEAR: f64 = 0.25;

/// A ratio x/U at which the series exceeds 1 despite its error.
const BEYOND: f64 = 1.0 + 1e-9;

/// A multiple of erf(u)·exp(u²), with u = x/(4√n), up to the threshold U at which it reaches 1.
///
/// That product is (2/√π) Σ 2ᵏ u²ᵏ⁺¹/(2k + 1)!!. In powers of x/U its terms are positive and add
/// up to 1, so it is well conditioned however small Z is.
#[derive(Clone, Debug)]
pub struct Confidence {
    /// U(n).
    pub threshold: f64,
    terms: Vec<f64>,
    /// The function as a polynomial in x/U, on all of [0, 1].
    whole: Polynomial,
    /// The same in far fewer terms, for x/U up to [`NEAR`].
    near: Polynomial,
}

impl Confidence {
    /// The original: Z·erf(u)·exp(u²).
    pub fn original(window: f64, z: f64) -> Self {
        Self::new(window, z * FRAC_2_SQRT_PI)
    }

    /// The refined one: √(n/8)·Z·E(x/√(8n))·exp(x²/(16n)). The paper writes "erf" for E, which is
    /// ∫₀ˣ exp(−s²/2) ds.
    pub fn refined(window: f64, z: f64) -> Self {
        Self::new(window, z * window.sqrt() / 2.0)
    }

    fn new(window: f64, gain: f64) -> Self {
        // Newton's method on the logarithm, from above the root, in the variable ln u. There the
        // function is convex, so the steps shrink steadily.
        let mut u = (1.0 / gain).min(libm::log1p(1.0 / gain).sqrt() + 1.0);
        loop {
            let value: f64 = series(gain, u).sum();
            let step = libm::log(value) / (u * (gain / value + 2.0 * u));
            u *= libm::exp(-step);
            if step.abs() < 1e-12 {
                let terms: Vec<_> = series(gain, u).collect();
                let (whole, near) =
                    (Polynomial::economised(&terms, 1.0), Polynomial::economised(&terms, NEAR));
                return Self { threshold: 4.0 * window.sqrt() * u, terms, whole, near };
            }
        }
    }

    /// The function at each of `x`, clipped to [0, 1]. Evaluating several at once keeps the CPU
    /// busy while each waits for its last multiplication.
    #[inline(always)]
    pub fn at<S: Simd, const N: usize>(&self, x: [Lanes<S>; N]) -> [Lanes<S>; N] {
        let mut ratios = x;
        for ratio in &mut ratios {
            *ratio = (*ratio * (1.0 / self.threshold)).max(0.0);
        }
        let (mut least, mut greatest) = (ratios[0], ratios[0]);
        for &ratio in &ratios[1..] {
            greatest = greatest.max(ratio);
        }
        if !greatest.simd_gt(NEAR).any_true() {
            return self.near.at(ratios);
        }
        for ratio in &mut ratios {
            *ratio = ratio.min(BEYOND);
            least = least.min(*ratio);
        }
        let mut bets = self.whole.at(ratios);
        for bet in &mut bets {
            *bet = bet.min(1.0);
        }
        if least.simd_le(NEAR).any_true() {
            let near = self.near.at(ratios);
            for k in 0..N {
                bets[k] = ratios[k].simd_gt(NEAR).select(bets[k], near[k]);
            }
        }
        bets
    }

    /// Φ(x), the integral of the clipped function from 0 to `x`.
    pub fn potential(&self, x: f64) -> f64 {
        let square = (x / self.threshold).clamp(0.0, 1.0).powi(2);
        let terms = self.terms.iter().enumerate().rev();
        let rising = terms.fold(0.0, |sum, (k, term)| (sum + term / (2 * k + 2) as f64) * square);
        rising * self.threshold + (x - self.threshold).max(0.0)
    }
}

/// The terms `gain`·2ᵏ·u²ᵏ⁺¹/(2k + 1)!!, until they are both negligible and falling quickly.
fn series(gain: f64, u: f64) -> impl Iterator<Item = f64> {
    let next = move |&(odd, term): &(f64, f64)| {
        let ratio = 2.0 * u * u / (odd + 2.0);
        (ratio > 0.5 || term * ratio > LAST_TERM).then_some((odd + 2.0, term * ratio))
    };
    std::iter::successors(Some((1.0, gain * u)), next).map(|(_, term)| term)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Level, dispatch};

    #[test]
    fn known_values() {
        assert!((Confidence::refined(150.0, 1e-4).threshold - 134.3344).abs() < 1e-4);
        let confidence = Confidence::refined(512.0, 1e-4);
        assert!((confidence.threshold - 237.8409).abs() < 1e-4);
        let [g] = confidence.at([splat(fearless_simd::Fallback::new(), 100.0)]);
        assert!((g[0] - 0.002_996_948_673_416_949).abs() < 1e-13);
    }

    #[test]
    fn it_agrees_with_the_closed_form_for_any_window_and_z() {
        for (window, z) in [1.0, 40.0, 1e4, 1e12]
            .into_iter()
            .flat_map(|n| [1e-100, 1e-12, 1e-4, 0.2, 1.0].map(|z| (n, z)))
        {
            let confidence = Confidence::refined(window, z);
            for x in (-5..=250).map(|i| confidence.threshold * f64::from(i) / 200.0) {
                let u = x / (4.0 * f64::sqrt(window));
                let gain = z * f64::sqrt(window * std::f64::consts::PI) / 4.0;
                let expected = (gain * libm::erf(u) * (u * u).exp()).clamp(0.0, 1.0);
                for level in Level::available() {
                    let found = dispatch!(level, |simd| confidence.at([splat(simd, x)])[0][0]);
                    assert!((found - expected).abs() < 1e-12, "n = {window}, Z = {z}, x = {x}");
                }
            }
        }
    }
}
