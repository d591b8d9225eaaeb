//! Lemma 2, as corrected: an average with a long window is a combination of averages with a shorter
//! one. With the smoothed average sₜ^λ = (1 − λ)·Σⱼ λᵗ⁻ʲ·sⱼ and λ₁ > λ₂,
//!
//! ```text
//! s_T^λ₁ = (1 − λ₁)/(1 − λ₂) · (s_T^λ₂ + (λ₁ − λ₂)·Σⱼ λ₁ᵀ⁻ʲ⁻¹·sⱼ^λ₂)        j = 1, …, T − 1
//! ```
//!
//! The paper has s_{T−j} in the sum, and says that the coefficients add up to 1. They add up to less.

use fearless_simd::Fallback;

use super::{Finding, max_or_nan};
use crate::measure::{Arrival, DiscountedSums, Schedule};
use crate::simd::prelude::*;
use crate::simd::random::Generator;

const DISCOUNTS: [f64; 4] = [0.5, 0.99, 0.995, 0.999];
const MAX_ROUNDS: u64 = 500;
const ROUNDING: f64 = 1e-12;

pub fn findings(horizon: u64) -> Vec<Finding> {
    let (error, sum) = worst_error_and_sum(horizon.min(MAX_ROUNDS) as usize, |j, _| j);
    vec![
        Finding::new("Lemma 2: error of the identity", error, ROUNDING, true),
        Finding::new("Lemma 2: sum of coefficients", sum, 1.0, true),
    ]
}

/// The identity's greatest error and greatest sum of coefficients, over all pairs of discounts.
/// Coefficient j multiplies the average at round `index(j, T)`, so a test can try the paper's form.
fn worst_error_and_sum(rounds: usize, index: fn(usize, usize) -> usize) -> (f64, f64) {
    let averages = smoothed_averages(rounds);
    let (mut worst_error, mut worst_sum) = (0.0, 0.0);
    for (slow, fast) in
        (0..DISCOUNTS.len()).flat_map(|slow| (0..slow).map(move |fast| (slow, fast)))
    {
        let (lambda_1, lambda_2) = (DISCOUNTS[slow], DISCOUNTS[fast]);
        let scale = (1.0 - lambda_1) / (1.0 - lambda_2);
        let mut sum = scale;
        let mut combination = averages[rounds - 1][fast] * sum;
        for j in 1..rounds {
            let coefficient =
                scale * (lambda_1 - lambda_2) * lambda_1.powi((rounds - j - 1) as i32);
            combination += averages[index(j, rounds) - 1][fast] * coefficient;
            sum += coefficient;
        }
        let errors = (combination - averages[rounds - 1][slow]).abs().to_array();
        (worst_error, worst_sum) =
            (errors.into_iter().fold(worst_error, max_or_nan), max_or_nan(worst_sum, sum));
    }
    (worst_error, worst_sum)
}

/// The smoothed averages of eight random sequences, by round and discount. They come from the
/// engine's own discounted sums.
fn smoothed_averages(rounds: usize) -> Vec<[Lanes<Fallback>; DISCOUNTS.len()]> {
    let (simd, schedule) =
        (Fallback::new(), Schedule::new(DISCOUNTS.into(), (1..=rounds as u64).collect()));
    let generator = Generator::new(Layout::new(simd, 1, LANES), |sequence| sequence as u64);
    let (mut sums, mut term) =
        (DiscountedSums::new(simd, &schedule, Arrival::Spans, 1), Rows::zeros(simd, 1, 1));
    let after = |round: u64| {
        term[0][0] = generator.draw(round).scalar();
        sums.add(&term, 0..1);
        std::array::from_fn(|k| sums.get(k)[0] * (1.0 - DISCOUNTS[k]))
    };
    (0..rounds as u64).map(after).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lemma_holds_as_corrected_and_not_as_printed() {
        let (error, sum) = worst_error_and_sum(200, |j, _| j);
        assert!(error < ROUNDING && sum < 0.9);
        assert!(worst_error_and_sum(200, |j, rounds| rounds - j).0 > 1e-3);
    }
}
