//! The weights that learners gave their experts in one traced run.

use ndarray::Array2;

use super::{DrawnLearner, Figure, Figures, ROUND};
use crate::base::error::Result;
use crate::report::chart::{Axis, HeatMap};
use crate::report::summary::{Moments, rounds_text, traced_weights};

const MAX_DRAWN: usize = 4;
/// Weights that all move by less than this are not worth a figure.
const LEAST_CHANGE: f64 = 0.05;
/// About the length of a heat map's rows.
const AXIS_LENGTH: f64 = 170.0;

impl Figures<'_> {
    /// The figures, and a sentence on the learners whose weights hardly moved.
    pub(super) fn weights(&self) -> Result<(Vec<Figure>, Option<String>)> {
        let traced = self.ranking.contest.tables.get("trace").map(traced_weights).transpose()?;
        let Some(traced) = traced.flatten() else { return Ok((Vec::new(), None)) };
        let weighted = self.lineup.iter().filter_map(|drawn| {
            let weights = traced.learners[drawn.learner].as_ref()?.map(Moments::mean);
            (weights.nrows() > 0 && weights.ncols() > 1).then_some((drawn, weights))
        });
        let (moving, steady): (Vec<_>, Vec<_>) = weighted.partition(|(_, weights)| moves(weights));
        let figures = moving.into_iter().take(MAX_DRAWN);
        let steady = Vec::from_iter(steady.iter().map(|(drawn, _)| &*drawn.label)).join("; ");
        Ok((
            figures.map(|(drawn, weights)| self.weights_of(drawn, traced.seed, weights)).collect(),
            (!steady.is_empty()).then(|| {
                format!("These are not drawn, since no weight moved by {LEAST_CHANGE}: {steady}.")
            }),
        ))
    }

    fn weights_of(&self, drawn: &DrawnLearner, seed: u64, weights: Array2<Option<f64>>) -> Figure {
        let case = self.ranking.digest.case;
        let horizon = case.horizon as f64;
        let is_sogd =
            self.learners[drawn.learner].keys.get("kind").is_some_and(|kind| kind == "sogd");
        let name = |row: usize| match is_sogd {
            true => rounds_text(horizon / 2_f64.powi(row as i32)),
            false => (row + 1).to_string(),
        };
        let run = if case.is_seeded { format!("; seed {seed}") } else { String::new() };
        let description = format!("The weights of {} over time", drawn.label);
        let rows = match is_sogd {
            true => {
                "Each row is a level of the chain, with the weight that it gives to the OGD for \
                 that window."
            }
            false => "Each row is an expert, with the slowest first.",
        };
        let caption = format!("{description}. {rows} A cell is the mean over its rounds.");
        let heat = HeatMap {
            titles: self.titles(description, format!("{}{run}", drawn.label)),
            rows: (0..weights.nrows()).map(name).collect(),
            row_title: Some(if is_sogd { "window" } else { "expert" }),
            ticks: Axis::spanning([0.0, horizon]).ticks_across(AXIS_LENGTH),
            column_title: ROUND.title,
            // Rounding must not push a weight above the scale.
            cells: weights.map(|weight| weight.map(|weight| weight.min(1.0))),
            cell_title: "weight",
            shows_greatest: false,
        };
        Figure { name: format!("weights-{}", drawn.learner + 1), caption, svg: heat.draw() }
    }
}

fn moves(weights: &Array2<Option<f64>>) -> bool {
    weights.rows().into_iter().any(|row| {
        let [least, most] =
            [f64::min, f64::max].map(|pick| row.iter().flatten().copied().reduce(pick));
        least.zip(most).is_some_and(|(least, most)| most - least >= LEAST_CHANGE)
    })
}
