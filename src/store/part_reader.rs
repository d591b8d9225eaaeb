//! Reads a stored part, a few thousand rows at a time.

use std::collections::HashMap;
use std::fmt::Display;
use std::fs::File;
use std::path::Path;

use arrow::array::{Int64Array, RecordBatch, StringArray};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use super::atomic_file::retrying_stale;
use super::parquet_file::Footer;
use super::{Contents, PartFile};
use crate::base::error::{Error, OrFail, Result};
use crate::base::panics::contained;
use crate::measure::StoredRows;

type Batches = Box<dyn Iterator<Item = Result<RecordBatch>>>;

impl PartFile<'_> {
    /// Gives `visit` the seed, the learner and these `columns` of its rows, so many at a time. It
    /// returns what the file holds, which may be more than it held when it was last examined.
    pub fn read(
        &self,
        columns: &[impl AsRef<str>],
        rows_at_a_time: usize,
        mut visit: impl FnMut(StoredRows) -> Result<()>,
    ) -> Result<Contents> {
        let (footer, batches) = self.open(columns, rows_at_a_time)?;
        let contents = self.contents(footer).ok_or_else(|| self.mismatch())?;
        let label = |&learner: &usize| (&*self.manifest.learners[learner].label, learner);
        let learners: HashMap<_, _> = contents.learners.iter().map(label).collect();
        for batch in batches {
            visit(identified(batch?, &learners).ok_or_else(|| self.mismatch())?)?;
        }
        Ok(contents)
    }

    /// A part in memory gives its batches as they are, with all their columns.
    fn open(
        &self,
        columns: &[impl AsRef<str>],
        rows_at_a_time: usize,
    ) -> Result<(Footer, Batches)> {
        let path = self.path();
        if let Some(part) = self.folder.memory.as_ref().and_then(|memory| memory.get(&path)) {
            return Ok((part.footer.clone(), Box::new(part.batches.clone().into_iter().map(Ok))));
        }
        let file = retrying_stale(|| File::open(&path)).or_fail("read", &path)?;
        let builder = decode(&path, || ParquetRecordBatchReaderBuilder::try_new(file))?;
        let footer = Footer::of(builder.metadata().file_metadata());
        let names = columns.iter().map(AsRef::as_ref).chain(["seed", "learner"]);
        let projection = ProjectionMask::columns(builder.parquet_schema(), names);
        let builder = builder.with_projection(projection).with_batch_size(rows_at_a_time);
        let mut batches = decode(&path, || builder.build())?;
        Ok((
            footer,
            Box::new(std::iter::from_fn(move || {
                decode(&path, || batches.next().transpose()).transpose()
            })),
        ))
    }

    /// [`Self::read`], for a file that must still have all that is to be `kept` of it. A run of
    /// another experiment could have replaced it.
    pub fn read_kept(
        &self,
        kept: &Contents,
        columns: &[impl AsRef<str>],
        rows_at_a_time: usize,
        visit: impl FnMut(StoredRows) -> Result<()>,
    ) -> Result<()> {
        if kept.seeds.is_empty() {
            return Ok(());
        }
        let found = self.read(columns, rows_at_a_time, visit)?;
        let has_all = kept.learners.iter().all(|learner| found.learners.contains(learner));
        if has_all && found.seeds.covers(&kept.seeds) { Ok(()) } else { Err(self.mismatch()) }
    }

    /// These `columns` of its first row, and perhaps more rows.
    pub fn first_row(&self, columns: &[&str]) -> Result<RecordBatch> {
        self.open(columns, 1)?.1.next().unwrap_or_else(|| Err(self.mismatch()))
    }

    /// Whether its footer notes this `finding`.
    pub fn has_note(&self, finding: &str) -> Result<bool> {
        Ok(self.footer()?.is_some_and(|footer| footer.notes.iter().any(|n| n == finding)))
    }

    /// The error for a file whose rows cannot be placed.
    pub fn mismatch(&self) -> Error {
        let path = self.path();
        Error::failure(format!(
            "cannot read {}: its rows are not those of manifest.json",
            path.display()
        ))
    }
}

/// Makes one call to the decoder, which may fail or panic if the file is damaged.
fn decode<T, E: Display + 'static>(path: &Path, call: impl FnOnce() -> Result<T, E>) -> Result<T> {
    contained(call).or_fail("read", path)?.or_fail("read", path)
}

fn identified(columns: RecordBatch, known: &HashMap<&str, usize>) -> Option<StoredRows> {
    let mut rows =
        StoredRows { seeds: Vec::new(), learners: Vec::new(), columns, is_provisional: false };
    let seeds =
        rows.column::<Int64Array>("seed")?.values().iter().map(|&seed| seed as u64).collect();
    // Neighbouring rows mostly have the same learner, which spares a lookup.
    let mut last = (None, None);
    let learner = |label| {
        if label != last.0 {
            last = (label, Option::and_then(label, |label| known.get(label).copied()));
        }
        last.1
    };
    let learners = rows.column::<StringArray>("learner")?.iter().map(learner).collect();
    (rows.seeds, rows.learners) = (seeds, learners);
    Some(rows)
}
