//! The `trace` table: what the learners did in single rounds of some seeds.
//!
//! Tracing changes no result. It only makes each traced round the first of a span.

use std::sync::Arc;

use arrow::array::{Float64Builder, ListBuilder, RecordBatch};

use super::rows::{floats, integers};
use super::{
    Assignment, BuildRecorder, PlayerCount, Players, Recorder, RowsPerSeed, Schedule, Subjects,
    Tabulate,
};
use crate::base::error::Result;
use crate::base::settings::{Table, parse};
use crate::problem::block::Span;
use crate::problem::{MAX_HORIZON, Problem, SeedChoice};
use crate::simd::prelude::*;

#[derive(Clone, Debug, PartialEq)]
pub struct Trace {
    /// The rounds that are multiples of this get a row.
    every: u64,
    seeds: SeedChoice,
    decisions: bool,
}

impl Trace {
    pub fn read(table: &mut Table) -> Result<Self> {
        Ok(Self {
            every: table.single("every", parse::whole(1..=MAX_HORIZON))?.unwrap_or(1),
            seeds: table.single("seeds", SeedChoice::read)?.unwrap_or(SeedChoice::First(1)),
            decisions: table.single("decisions", parse::flag)?.unwrap_or(false),
        })
    }
}

impl Tabulate for Trace {
    fn no_rows(&self) -> RecordBatch {
        PendingRows::default().take(self)
    }

    fn size(&self, problem: &Problem, schedule: &Schedule, count: PlayerCount) -> RowsPerSeed {
        // A learner has at most a weight for each expert.
        let weights = count.experts.div_ceil(count.players.max(1));
        RowsPerSeed {
            rows: (schedule.horizon() / self.every).saturating_mul(count.players as u64),
            list_entries: weights + if self.decisions { problem.dim } else { 0 },
        }
    }

    fn keys(&self) -> Vec<(&'static str, String)> {
        let every = (self.every != 1).then(|| ("every", self.every.to_string()));
        every.into_iter().chain(self.decisions.then(|| ("decisions", "true".into()))).collect()
    }

    fn seeds(&self) -> SeedChoice {
        self.seeds.clone()
    }
}

impl<S: Simd> BuildRecorder<S> for Trace {
    fn recorder<'a>(&'a self, assignment: Assignment<'a, S>) -> Box<dyn Recorder<S> + 'a> {
        let Assignment { layout, problem, schedule, players, .. } = assignment;
        let decision = if self.decisions { layout.filled(0.0) } else { Vec::new() };
        let size = self.size(problem, schedule, PlayerCount::default());
        Box::new(Tracer {
            trace: self,
            weights: vec![Vec::new(); players.len()],
            decisions: vec![decision; players.len()],
            predictions: vec![layout.splat(f64::NAN); players.len()],
            rows: PendingRows::default(),
            rows_at_a_time: size.rows_at_a_time(),
            assignment,
        })
    }
}

struct Tracer<'a, S: Simd> {
    trace: &'a Trace,
    assignment: Assignment<'a, S>,
    /// What each player is about to play in a traced round.
    weights: Vec<Vec<Lanes<S>>>,
    decisions: Vec<Vec<Lanes<S>>>,
    /// NaN if the loss has none.
    predictions: Vec<Lanes<S>>,
    rows: PendingRows,
    rows_at_a_time: usize,
}

impl<S: Simd> Tracer<'_, S> {
    fn is_traced(&self, span: Span<S>) -> bool {
        span.round(0).t().is_multiple_of(self.trace.every)
    }
}

impl<S: Simd> Recorder<S> for Tracer<'_, S> {
    fn next_stop(&self, played: u64) -> u64 {
        (played + 2).next_multiple_of(self.trace.every) - 1
    }

    fn before_span(&mut self, span: Span<S>, players: &dyn Players<S>) {
        if !self.is_traced(span) {
            return;
        }
        for player in 0..self.weights.len() {
            self.weights[player].clear();
            players.weights(player, &mut self.weights[player]);
            if self.trace.decisions {
                players.decision(player, span.block, &mut self.decisions[player]);
            }
        }
    }

    fn add_predictions(&mut self, _: Span<S>, group: usize, predictions: &[Lanes<S>]) {
        let group = self.assignment.groups[group].clone();
        self.predictions[group.clone()].copy_from_slice(&predictions[..group.len()]);
    }

    fn add_losses(&mut self, span: Span<S>, group: usize, losses: &Rows<S>) {
        if !self.is_traced(span) {
            return;
        }
        let (Assignment { request, layout, schedule, seeds, players, groups, .. }, rows) =
            (&self.assignment, &mut self.rows);
        let has_target = self.assignment.problem.loss.task().has_target();
        let targets = if has_target { span.round(0).target() } else { layout.splat(f64::NAN) };
        for (index, loss) in groups[group].clone().zip(&losses[0]) {
            let player = players[index];
            for instance in (0..seeds.len()).filter(|&i| request.wanted[[i, player.learner]]) {
                rows.subjects.push(seeds[instance], player.learner, player.discount.unwrap_or(0));
                rows.discounts.push(player.discount.map_or(f64::NAN, |k| schedule.discounts[k]));
                rows.rounds.push(span.round(0).t());
                rows.losses.push(loss[instance]);
                rows.predictions.push(self.predictions[index][instance]);
                rows.targets.push(targets[instance]);
                append(&mut rows.weights, self.weights[index].iter().map(|w| w[instance]));
                if self.trace.decisions {
                    append(&mut rows.decisions, layout.point(&self.decisions[index], instance));
                }
            }
        }
    }

    fn after_span(&mut self, _: Span<S>, _: &dyn Players<S>) -> Result<()> {
        if self.rows.rounds.len() >= self.rows_at_a_time { self.finish() } else { Ok(()) }
    }

    fn finish(&mut self) -> Result<()> {
        self.assignment.request.sink.push(self.rows.take(self.trace))
    }
}

#[derive(Default)]
struct PendingRows {
    subjects: Subjects,
    discounts: Vec<f64>,
    rounds: Vec<u64>,
    losses: Vec<f64>,
    predictions: Vec<f64>,
    targets: Vec<f64>,
    weights: ListBuilder<Float64Builder>,
    decisions: ListBuilder<Float64Builder>,
}

impl PendingRows {
    fn take(&mut self, trace: &Trace) -> RecordBatch {
        let mut own = vec![
            floats("discount", self.discounts.drain(..)),
            integers("t", self.rounds.drain(..)),
            floats("round_loss", self.losses.drain(..)),
            floats("prediction", self.predictions.drain(..)),
            floats("y", self.targets.drain(..)),
            ("weights", Arc::new(self.weights.finish())),
        ];
        if trace.decisions {
            own.push(("decision", Arc::new(self.decisions.finish())));
        }
        self.subjects.take_rows(own)
    }
}

/// Appends a list, or a null in place of one that is empty or not finite.
fn append(lists: &mut ListBuilder<Float64Builder>, list: impl Iterator<Item = f64> + Clone) {
    let is_valid = list.clone().next().is_some() && list.clone().all(f64::is_finite);
    lists.append_option(is_valid.then(|| list.map(Some)));
}
