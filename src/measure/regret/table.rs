//! The `regret` table: a row for each seed, learner, discount and checkpoint of a part.

use arrow::array::{Float64Array, RecordBatch};

use super::columns::{Labels, floats, integers, texts};
use super::{PartFile, Table};
use crate::base::error::Result;
use crate::engine::Measures;
use crate::experiment::plan::{Case, Plan};
use crate::experiment::spec::SeedSet;
use crate::measure::Optimum;

/// So many rows are turned into columns at a time.
const BATCH: usize = 8192;

pub const LOOSE_STATUS: &str = "comparator loose";

/// `measures` are in the order of their seeds.
pub fn write_regret(
    file: &PartFile,
    plan: &Plan,
    case: &Case,
    measures: &[Measures],
) -> Result<()> {
    let table = RegretTable::new(plan, case);
    let mut rows =
        measures.iter().flat_map(|measures| {
            measures.losses.indexed_iter().map(move |((learner, discount, checkpoint), &loss)| {
                Row { measures, learner, discount, checkpoint, loss }
            })
        });
    let mut writer = file.create(Table::Regret, &table.batch(&[]).schema())?;
    loop {
        let rows: Vec<_> = rows.by_ref().take(BATCH).collect();
        if rows.is_empty() {
            return writer
                .publish(file.footer(SeedSet::of(measures.iter().map(|measures| measures.seed))));
        }
        writer.write(&table.batch(&rows))?;
    }
}

struct Row<'a> {
    measures: &'a Measures,
    learner: usize,
    discount: usize,
    checkpoint: usize,
    loss: f64,
}

impl Row<'_> {
    fn best(&self) -> Option<Optimum> {
        Some(self.measures.best.as_ref()?[[self.discount, self.checkpoint]])
    }
}

struct RegretTable<'a> {
    case: &'a Case,
    labels: Labels,
}

impl<'a> RegretTable<'a> {
    fn new(plan: &Plan, case: &'a Case) -> Self {
        Self { case, labels: Labels::new(plan, case) }
    }

    fn pair(&self, row: &Row) -> u32 {
        self.labels.pair(row.learner, row.discount)
    }

    fn status(&self, row: &Row) -> &'static str {
        match row.best() {
            _ if !row.loss.is_finite() => "loss not finite",
            None => "no comparator",
            Some(best) if !(best.loss + best.gap).is_finite() => "comparator not finite",
            Some(best) if best.is_loose() => LOOSE_STATUS,
            Some(_) => "ok",
        }
    }

    fn batch(&self, rows: &[Row]) -> RecordBatch {
        fn finite(rows: &[Row], value: impl Fn(&Row) -> Option<f64>) -> Float64Array {
            rows.iter().map(|row| value(row).filter(|value| value.is_finite())).collect()
        }
        let schedule = &self.case.schedule;
        let bound = |row: &Row| {
            self.labels.resolved[self.pair(row) as usize].bound.filter(|_| row.measures.is_bounded)
        };
        let own = vec![
            floats("discount", finite(rows, |row| Some(schedule.discounts[row.discount]))),
            integers("t", rows.iter().map(|row| schedule.checkpoints[row.checkpoint])),
            floats("discounted_loss", finite(rows, |row| Some(row.loss))),
            floats("comparator_loss", finite(rows, |row| Some(row.best()?.loss))),
            floats("comparator_gap", finite(rows, |row| Some(row.best()?.gap))),
            floats("regret", finite(rows, |row| Some(row.loss - row.best()?.loss))),
            floats("bound", finite(rows, bound)),
            floats(
                "baseline_share",
                finite(rows, |row| row.measures.shares[[row.learner, row.checkpoint]]),
            ),
            texts("status", rows.iter().map(|row| self.status(row))),
        ];
        let seeds = rows.iter().map(|row| row.measures.seed).collect();
        self.labels.label(seeds, rows.iter().map(|row| self.pair(row)).collect(), own)
    }
}
