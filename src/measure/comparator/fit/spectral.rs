//! Projected gradient descent with Barzilai and Borwein's step, and the line search of Birgin,
//! Martínez and Raydan. A step is two passes over the rows, and few are needed where the problem is
//! smooth and well conditioned.

use super::{Fit, Solution};
use crate::simd::Vector;
use crate::simd::prelude::*;

/// A step must only beat the worst of so many before it.
const MEMORY: usize = 10;

/// The best certified point of at most `steps` from `w`.
pub fn descend<S: Simd>(fit: &Fit<S>, mut w: Vector, aim: f64, steps: usize) -> Solution {
    let certify = |w: &Vector, predictions: &Vector| {
        let [slopes, _] = fit.loss.derivatives(fit.simd, predictions, &fit.targets, 1e-100);
        fit.gap(w, predictions, &slopes)
    };
    let mut predictions = fit.design.times(&w);
    let (gap, mut gradient) = certify(&w, &predictions);
    let mut best = Solution { w: w.clone(), gap };
    let mut recent = [fit.loss_of(&predictions); MEMORY];
    let crossing =
        |gradient: &Vector| fit.domain.diameter(gradient.len()) / gradient.dot(gradient).sqrt();
    let mut step = 0.1 * crossing(&gradient);

    for turn in 0..steps {
        if best.gap <= aim {
            break;
        }
        let direction = fit.project(&(&w - &gradient * step)) - &w;
        let change = fit.design.times(&direction);
        let worst = recent.into_iter().fold(f64::MIN, f64::max);
        let allowed =
            |length: f64| worst + 1e-13 * worst.abs() + 1e-4 * length * gradient.dot(&direction);
        let accepted = (0..30).map(|halvings| 1.0 / f64::from(1 << halvings)).find_map(|length| {
            let moved = &change * length + &predictions;
            let loss = fit.loss_of(&moved);
            (loss <= allowed(length)).then_some((direction.clone() * length, moved, loss))
        });
        let Some((shift, moved, loss)) = accepted else { break };
        (w, predictions, recent[turn % MEMORY]) = (w + &shift, moved, loss);

        let (gap, next) = certify(&w, &predictions);
        best.keep_if_better(&w, gap);
        let spectral = shift.dot(&shift) / shift.dot(&(&next - &gradient)).abs();
        (step, gradient) = (spectral.min(1e6 * crossing(&next)), next);
    }
    best
}
