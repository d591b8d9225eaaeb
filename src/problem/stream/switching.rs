//! A direction that is drawn afresh at a fixed period.

use super::Seeds;
use super::motion::{BuildDirections, Directions, MAX_PERIOD, MotionProfile, Sphere};
use crate::base::error::Result;
use crate::base::settings::{Table, parse};
use crate::simd::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Switching {
    pub period: u64,
}

impl Switching {
    pub fn read(table: &mut Table) -> Result<Self> {
        Ok(Self { period: table.required("period", "1000", parse::whole(1..=MAX_PERIOD))? })
    }
}

impl MotionProfile for Switching {
    fn draws_per_round(&self) -> f64 {
        1.0 / self.period as f64
    }
}

impl<S: Simd> BuildDirections<S> for Switching {
    fn build(&self, sphere: Sphere<S>, _: Seeds) -> Box<dyn Directions<S>> {
        Box::new(Switches { sphere, period: self.period, made: 0 })
    }
}

struct Switches<S: Simd> {
    sphere: Sphere<S>,
    period: u64,
    made: u64,
}

impl<S: Simd> Directions<S> for Switches<S> {
    fn advance(&mut self, round: u64, direction: &mut [Lanes<S>]) -> bool {
        let is_due = round == self.made * self.period;
        if is_due {
            self.sphere.draw([self.made; LANES], direction);
            self.made += 1;
        }
        is_due
    }
}
