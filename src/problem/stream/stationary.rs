//! A direction that never moves.

use super::Seeds;
use super::motion::{BuildDirections, Directions, MotionProfile, Sphere};
use super::switching::Switching;
use crate::base::error::Result;
use crate::base::settings::Table;
use crate::simd::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stationary;

impl Stationary {
    pub fn read(_: &mut Table) -> Result<Self> {
        Ok(Self)
    }
}

impl MotionProfile for Stationary {}

impl<S: Simd> BuildDirections<S> for Stationary {
    fn build(&self, sphere: Sphere<S>, seeds: Seeds) -> Box<dyn Directions<S>> {
        Switching { period: u64::MAX }.build(sphere, seeds)
    }
}
