//! An interior-point method, for losses with a kink and for badly conditioned rows.
//!
//! Newton's method brings a point near the central path (see `path`). The path's width and strength
//! then shrink, and the two take turns until the gap is small enough.

use super::path::{CentralPath, PathPoint};
use super::system::NewtonSystem;
use super::{Fit, Solution, spectral};
use crate::problem::domain::{Barrier, Domain};
use crate::simd::Vector;
use crate::simd::prelude::*;

const MAX_STEPS: usize = 600;

/// What the gap is multiplied by from one point of the path to the next.
const SHRINK: f64 = 0.05;

/// After so many steps without getting near the path, the search backs up to a smoother problem.
const PATIENCE: usize = 16;

/// Rounding can keep the gap a little above the aim. Once it is within this factor of the aim, the
/// search backs up fewer times before it gives up.
const NEARLY: f64 = 100.0;

/// The next problem starts from the point where this one's gap had fallen to this share of the first
/// gap. Beyond that, the paths of similar problems are too far apart.
const SHARED: f64 = 1e-3;

/// A damped step changes a column's part of the predictions by about so many times their size.
const DAMPED_STEP: f64 = 3.0;

/// Improves `best` until its gap is within the aim, or no step helps.
pub fn follow_path<S: Simd>(fit: &Fit<S>, best: &mut Solution, path_point: &mut Option<PathPoint>) {
    let first = first_point(fit);
    best.keep_if_better(first.clone());
    if fit.is_solved(best) {
        return;
    }
    follow(fit, &first, &Vector::zeros(first.w.len()), best, path_point);
}

/// Looks for a point as good as `best` whose loss has less `rounding`.
///
/// Where many points fit equally well, as with fewer rounds than columns, the path leads to the
/// most central one. Large columns may cancel there. Damped steps stay near the first point instead.
pub fn avoid_cancellation<S: Simd>(fit: &Fit<S>, best: &mut Solution, rounding: f64) {
    let mut found = first_point(fit);
    let step = DAMPED_STEP * fit.weights.dot(&fit.targets.abs());
    if step > 0.0 && fit.rounding_at(&found.w) < 0.1 * rounding {
        let damping = (fit.design.magnitudes(&fit.weights) / step).pow2();
        follow(fit, &found.clone(), &damping, &mut found, &mut None);
        found.gap += fit.rounding_at(&found.w);
        best.keep_if_better(found);
    }
}

/// Follows the path from `path_point` if that suits this problem, and else from `first`.
fn follow<S: Simd>(
    fit: &Fit<S>,
    first: &Solution,
    damping: &Vector,
    best: &mut Solution,
    path_point: &mut Option<PathPoint>,
) {
    let similar = path_point.take().filter(|near| fit.loss_at(&near.w) <= first.loss + first.gap);
    let mut path = similar
        .map_or_else(|| CentralPath::start(fit, first), |near| CentralPath::resume(fit, near));
    let (mut patience, mut steps_off_path) = (PATIENCE, 0);
    for _ in (0..MAX_STEPS).take_while(|_| !fit.is_stopped()) {
        let [slopes, curvatures] =
            fit.loss.derivatives(fit.simd, &path.predictions, &fit.targets, path.width);
        let system = NewtonSystem::new(
            fit.design,
            &(&curvatures * &fit.weights),
            &path.barrier,
            damping,
            path.strength,
        );
        let step = path.newton_step(&system, &slopes);
        let costs = path.costs(&slopes);
        let is_centred = path.is_centred(&step, &slopes, costs);

        // Near the path the gap is about the sum of the costs, unless rounding has spoilt it.
        let expected = if is_centred { 3.0 * (costs[0] + costs[1]) } else { f64::INFINITY };
        let gap = path.gap(&system, &step, [&slopes, &curvatures], expected.max(fit.aim(best)));
        best.keep_if_better(fit.solution(&path.w, fit.loss_of(&path.predictions), gap));
        let aim = fit.aim(best);
        let most_patience = if best.gap <= NEARLY * aim { 4 * PATIENCE } else { 8 * MAX_STEPS };
        if best.gap <= aim || patience > most_patience {
            return;
        }
        let target = (SHRINK * (costs[0] + costs[1])).max(0.2 * aim);
        steps_off_path += 1;
        if is_centred && costs[0].max(costs[1]) > 1.5 * target {
            if path_point.is_none() || costs[0] + costs[1] > SHARED * first.gap {
                *path_point = Some(path.point());
            }
            let foreseen =
                path.shrink(costs.map(|cost| (target / cost).min(1.0)), slopes, curvatures);
            path.advance(&path.newton_step(&system, &foreseen));
            steps_off_path = 0;
        } else if steps_off_path > patience || !path.advance(&step) {
            path = if path_point.is_none() {
                CentralPath::start(fit, first)
            } else {
                path.backed_up(first)
            };
            (patience, steps_off_path) = (2 * patience, 0);
        }
    }
}

/// The centre, unless it is much better to give large columns so little weight that none predicts
/// more than the size of the targets. Then a column's units make no difference to the start.
fn first_point<S: Simd>(fit: &Fit<S>) -> Solution {
    let (centre, zero) = (spectral::descend(fit, fit.centre(), 0), fit.domain.nearest_zero());
    let (offset, targets) = (centre.w[0] - zero, fit.weights.dot(&fit.targets.abs()));
    if offset == 0.0 || !fit.is_nonnegative {
        return centre;
    }
    let columns = fit.design.magnitudes(&fit.weights);
    let mut w = columns.mapv(|column| zero + offset.abs().min(targets / column).copysign(offset));
    if matches!(fit.domain, Domain::Simplex(_)) {
        w /= w.sum();
    }
    let is_inside = fit.domain.barrier(&w.to_vec(), &mut Barrier::new(w.len()));
    let is_better = is_inside && fit.loss_at(&w) < 0.5 * centre.loss;
    if is_better { spectral::descend(fit, w, 0) } else { centre }
}
