//! Parquet to rows and back.

use std::collections::BTreeMap;

use arrow::array::{Array, ArrayRef, AsArray, RecordBatch};
use arrow::datatypes::{DataType, Float64Type, Int64Type};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use parquet::file::properties::WriterPropertiesBuilder;
use parquet::file::reader::{FileReader, SerializedFileReader};

#[derive(Clone, Debug, PartialEq)]
pub struct Row(pub BTreeMap<String, Field>);

#[derive(Clone, Debug, PartialEq)]
pub enum Field {
    Null,
    Flag(bool),
    Whole(i64),
    Number(f64),
    Text(String),
    List(Vec<f64>),
}

pub fn load(file: Vec<u8>) -> Vec<Row> {
    let batches = ParquetRecordBatchReader::try_new(bytes::Bytes::from(file), 8192).unwrap();
    batches.flat_map(|batch| rows_of(&batch.unwrap())).collect()
}

pub fn rows_of(batch: &RecordBatch) -> Vec<Row> {
    let mut rows = vec![Row(BTreeMap::new()); batch.num_rows()];
    for (column, array) in batch.schema().fields().iter().zip(batch.columns()) {
        for (index, row) in rows.iter_mut().enumerate() {
            row.0.insert(column.name().clone(), field(array, index));
        }
    }
    rows
}

fn field(array: &dyn Array, row: usize) -> Field {
    match array.data_type() {
        _ if array.is_null(row) => Field::Null,
        DataType::Boolean => Field::Flag(array.as_boolean().value(row)),
        DataType::Int64 => Field::Whole(array.as_primitive::<Int64Type>().value(row)),
        DataType::Float64 => Field::Number(array.as_primitive::<Float64Type>().value(row)),
        DataType::Utf8 => Field::Text(array.as_string::<i32>().value(row).into()),
        _ => Field::List(
            array.as_list::<i32>().value(row).as_primitive::<Float64Type>().values().to_vec(),
        ),
    }
}

pub fn schema(file: Vec<u8>) -> String {
    let reader = SerializedFileReader::new(bytes::Bytes::from(file)).unwrap();
    format!("{:?}", reader.metadata().file_metadata().schema())
}

pub fn parquet(columns: Vec<(&str, ArrayRef)>, properties: WriterPropertiesBuilder) -> Vec<u8> {
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let mut writer =
        ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

fn number(field: &Field) -> Option<f64> {
    match *field {
        Field::Null => None,
        Field::Whole(number) => Some(number as f64),
        Field::Number(number) if number.is_finite() => Some(number),
        _ => panic!("{field:?} is no finite number"),
    }
}

impl Row {
    pub fn optional(&self, column: &str) -> Option<f64> {
        number(&self.0[column])
    }

    pub fn number(&self, column: &str) -> f64 {
        self.optional(column).unwrap_or_else(|| panic!("`{column}` is null in {self:?}"))
    }

    pub fn text(&self, column: &str) -> &str {
        let Field::Text(text) = &self.0[column] else {
            panic!("`{column}` is no text in {self:?}")
        };
        text
    }

    pub fn list(&self, column: &str) -> Vec<f64> {
        let Field::List(list) = &self.0[column] else { return Vec::new() };
        assert!(list.iter().all(|number| number.is_finite()));
        list.clone()
    }

    /// G·D·Σλᵏ, which errors are measured against.
    pub fn scale(&self) -> f64 {
        let weight =
            (0..self.number("t") as u64).fold(0.0, |sum, _| self.number("discount") * sum + 1.0);
        self.number("gradient_bound") * self.number("diameter") * weight
    }

    /// Where it belongs, for a failure's message.
    pub fn place(&self) -> String {
        let columns =
            ["problem", "horizon", "learner", "seed", "discount", "t", "length", "feature"];
        let fields = columns.into_iter().filter_map(|column| self.0.get(column));
        Vec::from_iter(fields.map(|field| format!("{field:?}"))).join(", ")
    }
}
