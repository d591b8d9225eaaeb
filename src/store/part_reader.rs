//! Reads some columns of a stored part, a few thousand rows at a time.

use std::fs::File;
use std::path::Path;

use arrow::array::{Array, RecordBatch};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use crate::base::error::{OrFail, Result};
use crate::base::panics::contained;

/// Calls `visit` with each batch. It returns `None` for rows that it cannot place.
pub fn scan(
    path: &Path,
    columns: &[&str],
    mut visit: impl FnMut(&RecordBatch) -> Option<()>,
) -> Result<()> {
    let read = || -> Result<(), Box<dyn std::error::Error>> {
        let builder = ParquetRecordBatchReaderBuilder::try_new(File::open(path)?)?;
        let wanted = ProjectionMask::columns(builder.parquet_schema(), columns.iter().copied());
        for batch in builder.with_projection(wanted).with_batch_size(8192).build()? {
            visit(&batch?).ok_or("its rows are not those of manifest.json")?;
        }
        Ok(())
    };
    contained(read).or_fail("read", path)?.or_fail("read", path)
}

pub fn column<'a, A: Array + 'static>(batch: &'a RecordBatch, name: &str) -> Option<&'a A> {
    batch.column_by_name(name)?.as_any().downcast_ref()
}
