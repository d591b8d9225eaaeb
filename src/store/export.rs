//! The rounds of one instance as a Parquet file, for other tools or to replay.

use std::path::Path;

use arrow::array::RecordBatch;
use ndarray::{Array2, ArrayView2, s};
use parquet::file::properties::WriterProperties;

use super::FORMAT;
use super::columns::{batch, floats};
use super::draft::folder_of;
use super::sealed::{DraftWriter, read_footer};
use crate::base::error::Result;
use crate::experiment::plan::Case;
use crate::problem::block::Block;
use crate::simd::prelude::*;
use crate::simd::{Level, dispatch};

/// About so many numbers are written at a time.
const BATCH: usize = 1 << 21;

/// Writes the columns `x0`, `x1`, … and, if the loss has a target, `y`.
pub fn export(
    level: Level,
    case: &Case,
    seed: u64,
    path: &Path,
    footer: Vec<(&str, String)>,
) -> Result<()> {
    let schema = columns(case, Array2::zeros((0, case.dim + 1)).view()).schema();
    // A dictionary and a compressor for each column would take much memory, and save little.
    let plain = WriterProperties::builder().set_dictionary_enabled(false);
    let mut writer = DraftWriter::new(folder_of(path), path.into(), &schema, plain)?;
    dispatch!(level, |simd| write_rounds(simd, case, seed, &mut writer))?;
    writer.publish(footer)
}

/// Whether the file at `path` was written by [`export`].
pub fn is_export(path: &Path) -> bool {
    read_footer(path)
        .is_ok_and(|footer| footer.format == u64::from(FORMAT) && footer.name.is_empty())
}

fn write_rounds<S: Simd>(simd: S, case: &Case, seed: u64, writer: &mut DraftWriter) -> Result<()> {
    let (layout, mut source) = (case.layout(simd), case.source(simd, &[seed]));
    let capacity = (BATCH / case.dim).clamp(1, case.scale.horizon as usize);
    let (mut block, mut rows, mut count) =
        (Block::new(layout), Array2::zeros((capacity, case.dim + 1)), 0);
    while block.advance(case.scale.horizon) {
        source.fill(&mut block);
        for round in block.whole().rounds() {
            let numbers = layout.point(round.features(), 0).chain([round.target()[0]]);
            rows.row_mut(count).into_iter().zip(numbers).for_each(|(cell, number)| *cell = number);
            count += 1;
            if count == capacity || round.t() == case.scale.horizon {
                writer.write(&columns(case, rows.slice(s![..count, ..])))?;
                count = 0;
            }
        }
    }
    Ok(())
}

fn columns(case: &Case, rows: ArrayView2<f64>) -> RecordBatch {
    let names = (0..case.dim)
        .map(|j| format!("x{j}"))
        .chain(case.problem.loss.task().has_target().then(|| "y".into()));
    batch(names.zip(rows.columns()).map(|(name, column)| floats(&name, column.to_vec())))
}
