//! A direction that is drawn afresh after stretches of every scale, so no one window is right.

use ndarray_rand::rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::motion::{MAX_PERIOD, Needs, Path, Sphere, Start};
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

impl Needs for Regimes {
    fn draws_a_round(&self) -> f64 {
        (2.0 * LANES as f64 / (self.min_period + self.max_period) as f64).min(1.0)
    }
}

impl<S: Simd> Start<S> for Regimes {
    fn start(&self, sphere: Sphere<S>, seeds: Seeds) -> Box<dyn Path<S>> {
        let clock =
            |instance| Clock { rng: seeds.rng(Purpose::Lengths, instance), regime: 0, end: 0 };
        let clocks = (0..sphere.layout.instances()).map(clock).collect();
        Box::new(Changes { sphere, regimes: *self, clocks })
    }
}

/// Where one instance is.
struct Clock {
    rng: ChaCha8Rng,
    regime: u64,
    end: u64,
}

struct Changes<S: Simd> {
    sphere: Sphere<S>,
    regimes: Regimes,
    clocks: Vec<Clock>,
}

impl<S: Simd> Path<S> for Changes<S> {
    fn turn(&mut self, round: u64, direction: &mut [Lanes<S>]) -> bool {
        let mut changed = false;
        for clock in self.clocks.iter_mut().filter(|clock| clock.end == round) {
            clock.regime += 1;
            clock.end += self.regimes.length(&mut clock.rng);
            changed = true;
        }
        if changed {
            // The instances that stay in their regime draw its direction again.
            let regimes = self.sphere.layout.spread(|instance| self.clocks[instance].regime);
            self.sphere.draw(regimes, direction);
        }
        changed
    }
}
