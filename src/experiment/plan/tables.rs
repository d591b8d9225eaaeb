//! Checks the size of each table, once the cases are known.

use super::{Case, MAX_ROWS_PER_INSTANCE, Plan};
use crate::base::error::Result;
use crate::base::text::{counted, grouped};
use crate::measure::PlayerCount;
use crate::problem::SeedChoice;

impl Plan {
    /// Refuses a table that would give one seed too many rows, and warns of one that gives it none.
    pub(super) fn check_tables(&mut self) -> Result<()> {
        for (index, measure) in self.spec.measures.iter().enumerate() {
            let kind = measure.kind();
            let most =
                self.cases.iter().map(|case| case.cost.tables[index].rows).max().unwrap_or(0);
            // The rows of chosen seeds go straight to the file, so they need no limit.
            if most > MAX_ROWS_PER_INSTANCE as u64 && measure.seeds() == SeedChoice::All {
                let (rows, limit) = (counted(most, "row"), grouped(MAX_ROWS_PER_INSTANCE));
                return Err(self.spec.places.tables[index].error(
                    format!("one seed would have {rows} in `{kind}`, over the limit of {limit}"),
                    "make the table smaller or leave it out, or use fewer learners. Some, such as \
                     a plain `ogd`, have rows for each discount",
                ));
            }
            // An export has no learners, which is no fault of the table.
            let one = PlayerCount { learners: 1, players: 1, experts: 0 };
            let is_empty =
                |case: &&Case| measure.size(&case.problem, &case.schedule, one).rows == 0;
            let horizons = self.cases.iter().filter(is_empty).map(|case| case.schedule.horizon());
            self.warnings.extend(horizons.max().map(|horizon| {
                format!(
                    "`{kind}` has no rows at T = {}, which is too short for it",
                    grouped(horizon)
                )
            }));
        }
        Ok(())
    }
}
