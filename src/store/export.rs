//! The rounds of one instance as a Parquet file, for other tools or to replay.

use std::path::Path;

use arrow::array::RecordBatch;
use ndarray::{Array2, ArrayView2, s};

use super::FORMAT;
use super::folder_of;
use super::parquet_file::{Footer, ParquetWriter};
use crate::base::error::Result;
use crate::measure::{batch, floats, integers};
use crate::problem::block::Block;
use crate::problem::{Problem, SeedSet};
use crate::simd::prelude::*;
use crate::simd::{Level, dispatch};

/// About so many numbers are written at a time.
const BATCH: usize = 1 << 21;

/// Writes the columns `x0`, `x1`, … and, if the loss has a target, `y`. If it `is_labelled`, a
/// column `seed` comes before them.
pub fn export(
    level: Level,
    problem: &Problem,
    seeds: &SeedSet,
    is_labelled: bool,
    path: &Path,
    footer: Vec<(&str, String)>,
) -> Result<()> {
    let label = |seed| is_labelled.then_some(seed);
    let schema = columns(problem, label(0), Array2::zeros((0, problem.dim + 1)).view()).schema();
    // A dictionary and a compressor for each column would take much memory, and save little.
    let plain = ParquetWriter::properties().set_dictionary_enabled(false);
    let mut writer = ParquetWriter::new(folder_of(path), path.into(), schema, plain)?;
    for seed in seeds.iter() {
        let mut write = |rows: ArrayView2<f64>| writer.write(&columns(problem, label(seed), rows));
        dispatch!(level, |simd| write_rounds(simd, problem, seed, &mut write))?;
    }
    writer.publish(footer)
}

/// Whether the file at `path` was written by [`export`].
pub fn is_export(path: &Path) -> bool {
    let is_ours = |footer: Footer| (1..=FORMAT).contains(&footer.format) && footer.part.is_empty();
    Footer::read(path).is_ok_and(|footer| footer.is_some_and(is_ours))
}

fn write_rounds<S: Simd>(
    simd: S,
    problem: &Problem,
    seed: u64,
    write: &mut dyn FnMut(ArrayView2<f64>) -> Result<()>,
) -> Result<()> {
    let (layout, mut source) = (problem.layout(simd), problem.source(simd, &[seed]));
    let capacity = (BATCH / problem.dim).clamp(1, problem.scale.horizon as usize);
    let (mut block, mut rows, mut count) =
        (Block::new(layout), Array2::zeros((capacity, problem.dim + 1)), 0);
    while block.advance(problem.scale.horizon) {
        source.fill(&mut block);
        for round in block.whole().rounds() {
            let numbers = layout.point(round.features(), 0).chain([round.target()[0]]);
            rows.row_mut(count).into_iter().zip(numbers).for_each(|(cell, number)| *cell = number);
            count += 1;
            if count == capacity || round.t() == problem.scale.horizon {
                write(rows.slice(s![..count, ..]))?;
                count = 0;
            }
        }
    }
    Ok(())
}

fn columns(problem: &Problem, seed: Option<u64>, rows: ArrayView2<f64>) -> RecordBatch {
    let target = problem.loss.task().has_target().then(|| "y".into());
    let names: Vec<_> = (0..problem.dim).map(|j| format!("x{j}")).chain(target).collect();
    let label = seed.map(|seed| integers("seed", std::iter::repeat_n(seed, rows.nrows())));
    let numbers =
        names.iter().zip(rows.columns()).map(|(name, column)| floats(name, column.iter().copied()));
    batch(label.into_iter().chain(numbers))
}
