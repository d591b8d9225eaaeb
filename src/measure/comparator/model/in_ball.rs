//! On the ball, Δ = −(H + μ·I)⁻¹·(g + μ·w) for the least μ ≥ 0 that keeps w + Δ inside. Moré and
//! Sorensen find it by Newton's method on 1/‖w + Δ‖, which is nearly linear in μ.

use super::{Cholesky, QuadraticModel};
use crate::simd::Vector;
use crate::simd::prelude::*;

const MAX_FACTORISATIONS: usize = 40;

/// A change of μ by less than this share is applied to first order, with the factor at hand.
const SMALL_CHANGE: f64 = 1e-3;

impl<S: Simd> QuadraticModel<S> {
    pub(super) fn step_in_ball(
        &mut self,
        simd: S,
        radius: f64,
        w: &Vector,
        gradient: &Vector,
    ) -> Vector {
        let is_on_sphere = w.dot(w).sqrt() > 0.999 * radius;
        let guess = if is_on_sphere { -gradient.dot(w) / (radius * radius) } else { 0.0 };
        let mut shifted = self.shifted.take().unwrap_or_else(|| self.factor(simd, guess.max(0.0)));
        let mut step = Vector::zeros(w.len());
        for _ in 0..MAX_FACTORISATIONS {
            let (multiplier, factor) = (shifted.0, &shifted.1);
            step = factor.solve(-(w * multiplier + gradient));
            let end = w + &step;
            let norm = end.dot(&end).sqrt();
            if multiplier == 0.0 && norm <= radius {
                break;
            }
            let slope = factor.solve(end.clone());
            let change = ((norm / radius - 1.0) * norm * norm / end.dot(&slope)).max(-multiplier);
            if change.abs() <= SMALL_CHANGE * multiplier {
                // Of the two points of the sphere along the slope, this is the nearer.
                let (excess, along) = ((norm - radius) * (norm + radius), end.dot(&slope));
                let root = (along * along - excess * slope.dot(&slope)).max(0.0).sqrt();
                step.scaled_add(-excess / (along + root), &slope);
                break;
            }
            shifted = self.factor(simd, multiplier + change);
        }
        self.shifted = Some(shifted);
        let end = w + &step;
        let excess = 1.0 - radius / end.dot(&end).sqrt();
        if excess > 0.0 { step - end * excess } else { step }
    }

    fn factor(&mut self, simd: S, multiplier: f64) -> (f64, Cholesky<S>) {
        let diagonal = self.hessian.diag().to_owned();
        self.hessian.diag_mut().assign(&(&diagonal + multiplier));
        let factor = Cholesky::new(simd, self.hessian.view());
        self.hessian.diag_mut().assign(&diagonal);
        (multiplier, factor)
    }
}
