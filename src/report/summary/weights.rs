//! How learners' weights on their experts moved over one traced run.

use arrow::array::{Array, AsArray, Int64Array, ListArray};
use arrow::datatypes::Float64Type;
use ndarray::Array2;

use super::{CaseTable, Moments};
use crate::base::error::Result;

/// The rounds are cut into at most so many stretches. A mean over each evens the noise out.
const MAX_STRETCHES: u64 = 48;

pub struct TracedWeights {
    pub seed: u64,
    /// For each learner that has weights, they are by expert and by stretch of rounds.
    pub learners: Vec<Option<Array2<Moments>>>,
}

/// From the first seed of the table `trace`, if it has one.
pub fn traced_weights(table: &CaseTable) -> Result<Option<TracedWeights>> {
    let Some(seed) = table.seeds(None).iter().next() else { return Ok(None) };
    let mut learners: Vec<Option<Array2<Moments>>> = vec![None; table.learners];
    for part in table.parts().filter(|part| part.file.range.contains(&seed)) {
        let (keys, horizon) = (&part.file.manifest.tables[table.name].keys, part.file.case.horizon);
        let every = keys.get("every").and_then(|text| text.parse().ok()).unwrap_or(1_u64).max(1);
        let traced = (horizon / every).max(1);
        let stretches = traced.min(MAX_STRETCHES);
        part.read(&["t", "weights"], |rows| {
            let rounds = rows.column::<Int64Array>("t")?;
            let lists = rows.column::<ListArray>("weights")?;
            let is_wanted = |&row: &usize| rows.seeds[row] == seed && lists.is_valid(row);
            for row in (0..rounds.len()).filter(is_wanted) {
                let Some(learner) = rows.learners[row] else { continue };
                let (list, earlier) =
                    (lists.value(row), (rounds.value(row) as u64 / every).checked_sub(1)?);
                let stretch = (earlier.checked_mul(stretches)? / traced) as usize;
                let means = learners[learner]
                    .get_or_insert_with(|| Array2::default((list.len(), stretches as usize)));
                for (expert, weight) in list.as_primitive_opt::<Float64Type>()?.iter().enumerate() {
                    means.get_mut([expert, stretch])?.extend(weight);
                }
            }
            Some(())
        })?;
    }
    Ok(Some(TracedWeights { seed, learners }))
}
