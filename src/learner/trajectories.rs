//! What was played over a span.

use super::{Setup, longest_span};
use crate::simd::copy;
use crate::simd::prelude::*;

/// For each round of a span, the point and the loss of each of several players.
pub struct Plays<S: Simd> {
    /// `[round][player][vector]`.
    pub points: Vec<Lanes<S>>,
    /// `[round][player]`.
    pub losses: Rows<S>,
    /// How many vectors a point has.
    pub width: usize,
}

impl<S: Simd> Plays<S> {
    pub fn new(setup: Setup<S>, players: usize) -> Self {
        let rounds = longest_span(setup.view, setup.layout.width());
        Self {
            points: setup.points(rounds * players),
            losses: Rows::zeros(setup.layout.simd, rounds, players),
            width: setup.view.width(setup.layout.width()),
        }
    }

    /// The points and the losses of each round.
    #[inline(always)]
    pub fn rounds_mut(&mut self) -> impl Iterator<Item = (&mut [Lanes<S>], &mut [Lanes<S>])> {
        self.points.chunks_exact_mut(self.width * self.losses.width()).zip(self.losses.iter_mut())
    }

    #[inline(always)]
    pub fn set(&mut self, round: usize, player: usize, point: &[Lanes<S>], loss: Lanes<S>) {
        let start = (round * self.losses.width() + player) * self.width;
        copy(&mut self.points[start..][..self.width], point);
        self.losses[round][player] = loss;
    }

    /// Sets a `player`'s first `rounds` to those of `other`, which has only one.
    #[inline(always)]
    pub fn set_all(&mut self, rounds: usize, player: usize, other: &Self) {
        let width = self.width;
        let theirs = other.points.chunks_exact(width).zip(other.losses.as_column());
        for ((points, losses), (point, &loss)) in self.rounds_mut().zip(theirs).take(rounds) {
            copy(&mut points[player * width..][..width], point);
            losses[player] = loss;
        }
    }
}
