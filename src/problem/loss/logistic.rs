//! Logistic regression.

use super::Task;
use super::link::Link;
use crate::base::error::Result;
use crate::base::settings::Table;
use crate::simd::math::{exp, ln_1p};
use crate::simd::prelude::*;

/// f(w) = ln(1 + exp(−y⟨a, w⟩)), with y = ±1. Only exp(−|p|) is formed, which cannot overflow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Logistic;

impl Logistic {
    pub fn read(_: &mut Table) -> Result<Self> {
        Ok(Self)
    }
}

impl Link for Logistic {
    const TASK: Task = Task::Classification;

    #[inline(always)]
    fn value<S: Simd>(self, p: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        (-y * p).max(0.0) + ln_1p(exp(-p.abs()))
    }

    #[inline(always)]
    fn slope<S: Simd>(self, p: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        let odds = exp(-p.abs());
        -y * (y * p).simd_gt(0.0).select(odds, splat(p.simd, 1.0)) / (odds + 1.0)
    }

    #[inline(always)]
    fn curvature<S: Simd>(self, p: Lanes<S>) -> Lanes<S> {
        let odds = exp(-p.abs());
        odds / ((odds + 1.0) * (odds + 1.0))
    }

    #[inline(always)]
    fn slope_range<S: Simd>(self, _: Lanes<S>, y: Lanes<S>) -> [Lanes<S>; 2] {
        [(-y).min(0.0), (-y).max(0.0)]
    }

    #[inline(always)]
    fn leeway<S: Simd>(self, p: Lanes<S>) -> Lanes<S> {
        splat(p.simd, 0.25)
    }
}
