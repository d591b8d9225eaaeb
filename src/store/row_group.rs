//! A row group that is being encoded in memory.

use std::io::Write;

use arrow::array::{ArrayRef, RecordBatch};
use arrow::datatypes::Field;
use parquet::arrow::arrow_writer::{ArrowColumnWriter, compute_leaves};
use parquet::errors::Result;
use parquet::file::writer::SerializedFileWriter;

use super::constant_column::Constant;

pub struct RowGroup {
    pub rows: usize,
    columns: Vec<ColumnChunk>,
}

struct ColumnChunk {
    writer: ArrowColumnWriter,
    /// For as long as every row has had one value: that, and the arrays that the writer was spared.
    constant: Option<(Constant, Vec<ArrayRef>)>,
}

impl RowGroup {
    /// Every column must be one leaf of the Parquet schema.
    pub fn new(writers: Vec<ArrowColumnWriter>) -> Self {
        let column = |writer| ColumnChunk { writer, constant: None };
        Self { rows: 0, columns: writers.into_iter().map(column).collect() }
    }

    pub fn write(&mut self, rows: &RecordBatch) -> Result<()> {
        let arrays = rows.schema_ref().fields().iter().zip(rows.columns());
        for (column, (field, array)) in self.columns.iter_mut().zip(arrays) {
            column.write(field, array, self.rows == 0)?;
        }
        self.rows += rows.num_rows();
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        self.columns.iter().map(|column| column.writer.get_estimated_total_bytes()).sum()
    }

    pub fn append_to<W: Write + Send>(self, file: &mut SerializedFileWriter<W>) -> Result<()> {
        let descriptions = file.schema_descr().columns().to_vec();
        let mut group = file.next_row_group()?;
        for (column, description) in self.columns.into_iter().zip(descriptions) {
            match column.constant {
                Some((constant, _)) => {
                    let (chunk, closed) = constant.encode(description, self.rows)?;
                    group.append_column(&chunk, closed)?;
                }
                None => column.writer.close()?.append_to_row_group(&mut group)?,
            }
        }
        group.close().map(drop)
    }
}

impl ColumnChunk {
    fn write(&mut self, field: &Field, array: &ArrayRef, is_first: bool) -> Result<()> {
        if is_first && field.is_nullable() {
            self.constant = Constant::of(array).map(|constant| (constant, Vec::new()));
        }
        if let Some((constant, arrays)) = &mut self.constant
            && (is_first || Constant::of(array).as_ref() == Some(constant))
        {
            // Rows that come again need only one array to stand for them.
            let same = arrays.last().filter(|last| last.len() == array.len()).cloned();
            arrays.push(same.unwrap_or_else(|| array.clone()));
            return Ok(());
        }
        let spared = self.constant.take().map(|(_, arrays)| arrays).unwrap_or_default();
        for array in spared.iter().chain([array]) {
            compute_leaves(field, array)?.iter().try_for_each(|leaf| self.writer.write(leaf))?;
        }
        Ok(())
    }
}
