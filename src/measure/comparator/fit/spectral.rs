//! Projected gradient descent with Barzilai and Borwein's step, and the line search of Birgin,
//! Martínez and Raydan. A step is two passes over the rows, and few are needed where the problem is
//! smooth and well conditioned.

use super::{Fit, Solution};
use crate::simd::Vector;
use crate::simd::prelude::*;

/// A step must only beat the worst of so many before it.
const MEMORY: usize = 10;

/// The best certified point of at most `steps` from `w`.
pub fn descend<S: Simd>(fit: &Fit<S>, mut w: Vector, steps: usize) -> Solution {
    let mut predictions = fit.design.times(&w);
    let mut gradient = fit.gradient(&predictions);
    let mut best = fit.solution(&w, fit.loss_of(&predictions), fit.linear_gap(&w, &gradient));
    let mut recent = [best.loss; MEMORY];
    // The step size that would cross the whole domain.
    let crossing =
        |gradient: &Vector| fit.domain.diameter(gradient.len()) / gradient.dot(gradient).sqrt();
    let mut step = 0.1 * crossing(&gradient);

    for turn in 0..steps {
        if fit.is_solved(&best) {
            break;
        }
        let end = fit.project(&(&w - &gradient * step));
        let (direction, end_predictions) = (&end - &w, fit.design.times(&end));
        let worst = recent.into_iter().fold(f64::MIN, f64::max);
        let allowed =
            |length: f64| worst + 1e-13 * worst.abs() + 1e-4 * length * gradient.dot(&direction);
        let accepted = (0..30).map(|halvings| 1.0 / f64::from(1 << halvings)).find_map(|length| {
            let moved = &end_predictions * length + &predictions * (1.0 - length);
            let loss = fit.loss_of(&moved);
            (loss <= allowed(length)).then_some((length, moved, loss))
        });
        let Some((length, moved, loss)) = accepted else { break };
        // In this form a whole step leaves none of the old point's rounding behind.
        w = end * length + w * (1.0 - length);
        (predictions, recent[turn % MEMORY]) = (moved, loss);

        let (shift, next) = (direction * length, fit.gradient(&predictions));
        best.keep_if_better(fit.solution(&w, loss, fit.linear_gap(&w, &next)));
        let spectral = shift.dot(&shift) / shift.dot(&(&next - &gradient)).abs();
        (step, gradient) = (spectral.min(1e6 * crossing(&next)), next);
    }
    best
}
