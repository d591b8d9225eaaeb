//! The ℓ₁ ball.

use super::threshold::{self, Threshold};
use super::{Barrier, Face, Geometry, Shape};
use crate::base::error::Result;
use crate::base::settings::{Table, parse};
use crate::simd::indicator;
use crate::simd::prelude::*;

/// { w : Σ |wⱼ| ≤ `radius` }.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct L1Ball {
    pub radius: f64,
}

impl L1Ball {
    pub fn read(table: &mut Table) -> Result<Self> {
        Ok(Self { radius: table.or("radius", 1.0, parse::number(parse::POSITIVE))? })
    }

    /// The t with t + Σ (t + √(t² + wⱼ²)) = r, by Newton's method from above. `room` is r − Σ |wⱼ|.
    fn slack(self, w: &[f64], room: f64) -> f64 {
        let count = w.len() as f64 + 1.0;
        let mut slack = room / count;
        loop {
            let (mut used, mut slope) = (count * slack, count);
            for w in w {
                let root = (slack * slack + w * w).sqrt();
                used += slack * slack / (root + w.abs());
                slope += slack / root;
            }
            let step = (used - room) / slope;
            slack -= step;
            if step.is_nan() || step <= 1e-9 * slack {
                return slack;
            }
        }
    }
}

impl Shape for L1Ball {
    fn diameter(&self, _: usize) -> f64 {
        2.0 * self.radius
    }

    fn centre(&self, _: usize) -> f64 {
        0.0
    }

    fn reach(&self, _: usize) -> f64 {
        self.radius
    }

    /// The least of −Σ ln(uⱼ² − wⱼ²) − ln t over u, with t = r − Σ uⱼ. It is reached at
    /// uⱼ = t + √(t² + wⱼ²).
    fn barrier(&self, w: &[f64], out: &mut Barrier) -> bool {
        let room = self.radius - w.iter().map(|w| w.abs()).sum::<f64>();
        if room.is_nan() || room <= 0.0 {
            return false;
        }
        let t = self.slack(w, room);
        let root = |w: f64| (t * t + w * w).sqrt();
        out.set(w, |w| [w / (t * (t + root(w))), 1.0 / (root(w) * (t + root(w))), w / root(w)]);
        out.compliance = t * t * (1.0 + w.iter().map(|&w| 1.0 + t / root(w)).sum::<f64>());
        out.degree = 2.0 * w.len() as f64 + 1.0;
        true
    }

    /// Each coordinate keeps its sign. The boundary holds `w` only while the gradient presses on it.
    fn face(&self, w: &[f64], gradient: &[f64]) -> Option<Face> {
        let room = self.radius - w.iter().map(|w| w.abs()).sum::<f64>();
        let pressure = -w.iter().zip(gradient).map(|(w, g)| w * g).sum::<f64>() / self.radius;
        let is_held = room <= 1e-13 * self.radius && pressure > 0.0;
        let (room, pressure) = if is_held { (0.0, pressure) } else { (room.max(1e-200), 0.0) };
        Some(Face::new([w, gradient], room, |w, slope| {
            let sign = if w == 0.0 { -slope.signum() } else { w.signum() };
            let bounds = if sign > 0.0 { [0.0, f64::INFINITY] } else { [f64::NEG_INFINITY, 0.0] };
            (w != 0.0 || slope.abs() > pressure).then_some((bounds, sign))
        }))
    }
}

/// Inside the ball θ would be negative, so it stays at its floor.
impl Threshold for L1Ball {
    const FLOOR: f64 = 0.0;

    fn total(self) -> f64 {
        self.radius
    }

    #[inline(always)]
    fn size<S: Simd>(entry: Lanes<S>) -> Lanes<S> {
        entry.abs()
    }

    #[inline(always)]
    fn shrunk<S: Simd>(entry: Lanes<S>, theta: Lanes<S>) -> Lanes<S> {
        entry - entry.max(-theta).min(theta)
    }
}

impl<S: Simd> Geometry<S> for L1Ball {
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
        let greatest = threshold::largest::<S, Self>(layout, direction) * self.radius;
        [-greatest, greatest]
    }

    #[simd]
    fn move_to_minimiser(
        &self,
        layout: Layout<S>,
        direction: &[Lanes<S>],
        point: &mut [Lanes<S>],
    ) -> Lanes<S> {
        let (largest, zero) = (threshold::largest::<S, Self>(layout, direction), layout.splat(0.0));
        let corners = layout.sum_of(
            direction,
            #[inline(always)]
            |x| indicator(x.simd, x.abs().simd_eq(largest)),
        );
        let share = largest.simd_gt(0.0).select(self.radius / corners, zero);
        layout.move_to(
            point,
            direction,
            #[inline(always)]
            |x| x.abs().simd_eq(largest).select(share.copysign(-x), zero),
        )
    }

    #[simd]
    fn farthest(&self, layout: Layout<S>, point: &[Lanes<S>]) -> Lanes<S> {
        let beyond =
            (threshold::largest::<S, Self>(layout, point) * 2.0 + self.radius) * self.radius;
        (layout.dot(point, point) + beyond).sqrt()
    }
}
