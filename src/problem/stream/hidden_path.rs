//! The decisions u₁, u₂, … that would be best if a synthetic stream had no noise.
//!
//! It draws the stream's directions again, so a run that does not ask for it pays nothing.

use super::signal::Signal;
use super::{Seeds, Synthetic};
use crate::problem::domain::Domain;
use crate::problem::loss::{Loss, Task};
use crate::simd::prelude::*;
use crate::simd::scale;

pub struct HiddenPath<'a, S: Simd> {
    /// u for the current round.
    pub decision: Vec<Lanes<S>>,
    /// Σ‖uₛ − uₛ₋₁‖ up to the current round.
    pub length: Lanes<S>,
    previous: Vec<Lanes<S>>,
    signal: Signal<'a, S>,
    loss: &'a Loss,
    domain: &'a Domain,
}

impl<'a, S: Simd> HiddenPath<'a, S> {
    pub fn new(
        stream: &Synthetic,
        layout: Layout<S>,
        loss: &'a Loss,
        domain: &'a Domain,
        seeds: Seeds,
    ) -> Self {
        Self {
            decision: layout.filled(0.0),
            length: layout.splat(0.0),
            previous: layout.filled(0.0),
            signal: Signal::new(stream, layout, loss.task(), domain, seeds),
            loss,
            domain,
        }
    }

    /// Moves on to `round`, which is counted from 0.
    #[inline(always)]
    pub fn advance(&mut self, layout: Layout<S>, round: u64) {
        if self.signal.advance(round) {
            std::mem::swap(&mut self.decision, &mut self.previous);
            self.follow_signal(layout);
            if round > 0 {
                self.length += layout.distance(&self.decision, &self.previous);
            }
        }
    }

    #[simd]
    fn follow_signal(&mut self, layout: Layout<S>) {
        let (signal, u) = (&mut self.signal.row, &mut self.decision);
        let domain = self.domain.on(layout.simd);
        match self.loss.task() {
            Task::Regression | Task::Classification => u.copy_from_slice(signal),
            Task::Portfolio => {
                // The best portfolio has the greatest return. A change of direction rewrites the row.
                scale(signal, layout.splat(-1.0));
                domain.minimiser(layout, signal, u);
            }
            Task::Vectors if self.loss.has_prediction() => domain.minimiser(layout, signal, u),
            Task::Vectors => {
                u.copy_from_slice(signal);
                domain.project(layout, u);
            }
        }
    }
}
