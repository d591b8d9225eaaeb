//! Follows the central path of a kinked loss on only the rounds that are near their kink.
//!
//! The path is followed in stages. Before each, `screening` merges the rounds that should stay on
//! one side of their kink. After each, a pass over all rounds shows how much loss the merging hid.
//! That is part of the gap, and sets the band of rounds for the next stage.

use super::interior::follow;
use super::path::PathPoint;
use super::screening::{self, FewerRounds};
use super::{Fit, Solution};
use crate::simd::Vector;
use crate::simd::prelude::*;

const MAX_STAGES: usize = 16;

/// What a stage multiplies the gap by.
const STAGE: f64 = 0.03;

/// A path that starts afresh is followed on a sample until its gap is this share of the loss.
const COARSE: f64 = 0.02;

/// The band around the kink is so many widths of its rounding, and so many times the predictions'
/// typical movement.
const WIDTHS: f64 = 2.0;
const MOVEMENTS: f64 = 0.7;

/// Improves `best`, from a `start` on the path with its predictions, and the drift that w is expected
/// to have from there. Returns the points that it passed. It gives up where a stage stalls.
pub fn follow_in_stages<S: Simd>(
    fit: &Fit<S>,
    first: &Solution,
    start: Option<((PathPoint, Vector), &Vector)>,
    best: &mut Solution,
) -> Vec<PathPoint> {
    let (mut trail, mut predictions, mut moves) = match start {
        Some(((point, predictions), drift)) => (vec![point], predictions, fit.design.times(drift)),
        None => {
            let trail = coarse_trail(fit, first);
            let Some(PathPoint { w, width, .. }) = trail.last().cloned() else { return trail };
            (trail, fit.design.times(&w), Vector::from_elem(fit.design.count, width))
        }
    };
    let mut from = trail[trail.len() - 1].clone();
    for _ in 0..MAX_STAGES {
        let typical = ((&moves * &fit.weights).dot(&moves) / fit.total_weight).sqrt();
        let band = WIDTHS * from.width + MOVEMENTS * typical;
        let sides = screening::sides(fit, &predictions, &moves, band);
        let (aim, next) = (0.9 * fit.aim(best), STAGE * from.gap(fit));
        let goal = if next < 10.0 * aim || leave_few(fit, &sides) { aim } else { next };
        let merged = screening::merge(fit, sides, 0.1 * goal / (band * fit.total_weight));

        let mut found = Solution { gap: f64::INFINITY, ..first.clone() };
        let part = on_fewer(fit, &merged).aiming_at(goal);
        let passed = follow(&part, first, None, Some(from.clone()), &mut found);
        let ended = fit.design.times(&found.w);
        let loss = fit.loss_of(&ended);
        let hidden = (loss - found.loss).max(0.0);
        best.keep_if_better(fit.setup.solution(&found.w, loss, found.gap + hidden));
        // A point is near the path of the whole problem if merging hid less than its own gap.
        trail.extend(passed.into_iter().take_while(|point| point.gap(fit) >= hidden));
        if found.gap > goal || fit.is_solved(best) {
            break;
        }

        let (reached, moved) = (&trail[trail.len() - 1], &ended - &predictions);
        if reached.width < from.width {
            moves = moved * (reached.width / from.width).sqrt();
            predictions = if reached.w == found.w { ended } else { fit.design.times(&reached.w) };
            from = reached.clone();
        } else {
            moves = moved.abs() + moves.abs();
        }
    }
    trail
}

/// The path as far as the kink's rounding is small beside the residuals, whose size is not known
/// before.
fn coarse_trail<S: Simd>(fit: &Fit<S>, first: &Solution) -> Vec<PathPoint> {
    let (sample, mut trail) = (screening::sample(fit), Vec::new());
    let (mut found, mut loss) = (Solution { gap: f64::INFINITY, ..first.clone() }, first.loss);
    let least_goal = 100.0 * fit.aim(first);
    while found.gap > least_goal.max(2.0 * COARSE * loss) {
        let goal = least_goal.max(COARSE * loss);
        let part = on_fewer(fit, &sample).aiming_at(goal);
        trail.extend(follow(&part, first, None, trail.last().cloned(), &mut found));
        if found.gap > goal {
            return Vec::new();
        }
        loss = fit.loss_at(&found.w);
    }
    trail
}

fn on_fewer<'a, S: Simd>(fit: &Fit<'a, S>, rounds: &'a Option<FewerRounds<S>>) -> Fit<'a, S> {
    let Some(FewerRounds { store, weights }) = rounds else { return fit.clone() };
    Fit::new(fit.setup, store.design(0..weights.len()), weights.clone(), fit.size)
}

/// Whether so few rounds are near their kink that the rest of the path on them is quicker than one
/// more screening.
fn leave_few<S: Simd>(fit: &Fit<S>, sides: &Vector) -> bool {
    const STEPS: f64 = 8.0;
    let (dim, count) = (fit.design.layout.dim() as f64, sides.len() as f64);
    let (step, screening) = (dim * dim / 2.0 + 6.0 * dim + 150.0, 5.0 * dim + 100.0);
    STEPS * (count - sides.dot(sides)) * step < count * screening
}
