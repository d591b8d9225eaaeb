//! An odd power series, cut down to the few terms that it needs on an interval.

use crate::simd::prelude::*;

/// The most error, and the most relative to the series itself.
const ERROR: (f64, f64) = (2e-13, 1e-8);

/// Σ cₖ·x²ᵏ⁺¹.
#[derive(Clone, Debug)]
pub struct Polynomial(Vec<f64>);

impl Polynomial {
    /// Lanczos's economisation of positive `terms`, for 0 ≤ x ≤ `reach`. The last term is traded for
    /// the lower ones of a Chebyshev polynomial, while that costs neither accuracy nor conditioning.
    pub fn economised(terms: &[f64], reach: f64) -> Self {
        let (mut terms, span) = (terms.to_vec(), reach * reach);
        let mut allowance = ERROR.0.min(ERROR.1 * terms[0]);
        while let [lower @ .., last] = &mut terms[..] {
            let n = lower.len();
            let size = |growth: f64| last.abs() * libm::pow(growth * span, n as f64);
            // In units of its leading term, the polynomial is at most 2/4ⁿ, and its terms 1.46ⁿ.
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
