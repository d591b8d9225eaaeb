//! The `trace` table, which is written while its rounds are played.

use std::mem::take;
use std::sync::Arc;

use arrow::array::{ArrayBuilder, Float64Builder, ListBuilder, RecordBatch};

use super::columns::{Labels, floats, integers};
use super::sealed::DraftWriter;
use super::{PartFile, Table};
use crate::base::error::Result;
use crate::engine::{TraceRow, TraceSink};
use crate::experiment::plan::{Case, Plan};
use crate::experiment::spec::{SeedSet, Trace};

/// Rows go to the file once there are this many, or their lists hold this many numbers.
const BATCH: (usize, usize) = (8192, 1 << 18);

pub struct TraceWriter<'a> {
    file: &'a PartFile<'a>,
    seeds: SeedSet,
    writer: DraftWriter,
    rows: Rows<'a>,
}

/// The rows that are not yet written.
struct Rows<'a> {
    case: &'a Case,
    trace: &'a Trace,
    labels: Labels,
    seeds: Vec<u64>,
    pairs: Vec<u32>,
    rounds: Vec<u64>,
    discounts: Float64Builder,
    losses: Float64Builder,
    weights: ListBuilder<Float64Builder>,
    decisions: ListBuilder<Float64Builder>,
}

impl<'a> TraceWriter<'a> {
    pub fn new(file: &'a PartFile, plan: &'a Plan, case: &'a Case, seeds: SeedSet) -> Result<Self> {
        let mut rows = Rows {
            case,
            trace: plan.spec.trace.as_ref().expect("only a trace has traced seeds"),
            labels: Labels::new(plan, case),
            seeds: Vec::new(),
            pairs: Vec::new(),
            rounds: Vec::new(),
            discounts: Float64Builder::new(),
            losses: Float64Builder::new(),
            weights: ListBuilder::default(),
            decisions: ListBuilder::default(),
        };
        Ok(Self { file, seeds, writer: file.create(Table::Trace, &rows.finish().schema())?, rows })
    }

    pub fn publish(mut self) -> Result<()> {
        self.writer.write(&self.rows.finish())?;
        self.writer.publish(self.file.footer(self.seeds))
    }
}

impl Rows<'_> {
    fn finish(&mut self) -> RecordBatch {
        let mut own = vec![
            floats("discount", self.discounts.finish()),
            integers("t", take(&mut self.rounds)),
            floats("round_loss", self.losses.finish()),
            ("weights".into(), Arc::new(self.weights.finish())),
        ];
        if self.trace.decisions {
            own.push(("decision".into(), Arc::new(self.decisions.finish())));
        }
        self.labels.label(take(&mut self.seeds), take(&mut self.pairs), own)
    }
}

/// Appends a list, or a null in place of one that is empty or not finite.
fn append(lists: &mut ListBuilder<Float64Builder>, list: &[f64]) {
    let is_valid = !list.is_empty() && list.iter().all(|number| number.is_finite());
    lists.values().append_slice(if is_valid { list } else { &[] });
    lists.append(is_valid);
}

impl TraceSink for TraceWriter<'_> {
    fn every(&self) -> u64 {
        self.rows.trace.every
    }

    fn wants_decisions(&self) -> bool {
        self.rows.trace.decisions
    }

    fn wants_seed(&self, seed: u64) -> bool {
        self.seeds.contains(seed)
    }

    fn push(&mut self, row: TraceRow) -> Result<()> {
        let rows = &mut self.rows;
        rows.seeds.push(row.seed);
        rows.pairs.push(rows.labels.pair(row.learner, row.discount.unwrap_or(0)));
        rows.rounds.push(row.t);
        rows.discounts.append_option(row.discount.map(|index| rows.case.schedule.discounts[index]));
        rows.losses.append_option(row.loss.is_finite().then_some(row.loss));
        append(&mut rows.weights, row.weights);
        if rows.trace.decisions {
            append(&mut rows.decisions, row.decision);
        }
        if rows.seeds.len() >= BATCH.0 || rows.decisions.values().len() >= BATCH.1 {
            self.writer.write(&rows.finish())?;
        }
        Ok(())
    }
}
