//! A direction that never moves.

use super::Seeds;
use super::motion::{Needs, Path, Sphere, Start};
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

impl Needs for Stationary {}

impl<S: Simd> Start<S> for Stationary {
    fn start(&self, sphere: Sphere<S>, seeds: Seeds) -> Box<dyn Path<S>> {
        Switching { period: u64::MAX }.start(sphere, seeds)
    }
}
