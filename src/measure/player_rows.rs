//! The rows of a table that has the same number of them for each seed and player.

use arrow::array::RecordBatch;

use super::rows::{NamedArray, floats};
use super::{Assignment, PlayerCount, Subjects};
use crate::base::error::Result;
use crate::simd::prelude::*;

/// One row of such a table.
pub trait PlayerRow: Sized {
    /// The table's own columns, which come after `discount`.
    fn columns(rows: &[Self]) -> Vec<NamedArray<'static>>;

    fn no_rows() -> RecordBatch {
        assemble::<Self>(&mut Subjects::default(), &[], &[])
    }
}

impl<S: Simd> Assignment<'_, S> {
    /// Gives the sink `row(instance, player, k)` for each k below `count`, seed by seed and player
    /// by player, where they are wanted.
    pub(super) fn write_rows<R: PlayerRow>(
        &mut self,
        count: usize,
        row: impl Fn(usize, usize, usize) -> R,
    ) -> Result<()> {
        let Self { request, problem, schedule, seeds, players, .. } = self;
        let size = request.measure.size(problem, schedule, PlayerCount::default());
        let (mut subjects, mut discounts, mut rows) = (Subjects::default(), Vec::new(), Vec::new());
        for (instance, index) in ndarray::indices((seeds.len(), players.len())) {
            let player = players[index];
            for k in (0..count).filter(|_| request.wanted[[instance, player.learner]]) {
                if rows.len() == size.rows_at_a_time() {
                    request.sink.push(assemble(&mut subjects, &discounts, &rows))?;
                    discounts.clear();
                    rows.clear();
                }
                subjects.push(seeds[instance], player.learner, player.discount.unwrap_or(0));
                discounts.push(player.discount.map_or(f64::NAN, |k| schedule.discounts[k]));
                rows.push(row(instance, index, k));
            }
        }
        request.sink.push(assemble(&mut subjects, &discounts, &rows))
    }
}

fn assemble<R: PlayerRow>(subjects: &mut Subjects, discounts: &[f64], rows: &[R]) -> RecordBatch {
    let mut own = vec![floats("discount", discounts.iter().copied())];
    own.extend(R::columns(rows));
    subjects.take_rows(own)
}
