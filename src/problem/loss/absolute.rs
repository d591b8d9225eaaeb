//! Least absolute deviations.

use super::Task;
use super::link::{Link, by_sign};
use crate::base::error::Result;
use crate::base::settings::Table;
use crate::simd::prelude::*;

/// f(w) = |⟨a, w⟩ − y|.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Absolute;

impl Absolute {
    pub fn read(_: &mut Table) -> Result<Self> {
        Ok(Self)
    }
}

impl Link for Absolute {
    const TASK: Task = Task::Regression;
    const HAS_KINK: bool = true;

    #[inline(always)]
    fn value<S: Simd>(self, p: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        (p - y).abs()
    }

    #[inline(always)]
    fn slope<S: Simd>(self, p: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        by_sign(p - y, -1.0, 1.0)
    }

    #[inline(always)]
    fn slope_range<S: Simd>(self, p: Lanes<S>, _: Lanes<S>) -> [Lanes<S>; 2] {
        [splat(p.simd, -1.0), splat(p.simd, 1.0)]
    }
}
