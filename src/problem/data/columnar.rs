//! Parquet: one file, or a folder of parts as Spark writes it.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use arrow::array::{Array, AsArray};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Float64Type};
use arrow::error::ArrowError;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder as Builder;
use parquet::file::metadata::KeyValue;
use parquet::file::reader::ChunkReader;

use super::cell::{self, DecimalMark};
use super::raw_table::{Column, InputFile, RawTable, Role};
use crate::base::error::Result;
use crate::base::panics::contained;

/// Reads the file at the input's path, or its `decompressed` content.
pub fn read_file(input: &InputFile, decompressed: Option<Box<dyn Read>>) -> Result<RawTable> {
    let mut table = RawTable { file: input.file(), has_header: true, ..RawTable::default() };
    let Some(content) = decompressed else {
        append(input, open(input, &input.path)?, &mut table)?;
        return Ok(table);
    };
    let (mut bytes, limit) = (Vec::new(), (input.memory / 4.0) as u64);
    content.take(limit).read_to_end(&mut bytes).map_err(|cause| input.unreadable(cause))?;
    if bytes.len() as u64 == limit {
        let cause = format!("it unpacks to over {}", crate::base::text::bytes(limit as f64));
        return Err(input.error(cause, "unpack it first"));
    }
    append(input, bytes::Bytes::from(bytes), &mut table)?;
    Ok(table)
}

pub fn read_folder(input: &InputFile) -> Result<RawTable> {
    let mut table = RawTable { file: input.file(), has_header: true, ..RawTable::default() };
    let parts = parts(&input.path).map_err(|cause| input.unreadable(cause))?;
    if parts.is_empty() || parts.iter().any(|part| part.extension().is_none_or(|e| e != "parquet"))
    {
        let fix = "name a file, or a folder that holds only the `.parquet` parts of one table";
        return Err(input.error("this is a folder", fix));
    }
    for part in parts {
        append(input, open(input, &part)?, &mut table)?;
    }
    Ok(table)
}

/// A folder's entries in the order of their names, without Spark's markers and checksums.
pub fn parts(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut parts = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        if !entry.file_name().to_string_lossy().starts_with(['_', '.']) {
            parts.push(entry.path());
        }
    }
    parts.sort();
    Ok(parts)
}

fn open(input: &InputFile, path: &Path) -> Result<File> {
    File::open(path).map_err(|cause| input.unreadable(cause))
}

fn append(
    input: &InputFile,
    content: impl ChunkReader + 'static,
    table: &mut RawTable,
) -> Result<()> {
    contained(|| append_rows(input, content, table))
        .unwrap_or_else(|cause| Err(input.unreadable(cause)))
}

fn append_rows(
    input: &InputFile,
    content: impl ChunkReader + 'static,
    table: &mut RawTable,
) -> Result<()> {
    let builder = Builder::try_new(content).map_err(|cause| input.unreadable(cause))?;
    let (footer, fields) = (builder.metadata().file_metadata(), builder.schema().fields().clone());
    if table.columns.is_empty() {
        let indices = pandas_indices(footer.key_value_metadata());
        let column = |name: &String, kind| {
            let is_index = indices.contains(name) || name.starts_with("__index_level_");
            Column::new(name.clone(), if is_index { Role::Index } else { role(kind) })
        };
        table.columns =
            fields.iter().map(|field| column(field.name(), field.data_type())).collect();
    } else if !fields.iter().map(|f| f.name()).eq(table.columns.iter().map(|c| &c.name)) {
        return Err(input.error("its parts have different columns", "keep one table in a folder"));
    }
    let stored = usize::try_from(footer.num_rows()).unwrap_or_default();
    let (wanted, start) = (stored.min(input.rows - table.rows), table.rows);
    input.check_size(start.saturating_add(wanted), fields.len())?;

    let is_read = |&j: &usize| !is_skipped(fields[j].data_type());
    let (read, skipped): (Vec<usize>, Vec<usize>) = (0..fields.len()).partition(is_read);
    let projection = ProjectionMask::roots(builder.parquet_schema(), read.iter().copied());
    let batches = builder.with_projection(projection).with_limit(wanted).build();
    for batch in batches.map_err(|cause| input.unreadable(cause))? {
        let batch = batch.map_err(|cause| input.unreadable(cause))?;
        for (&j, array) in read.iter().zip(batch.columns()) {
            push_cells(&mut table.columns[j], array).map_err(|cause| input.unreadable(cause))?;
        }
        for &j in &skipped {
            let kind = fields[j].data_type().to_string();
            (0..batch.num_rows()).for_each(|_| table.columns[j].push_word(&kind));
        }
        table.rows += batch.num_rows();
    }
    match table.rows - start == wanted {
        true => Ok(()),
        false => Err(input.unreadable("it has fewer rows than its footer says")),
    }
}

/// The columns that pandas stored its index in.
fn pandas_indices(metadata: Option<&Vec<KeyValue>>) -> Vec<String> {
    let entry = metadata.into_iter().flatten().find(|entry| entry.key == "pandas");
    let json = entry.and_then(|entry| serde_json::from_str(entry.value.as_deref()?).ok());
    let json: serde_json::Value = json.unwrap_or_default();
    let names = json["index_columns"].as_array().into_iter().flatten();
    names.filter_map(|name| Some(name.as_str()?.into())).collect()
}

fn role(kind: &DataType) -> Role {
    let fix = "give each number a column of its own, or leave this one out with `ignore`";
    match kind.is_nested() {
        true => Role::Unusable(0, "its cells are lists or records".into(), fix),
        false => Role::Plain,
    }
}

fn is_skipped(kind: &DataType) -> bool {
    match kind {
        DataType::Dictionary(_, values) => is_skipped(values),
        _ => !(kind.is_numeric() || kind.is_string() || *kind == DataType::Boolean),
    }
}

fn push_cells(column: &mut Column, array: &dyn Array) -> Result<(), ArrowError> {
    let kind = array.data_type();
    if kind.is_floating() || kind.is_integer() {
        for number in cast(array, &DataType::Float64)?.as_primitive::<Float64Type>() {
            match number {
                Some(number) => column.push_number(number),
                None => column.push_word(""),
            }
        }
        return Ok(());
    }
    // Through text, a decimal rounds once, to the number that a CSV file would give.
    for text in cast(array, &DataType::LargeUtf8)?.as_string::<i64>() {
        let text = text.unwrap_or_default().trim();
        match cell::number(text)
            .filter(|number| matches!(number.mark, DecimalMark::None | DecimalMark::Point))
        {
            Some(number) => column.push_number(number.value),
            None => column.push_word(text),
        }
    }
    Ok(())
}
