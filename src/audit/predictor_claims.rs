//! Theorems 2 and 4 and Lemma 1, which are about one predictor.
//!
//! A predictor with the window n keeps a deviation x, and bets g(x) on the next bit b. Its payoff is
//! the discounted sum of g(x)·b. The bet reaches 1 at the threshold U(n), and Φ is the integral of g.

use std::f64::consts::E;

use rayon::prelude::*;

use super::worst_bits::{AuditedPredictor, BitSearch};
use super::{Finding, max_or_nan};

/// A round that is this many windows old weighs under 10⁻⁵, so no search needs more rounds.
const WINDOWS_PLAYED: f64 = 12.0;

/// The payoff is discounted with windows that are these multiples of the predictor's own.
const WINDOW_FACTORS: [f64; 2] = [1.0, 4.0];

/// The two predictors under test, and their settings.
pub struct PredictorClaims<'a> {
    /// Algorithm 2, which Theorem 2 is about.
    pub conservative: &'a dyn AuditedPredictor,
    /// Algorithm 1 with the same confidence function, which Theorem 4 is about.
    pub plain: &'a dyn AuditedPredictor,
    pub window: f64,
    pub z: f64,
    pub horizon: u64,
}

/// A lower bound on a discounted sum over the rounds. Each of the two theorems states two.
#[derive(Clone, Copy)]
struct Inequality {
    is_conservative: bool,
    /// Whether the sum of the bits is taken off the payoff, which compares it with always betting 1.
    is_relative: bool,
    window_factor: f64,
}

impl PredictorClaims<'_> {
    pub fn findings(&self) -> Vec<Finding> {
        let of_theorem = |is_conservative| {
            let of = |is_relative, window_factor| Inequality {
                is_conservative,
                is_relative,
                window_factor,
            };
            WINDOW_FACTORS.map(|factor| of(false, factor)).into_iter().chain([of(true, 1.0)])
        };
        let inequalities: Vec<_> = of_theorem(true).chain(of_theorem(false)).collect();
        let (mut findings, paths): (Vec<_>, Vec<_>) =
            inequalities.par_iter().map(|&i| self.attack(i)).unzip();
        let attacked = paths.into_iter().zip(&inequalities).filter(|(_, i)| i.is_conservative);
        findings.extend(self.range_of_x(attacked.flat_map(|(path, _)| path)));
        findings.extend(self.lemma_1());
        findings
    }

    /// Whether the premises that all the claims share hold, and U(n) is at least `least_threshold`.
    fn meets_premises(&self, least_threshold: f64) -> bool {
        self.z <= 1.0 / E
            && self.window >= f64::max(8.0 * E, -16.0 * self.z.ln())
            && self.conservative.threshold() >= least_threshold
    }

    /// The finding for the worst bits, and the deviations that those bits lead through.
    fn attack(&self, inequality: Inequality) -> (Finding, Vec<f64>) {
        let Inequality { is_conservative, is_relative, window_factor } = inequality;
        let predictor = if is_conservative { self.conservative } else { self.plain };
        let (threshold, window) = (predictor.threshold(), window_factor * self.window);
        // Theorem 4's right-hand side depends on the bits, so those terms move to the left.
        let credit = |x: f64| (x * predictor.bet(x) / 2.0 - predictor.potential(x)) / self.window;
        let gain = |x: f64, bit: f64| {
            (predictor.bet(x) - f64::from(is_relative)) * bit
                - if is_conservative { 0.0 } else { credit(x) }
        };
        let reach = if is_conservative { threshold } else { 2.0 * threshold };
        let (worst, path) = BitSearch {
            predictor,
            gain: &gain,
            final_weight: f64::from(is_relative && !is_conservative),
            discount: 1.0 - 1.0 / window,
            rounds: self.horizon.min((WINDOWS_PLAYED * window) as u64) as usize,
            range: -2.0..=self.window.min(reach) + 2.0,
        }
        .run();

        let bound = -self.z * window / 2.0
            - if is_relative && is_conservative { threshold + 1.0 } else { 0.0 };
        let (theorem, least_threshold) = if is_conservative { (2, 22.0) } else { (4, 0.0) };
        let claim = match is_relative {
            true => format!("Theorem {theorem}: payoff − Σ bits"),
            false => format!("Theorem {theorem}: payoff, window {window_factor}n"),
        };
        (Finding::new(claim, worst, bound, self.meets_premises(least_threshold)), path)
    }

    /// The bounds on U(n) and on x. The deviations tried are those of the attacks, and those that
    /// long runs of equal bits swing through.
    fn range_of_x(&self, attacked: impl Iterator<Item = f64>) -> [Finding; 3] {
        let (predictor, threshold) = (self.conservative, self.conservative.threshold());
        let swings = (0..self.horizon).scan(0.0, |x, t| {
            *x = predictor.next(
                *x,
                if (t / (4.0 * self.window) as u64).is_multiple_of(2) { -1.0 } else { 1.0 },
            );
            Some(*x)
        });
        let extremes = |(depth, height), x: f64| (max_or_nan(depth, -x), max_or_nan(height, x));
        let (depth, height) = attacked.chain(swings).fold((0.0, 0.0), extremes);
        let (most, meets_premises) =
            ((-16.0 * self.window * self.z.ln()).sqrt(), self.meets_premises(22.0));
        [
            Finding::new("U(n) ≤ √(16 n ln(1/Z))", threshold, most, meets_premises),
            Finding::new("x ≥ −1", -depth, -1.0, meets_premises),
            Finding::new("x ≤ U(n) + 1", height, threshold + 1.0, meets_premises),
        ]
    }

    /// Lemma 1 says that Φ(x) ≤ x·g(x)/2. Near 0 the two sides are equal, which would hide how near
    /// they come beyond U, so each of the two ranges has a finding of its own.
    fn lemma_1(&self) -> [Finding; 2] {
        let (predictor, threshold) = (self.conservative, self.conservative.threshold());
        [("0 < x ≤ U", 0.0, threshold), ("U < x ≤ U + 1", threshold, 1.0)].map(
            |(name, start, length)| {
                let at = |k: u16| {
                    let (x, claim) =
                        (start + length * f64::from(k) / 1000.0, format!("Lemma 1: {name}"));
                    Finding::new(
                        claim,
                        predictor.potential(x),
                        x * predictor.bet(x) / 2.0,
                        self.meets_premises(20.0),
                    )
                };
                (2..=1000).map(at).fold(at(1), |worst, other| {
                    if other.ratio() > worst.ratio() { other } else { worst }
                })
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learner::predictor::{Predictor, Variant};

    /// The real predictor, with its bet or its update tampered with.
    struct Tampered(Predictor, fn(&Predictor, f64) -> f64, fn(&Predictor, f64, f64) -> f64);

    impl AuditedPredictor for Tampered {
        fn bet(&self, x: f64) -> f64 {
            self.1(&self.0, x)
        }

        fn next(&self, x: f64, bit: f64) -> f64 {
            self.2(&self.0, x, bit)
        }

        fn potential(&self, x: f64) -> f64 {
            self.0.potential(x)
        }

        fn threshold(&self) -> f64 {
            self.0.threshold()
        }
    }

    fn violated(bet: fn(&Predictor, f64) -> f64, next: fn(&Predictor, f64, f64) -> f64) -> String {
        let (window, z) = (100.0, 0.01);
        let [conservative, plain] = &[Variant::Conservative, Variant::Refined]
            .map(|variant| Tampered(Predictor::new(variant, window, z), bet, next));
        let findings = PredictorClaims { conservative, plain, window, z, horizon: 600 }.findings();
        let violated = findings.into_iter().filter(Finding::is_violation);
        violated.map(|finding| finding.claim + "; ").collect()
    }

    #[test]
    fn it_passes_the_real_predictor_and_catches_broken_ones() {
        let (bet, next) = (Predictor::bet_one, Predictor::next_one);
        assert_eq!(violated(bet, next), "");
        let too_eager = violated(|real, x| real.bet_one(5.0 * x), next);
        assert!(too_eager.contains("Theorem 2: payoff, window 1n"), "{too_eager}");
        let too_timid = violated(|real, x| 0.02 * real.bet_one(x), next);
        assert!(too_timid.contains("Theorem 2: payoff − Σ bits"), "{too_timid}");
        assert!(violated(bet, |_, x, bit| 0.99 * x + bit).contains("x ≥ −1"));
        assert!(violated(bet, |_, x, bit| 0.9 * x + bit).contains("Theorem 4: payoff − Σ bits"));
        assert!(violated(|_, _| f64::NAN, next).contains("Theorem 2"));
    }
}
