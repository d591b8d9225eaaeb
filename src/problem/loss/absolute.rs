//! Least absolute deviations.

use super::Task;
use super::link::{Bend, Link, by_sign};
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

    #[inline(always)]
    fn value<S: Simd>(self, p: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        (p - y).abs()
    }

    #[inline(always)]
    fn slope<S: Simd>(self, p: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        by_sign(p - y, -1.0, 1.0)
    }

    #[inline(always)]
    fn bend<S: Simd>(self, p: Lanes<S>, _: Lanes<S>) -> Bend<S> {
        Bend::Kink(splat(p.simd, -1.0), splat(p.simd, 1.0))
    }
}
