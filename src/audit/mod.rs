//! Tests the paper's claims against adversaries, with the same code that experiments run on.
//!
//! Each claim is an inequality. The audit looks for the inputs that bring its two sides closest, and
//! reports the worst value that it found beside the bound.

mod adversaries;
mod predictor_claims;
mod regret_claims;
mod smoothing;
mod worst_bits;

use rayon::prelude::*;

use crate::base::error::Result;
use crate::base::text::{exact, grouped};
use crate::learner::predictor::{Predictor, Variant};

/// Much below this, even a learner that never moves meets the bound of Theorem 3.
pub const DEFAULT_HORIZON: u64 = 10_000;

/// The findings on one subject, which are printed under one title.
pub struct FindingGroup {
    pub title: String,
    pub findings: Vec<Finding>,
}

/// How near the worst case found came to the bound of a claim.
#[derive(Debug)]
pub struct Finding {
    pub claim: String,
    pub worst: f64,
    pub bound: f64,
    /// Whether the settings meet the claim's premises. If they do not, it promises nothing.
    pub meets_premises: bool,
}

impl Finding {
    fn new(claim: impl Into<String>, worst: f64, bound: f64, meets_premises: bool) -> Self {
        Self { claim: claim.into(), worst, bound, meets_premises }
    }

    /// Lower bounds are negative, so a ratio above 1 breaks an upper and a lower bound alike.
    pub fn ratio(&self) -> f64 {
        self.worst / self.bound
    }

    /// Whether the bound holds, up to rounding. A NaN does not hold.
    pub fn holds(&self) -> bool {
        self.ratio() <= 1.0 + 1e-9
    }

    pub fn is_violation(&self) -> bool {
        self.meets_premises && !self.holds()
    }
}

/// The greater of two numbers, or NaN if either is. `f64::max` would hide the NaN.
fn max_or_nan(a: f64, b: f64) -> f64 {
    if a.is_nan() || a > b { a } else { b }
}

/// Tests the predictor's claims for each of `windows`, and then Lemma 2 and the regret bounds.
pub fn audit(windows: &[f64], z: f64, horizon: u64) -> Result<Vec<FindingGroup>> {
    let of_predictor = |&window: &f64| {
        let [conservative, plain] = [Variant::Conservative, Variant::Refined]
            .map(|variant| Predictor::new(variant, window, z));
        let claims = predictor_claims::PredictorClaims {
            conservative: &conservative,
            plain: &plain,
            window,
            z,
            horizon,
        };
        let title = format!("The predictor with n = {} and Z = {}", exact(window), exact(z));
        FindingGroup { title, findings: claims.findings() }
    };
    let mut groups: Vec<_> = windows.par_iter().map(of_predictor).collect();
    groups.push(FindingGroup {
        title: "Smoothed averages".into(),
        findings: smoothing::findings(horizon),
    });
    groups.push(FindingGroup {
        title: format!("Regret at every round up to T = {}, against adversaries", grouped(horizon)),
        findings: regret_claims::findings(horizon)?,
    });
    Ok(groups)
}
