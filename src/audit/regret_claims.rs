//! Theorems 1 and 3, on linear losses in the unit disc, where G = 1 and D = 2.

use rayon::prelude::*;

use super::Finding;
use super::adversaries::{Adversary, dot};
use crate::api::{Domain, Learner, Method, Sogd};
use crate::base::error::Result;
use crate::learner::least_tau;

/// OGD is tested once for each of so many discounts, and tuned for it.
const OGD_DISCOUNTS: u32 = 16;

/// One run of SOGD is measured under so many discounts. The windows of its experts are a factor of
/// two apart, so most of these lie between them.
const SOGD_DISCOUNTS: u32 = 128;

pub fn findings(horizon: u64) -> Result<Vec<Finding>> {
    findings_of(Method::clone, horizon)
}

/// Holds `player(method)` to each method's bound, so that a test can put in a learner that fails.
fn findings_of(player: fn(&Method) -> Method, horizon: u64) -> Result<Vec<Finding>> {
    let discounts = |least: f64, count: u32| -> Vec<f64> {
        let window = |k| least * (horizon as f64 / least).powf(f64::from(k) / f64::from(count - 1));
        (0..count).map(|k| 1.0 - 1.0 / window(k)).collect()
    };
    let ogd = discounts(2.0, OGD_DISCOUNTS).into_iter().flat_map(|discount| {
        let game = |adversary| Game {
            method: Method::ogd_tuned_for(discount),
            adversary,
            discounts: vec![discount],
        };
        Adversary::all(1.0 / (1.0 - discount)).map(game)
    });
    let tau = least_tau(1.0 / horizon as f64);
    let sogd = |sogd: Sogd| {
        let game = |adversary| Game {
            method: sogd.clone().into(),
            adversary,
            discounts: discounts(tau, SOGD_DISCOUNTS),
        };
        Adversary::all(tau).map(game).into()
    };
    let claims = [
        ("Theorem 1: OGD", ogd.collect()),
        ("Theorem 3: SOGD", sogd(Sogd::new())),
        ("Theorem 3: over fixed share", sogd(Sogd::new().over(Method::fixed_share()))),
    ];
    claims
        .into_iter()
        .filter_map(|(claim, games)| worst(claim, games, player, horizon).transpose())
        .collect()
}

/// The regret that comes nearest its bound, or `None` if the theorem covers none of the discounts.
fn worst(
    claim: &str,
    games: Vec<Game>,
    player: fn(&Method) -> Method,
    horizon: u64,
) -> Result<Option<Finding>> {
    let outcomes: Vec<_> =
        games.into_par_iter().map(|game| game.play(player, horizon)).collect::<Result<_>>()?;
    let findings = outcomes
        .into_iter()
        .flatten()
        .map(|[regret, bound]| Finding::new(claim, regret, bound, true));
    Ok(findings.max_by(|a, b| a.ratio().total_cmp(&b.ratio())))
}

/// One learner against one adversary, with regret measured under each of `discounts`.
struct Game {
    method: Method,
    adversary: Adversary,
    discounts: Vec<f64>,
}

impl Game {
    /// The greatest regret of any round and its bound, for each discount that has a bound.
    fn play(self, player: fn(&Method) -> Method, horizon: u64) -> Result<Vec<[f64; 2]>> {
        let start = |method| Learner::new(method, &Domain::ball(2, 1.0)?, horizon, 1.0);
        let (mut learner, claimed) = (start(player(&self.method))?, start(self.method)?);
        let (mut answer, mut tallies) =
            (self.adversary.start(), vec![(0.0, [0.0; 2], 0.0); self.discounts.len()]);
        for _ in 0..horizon {
            let a = answer([learner.decision()[0], learner.decision()[1]]);
            let loss = learner.step(|w, mut gradient| {
                [gradient[0], gradient[1]] = a;
                dot(a, [w[0], w[1]])
            })?;
            for (discount, (total, sum, worst)) in self.discounts.iter().zip(&mut tallies) {
                (*total, *sum) =
                    (discount * *total + loss, [0, 1].map(|j| discount * sum[j] + a[j]));
                // The best fixed decision points away from the sum, and its loss is −‖sum‖.
                *worst = super::max_or_nan(*worst, *total + dot(*sum, *sum).sqrt());
            }
        }
        let outcomes = self.discounts.iter().zip(tallies);
        Ok(outcomes
            .filter_map(|(&discount, (.., worst))| Some([worst, claimed.bound(discount)?]))
            .collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audit::DEFAULT_HORIZON;

    #[test]
    fn at_the_default_horizon_a_learner_that_stands_still_violates_every_claim() {
        let findings = findings_of(|_| Method::ogd(1e-15), DEFAULT_HORIZON).unwrap();
        assert!(findings.len() == 3 && findings.iter().all(Finding::is_violation), "{findings:?}");
    }
}
