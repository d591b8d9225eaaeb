//! The Euclidean ball.

use super::{Barrier, Geometry, Shape};
use crate::base::error::Result;
use crate::base::settings::{Table, parse};
use crate::simd::prelude::*;
use crate::simd::scale;

/// { w : ‖w‖₂ ≤ `radius` }.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ball {
    pub radius: f64,
}

impl Ball {
    pub fn read(table: &mut Table) -> Result<Self> {
        Ok(Self { radius: table.or("radius", 1.0, parse::number(parse::POSITIVE))? })
    }

    /// What projection multiplies a point by. It is exactly 1 inside.
    #[inline(always)]
    pub fn shrinkage<S: Simd>(self, squared_norm: Lanes<S>) -> Lanes<S> {
        self.radius / squared_norm.max(self.radius * self.radius).sqrt()
    }
}

impl Shape for Ball {
    fn diameter(&self, _: usize) -> f64 {
        2.0 * self.radius
    }

    fn centre(&self, _: usize) -> f64 {
        0.0
    }

    fn reach(&self, _: usize) -> f64 {
        self.radius
    }

    /// −ln(r² − ‖w‖²).
    fn barrier(&self, w: &[f64], out: &mut Barrier) -> bool {
        let slack = (self.radius * self.radius - w.iter().map(|w| w * w).sum::<f64>()) / 2.0;
        out.set(w, |w| [w / slack, 1.0 / slack, w]);
        (out.compliance, out.degree) = (slack * slack, 1.0);
        slack > 0.0
    }
}

impl<S: Simd> Geometry<S> for Ball {
    #[simd]
    fn project(&self, layout: Layout<S>, point: &mut [Lanes<S>]) {
        let shrinkage = self.shrinkage(layout.dot(point, point));
        if !shrinkage.simd_eq(1.0).all_true() {
            scale(point, shrinkage);
        }
    }

    #[simd]
    fn extent(&self, layout: Layout<S>, direction: &[Lanes<S>]) -> [Lanes<S>; 2] {
        let greatest = layout.dot(direction, direction).sqrt() * self.radius;
        [-greatest, greatest]
    }

    #[simd]
    fn move_to_minimiser(
        &self,
        layout: Layout<S>,
        direction: &[Lanes<S>],
        point: &mut [Lanes<S>],
    ) -> Lanes<S> {
        let norm = layout.dot(direction, direction).sqrt();
        let factor = norm.simd_gt(0.0).select(-self.radius / norm, norm);
        layout.move_to(point, direction, |x| x * factor)
    }

    #[simd]
    fn farthest(&self, layout: Layout<S>, point: &[Lanes<S>]) -> Lanes<S> {
        layout.dot(point, point).sqrt() + self.radius
    }
}
