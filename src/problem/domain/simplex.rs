//! The probability simplex.

use super::threshold::{self, Threshold};
use super::{Barrier, Face, Geometry, Shape};
use crate::base::error::Result;
use crate::base::settings::Table;
use crate::simd::indicator;
use crate::simd::prelude::*;

/// { w : wⱼ ≥ 0, Σ wⱼ = 1 }.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Simplex;

impl Simplex {
    pub fn read(_: &mut Table) -> Result<Self> {
        Ok(Self)
    }
}

impl Shape for Simplex {
    fn diameter(&self, dim: usize) -> f64 {
        if dim > 1 { std::f64::consts::SQRT_2 } else { 0.0 }
    }

    fn centre(&self, dim: usize) -> f64 {
        1.0 / dim as f64
    }

    fn reach(&self, _: usize) -> f64 {
        1.0
    }

    /// −Σ ln wⱼ, with the sum held fixed.
    fn barrier(&self, w: &[f64], out: &mut Barrier) -> bool {
        out.set(w, |w| [-1.0 / w, 1.0 / (w * w), 1.0]);
        (out.compliance, out.degree) = (0.0, w.len() as f64);
        w.iter().all(|&w| w > 0.0)
    }

    fn face(&self, w: &[f64], gradient: &[f64]) -> Option<Face> {
        let mean: f64 = w.iter().zip(gradient).map(|(w, slope)| w * slope).sum();
        Some(Face::new([w, gradient], 0.0, |w, slope| {
            (w > 0.0 || slope < mean).then_some(([0.0, f64::INFINITY], 1.0))
        }))
    }
}

impl Threshold for Simplex {
    const FLOOR: f64 = f64::NEG_INFINITY;

    fn total(self) -> f64 {
        1.0
    }

    #[inline(always)]
    fn size<S: Simd>(entry: Lanes<S>) -> Lanes<S> {
        entry
    }

    #[inline(always)]
    fn shrunk<S: Simd>(entry: Lanes<S>, theta: Lanes<S>) -> Lanes<S> {
        (entry - theta).max(0.0)
    }
}

impl<S: Simd> Geometry<S> for Simplex {
    #[simd]
    fn project(&self, layout: Layout<S>, point: &mut [Lanes<S>]) {
        threshold::project(*self, layout, point);
    }

    #[simd]
    fn descend(
        &self,
        layout: Layout<S>,
        point: &mut [Lanes<S>],
        factor: Lanes<S>,
        along: &[Lanes<S>],
        next: &[Lanes<S>],
    ) -> Lanes<S> {
        threshold::descend(*self, layout, point, factor, [along, next])
    }

    #[simd]
    fn extent(&self, layout: Layout<S>, direction: &[Lanes<S>]) -> [Lanes<S>; 2] {
        [layout.min_of(direction, |x| x), -layout.min_of(direction, |x| -x)]
    }

    #[simd]
    fn move_to_minimiser(
        &self,
        layout: Layout<S>,
        direction: &[Lanes<S>],
        point: &mut [Lanes<S>],
    ) -> Lanes<S> {
        let least = layout.min_of(direction, |x| x);
        let share = 1.0
            / layout.sum_of(
                direction,
                #[inline(always)]
                |x| indicator(x.simd, x.simd_eq(least)),
            );
        layout.move_to(
            point,
            direction,
            #[inline(always)]
            |x| x.simd_eq(least).select(share, layout.splat(0.0)),
        )
    }

    #[simd]
    fn farthest(&self, layout: Layout<S>, point: &[Lanes<S>]) -> Lanes<S> {
        (layout.dot(point, point) + 1.0 - layout.min_of(point, |x| x) * 2.0).sqrt()
    }
}
