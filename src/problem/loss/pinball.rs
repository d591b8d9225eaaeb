//! Quantile regression.

use super::Task;
use super::link::{Link, by_sign};
use crate::base::error::Result;
use crate::base::settings::{Table, parse};
use crate::simd::prelude::*;

/// f(w) = max(q(y − p), (q − 1)(y − p)), with p = ⟨a, w⟩ and q the `quantile`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pinball {
    pub quantile: f64,
}

impl Pinball {
    pub fn read(table: &mut Table) -> Result<Self> {
        Ok(Self { quantile: table.or("quantile", 0.5, parse::number(0.0..=1.0))? })
    }
}

impl Link for Pinball {
    const TASK: Task = Task::Regression;
    const HAS_KINK: bool = true;

    #[inline(always)]
    fn value<S: Simd>(self, p: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        ((y - p) * self.quantile).max((y - p) * (self.quantile - 1.0))
    }

    #[inline(always)]
    fn slope<S: Simd>(self, p: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
        by_sign(p - y, -self.quantile, 1.0 - self.quantile)
    }

    #[inline(always)]
    fn slope_range<S: Simd>(self, p: Lanes<S>, _: Lanes<S>) -> [Lanes<S>; 2] {
        [splat(p.simd, -self.quantile), splat(p.simd, 1.0 - self.quantile)]
    }
}
