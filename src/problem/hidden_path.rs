//! The decisions u₁, u₂, … that would be best if a synthetic stream had no noise.

use super::block::{Round, capacity};
use super::domain::Domain;
use super::loss::{Loss, Task};
use crate::simd::prelude::*;
use crate::simd::scale;

/// The stream keeps it up to date while it draws a block, when each round is still in the cache.
pub struct HiddenPath<S: Simd> {
    /// For each round t of the block, fₜ(uₜ), and Σ‖uₛ − uₛ₋₁‖ up to t.
    pub losses: Vec<Lanes<S>>,
    pub lengths: Vec<Lanes<S>>,
    loss: Loss,
    domain: Domain,
    decision: Vec<Lanes<S>>,
    length: Lanes<S>,
    scratch: Vec<Lanes<S>>,
}

impl<S: Simd> HiddenPath<S> {
    pub fn new(layout: Layout<S>, loss: &Loss, domain: &Domain) -> Self {
        let each_round = vec![layout.splat(0.0); capacity(layout.width())];
        Self {
            losses: each_round.clone(),
            lengths: each_round,
            loss: loss.clone(),
            domain: domain.clone(),
            decision: layout.filled(0.0),
            length: layout.splat(0.0),
            scratch: layout.filled(0.0),
        }
    }

    /// Moves to the best decision for a new `signal` in `round`, which is counted from 0. The signal
    /// is the mean of a or, for a task with a target, that decision itself.
    #[simd]
    pub fn follow(&mut self, layout: Layout<S>, round: u64, signal: &[Lanes<S>]) {
        let (domain, u, scratch) =
            (self.domain.on(layout.simd), &mut self.decision, &mut self.scratch);
        let step = match self.loss.task() {
            Task::Regression | Task::Classification => layout.move_to(u, signal, |x| x),
            Task::Vectors if self.loss.has_prediction() => {
                domain.move_to_minimiser(layout, signal, u)
            }
            Task::Vectors => {
                scratch.copy_from_slice(signal);
                domain.project(layout, scratch);
                layout.move_to(u, scratch, |x| x)
            }
            Task::Portfolio => {
                // The best portfolio has the greatest return.
                scratch.copy_from_slice(signal);
                scale(scratch, layout.splat(-1.0));
                domain.move_to_minimiser(layout, scratch, u)
            }
        };
        if round > 0 {
            self.length += step;
        }
    }

    /// Plays a round that has just been drawn.
    #[simd]
    pub fn play(&mut self, round: Round<S>) {
        self.losses[round.row] = self.loss.value_at(round, &self.decision, &mut self.scratch);
        self.lengths[round.row] = self.length;
    }
}
