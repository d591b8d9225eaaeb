//! The linear loss.

use super::link::Link;
use super::{Statistic, Task};
use crate::base::error::Result;
use crate::base::settings::Table;
use crate::simd::prelude::*;

/// f(w) = ⟨a, w⟩.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Linear;

impl Linear {
    pub fn read(_: &mut Table) -> Result<Self> {
        Ok(Self)
    }
}

impl Link for Linear {
    const TASK: Task = Task::Vectors;
    const STATISTIC: Statistic = Statistic::Sum;

    #[inline(always)]
    fn value<S: Simd>(self, p: Lanes<S>, _: Lanes<S>) -> Lanes<S> {
        p
    }

    #[inline(always)]
    fn slope<S: Simd>(self, p: Lanes<S>, _: Lanes<S>) -> Lanes<S> {
        splat(p.simd, 1.0)
    }

    #[inline(always)]
    fn slope_range<S: Simd>(self, p: Lanes<S>, _: Lanes<S>) -> [Lanes<S>; 2] {
        [splat(p.simd, 1.0); 2]
    }
}
