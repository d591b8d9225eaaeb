//! Watches single rounds of some seeds. Tracing changes no result: it only cuts spans.

use super::Batch;
use crate::base::error::Result;
use crate::learner::{Seat, Team, Trajectories};
use crate::problem::block::Span;
use crate::simd::prelude::*;

/// What one learner did in one round.
pub struct TraceRow<'a> {
    pub seed: u64,
    pub learner: usize,
    /// The index of its discount, if it is one learner for each.
    pub discount: Option<usize>,
    pub t: u64,
    pub loss: f64,
    pub weights: &'a [f64],
    /// Empty unless decisions are traced.
    pub decision: &'a [f64],
}

/// Takes the rows of a trace, and says which it wants.
pub trait TraceSink {
    fn every(&self) -> u64;
    fn wants_decisions(&self) -> bool;
    fn wants_seed(&self, seed: u64) -> bool;
    fn push(&mut self, row: TraceRow) -> Result<()>;
}

pub struct Tracer<'a, S: Simd> {
    sink: &'a mut dyn TraceSink,
    every: u64,
    /// The traced instances, and their seeds.
    traced: Vec<(usize, u64)>,
    /// What each output of a team is about to play.
    outputs: Vec<Output<S>>,
    /// The same for one instance.
    weights: Vec<f64>,
    decision: Vec<f64>,
}

#[derive(Clone)]
struct Output<S: Simd> {
    weights: Vec<Lanes<S>>,
    decision: Vec<Lanes<S>>,
}

impl<'a, S: Simd> Tracer<'a, S> {
    pub fn new(layout: Layout<S>, batch: Batch, sink: &'a mut dyn TraceSink) -> Self {
        let decision = if sink.wants_decisions() { layout.filled(0.0) } else { Vec::new() };
        let is_per_discount = batch.algorithms.iter().any(|algorithm| algorithm.is_per_discount());
        let most = batch.algorithms.len().max(if is_per_discount {
            batch.case.schedule.discounts.len()
        } else {
            0
        });
        Self {
            every: sink.every(),
            traced: batch
                .seeds
                .iter()
                .copied()
                .enumerate()
                .filter(|&(_, seed)| sink.wants_seed(seed))
                .collect(),
            outputs: vec![Output { weights: Vec::new(), decision }; most],
            weights: Vec::new(),
            decision: Vec::new(),
            sink,
        }
    }

    /// Where a span that follows `played` rounds must end, for each traced round to start one.
    pub fn next_cut(&self, played: u64) -> u64 {
        (played + 2).next_multiple_of(self.every) - 1
    }

    pub fn wants(&self, span: Span<S>) -> bool {
        span.round(0).t().is_multiple_of(self.every)
    }

    /// Notes what a team is about to play in the first round of `span`.
    pub fn look_at(&mut self, span: Span<S>, team: &Team<S>) -> &mut Self {
        for (index, output) in self.outputs[..team.outputs].iter_mut().enumerate() {
            output.weights.clear();
            team.learner.weights(index, &mut output.weights);
            if !output.decision.is_empty() {
                team.learner.decision(span.block, index, &mut output.decision);
            }
        }
        self
    }

    /// Writes the rows of the learners that sit in that team, now that it has played.
    pub fn record(
        &mut self,
        span: Span<S>,
        seats: &[Seat],
        team: usize,
        plays: &Trajectories<S>,
    ) -> Result<()> {
        for (learner, seat) in seats.iter().enumerate().filter(|(_, seat)| seat.team == team) {
            for discount in 0..if seat.is_per_discount { plays.losses.width() } else { 1 } {
                let (output, losses) =
                    (&self.outputs[seat.output(discount)], &plays.losses[0][seat.output(discount)]);
                for &(instance, seed) in &self.traced {
                    self.weights.clear();
                    self.weights.extend(output.weights.iter().map(|weight| weight[instance]));
                    self.decision.clear();
                    if !output.decision.is_empty() {
                        self.decision.extend(span.block.layout.point(&output.decision, instance));
                    }
                    self.sink.push(TraceRow {
                        seed,
                        learner,
                        discount: seat.is_per_discount.then_some(discount),
                        t: span.round(0).t(),
                        loss: losses[instance],
                        weights: &self.weights,
                        decision: &self.decision,
                    })?;
                }
            }
        }
        Ok(())
    }
}
