//! What the path of one problem tells that of a similar one.

use super::path::PathPoint;
use super::{Fit, Solution};
use crate::measure::comparator::design::entries;
use crate::problem::domain::Barrier;
use crate::simd::Vector;
use crate::simd::prelude::*;

/// The next problem starts from the point where this one's gap had fallen to this share of the first
/// gap. Beyond that, the paths of similar problems are too far apart.
const SHARED: f64 = 1e-3;

/// A trend is followed only if so many times as much would still stay inside the domain.
const CLEARANCE: f64 = 1.3;

#[derive(Clone)]
pub struct PathStart {
    pub point: PathPoint,
    /// How far the answer was from where its path started.
    pub drift: Vector,
    /// How far the point is from that of the problem before.
    trend: Vector,
    /// The first point, which sets the path's scale. Its loss and gap are for a total weight of 1.
    first: Solution,
}

impl PathStart {
    /// From the `trail` that led to `best`. `before` is what that path was given, and where it began.
    pub(super) fn new<S: Simd>(
        fit: &Fit<S>,
        first: Solution,
        trail: Vec<PathPoint>,
        best: &Solution,
        before: Option<(Self, Vector)>,
    ) -> Option<Self> {
        let shared = trail.iter().rposition(|point| point.gap(fit) > SHARED * first.gap);
        let point = trail.into_iter().nth(shared.unwrap_or(0))?;
        let (last, origin) = before.as_ref().map_or((&point.w, &point.w), |(b, w)| (&b.point.w, w));
        let (drift, trend) = (&best.w - origin, &point.w - last);
        Some(Self { point, drift, trend, first: scaled(first, 1.0 / fit.total_weight) })
    }

    pub(super) fn first<S: Simd>(&self, fit: &Fit<S>) -> Solution {
        scaled(self.first.clone(), fit.total_weight)
    }

    /// The point moved on by its trend, if that suits `fit` better, and its predictions.
    pub(super) fn ahead<S: Simd>(&self, fit: &Fit<S>) -> (PathPoint, Vector) {
        let (mut point, predictions) = (self.point.clone(), fit.design.times(&self.point.w));
        let [ahead, beyond] = [1.0, CLEARANCE].map(|length| &self.trend * length + &point.w);
        if fit.setup.domain.barrier(entries(&beyond), &mut Barrier::new(beyond.len())) {
            let there = fit.design.times(&ahead);
            if fit.loss_of(&there) < fit.loss_of(&predictions) {
                point.w = ahead;
                return (point, there);
            }
        }
        (point, predictions)
    }
}

fn scaled(Solution { w, loss, gap }: Solution, weight: f64) -> Solution {
    Solution { w, loss: weight * loss, gap: weight * gap }
}
