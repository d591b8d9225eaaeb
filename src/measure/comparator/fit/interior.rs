//! An interior-point method, for losses with a kink and for badly conditioned rows.
//!
//! Newton's method minimises the loss, with kinks rounded off to some *width*, plus the domain's
//! barrier at some *strength*. Both then shrink, and the minimiser follows a path to the answer.

use super::path::{Path, Waypoint};
use super::system::System;
use super::{Fit, Solution, spectral};
use crate::problem::domain::{Barrier, Domain};
use crate::simd::Vector;
use crate::simd::prelude::*;

const MAX_STEPS: usize = 600;

/// What the gap is multiplied by from one point of the path to the next.
const SHRINK: f64 = 0.05;

/// After so many steps without getting near the path, it backs up to where that is easier.
const PATIENCE: usize = 16;

/// Rounding can keep the gap a little above the aim. Within this factor of it, the search gives
/// up sooner.
const NEARLY: f64 = 100.0;

/// A similar problem starts where the gap was this share of its first. Later on, paths part.
const SHARED: f64 = 1e-3;

/// A damped step changes a column's part of the predictions by about so many times their size.
const DAMPED_STEP: f64 = 3.0;

/// Improves `best` until its gap is within the aim, or no step helps.
pub fn follow_path<S: Simd>(fit: &Fit<S>, best: &mut Solution, waypoint: &mut Option<Waypoint>) {
    let first = first_point(fit);
    best.keep_if_better(first.clone());
    if fit.is_solved(best) {
        return;
    }
    follow(fit, &first, &Vector::zeros(first.w.len()), best, waypoint);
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

fn follow<S: Simd>(
    fit: &Fit<S>,
    first: &Solution,
    damping: &Vector,
    best: &mut Solution,
    waypoint: &mut Option<Waypoint>,
) {
    let similar = waypoint.take().filter(|near| fit.loss_at(&near.w) <= first.loss + first.gap);
    let mut path = similar.map_or_else(|| Path::start(fit, first), |near| Path::resume(fit, near));
    let (mut patience, mut astray) = (PATIENCE, 0);
    for _ in 0..MAX_STEPS {
        let [slopes, curvatures] =
            fit.loss.derivatives(fit.simd, &path.predictions, &fit.targets, path.width);
        let system = System::new(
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
        astray += 1;
        if is_centred && costs[0].max(costs[1]) > 1.5 * target {
            if waypoint.is_none() || costs[0] + costs[1] > SHARED * first.gap {
                *waypoint = Some(path.waypoint());
            }
            let foreseen =
                path.shrink(costs.map(|cost| (target / cost).min(1.0)), slopes, curvatures);
            path.advance(&path.newton_step(&system, &foreseen));
            astray = 0;
        } else if astray > patience || !path.advance(&step) {
            path = if waypoint.is_none() { Path::start(fit, first) } else { path.backed_up(first) };
            (patience, astray) = (2 * patience, 0);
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
