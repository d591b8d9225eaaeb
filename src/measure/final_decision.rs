//! The `final` table: what each learner would play in round T + 1, with a row for each coordinate.

use std::borrow::Cow;
use std::sync::Arc;

use arrow::array::{RecordBatch, StringArray};
use ndarray::Array3;

use super::player_rows::PlayerRow;
use super::rows::{NamedArray, floats};
use super::{
    Assignment, BuildRecorder, PlayerCount, Players, Recorder, RowsPerSeed, Schedule, Tabulate,
    Workload,
};
use crate::base::error::Result;
use crate::base::settings::Keyless;
use crate::problem::Problem;
use crate::problem::block::{Block, Span};
use crate::simd::prelude::*;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct FinalDecision;

impl Keyless for FinalDecision {}

impl Tabulate for FinalDecision {
    fn no_rows(&self) -> RecordBatch {
        WeightRow::no_rows()
    }

    fn size(&self, problem: &Problem, _: &Schedule, count: PlayerCount) -> RowsPerSeed {
        // A long name takes as much room as a list.
        let names = problem.data().into_iter().flat_map(|data| data.names.values());
        let longest_name = names.map(String::len).max().unwrap_or(0);
        RowsPerSeed {
            rows: problem.dim as u64 * count.players as u64,
            list_entries: longest_name / size_of::<f64>(),
        }
    }

    fn workload(&self, problem: &Problem, count: PlayerCount) -> Workload {
        let weights = problem.dim as f64 * count.players as f64;
        Workload { seed_bytes: 8.0 * weights, ..Workload::default() }
    }

    fn looks_past_horizon(&self) -> bool {
        true
    }
}

impl<S: Simd> BuildRecorder<S> for FinalDecision {
    fn recorder<'a>(&'a self, assignment: Assignment<'a, S>) -> Box<dyn Recorder<S> + 'a> {
        let Assignment { problem, seeds, players, .. } = assignment;
        let weights = Array3::from_elem((seeds.len(), players.len(), problem.dim), f64::NAN);
        Box::new(FinalRecorder { assignment, weights })
    }
}

struct FinalRecorder<'a, S: Simd> {
    assignment: Assignment<'a, S>,
    /// By instance, player and coordinate.
    weights: Array3<f64>,
}

impl<S: Simd> Recorder<S> for FinalRecorder<'_, S> {
    fn next_stop(&self, _: u64) -> u64 {
        u64::MAX
    }

    fn add_losses(&mut self, _: Span<S>, _: usize, _: &Rows<S>) {}

    fn after_span(&mut self, _: Span<S>, _: &dyn Players<S>) -> Result<()> {
        Ok(())
    }

    fn after_horizon(&mut self, block: &Block<S>, players: &dyn Players<S>) {
        let mut decision = block.layout.filled(0.0);
        for player in 0..self.assignment.players.len() {
            players.decision(player, block, &mut decision);
            for instance in 0..self.assignment.seeds.len() {
                for (j, weight) in block.layout.point(&decision, instance).enumerate() {
                    self.weights[[instance, player, j]] = weight;
                }
            }
        }
    }

    fn finish(&mut self) -> Result<()> {
        let problem = self.assignment.problem;
        self.assignment.write_rows(problem.dim, |instance, player, j| WeightRow {
            feature: problem.feature_name(j),
            weight: self.weights[[instance, player, j]],
        })
    }
}

struct WeightRow<'a> {
    feature: Cow<'a, str>,
    weight: f64,
}

impl PlayerRow for WeightRow<'_> {
    fn columns(rows: &[Self]) -> Vec<NamedArray<'static>> {
        let features = StringArray::from_iter_values(rows.iter().map(|row| &row.feature));
        vec![("feature", Arc::new(features)), floats("weight", rows.iter().map(|row| row.weight))]
    }
}
