//! The round loop: one batch of instances, from the first round to the horizon.
//!
//! ```text
//! for each block of rounds:   stream ──► learners ──► discounted sums
//!                                    └─► comparator
//! ```

mod ledger;
mod monitor;
mod tracer;

use std::ops::Range;

use ndarray::{Array2, Array3, s};

pub use monitor::Monitor;
pub use tracer::{TraceRow, TraceSink};

use crate::base::error::Result;
use crate::experiment::plan::Case;
use crate::learner::{Algorithm, Lineup, Setup, longest_span};
use crate::measure::{Comparator, ComparatorSetup, Optimum, comparator};
use crate::problem::block::{Block, Span};
use crate::simd::prelude::*;
use crate::simd::{Level, dispatch};
use ledger::Ledger;
use tracer::Tracer;

/// Some seeds of a case, at most as many as its layout has instances.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    pub case: &'a Case,
    pub algorithms: &'a [Algorithm],
    pub seeds: &'a [u64],
}

/// What was measured for one seed.
pub struct Measures {
    pub seed: u64,
    /// By learner, discount and checkpoint.
    pub losses: Array3<f64>,
    /// By discount and checkpoint.
    pub best: Option<Array2<Optimum>>,
    /// By learner and checkpoint: the mean weight on its baseline.
    pub shares: Array2<Option<f64>>,
    /// Whether G bounded every gradient.
    pub is_bounded: bool,
}

impl Batch<'_> {
    /// Plays every round, and returns nothing if `monitor` stops it first.
    pub fn run(
        self,
        level: Level,
        monitor: &Monitor,
        trace: Option<&mut dyn TraceSink>,
    ) -> Result<Option<Vec<Measures>>> {
        dispatch!(level, |simd| Run::new(simd, self, trace).play(monitor))
    }
}

struct Run<'a, 'b, S: Simd> {
    batch: Batch<'a>,
    layout: Layout<S>,
    lineup: Lineup<S>,
    /// One for each team.
    ledgers: Vec<Ledger<'a, S>>,
    comparator: Option<Box<dyn Comparator<S> + 'a>>,
    tracer: Option<Tracer<'b, S>>,
    /// The largest gradient so far, watched only where the problem's own G might be too low.
    steepest: Option<Lanes<S>>,
    measures: Vec<Measures>,
}

impl<'a, 'b, S: Simd> Run<'a, 'b, S> {
    fn new(simd: S, batch: Batch<'a>, trace: Option<&'b mut dyn TraceSink>) -> Self {
        let Case { problem, scale, schedule, derived_bound, .. } = batch.case;
        let (layout, loss, domain) = (batch.case.layout(simd), &problem.loss, &problem.domain);
        let setup = Setup {
            layout,
            domain,
            view: loss.view(),
            scale: *scale,
            discounts: &schedule.discounts,
        };
        let lineup = Lineup::new(setup, batch.algorithms);
        let hindsight = ComparatorSetup::new(
            layout,
            batch.seeds.len(),
            loss,
            domain,
            schedule,
            scale.loss_range(),
            derived_bound * scale.diameter,
        );
        let shape = (batch.algorithms.len(), schedule.discounts.len(), schedule.checkpoints.len());
        let measures = |&seed| Measures {
            seed,
            losses: Array3::zeros(shape),
            best: problem.has_comparator.then(|| Array2::default((shape.1, shape.2))),
            shares: Array2::default((shape.0, shape.2)),
            is_bounded: true,
        };
        Self {
            batch,
            layout,
            ledgers: lineup.teams.iter().map(|team| Ledger::new(simd, schedule, team)).collect(),
            comparator: problem.has_comparator.then(|| comparator(hindsight)),
            tracer: trace.map(|sink| Tracer::new(layout, batch, sink)),
            steepest: (scale.gradient_bound < *derived_bound).then(|| layout.splat(0.0)),
            measures: batch.seeds.iter().map(measures).collect(),
            lineup,
        }
    }

    fn play(mut self, monitor: &Monitor) -> Result<Option<Vec<Measures>>> {
        let (case, seeds) = (self.batch.case, self.batch.seeds);
        let (mut source, mut block) =
            (case.source(self.layout.simd, seeds), Block::new(self.layout));
        let (mut meter, mut checkpoint) = (monitor.meter(self.batch), 0);
        while block.advance(case.scale.horizon) {
            if monitor.is_stopped() {
                return Ok(None);
            }
            source.fill(&mut block);
            let mut t = block.rounds.start;
            while t < block.rounds.end {
                let due = case.schedule.checkpoints[checkpoint];
                let end = block.rounds.end.min(due);
                self.play_rounds(&block, t..end)?;
                if let Some(comparator) = &mut self.comparator {
                    comparator.observe(block.span(t..end));
                }
                if end == due {
                    self.measure(checkpoint, due);
                    checkpoint += 1;
                }
                t = end;
            }
            meter.reach(t, checkpoint);
        }
        if let Some(steepest) = self.steepest {
            for (measures, steepest) in self.measures.iter_mut().zip(steepest.to_array()) {
                measures.is_bounded = steepest <= case.scale.gradient_bound * (1.0 + 1e-12);
            }
        }
        Ok(Some(self.measures))
    }

    /// Lets the learners play, in spans that fit their buffers and that each traced round starts.
    fn play_rounds(&mut self, block: &Block<S>, rounds: Range<u64>) -> Result<()> {
        let longest = longest_span(self.batch.case.problem.loss.view(), self.layout.width()) as u64;
        let mut t = rounds.start;
        while t < rounds.end {
            let traced = self.tracer.as_ref().map_or(u64::MAX, |tracer| tracer.next_cut(t));
            let end = rounds.end.min(t + longest).min(traced);
            self.play_span(block.span(t..end))?;
            t = end;
        }
        Ok(())
    }

    #[simd]
    fn play_span(&mut self, span: Span<S>) -> Result<()> {
        let problem = &self.batch.case.problem;
        let (loss, domain) = (problem.loss.on(span.token()), problem.domain.on(span.token()));
        for (index, (team, ledger)) in
            self.lineup.teams.iter_mut().zip(&mut self.ledgers).enumerate()
        {
            let tracer = self.tracer.as_mut().filter(|tracer| tracer.wants(span));
            let tracer = tracer.map(|tracer| tracer.look_at(span, team));
            let plays = team.learner.play(span, loss);
            ledger.add(span, plays);
            if let Some(tracer) = tracer {
                tracer.record(span, &self.lineup.seats, index, plays)?;
            }
        }
        if let Some(steepest) = &mut self.steepest {
            for round in span.rounds() {
                *steepest = steepest.max(loss.steepest(round, domain));
            }
        }
        Ok(())
    }

    fn measure(&mut self, checkpoint: usize, t: u64) {
        let best = self.comparator.as_mut().map(|comparator| comparator.best(t));
        for (instance, measures) in self.measures.iter_mut().enumerate() {
            for (learner, seat) in self.lineup.seats.iter().enumerate() {
                for (discount, loss) in
                    measures.losses.slice_mut(s![learner, .., checkpoint]).indexed_iter_mut()
                {
                    *loss = self.ledgers[seat.team].get(discount, seat.output(discount))[instance];
                }
                let weight = self.lineup.teams[seat.team].learner.baseline_weight(seat.output(0));
                measures.shares[[learner, checkpoint]] =
                    weight.map(|weight| weight[instance] / t as f64);
            }
            if let (Some(own), Some(best)) = (&mut measures.best, &best) {
                own.column_mut(checkpoint).assign(&best.row(instance));
            }
        }
    }
}
