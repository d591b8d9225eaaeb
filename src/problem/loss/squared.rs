//! Least squares.

use super::link::Link;
use super::{Statistic, Task};
use crate::base::error::Result;
use crate::base::settings::Table;
use crate::simd::prelude::*;

/// f(w) = ½(⟨a, w⟩ − y)².
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Squared;

impl Squared {
    pub fn read(_: &mut Table) -> Result<Self> {
        Ok(Self)
    }
}

impl Link for Squared {
    const TASK: Task = Task::Regression;
    const STATISTIC: Statistic = Statistic::Gram;

    #[inline(always)]
    fn value<S: Simd>(self, p: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        (p - y) * (p - y) * 0.5
    }

    #[inline(always)]
    fn slope<S: Simd>(self, p: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        p - y
    }

    #[inline(always)]
    fn curvature<S: Simd>(self, p: Lanes<S>) -> Lanes<S> {
        splat(p.simd, 1.0)
    }

    #[inline(always)]
    fn slope_range<S: Simd>(self, p: Lanes<S>, _: Lanes<S>) -> [Lanes<S>; 2] {
        [splat(p.simd, f64::MIN), splat(p.simd, f64::MAX)]
    }
}
