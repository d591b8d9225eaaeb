//! Writes one part of one table: the rows that it keeps of the last version, and the new ones.

use std::collections::BTreeSet;

use arrow::array::RecordBatch;
use arrow::compute::BatchCoalescer;
use arrow::datatypes::DataType;
use parquet::basic::{Compression, ZstdLevel};

use super::columns::Labels;
use super::manifest::json;
use super::memory::{MemoryPart, MemoryStore};
use super::parquet_file::{Footer, ParquetWriter};
use super::{Contents, FORMAT, PartFile};
use crate::base::error::{OrFail, Result};
use crate::experiment::plan::{Case, Plan};
use crate::measure::{Sink, StoredRows};
use crate::problem::SeedSet;
use crate::simd::Level;

/// What a footer notes of rows that were computed without a fused multiply-add, and with one.
pub const ARITHMETIC: [&str; 2] = ["without FMA", "with FMA"];

/// The columns of doubles whose values often repeat. For the others a dictionary only costs time.
const REPETITIVE: [&str; 2] = ["discount", "bound"];

pub struct PartWriter<'a> {
    file: PartFile<'a>,
    labels: Labels<'a>,
    /// Rows go to the file in batches of one size, so its bytes do not depend on how they came.
    waiting: BatchCoalescer,
    rows_at_a_time: usize,
    writer: Destination<'a>,
    notes: BTreeSet<String>,
}

enum Destination<'a> {
    Disk(Box<ParquetWriter>),
    Memory(&'a MemoryStore, Vec<RecordBatch>),
}

impl Destination<'_> {
    fn write(&mut self, rows: RecordBatch) -> Result<()> {
        match self {
            Self::Disk(writer) => writer.write(&rows)?,
            Self::Memory(_, batches) => batches.push(rows),
        }
        Ok(())
    }
}

impl<'a> PartWriter<'a> {
    /// For the table of the plan's measure at this `index`, whose new rows are computed at `level`.
    pub fn new(
        file: PartFile<'a>,
        plan: &'a Plan,
        case: &'a Case,
        index: usize,
        level: Level,
    ) -> Result<Self> {
        let no_rows = plan.spec.measures[index].no_rows();
        let mut labels = Labels::new(plan, case, &file.manifest.tables[file.table].columns);
        // Dictionaries leave little of most columns, and the digits of doubles do not compress. Only
        // their lists repeat enough to be worth zstd's time.
        let mut properties = ParquetWriter::properties()
            .set_compression(Compression::SNAPPY)
            .set_data_page_row_count_limit(8192);
        for field in no_rows.schema_ref().fields() {
            let name = field.name().clone();
            properties = match field.data_type() {
                DataType::List(item) => {
                    let path = vec![name, "list".into(), item.name().clone()];
                    properties
                        .set_column_dictionary_enabled(path.clone().into(), false)
                        .set_column_compression(
                            path.into(),
                            Compression::ZSTD(ZstdLevel::default()),
                        )
                }
                DataType::Float64 if !REPETITIVE.contains(&&*name) => {
                    properties.set_column_dictionary_enabled(vec![name].into(), false)
                }
                _ => properties,
            };
        }
        let (schema, rows_at_a_time) =
            (labels.attach(&no_rows).schema(), case.cost.tables[index].rows_at_a_time());
        Ok(Self {
            writer: match &file.folder.memory {
                Some(memory) => Destination::Memory(memory, Vec::new()),
                None => Destination::Disk(Box::new(ParquetWriter::new(
                    &file.folder.unfinished(),
                    file.path(),
                    schema,
                    properties,
                )?)),
            },
            waiting: BatchCoalescer::new(no_rows.schema(), rows_at_a_time),
            notes: [ARITHMETIC[usize::from(level.has_fma())].into()].into(),
            file,
            labels,
            rows_at_a_time,
        })
    }

    /// Copies the rows of the `kept` seeds and learners from the stored file.
    pub fn copy(&mut self, kept: &Contents) -> Result<()> {
        let (file, writer) = (self.file, &mut self.writer);
        let is_kept =
            |seed, learner: Option<usize>| learner.is_some_and(|learner| kept.has(seed, learner));
        let copy = |rows: StoredRows| writer.write(rows.filtered(is_kept));
        file.read_kept(kept, &file.manifest.tables[file.table].columns, self.rows_at_a_time, copy)
    }

    /// Replaces the stored file, if there is one, whose `notes` still hold.
    pub fn publish(mut self, seeds: SeedSet, notes: &[String]) -> Result<()> {
        self.waiting.finish_buffered_batch().or_fail("write", &self.file.path())?;
        self.write_ready_rows()?;
        self.notes.extend(notes.iter().cloned());
        let PartFile { manifest, table, case, range, .. } = self.file;
        let (part, experiment) = (case.file_name(range), manifest.of_file(table, case, seeds));
        match self.writer {
            Destination::Disk(writer) => writer.publish(vec![
                ("sogd.part", part),
                ("sogd.seeds", json(&experiment.seeds)),
                ("sogd.notes", json(&self.notes)),
                ("sogd.experiment", json(&experiment)),
            ]),
            Destination::Memory(memory, batches) => {
                let footer = Footer {
                    format: FORMAT,
                    part,
                    experiment: Some(experiment),
                    notes: Vec::from_iter(self.notes),
                };
                memory.insert(self.file.path(), MemoryPart { footer, batches });
                Ok(())
            }
        }
    }

    fn write_ready_rows(&mut self) -> Result<()> {
        while let Some(rows) = self.waiting.next_completed_batch() {
            self.writer.write(self.labels.attach(&rows))?;
        }
        Ok(())
    }
}

impl Sink for PartWriter<'_> {
    fn push(&mut self, rows: RecordBatch) -> Result<()> {
        if let Err(cause) = self.waiting.push_batch(rows) {
            return Err(cause).or_fail("write", &self.file.path());
        }
        self.write_ready_rows()
    }

    fn note(&mut self, finding: &'static str) {
        self.notes.insert(finding.into());
    }
}
