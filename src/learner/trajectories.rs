//! What a learner played over a span.

use super::Setup;
use crate::problem::block::Span;
use crate::problem::loss::Objective;
use crate::simd::prelude::*;
use crate::simd::{blend, copy};

/// The point and the loss of each of a learner's outputs, in each round of a span.
pub struct Trajectories<S: Simd> {
    /// `[round][output][vector]`.
    pub points: Vec<Lanes<S>>,
    /// `[round][output]`.
    pub losses: Rows<S>,
    /// How many vectors a point has.
    pub width: usize,
}

impl<S: Simd> Trajectories<S> {
    pub fn new(setup: Setup<S>, outputs: usize) -> Self {
        let rounds = setup.view.longest_span(setup.layout.width());
        Self {
            points: setup.points(rounds * outputs),
            losses: Rows::zeros(setup.layout.simd, rounds, outputs),
            width: setup.view.width(setup.layout.width()),
        }
    }

    /// The points and the losses of each round.
    #[inline(always)]
    pub fn rounds_mut(&mut self) -> impl Iterator<Item = (&mut [Lanes<S>], &mut [Lanes<S>])> {
        self.points.chunks_exact_mut(self.width * self.losses.width()).zip(self.losses.iter_mut())
    }

    #[inline(always)]
    pub fn set(&mut self, round: usize, output: usize, point: &[Lanes<S>], loss: Lanes<S>) {
        let start = (round * self.losses.width() + output) * self.width;
        copy(&mut self.points[start..][..self.width], point);
        self.losses[round][output] = loss;
    }

    /// Copies the first `rounds` of `other`, which has a single output, to `output`.
    #[inline(always)]
    pub fn set_all(&mut self, rounds: usize, output: usize, other: &Self) {
        let width = self.width;
        let theirs = other.points.chunks_exact(width).zip(other.losses.as_column());
        for ((points, losses), (point, &loss)) in self.rounds_mut().zip(theirs).take(rounds) {
            copy(&mut points[output * width..][..width], point);
            losses[output] = loss;
        }
    }

    /// Mixes one `output` of `other` into its own single one, with a weight for each round.
    #[inline(always)]
    pub fn blend(
        &mut self,
        span: Span<S>,
        objective: &dyn Objective<S>,
        other: &Self,
        output: usize,
        weights: &[Lanes<S>],
    ) {
        let (width, losses) = (self.width, self.losses.as_column_mut());
        let theirs = other.points.chunks_exact(width * other.losses.width());
        let theirs = theirs.zip(&weights[..span.len]);
        if let Some(loss) = objective.one_pass() {
            let own = self.points.chunks_exact_mut(width).zip(losses).zip(span.rounds());
            for (((point, out), round), (theirs, &weight)) in own.zip(theirs) {
                *out = loss.blend(round, point, &theirs[output * width..], weight);
            }
            return;
        }
        if width == 1 {
            for (point, (theirs, &weight)) in self.points.iter_mut().zip(theirs) {
                blend(std::slice::from_mut(point), weight, &theirs[output..=output]);
            }
        } else {
            for (point, (theirs, &weight)) in self.points.chunks_exact_mut(width).zip(theirs) {
                blend(point, weight, &theirs[output * width..]);
            }
        }
        objective.values(span, &self.points, losses);
    }
}
