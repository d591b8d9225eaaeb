//! Attacks on the paper's claims, made with the code that experiments run on.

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

pub struct Section {
    pub title: String,
    pub findings: Vec<Finding>,
}

/// How near an attack came to a bound. A lower bound is negative, so a ratio above 1 breaks either
/// kind.
#[derive(Debug)]
pub struct Finding {
    pub claim: String,
    pub worst: f64,
    pub bound: f64,
    pub has_premises: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    Violated,
    /// These two are outside the claim's premises.
    HoldsAnyway,
    Excused,
}

impl Finding {
    fn new(claim: impl Into<String>, worst: f64, bound: f64, has_premises: bool) -> Self {
        Self { claim: claim.into(), worst, bound, has_premises }
    }

    pub fn ratio(&self) -> f64 {
        self.worst / self.bound
    }

    /// It allows for rounding, and a NaN does not hold.
    pub fn verdict(&self) -> Verdict {
        match (self.ratio() <= 1.0 + 1e-9, self.has_premises) {
            (true, true) => Verdict::Holds,
            (false, true) => Verdict::Violated,
            (true, false) => Verdict::HoldsAnyway,
            (false, false) => Verdict::Excused,
        }
    }
}

/// The greater, or NaN if either is, where `f64::max` would hide it.
fn worse(a: f64, b: f64) -> f64 {
    if a.is_nan() || a > b { a } else { b }
}

pub fn audit(windows: &[f64], z: f64, horizon: u64) -> Result<Vec<Section>> {
    let of_predictor = |&window: &f64| {
        let [conservative, plain] = [Variant::Conservative, Variant::Refined]
            .map(|variant| Predictor::new(variant, window, z));
        let subject = predictor_claims::Subject {
            conservative: &conservative,
            plain: &plain,
            window,
            z,
            horizon,
        };
        let title = format!("The predictor with n = {} and Z = {}", exact(window), exact(z));
        Section { title, findings: subject.findings() }
    };
    let mut sections: Vec<_> = windows.par_iter().map(of_predictor).collect();
    sections.push(Section {
        title: "Smoothed averages".into(),
        findings: smoothing::findings(horizon),
    });
    sections.push(Section {
        title: format!("Regret at every round up to T = {}, against adversaries", grouped(horizon)),
        findings: regret_claims::findings(horizon)?,
    });
    Ok(sections)
}
