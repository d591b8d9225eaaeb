//! The support vector machine's loss.

use super::Task;
use super::link::Link;
use crate::base::error::Result;
use crate::base::settings::Table;
use crate::simd::prelude::*;

/// f(w) = max(0, 1 − y⟨a, w⟩), with y = ±1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hinge;

impl Hinge {
    pub fn read(_: &mut Table) -> Result<Self> {
        Ok(Self)
    }
}

impl Link for Hinge {
    const TASK: Task = Task::Classification;
    const HAS_KINK: bool = true;

    #[inline(always)]
    fn value<S: Simd>(self, p: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        (1.0 - y * p).max(0.0)
    }

    #[inline(always)]
    fn slope<S: Simd>(self, p: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        (y * p).simd_lt(1.0).select(-y, splat(p.simd, 0.0))
    }

    #[inline(always)]
    fn slope_range<S: Simd>(self, _: Lanes<S>, y: Lanes<S>) -> [Lanes<S>; 2] {
        [(-y).min(0.0), (-y).max(0.0)]
    }
}
