//! A player's running sums, and the row that they make.

use crate::measure::player_rows::PlayerRow;
use crate::measure::rows::{NamedArray, counts, floats, integers};
use crate::problem::Problem;
use crate::problem::block::Span;
use crate::problem::loss::{Loss, Task};
use crate::simd::indicator;
use crate::simd::prelude::*;

/// A sum that does not apply is NaN, which stays so and becomes a null.
#[derive(Clone, Copy)]
pub struct Totals<S: Simd> {
    loss: Lanes<S>,
    worst_dynamic_regret: Lanes<S>,
    dynamic_regret: Lanes<S>,
    pub movement: Lanes<S>,
    mistakes: Lanes<S>,
    covered: Lanes<S>,
    prediction: Lanes<S>,
}

impl<S: Simd> Totals<S> {
    pub fn new(simd: S, problem: &Problem, has_movement: bool) -> Self {
        let zero_if = |applies: bool| splat(simd, if applies { 0.0 } else { f64::NAN });
        Self {
            loss: zero_if(true),
            worst_dynamic_regret: zero_if(true),
            dynamic_regret: zero_if(true),
            movement: zero_if(has_movement),
            mistakes: zero_if(problem.loss.task() == Task::Classification),
            covered: zero_if(problem.loss.quantile().is_some()),
            prediction: zero_if(problem.loss.quantile().is_some()),
        }
    }

    pub fn row(&self, instance: usize, t: u64, path_length: Option<Lanes<S>>) -> CurveRow {
        CurveRow {
            t,
            loss: self.loss[instance],
            worst_dynamic_regret: self.worst_dynamic_regret[instance],
            dynamic_regret: self.dynamic_regret[instance],
            path_length: path_length.map_or(f64::NAN, |length| length[instance]),
            movement: self.movement[instance],
            mistakes: self.mistakes[instance],
            covered: self.covered[instance],
            prediction: self.prediction[instance],
        }
    }
}

/// Regrets are summed round by round, since a difference of two large sums would lose digits.
#[simd]
pub fn add_losses<S: Simd>(
    span: Span<S>,
    losses: &Rows<S>,
    minima: &[Lanes<S>],
    group: &mut [Totals<S>],
) {
    for ((round, losses), &least) in span.rounds().zip(losses.iter()).zip(minima) {
        let on_path = match &span.block.hidden_path {
            Some(path) => path.losses[round.row],
            None => round.layout().splat(f64::NAN),
        };
        for (totals, &loss) in group.iter_mut().zip(losses) {
            totals.loss += loss;
            totals.worst_dynamic_regret += loss - least;
            totals.dynamic_regret += loss - on_path;
        }
    }
}

#[simd]
pub fn add_predictions<S: Simd>(
    span: Span<S>,
    loss: &Loss,
    predictions: &[Lanes<S>],
    group: &mut [Totals<S>],
) {
    if !loss.task().has_target() {
        return;
    }
    for (round, predictions) in span.rounds().zip(predictions.chunks_exact(group.len())) {
        let y = round.target();
        for (totals, &p) in group.iter_mut().zip(predictions) {
            totals.mistakes += indicator(y.simd, (y * p).simd_le(0.0));
            totals.covered += indicator(y.simd, y.simd_le(p));
            totals.prediction += p;
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct CurveRow {
    t: u64,
    loss: f64,
    worst_dynamic_regret: f64,
    dynamic_regret: f64,
    path_length: f64,
    movement: f64,
    mistakes: f64,
    covered: f64,
    prediction: f64,
}

impl PlayerRow for CurveRow {
    fn columns(rows: &[Self]) -> Vec<NamedArray<'static>> {
        let each = |field: fn(&Self) -> f64| rows.iter().map(field);
        vec![
            integers("t", rows.iter().map(|row| row.t)),
            floats("total_loss", each(|row| row.loss)),
            floats("worst_dynamic_regret", each(|row| row.worst_dynamic_regret)),
            floats("dynamic_regret", each(|row| row.dynamic_regret)),
            floats("path_length", each(|row| row.path_length)),
            floats("movement", each(|row| row.movement)),
            counts("mistakes", each(|row| row.mistakes)),
            counts("covered", each(|row| row.covered)),
            floats("total_prediction", each(|row| row.prediction)),
        ]
    }
}
