//! What a part still lacks: which of its tables to write, and which learners must play for that.

use std::sync::OnceLock;

use arrow::array::RecordBatch;
use ndarray::Array2;

use super::{Monitor, Sweep};
use crate::base::error::Result;
use crate::engine::Batch;
use crate::experiment::plan::{Case, MOST_ROWS, Part};
use crate::measure::{Measure, Sink, StoredRows, TableRequest};
use crate::problem::{SeedChoice, SeedSet};
use crate::store::{Contents, PartFile, PartWriter};

/// A part with work to do. For each table to write, it has the index of its measure, and what
/// stays of the stored file.
pub struct PendingPart {
    pub part: Part,
    pub tables: Vec<(usize, Contents)>,
}

pub struct PartWork<'a> {
    sweep: &'a Sweep,
    pub part: &'a Part,
    pub case: &'a Case,
    tables: Vec<TableWork<'a>>,
    /// The seeds of each batch, in rising order.
    batches: Vec<Vec<u64>>,
}

struct TableWork<'a> {
    index: usize,
    measure: &'a Measure,
    file: PartFile<'a>,
    seeds: SeedSet,
    kept: &'a Contents,
    /// The rows that outside learners have made for it.
    outside: Vec<RecordBatch>,
    /// For a measure that revises its stored rows. The first batch that needs them reads them.
    stored: OnceLock<Result<Vec<StoredRows>>>,
}

impl<'a> PartWork<'a> {
    pub fn new(sweep: &'a Sweep, PendingPart { part, tables }: &'a PendingPart) -> Self {
        let case = &sweep.plan.cases[part.case];
        let table = |(index, kept): &'a (usize, Contents)| {
            let measure = &sweep.plan.spec.measures[*index];
            let seeds = sweep.plan.seeds_in(measure, case).within(part.range.clone());
            let file = sweep.file(measure.kind(), part);
            TableWork {
                index: *index,
                measure,
                file,
                seeds,
                kept,
                outside: Vec::new(),
                stored: OnceLock::new(),
            }
        };
        let tables: Vec<_> = tables.iter().map(table).collect();
        let seeds = tables.iter().fold(SeedSet::default(), |all, table| all.union(&table.seeds));
        // Stored seeds get batches of their own, in which no stored learner or comparator is redone.
        let is_alike = |&a: &u64, &b: &u64| {
            tables.iter().all(|t| t.kept.seeds.contains(a) == t.kept.seeds.contains(b))
        };
        let seeds = Vec::from_iter(seeds.iter());
        let batches =
            seeds.chunk_by(is_alike).flat_map(|seeds| seeds.chunks(case.cost.batch as usize));
        Self { batches: batches.map(Vec::from).collect(), sweep, part, case, tables }
    }

    pub fn table_count(&self) -> usize {
        self.tables.len()
    }

    pub fn batch_count(&self) -> usize {
        self.batches.len()
    }

    pub fn batch_cost(&self) -> f64 {
        let seeds: usize = self.batches.iter().map(Vec::len).sum();
        (self.part.cost - seeds as f64 * self.case.cost.outside) / self.batches.len() as f64
    }

    /// The seeds on which some outside learner must play.
    pub fn outside_seeds(&self) -> impl Iterator<Item = u64> {
        let learners = || 0..self.sweep.learners.len();
        let lacks = move |seed| {
            self.tables.iter().any(|t| learners().any(|l| self.wants_outside(t.measure, seed, l)))
        };
        self.batches.iter().flatten().copied().filter(move |&seed| lacks(seed))
    }

    pub fn wants_outside(&self, measure: &Measure, seed: u64, learner: usize) -> bool {
        self.sweep.learners[learner].outside().is_some()
            && self
                .tables
                .iter()
                .any(|table| table.file.table == measure.kind() && table.lacks(seed, learner))
    }

    /// Keeps those of the outside learners' `rows` that belong to this part.
    pub fn receive(&mut self, measure: &Measure, rows: &[RecordBatch]) {
        let is_wanted = |seed, learner: Option<usize>| {
            learner.is_some_and(|l| self.wants_outside(measure, seed, l))
        };
        let rows: Vec<_> = rows
            .iter()
            .map(|rows| StoredRows::provisional(rows.clone()).filtered(is_wanted))
            .collect();
        if let Some(table) = self.tables.iter_mut().find(|table| table.file.table == measure.kind())
        {
            table.outside.extend(rows);
        }
    }

    /// How many of the first batches must go straight to the file, because the size of a part does
    /// not limit their rows. That holds for a table of chosen seeds, such as the trace, and for a
    /// large table that was added after the seeds were cut into parts.
    pub fn streamed_batches(&self) -> usize {
        let rows =
            |table: &TableWork| table.seeds.count() * self.case.cost.tables[table.index].rows;
        let added = self.tables.iter().filter(|table| {
            table.measure.seeds() == SeedChoice::All && !table.measure.revises_stored_rows()
        });
        if added.map(rows).sum::<u64>() > MOST_ROWS {
            return self.batches.len();
        }
        let of_chosen_seeds =
            self.tables.iter().filter(|table| table.measure.seeds() != SeedChoice::All);
        let last = of_chosen_seeds.filter_map(|table| table.seeds.iter().last()).max();
        self.batches.partition_point(|seeds| Some(seeds[0]) <= last)
    }

    /// A writer for each table, which holds any rows that are only copied.
    pub fn writers(&self) -> Result<Vec<PartWriter<'a>>> {
        let open = |table: &TableWork<'a>| {
            let Sweep { plan, level, .. } = self.sweep;
            let mut writer = PartWriter::new(table.file, plan, self.case, table.index, *level)?;
            if !table.measure.revises_stored_rows() {
                writer.copy(table.kept)?;
                table.outside.iter().try_for_each(|rows| writer.push(rows.clone()))?;
            }
            Ok(writer)
        };
        self.tables.iter().map(open).collect()
    }

    /// Plays one batch into a sink for each table. Returns false if `monitor` stops it.
    pub fn play(
        &self,
        batch: usize,
        sinks: &mut [&mut dyn Sink],
        monitor: &Monitor,
    ) -> Result<bool> {
        let (Case { problem, schedule, cost, .. }, seeds) = (self.case, &self.batches[batch]);
        let (learners, mut requests) = (&self.sweep.learners, Vec::new());
        for (table, sink) in self.tables.iter().zip(sinks) {
            let wanted =
                Array2::from_shape_fn((seeds.len(), learners.len()), |(instance, learner)| {
                    learners[learner].built_in().is_some() && table.lacks(seeds[instance], learner)
                });
            if table.measure.revises_stored_rows() || wanted.iter().any(|&is| is) {
                requests.push(TableRequest {
                    measure: table.measure,
                    wanted,
                    stored: table.stored()?,
                    is_provisional: false,
                    sink: *sink,
                });
            }
        }
        let (mut report, count) = (monitor.follow(self.batch_cost()), seeds.len() as f64);
        let steady = cost.rounds + count * cost.steady_solves;
        let at_checkpoints = count * (cost.solves - cost.steady_solves);
        let mut progress = |t: u64| {
            let played = t as f64 / schedule.horizon() as f64;
            let solved = schedule.checkpoints.partition_point(|&due| due <= t) as f64
                / schedule.checkpoints.len() as f64;
            report((played * steady + solved * at_checkpoints) / (steady + at_checkpoints))
        };
        Ok(!monitor.is_stopped()
            && Batch { problem, schedule, learners, seeds, stop: monitor.flag() }.run(
                self.sweep.level,
                requests,
                &mut progress,
            )?)
    }

    /// `regret` goes last, so a part that has it has its other tables too.
    pub fn publish(&self, writers: Vec<PartWriter>) -> Result<()> {
        let mut tables = writers.into_iter().zip(&self.tables).rev();
        tables
            .try_for_each(|(writer, table)| writer.publish(table.seeds.clone(), &table.kept.notes))
    }
}

impl TableWork<'_> {
    fn lacks(&self, seed: u64, learner: usize) -> bool {
        self.seeds.contains(seed) && !self.kept.has(seed, learner)
    }

    fn stored(&self) -> Result<&[StoredRows]> {
        let read = || {
            let (no_rows, mut all) = (self.measure.no_rows(), Vec::new());
            let columns: Vec<_> = no_rows.schema_ref().fields().iter().map(|f| f.name()).collect();
            if self.measure.revises_stored_rows() {
                self.file.read_kept(self.kept, &columns, 8192, |rows| {
                    all.push(rows);
                    Ok(())
                })?;
                all.extend(self.outside.iter().cloned().map(StoredRows::provisional));
            }
            Ok(all)
        };
        self.stored.get_or_init(read).as_deref().map_err(Clone::clone)
    }
}
