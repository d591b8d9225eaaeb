//! Theorems 2 and 4 and Lemma 1, which are about one predictor.

use std::f64::consts::E;

use rayon::prelude::*;

use super::worst_bits::{Bettor, Game};
use super::{Finding, worse};

/// A round this many windows old weighs 10⁻⁵, so a game need not be longer.
const WINDOWS_PLAYED: f64 = 12.0;

/// The discounts η ≥ ρ that are tried, by their window over n.
const SLOWER: [f64; 2] = [1.0, 4.0];

pub struct Subject<'a> {
    /// Algorithm 2.
    pub conservative: &'a dyn Bettor,
    /// Algorithm 1, with the same confidence function.
    pub plain: &'a dyn Bettor,
    pub window: f64,
    pub z: f64,
    pub horizon: u64,
}

/// One inequality of the form Σ ηᵀ⁻ᵗ·(…) ≥ bound.
#[derive(Clone, Copy)]
struct Inequality {
    is_conservative: bool,
    /// Whether it is the second of its theorem, which compares the payoff with the bits' sum.
    is_second: bool,
    slower: f64,
}

impl Subject<'_> {
    pub fn findings(&self) -> Vec<Finding> {
        let of_theorem = |is_conservative| {
            let first =
                SLOWER.map(|slower| Inequality { is_conservative, is_second: false, slower });
            first.into_iter().chain([Inequality { is_conservative, is_second: true, slower: 1.0 }])
        };
        let inequalities: Vec<_> = of_theorem(true).chain(of_theorem(false)).collect();
        let (mut findings, paths): (Vec<_>, Vec<_>) =
            inequalities.par_iter().map(|&i| self.attack(i)).unzip();
        let attacked = paths.into_iter().zip(&inequalities).filter(|(_, i)| i.is_conservative);
        findings.extend(self.range_of_x(attacked.flat_map(|(path, _)| path)));
        findings.extend(self.lemma_1());
        findings
    }

    /// Those that all its claims share, and that U(n) is at least so much.
    fn has_premises(&self, least_threshold: f64) -> bool {
        self.z <= 1.0 / E
            && self.window >= f64::max(8.0 * E, -16.0 * self.z.ln())
            && self.conservative.threshold() >= least_threshold
    }

    fn attack(&self, inequality: Inequality) -> (Finding, Vec<f64>) {
        let Inequality { is_conservative, is_second, slower } = inequality;
        let bettor = if is_conservative { self.conservative } else { self.plain };
        let (threshold, window) = (bettor.threshold(), slower * self.window);
        // Theorem 4's right-hand side depends on the bits, so those terms move to the left.
        let credit = |x: f64| (x * bettor.bet(x) / 2.0 - bettor.potential(x)) / self.window;
        let gain = |x: f64, bit: f64| {
            (bettor.bet(x) - f64::from(is_second)) * bit
                - if is_conservative { 0.0 } else { credit(x) }
        };
        let (worst, path) = Game {
            bettor,
            gain: &gain,
            last: f64::from(is_second && !is_conservative),
            discount: 1.0 - 1.0 / window,
            rounds: self.horizon.min((WINDOWS_PLAYED * window) as u64) as usize,
            range: -2.0..=self.window.min(if is_conservative {
                threshold
            } else {
                2.0 * threshold
            }) + 2.0,
        }
        .play();

        let bound = -self.z * window / 2.0
            - if is_second && is_conservative { threshold + 1.0 } else { 0.0 };
        let (theorem, least_threshold) = if is_conservative { (2, 22.0) } else { (4, 0.0) };
        let claim = match is_second {
            true => format!("Theorem {theorem}: payoff − Σ bits"),
            false => format!("Theorem {theorem}: payoff, window {slower}n"),
        };
        (Finding::new(claim, worst, bound, self.has_premises(least_threshold)), path)
    }

    /// Over the attacks' own deviations, and those of full swings from one end to the other.
    fn range_of_x(&self, attacked: impl Iterator<Item = f64>) -> [Finding; 3] {
        let (bettor, threshold) = (self.conservative, self.conservative.threshold());
        let swings = (0..self.horizon).scan(0.0, |x, t| {
            *x = bettor.next(
                *x,
                if (t / (4.0 * self.window) as u64).is_multiple_of(2) { -1.0 } else { 1.0 },
            );
            Some(*x)
        });
        let extremes = |(depth, height), x: f64| (worse(depth, -x), worse(height, x));
        let (depth, height) = attacked.chain(swings).fold((0.0, 0.0), extremes);
        let (most, has_premises) =
            ((-16.0 * self.window * self.z.ln()).sqrt(), self.has_premises(22.0));
        [
            Finding::new("U(n) ≤ √(16 n ln(1/Z))", threshold, most, has_premises),
            Finding::new("x ≥ −1", -depth, -1.0, has_premises),
            Finding::new("x ≤ U(n) + 1", height, threshold + 1.0, has_premises),
        ]
    }

    /// Φ(x) ≤ x·g(x)/2. Near 0, g is linear and the sides are equal, so each stretch has a line.
    fn lemma_1(&self) -> [Finding; 2] {
        let (bettor, threshold) = (self.conservative, self.conservative.threshold());
        [("0 < x ≤ U", 0.0, threshold), ("U < x ≤ U + 1", threshold, 1.0)].map(
            |(name, start, length)| {
                let at = |k: u16| {
                    let (x, claim) =
                        (start + length * f64::from(k) / 1000.0, format!("Lemma 1: {name}"));
                    Finding::new(
                        claim,
                        bettor.potential(x),
                        x * bettor.bet(x) / 2.0,
                        self.has_premises(20.0),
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
    use crate::audit::Verdict;
    use crate::learner::predictor::{Predictor, Variant};

    /// The real predictor, with its bet or its update tampered with.
    struct Tampered(Predictor, fn(&Predictor, f64) -> f64, fn(&Predictor, f64, f64) -> f64);

    impl Bettor for Tampered {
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
        let findings = Subject { conservative, plain, window, z, horizon: 600 }.findings();
        let violated =
            findings.into_iter().filter(|finding| finding.verdict() == Verdict::Violated);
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
