//! How the hidden direction of a synthetic stream moves on the unit sphere.

use super::{Purpose, Seeds, drifting, regimes, stationary, switching};
use crate::base::settings::registry;
use crate::simd::prelude::*;
use crate::simd::random::Generator;
use crate::simd::scale;

/// No period needs to be longer than the longest horizon.
pub const MAX_PERIOD: u64 = crate::problem::MAX_HORIZON;

registry! {
    pub enum Motion: MotionProfile + BuildDirections {
        "stationary" => stationary::Stationary,
        "switching" => switching::Switching,
        "drifting" => drifting::Drifting,
        "regimes" => regimes::Regimes,
    }
}

/// What planning needs to know about a motion.
pub trait MotionProfile: Send + Sync {
    /// The smallest dimension in which the motion is possible.
    fn least_dim(&self) -> usize {
        1
    }

    /// The cost of the motion, as the mean number of random directions drawn in a round.
    fn draws_per_round(&self) -> f64 {
        0.0
    }
}

/// Starts a motion for one batch.
pub trait BuildDirections<S: Simd> {
    fn build(&self, sphere: Sphere<S>, seeds: Seeds) -> Box<dyn Directions<S>>;
}

/// The directions of a batch, round by round.
pub trait Directions<S: Simd> {
    /// Overwrites `direction` if it changes in `round`, which is counted from 0, and returns
    /// whether it did.
    fn advance(&mut self, round: u64, direction: &mut [Lanes<S>]) -> bool;
}

/// A sequence of uniformly random unit vectors for each instance.
pub struct Sphere<S: Simd> {
    pub layout: Layout<S>,
    generator: Generator<S>,
    scratch: Vec<Lanes<S>>,
}

impl<S: Simd> Sphere<S> {
    pub fn new(layout: Layout<S>, seeds: Seeds) -> Self {
        let generator = seeds.generator(Purpose::Direction, layout);
        Self { layout, generator, scratch: layout.filled(0.0) }
    }

    /// Writes one unit vector for each instance, whose lanes of `indices` say which one.
    pub fn draw(&mut self, indices: [u64; LANES], out: &mut [Lanes<S>]) {
        draw(self.layout, &self.generator, indices, out, &mut self.scratch);
    }
}

#[simd]
fn draw<S: Simd>(
    layout: Layout<S>,
    generator: &Generator<S>,
    indices: [u64; LANES],
    out: &mut [Lanes<S>],
    scratch: &mut [Lanes<S>],
) {
    generator.draw_each(indices).fill_normal(layout.simd, out, scratch);
    scale(out, 1.0 / layout.dot(out, out).sqrt());
}
