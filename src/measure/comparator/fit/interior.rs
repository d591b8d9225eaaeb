//! An interior-point method, for losses with a kink and for badly conditioned rows.
//!
//! Newton's method minimises the loss, with kinks rounded off to some *width*, plus the domain's
//! barrier at some *strength*. Both then shrink, and the minimiser follows a path to the answer.

use ndarray::aview1;

use super::system::System;
use super::{Fit, Solution};
use crate::problem::domain::Barrier;
use crate::simd::Vector;
use crate::simd::prelude::*;

const MAX_STEPS: usize = 600;

/// What the gap is multiplied by from one point of the path to the next.
const SHRINK: f64 = 0.1;

/// After so many steps without getting near the path, it backs up to where that is easier.
const PATIENCE: usize = 16;
const BACK_UP: f64 = 100.0;

/// Rounding can keep the gap a little above the aim. Within this factor of it, the search gives
/// up sooner.
const NEARLY: f64 = 100.0;

/// A step goes at most this share of the way to the boundary.
const REACH: f64 = 0.95;

/// A similar problem starts where the gap was this share of its first. Later on, paths part.
const SHARED: f64 = 3e-3;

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

/// Improves `best` until its gap is within `aim`, or no step helps.
pub fn follow_path<S: Simd>(
    fit: &Fit<S>,
    aim: f64,
    best: &mut Solution,
    waypoint: &mut Option<Waypoint>,
) {
    let at_centre = super::spectral::descend(fit, fit.centre(), aim, 0);
    best.keep_if_better(&at_centre.w, at_centre.gap);
    if best.gap <= aim {
        return;
    }
    let mut path = Path::start(fit, at_centre.gap, waypoint.take());
    let (mut patience, mut astray) = (PATIENCE, 0);
    for _ in 0..MAX_STEPS {
        let [slopes, curvatures] =
            fit.loss.derivatives(fit.simd, &path.predictions, &fit.targets, path.width);
        let system =
            System::new(fit.design, &(&curvatures * &fit.weights), &path.barrier, path.strength);
        let step = path.newton_step(&system, &slopes);

        // The slopes that the step leads to certify far better than those that it starts from.
        let (gap, _) = fit.gap(&path.w, &path.predictions, &(&curvatures * &step.change + &slopes));
        best.keep_if_better(&path.w, gap);
        let most_patience = if best.gap <= NEARLY * aim { 4 * PATIENCE } else { 8 * MAX_STEPS };
        if best.gap <= aim || patience > most_patience {
            return;
        }
        let costs = path.costs(&slopes);
        let target = (SHRINK * (costs[0] + costs[1])).max(0.2 * aim);
        astray += 1;
        if path.is_centred(&step, &slopes, costs) && costs[0].max(costs[1]) > 1.5 * target {
            if waypoint.is_none() || costs[0] + costs[1] > SHARED * at_centre.gap {
                *waypoint = Some(path.waypoint());
            }
            let foreseen =
                path.shrink(costs.map(|cost| (target / cost).min(1.0)), slopes, curvatures);
            path.advance(&path.newton_step(&system, &foreseen));
            astray = 0;
        } else if astray > patience || !path.advance(&step) {
            path = if waypoint.is_none() {
                Path::start(fit, at_centre.gap, None)
            } else {
                path.backed_up(at_centre.gap)
            };
            (patience, astray) = (2 * patience, 0);
        }
    }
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

    /// From a similar problem's waypoint, or else from the centre, where the gap is `gap`.
    fn start(fit: &'a Fit<S>, gap: f64, waypoint: Option<Waypoint>) -> Self {
        let weight = fit.weights.sum();
        if let Some(Waypoint { w, width, strength }) = waypoint {
            return Self::new(fit, w, width, strength * weight);
        }
        let mut path = Self::new(fit, fit.centre(), 0.0, 0.0);
        let gap =
            if fit.loss.has_kink(fit.simd) { gap.min(fit.loss_of(&path.predictions)) } else { gap };
        (path.width, path.strength) = (0.5 * gap / weight, 0.5 * gap / path.barrier.degree);
        path
    }

    fn waypoint(&self) -> Waypoint {
        Waypoint {
            w: self.w.clone(),
            width: self.width,
            strength: self.strength / self.fit.weights.sum(),
        }
    }

    /// A smoother problem, from a point farther inside. Too near a curved boundary, steps only crawl.
    fn backed_up(self, first_gap: f64) -> Self {
        let first = Self::start(self.fit, first_gap, None);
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

    /// The derivative along `step` where the barrier was last set and the losses have `slopes`.
    fn slope_along(&self, step: &Step, slopes: &Vector) -> f64 {
        (slopes * &self.fit.weights).dot(&step.change)
            + self.strength * step.shift.dot(&aview1(&self.barrier.gradient))
    }

    /// What the barrier and the rounding of kinks each add to the gap on the path.
    fn costs(&self, slopes: &Vector) -> [f64; 2] {
        let [_, slack] =
            self.fit.loss.support(self.fit.simd, &self.predictions, &self.fit.targets, slopes);
        [self.strength * self.barrier.degree, self.fit.weights.dot(&slack).max(0.0)]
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
