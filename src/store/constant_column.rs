//! A column chunk whose rows all hold one value, encoded without a look at each row.
//!
//! Most columns of a part describe its problem, and so are constant. In Parquet's terms such a chunk
//! is a dictionary of one entry, and a page whose levels and indices are each a single run.

use arrow::array::{Array, ArrayRef, AsArray};
use arrow::datatypes::{DataType, Float64Type, Int64Type};
use bytes::Bytes;
use parquet::basic::Encoding;
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

/// The value of every row, in Parquet's plain encoding. `None` is a null.
#[derive(PartialEq)]
pub struct Constant(Option<Vec<u8>>);

impl Constant {
    /// If `column` has one value, of a type that can be encoded here.
    pub fn of(column: &ArrayRef) -> Option<Self> {
        let count = column.len();
        if column.null_count() > 0 {
            let is_flat = !column.data_type().is_nested();
            return (is_flat && column.null_count() == count).then_some(Self(None));
        }
        let plain = match column.data_type() {
            DataType::Float64 => column.as_primitive::<Float64Type>().value(0).to_le_bytes().into(),
            DataType::Int64 => column.as_primitive::<Int64Type>().value(0).to_le_bytes().into(),
            DataType::Utf8 => {
                let text = column.as_string::<i32>().value(0).as_bytes();
                [&(text.len() as u32).to_le_bytes(), text].concat()
            }
            _ => return None,
        };
        (column.slice(1, count - 1) == column.slice(0, count - 1)).then_some(Self(Some(plain)))
    }

    /// The chunk for so many `rows` of a nullable column.
    pub fn encode(self, column: ColumnDescPtr, rows: usize) -> Result<(Bytes, ColumnCloseResult)> {
        let levels = run(rows, u8::from(self.0.is_some()));
        let mut data = [&(levels.len() as u32).to_le_bytes(), &levels[..]].concat();
        let (mut chunk, mut encodings) = (TrackedWrite::new(Vec::new()), vec![Encoding::PLAIN]);
        let mut write = |page: Page| {
            let size = page.buffer().len();
            SerializedPageWriter::new(&mut chunk).write_page(CompressedPage::new(page, size))
        };
        let has_dictionary = self.0.is_some();
        if let Some(plain) = self.0 {
            let (buf, encoding) = (plain.into(), Encoding::PLAIN);
            write(Page::DictionaryPage { buf, num_values: 1, encoding, is_sorted: false })?;
            const INDEX_BITS: u8 = 1;
            data.extend([INDEX_BITS].into_iter().chain(run(rows, 0)));
            encodings.push(Encoding::RLE_DICTIONARY);
        }
        let page = write(Page::DataPage {
            buf: data.into(),
            num_values: rows as u32,
            encoding: encodings[encodings.len() - 1],
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        })?;
        let chunk = Bytes::from(chunk.into_inner()?);
        let metadata = ColumnChunkMetaData::builder(column)
            .set_encodings([encodings, vec![Encoding::RLE]].concat())
            .set_num_values(rows as i64)
            .set_total_compressed_size(chunk.len() as i64)
            .set_total_uncompressed_size(chunk.len() as i64)
            .set_dictionary_page_offset(has_dictionary.then_some(0))
            .set_data_page_offset(page.offset as i64)
            .build()?;
        let closed = ColumnCloseResult {
            bytes_written: chunk.len() as u64,
            rows_written: rows as u64,
            metadata,
            bloom_filter: None,
            column_index: None,
            offset_index: None,
        };
        Ok((chunk, closed))
    }
}

/// `count` times a one-bit `value`: twice the count in groups of seven bits, and then the value.
fn run(count: usize, value: u8) -> Vec<u8> {
    let (mut bytes, mut header) = (Vec::new(), 2 * count);
    while header >= 0x80 {
        bytes.push(header as u8 | 0x80);
        header >>= 7;
    }
    bytes.extend([header as u8, value]);
    bytes
}
