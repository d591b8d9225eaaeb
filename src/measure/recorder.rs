//! The contract between the round loop and a measure.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use arrow::array::RecordBatch;
use ndarray::Array2;

use super::{Measure, Schedule, StoredRows};
use crate::base::error::Result;
use crate::problem::Problem;
use crate::problem::block::{Block, Span};
use crate::simd::prelude::*;

/// Watches one batch. For each span the engine calls `before_span`, then `add_predictions` and
/// `add_losses` for each group of players, and then `after_span`. None of them may allocate, except
/// to solve for a comparator or to give out rows.
pub trait Recorder<S: Simd> {
    /// The number of rounds at which the span that follows `played` rounds must end at the latest.
    fn next_stop(&self, played: u64) -> u64;

    fn before_span(&mut self, _span: Span<S>, _players: &dyn Players<S>) {}

    /// `predictions` has the group's ⟨a, w⟩, one round after the other. It is called only if the
    /// loss has a prediction.
    fn add_predictions(&mut self, _span: Span<S>, _group: usize, _predictions: &[Lanes<S>]) {}

    /// `losses` has a row for each round of the span, and a column for each player of the group.
    fn add_losses(&mut self, span: Span<S>, group: usize, losses: &Rows<S>);

    fn after_span(&mut self, span: Span<S>, players: &dyn Players<S>) -> Result<()>;

    /// Shows the players as they would enter round T + 1, if the measure looks past the horizon.
    fn after_horizon(&mut self, _block: &Block<S>, _players: &dyn Players<S>) {}

    /// Gives out the remaining rows, after the last round.
    fn finish(&mut self) -> Result<()>;
}

/// One sequence of decisions. Most learners are one player, and some are one for each discount.
#[derive(Clone, Copy)]
pub struct Player {
    pub learner: usize,
    /// The index of its discount, if its learner has a player for each.
    pub discount: Option<usize>,
}

/// What a recorder may ask of the players between two spans.
pub trait Players<S: Simd> {
    /// Writes what `player` will play next.
    fn decision(&self, player: usize, block: &Block<S>, out: &mut [Lanes<S>]);

    /// Appends the weights that it will mix its experts with.
    fn weights(&self, player: usize, out: &mut Vec<Lanes<S>>);

    /// The sum over the rounds so far of its weight on its baseline, if it has one.
    fn baseline_weight(&self, player: usize) -> Option<Lanes<S>>;
}

/// Takes the rows of one table.
pub trait Sink {
    fn push(&mut self, rows: RecordBatch) -> Result<()>;

    /// Keeps a finding that is about the rows as a whole.
    fn note(&mut self, finding: &'static str);
}

/// What a batch should add to one table.
pub struct TableRequest<'a> {
    pub measure: &'a Measure,
    /// By instance and learner: whether it needs new rows. A learner plays if any request wants it.
    pub wanted: Array2<bool>,
    /// The rows that the part has already, if the measure revises those.
    pub stored: &'a [StoredRows],
    /// Whether its rows will come back as stored rows, if the measure revises those.
    pub is_provisional: bool,
    pub sink: &'a mut dyn Sink,
}

/// All that a recorder is told of its batch.
pub struct Assignment<'a, S: Simd> {
    pub request: TableRequest<'a>,
    pub layout: Layout<S>,
    pub problem: &'a Problem,
    pub schedule: &'a Schedule,
    pub seeds: &'a [u64],
    pub players: &'a [Player],
    /// The players that are computed together.
    pub groups: &'a [Range<usize>],
    /// What a learner's theorem promises for its regret under a discount.
    pub bound: Box<dyn Fn(usize, f64) -> Option<f64> + 'a>,
    /// Once this is set, the batch's rows will be thrown away, so long work should end early.
    pub stop: &'a AtomicBool,
}
