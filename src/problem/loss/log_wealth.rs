//! Portfolio selection.

use super::Task;
use super::link::Link;
use crate::base::error::Result;
use crate::base::settings::Table;
use crate::simd::math::ln;
use crate::simd::prelude::*;

/// f(w) = −ln⟨a, w⟩, with returns a > 0 and a portfolio w on the simplex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LogWealth;

impl LogWealth {
    pub fn read(_: &mut Table) -> Result<Self> {
        Ok(Self)
    }
}

impl Link for LogWealth {
    const TASK: Task = Task::Portfolio;

    #[inline(always)]
    fn value<S: Simd>(self, p: Lanes<S>, _: Lanes<S>) -> Lanes<S> {
        -ln(p)
    }

    #[inline(always)]
    fn slope<S: Simd>(self, p: Lanes<S>, _: Lanes<S>) -> Lanes<S> {
        -1.0 / p
    }

    #[inline(always)]
    fn curvature<S: Simd>(self, p: Lanes<S>) -> Lanes<S> {
        1.0 / (p * p)
    }

    #[inline(always)]
    fn slope_range<S: Simd>(self, p: Lanes<S>, _: Lanes<S>) -> [Lanes<S>; 2] {
        [splat(p.simd, f64::MIN), -0.5 / p]
    }

    /// Only padding predicts 0.
    #[inline(always)]
    fn leeway<S: Simd>(self, p: Lanes<S>) -> Lanes<S> {
        p.simd_gt(0.0).select(p * 0.125, splat(p.simd, f64::INFINITY))
    }
}
