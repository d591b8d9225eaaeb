//! How a learner's weights moved over one traced run.

use arrow::array::{Array, AsArray, Int64Array, ListArray, RecordBatch, StringArray};
use arrow::datatypes::Float64Type;

use super::rows::{column, scan};
use crate::base::error::Result;
use crate::store::{Folder, Group, Manifest, Table};

/// A longer trace is thinned to about this many rounds.
const MOST_ROUNDS: u64 = 400;

/// Rounds, each with the weights that it was played with.
pub type Weights = Vec<(u64, Vec<f64>)>;

/// Each learner's weights for `seed`, whose trace must be stored. Some learners have none.
pub fn traced_weights(
    folder: &Folder,
    manifest: &Manifest,
    group: &Group,
    seed: u64,
) -> Result<Vec<Weights>> {
    let every = manifest.trace.as_ref().map_or(1, |trace| trace.every);
    let stride = every * (group.horizon / every).div_ceil(MOST_ROUNDS).max(1);
    let mut found = vec![Weights::new(); manifest.learners.len()];
    let take = |batch: &RecordBatch| {
        let (seeds, rounds) =
            (column::<Int64Array>(batch, "seed")?, column::<Int64Array>(batch, "t")?);
        let labels = column::<StringArray>(batch, "learner")?;
        let lists = column::<ListArray>(batch, "weights")?;
        for row in (0..batch.num_rows()).filter(|&row| seeds.value(row) as u64 == seed) {
            let t = rounds.value(row) as u64;
            if t.is_multiple_of(stride) && lists.is_valid(row) {
                let learner =
                    manifest.learners.iter().position(|l| l.label == labels.value(row))?;
                let weights = lists.value(row).as_primitive_opt::<Float64Type>()?.values().to_vec();
                found[learner].push((t, weights));
            }
        }
        Some(())
    };
    let path = folder.table(Table::Trace).join(group.file_name(&group.blocks.holding(seed)));
    scan(&path, &["seed", "t", "learner", "weights"], take)?;
    Ok(found)
}
