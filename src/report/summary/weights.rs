//! How a learner's weights moved over one traced run.

use arrow::array::{Array, AsArray, Int64Array, ListArray};
use arrow::datatypes::Float64Type;

use crate::base::error::Result;
use crate::measure::StoredRows;
use crate::store::PartFile;

/// A longer trace is thinned to about this many rounds.
const MOST_ROUNDS: u64 = 400;

/// Rounds, each with the weights that it was played with.
pub type Weights = Vec<(u64, Vec<f64>)>;

/// Each learner's weights for `seed`, from a part of the trace. Some learners have none.
pub fn traced_weights(file: PartFile, seed: u64) -> Result<Vec<Weights>> {
    let every =
        file.manifest.tables[file.table].keys.get("every").and_then(|text| text.parse().ok());
    let every = every.unwrap_or(1_u64).max(1);
    let stride = every * (file.case.horizon / every).div_ceil(MOST_ROUNDS).max(1);
    let mut found = vec![Weights::new(); file.manifest.learners.len()];
    let mut take = |rows: StoredRows| {
        let (rounds, lists) =
            (rows.column::<Int64Array>("t")?, rows.column::<ListArray>("weights")?);
        for row in (0..rounds.len()).filter(|&row| rows.seeds[row] == seed && lists.is_valid(row)) {
            let t = rounds.value(row) as u64;
            if let Some(learner) = rows.learners[row].filter(|_| t.is_multiple_of(stride)) {
                let weights = lists.value(row).as_primitive_opt::<Float64Type>()?.values().to_vec();
                found[learner].push((t, weights));
            }
        }
        Some(())
    };
    file.read(&["t", "weights"], 8192, |rows| take(rows).ok_or_else(|| file.mismatch()))?;
    Ok(found)
}
