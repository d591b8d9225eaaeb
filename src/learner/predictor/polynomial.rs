//! An odd power series, cut down to the few terms that it needs on an interval.

use crate::simd::prelude::*;

/// The error that is allowed: in absolute terms, and relative to the series' first term.
const ERROR: (f64, f64) = (2e-13, 1e-8);

/// Σ cₖ·x²ᵏ⁺¹.
#[derive(Clone, Debug)]
pub struct Polynomial(Vec<f64>);

impl Polynomial {
    /// Shortens a series of positive `terms` for 0 ≤ x ≤ `reach`, by Lanczos's economisation.
    /// Subtracting a multiple of a Chebyshev polynomial cancels the last term. That repeats until
    /// the error or the coefficients would grow too large.
    pub fn economised(terms: &[f64], reach: f64) -> Self {
        let (mut terms, span) = (terms.to_vec(), reach * reach);
        let mut allowance = ERROR.0.min(ERROR.1 * terms[0]);
        while let [lower @ .., last] = &mut terms[..] {
            let n = lower.len();
            let size = |growth: f64| last.abs() * libm::pow(growth * span, n as f64);
            // Relative to its leading term, a Chebyshev polynomial is at most 2/4ⁿ, and each of its
            // terms at most 1.46ⁿ.
            allowance -= 2.0 * size(0.25);
            if n == 0 || allowance < 0.0 || size(1.46) > 50.0 {
                break;
            }
            let mut coefficient = *last;
            for (k, term) in lower.iter_mut().enumerate().rev() {
                coefficient *=
                    -span * ((k + 1) * (2 * k + 1)) as f64 / (2 * (n + k) * (n - k)) as f64;
                *term -= coefficient;
            }
            terms.pop();
        }
        Self(terms)
    }

    /// Horner's rule in x².
    #[inline(always)]
    pub fn at<S: Simd, const N: usize>(&self, x: [Lanes<S>; N]) -> [Lanes<S>; N] {
        let (&last, terms) = self.0.split_last().expect("a term is left");
        let mut sums = [splat(x[0].simd, last); N];
        for &term in terms.iter().rev() {
            for k in 0..N {
                sums[k] = sums[k].mul_add(x[k] * x[k], term);
            }
        }
        for k in 0..N {
            sums[k] *= x[k];
        }
        sums
    }
}
