//! A direction that never moves.

use super::Seeds;
use super::motion::{BuildDirections, Directions, MotionProfile, Sphere};
use super::switching::Switching;
use crate::base::settings::Keyless;
use crate::simd::prelude::*;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stationary;

impl Keyless for Stationary {}

impl MotionProfile for Stationary {}

impl<S: Simd> BuildDirections<S> for Stationary {
    fn build(&self, sphere: Sphere<S>, seeds: Seeds) -> Box<dyn Directions<S>> {
        Switching { period: u64::MAX }.build(sphere, seeds)
    }
}
