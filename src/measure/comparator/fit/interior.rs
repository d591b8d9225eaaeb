//! An interior-point method, for losses with a kink and for badly conditioned rows.
//!
//! Newton's method minimises the loss, with kinks rounded off to some *width*, plus the domain's
//! barrier at some *strength*. Both then shrink, and the minimiser follows a path to the answer.

use ndarray::aview1;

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
const BACK_UP: f64 = 100.0;

/// Rounding can keep the gap a little above the aim. Within this factor of it, the search gives
/// up sooner.
const NEARLY: f64 = 100.0;

/// A step goes at most this share of the way to the boundary.
const REACH: f64 = 0.95;

/// A similar problem starts where the gap was this share of its first. Later on, paths part.
const SHARED: f64 = 1e-3;

/// So many times a certificate's slopes are corrected for the errors of a Newton step.
const CORRECTIONS: usize = 2;

/// A damped step changes a column's part of the predictions by about so many times their size.
const DAMPED_STEP: f64 = 3.0;

/// A point near the path.
#[derive(Clone)]
pub struct Waypoint {
    w: Vector,
    width: f64,
    /// Over the total weight of the rounds.
    strength: f64,
}

struct Path<'a, S: Simd> {
    fit: &'a Fit<'a, S>,
    w: Vector,
    predictions: Vector,
    width: f64,
    strength: f64,
    barrier: Barrier,
}

/// A step, and what it adds to the predictions.
struct Step {
    shift: Vector,
    change: Vector,
}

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

impl<'a, S: Simd> Path<'a, S> {
    fn new(fit: &'a Fit<S>, w: Vector, width: f64, strength: f64) -> Self {
        let mut path = Self {
            fit,
            predictions: fit.design.times(&w),
            barrier: Barrier::new(w.len()),
            w,
            width,
            strength,
        };
        path.set_barrier(&path.w.clone());
        path
    }

    /// With the barrier and the rounding of kinks each costing half the gap of `first`.
    fn start(fit: &'a Fit<S>, first: &Solution) -> Self {
        let mut path = Self::new(fit, first.w.clone(), 0.5 * first.gap / fit.weights.sum(), 0.0);
        path.strength = 0.5 * first.gap / path.barrier.degree;
        path
    }

    fn resume(fit: &'a Fit<S>, Waypoint { w, width, strength }: Waypoint) -> Self {
        Self::new(fit, w, width, strength * fit.weights.sum())
    }

    fn waypoint(&self) -> Waypoint {
        Waypoint {
            w: self.w.clone(),
            width: self.width,
            strength: self.strength / self.fit.weights.sum(),
        }
    }

    /// A smoother problem, from a point farther inside. Too near a curved boundary, steps only crawl.
    fn backed_up(self, first: &Solution) -> Self {
        let first = Self::start(self.fit, first);
        let strength = first.strength.min(BACK_UP * self.strength);
        let w = (first.w - &self.w) * (strength / first.strength) + &self.w;
        Self::new(self.fit, w, first.width.min(BACK_UP * self.width), strength)
    }

    /// Evaluates the barrier at `w`, unless that is outside.
    fn set_barrier(&mut self, w: &Vector) -> bool {
        self.fit.domain.barrier(w.as_slice().expect("vectors are contiguous"), &mut self.barrier)
    }

    fn newton_step(&self, system: &System<S>, slopes: &Vector) -> Step {
        let shift = system.step(
            &(slopes * &self.fit.weights),
            &(&aview1(&self.barrier.gradient) * self.strength),
        );
        Step { change: self.fit.design.times(&shift), shift }
    }

    /// The gap at the current point, from the slopes that `step` leads to. They certify far better
    /// than those that it starts from. If the gap exceeds `expected`, they are corrected, as in
    /// iterative refinement.
    fn gap(
        &self,
        system: &System<S>,
        step: &Step,
        [slopes, curvatures]: [&Vector; 2],
        expected: f64,
    ) -> f64 {
        let fit = self.fit;
        let (mut slopes, mut slack) =
            fit.lines(&self.predictions, &(curvatures * &step.change + slopes));
        let gradient = fit.design.transposed_times(&(&slopes * &fit.weights));
        let (mut gap, mut shift) = (slack + fit.linear_gap(&self.w, &gradient), step.shift.clone());
        for _ in 0..CORRECTIONS {
            if gap <= expected {
                break;
            }
            let correction =
                system.step(&(&slopes * &fit.weights), &self.barrier_gradient_after(&shift));
            let guesses = curvatures * &fit.design.times(&correction) + slopes;
            (slopes, slack) = fit.lines(&self.predictions, &guesses);
            gap = gap.min(slack + fit.linear_gap_to_rounding(&self.w, &slopes));
            shift += &correction;
        }
        gap
    }

    /// The gradient of the barrier times its strength, after `shift`, to first order.
    fn barrier_gradient_after(&self, shift: &Vector) -> Vector {
        let Barrier { gradient, diagonal, normal, compliance, .. } = &self.barrier;
        let stretch = if *compliance > 0.0 { aview1(normal).dot(shift) / compliance } else { 0.0 };
        (shift * &aview1(diagonal) + aview1(gradient) + &aview1(normal) * stretch) * self.strength
    }

    /// The derivative along `step` where the barrier was last set and the losses have `slopes`.
    fn slope_along(&self, step: &Step, slopes: &Vector) -> f64 {
        (slopes * &self.fit.weights).dot(&step.change)
            + self.strength * step.shift.dot(&aview1(&self.barrier.gradient))
    }

    /// What the barrier and the rounding of kinks each add to the gap on the path.
    fn costs(&self, slopes: &Vector) -> [f64; 2] {
        [self.strength * self.barrier.degree, self.fit.lines(&self.predictions, slopes).1]
    }

    fn is_centred(&self, step: &Step, slopes: &Vector, costs: [f64; 2]) -> bool {
        -self.slope_along(step, slopes)
            <= 0.5 * costs[0] / self.barrier.degree.sqrt() + 0.05 * costs[1]
    }

    /// Shrinks the strength and the width by these factors, and returns the slopes as they change
    /// to first order. With the old Hessian, those make a step along the path's tangent.
    fn shrink(
        &mut self,
        [strength, width]: [f64; 2],
        slopes: Vector,
        curvatures: Vector,
    ) -> Vector {
        self.strength *= strength;
        self.width *= width;
        slopes + curvatures * (&self.predictions - &self.fit.targets) * (1.0 - width)
    }

    /// Moves along `step` to about where the function stops falling, if it falls at all. The search
    /// looks at slopes, since near the answer values differ by less than their rounding.
    fn advance(&mut self, step: &Step) -> bool {
        let first = self.slope_at(step, 0.0);
        if first.is_nan() || first >= 0.0 {
            return false;
        }
        let (mut low, mut high, mut length) = (0.0, 1.0, 1.0);
        for _ in 0..60 {
            let slope = self.slope_at(step, length);
            if slope <= -0.1 * first && (slope >= 0.5 * first || high - length <= 0.1 * high) {
                break;
            }
            (low, high) = if slope < 0.0 { (length, high) } else { (low, length) };
            length = if low > 0.0 { (low + high) / 2.0 } else { high * 0.5 };
        }
        let w = &step.shift * length + &self.w;
        if !self.set_barrier(&w) {
            self.set_barrier(&self.w.clone());
            return false;
        }
        (self.predictions, self.w) = (self.fit.design.times(&w), w);
        true
    }

    /// The derivative at `length` along `step`: infinite too near the boundary.
    fn slope_at(&mut self, step: &Step, length: f64) -> f64 {
        let ends = [length / REACH, length].map(|length| &step.shift * length + &self.w);
        if !ends.iter().all(|end| self.set_barrier(end)) {
            return f64::INFINITY;
        }
        let predictions = &step.change * length + &self.predictions;
        let [slopes, _] =
            self.fit.loss.derivatives(self.fit.simd, &predictions, &self.fit.targets, self.width);
        self.slope_along(step, &slopes)
    }
}
