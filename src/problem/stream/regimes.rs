//! A direction that is drawn afresh after a random number of rounds. These regimes have lengths of
//! every scale, so no single window suits them all.

use ndarray_rand::rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::motion::{BuildDirections, Directions, MAX_PERIOD, MotionProfile, Sphere};
use super::{Purpose, Seeds};
use crate::base::error::Result;
use crate::base::settings::{Table, parse};
use crate::simd::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Regimes {
    min_period: u64,
    max_period: u64,
}

impl Regimes {
    pub fn read(table: &mut Table) -> Result<Self> {
        let min_period = table.required("min_period", "100", parse::whole(1..=MAX_PERIOD))?;
        let max_period =
            table.required("max_period", "10000", parse::whole(min_period..=MAX_PERIOD))?;
        Ok(Self { min_period, max_period })
    }

    /// A log-uniform length.
    fn length(self, rng: &mut ChaCha8Rng) -> u64 {
        let (least, beyond) = (self.min_period as f64, self.max_period as f64 + 1.0);
        ((least * libm::pow(beyond / least, rng.random())) as u64).min(self.max_period)
    }
}

impl MotionProfile for Regimes {
    fn draws_per_round(&self) -> f64 {
        (2.0 * LANES as f64 / (self.min_period + self.max_period) as f64).min(1.0)
    }
}

impl<S: Simd> BuildDirections<S> for Regimes {
    fn build(&self, sphere: Sphere<S>, seeds: Seeds) -> Box<dyn Directions<S>> {
        let regime = |instance| CurrentRegime {
            rng: seeds.rng(Purpose::Lengths, instance),
            number: 0,
            end: 0,
        };
        let current = (0..sphere.layout.instances()).map(regime).collect();
        Box::new(RegimeChanges { sphere, regimes: *self, current })
    }
}

/// The regime that one instance is in, and the round at which it ends.
struct CurrentRegime {
    rng: ChaCha8Rng,
    number: u64,
    end: u64,
}

struct RegimeChanges<S: Simd> {
    sphere: Sphere<S>,
    regimes: Regimes,
    current: Vec<CurrentRegime>,
}

impl<S: Simd> Directions<S> for RegimeChanges<S> {
    fn advance(&mut self, round: u64, direction: &mut [Lanes<S>]) -> bool {
        let mut changed = false;
        for regime in self.current.iter_mut().filter(|regime| regime.end == round) {
            regime.number += 1;
            regime.end += self.regimes.length(&mut regime.rng);
            changed = true;
        }
        if changed {
            // An instance whose regime goes on draws the same direction as before.
            let regimes = self.sphere.layout.spread(|instance| self.current[instance].number);
            self.sphere.draw(regimes, direction);
        }
        changed
    }
}
