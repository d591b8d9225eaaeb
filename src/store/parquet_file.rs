//! A part's Parquet file, sealed with a checksum of all its bytes.
//!
//! The checksum stands in the file's own footer. It is computed with zeros in its place, and then
//! written over them.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use arrow::array::RecordBatch;
use arrow::datatypes::{DataType, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::metadata::{KeyValue, ParquetMetaDataReader};
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesBuilder};
use xxhash_rust::xxh3::Xxh3;

use super::draft::Draft;
use super::manifest::json;
use super::{FORMAT, Folder, Group, Manifest, Table};
use crate::base::error::{OrFail, Result};
use crate::base::panics::contained;
use crate::experiment::spec::SeedSet;

/// A writer holds a whole row group in memory, so those are capped.
const GROUP_ROWS: usize = 1 << 17;
const GROUP_BYTES: usize = 16 << 20;

const MARK: &[u8] = b"xxh3:";
const ZEROS: &[u8; 16] = b"0000000000000000";

/// The columns whose values seldom repeat, where a dictionary would only cost time.
const VARIED: [&str; 6] = [
    "discounted_loss",
    "comparator_loss",
    "comparator_gap",
    "regret",
    "baseline_share",
    "round_loss",
];

/// Parquet that is written aside, in row groups of bounded size.
pub struct DraftWriter {
    writer: ArrowWriter<BufWriter<File>>,
    draft: Draft,
    path: PathBuf,
}

impl DraftWriter {
    pub fn new(
        drafts: &Path,
        path: PathBuf,
        schema: &SchemaRef,
        properties: WriterPropertiesBuilder,
    ) -> Result<Self> {
        let properties = properties
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_max_row_group_row_count(Some(GROUP_ROWS));
        let draft = Draft::new(drafts).or_fail("write in", drafts)?;
        let file = BufWriter::new(draft.file.as_file().try_clone().or_fail("write", &path)?);
        let writer = ArrowWriter::try_new(file, schema.clone(), Some(properties.build()))
            .or_fail("write", &path)?;
        Ok(Self { writer, draft, path })
    }

    pub fn write(&mut self, batch: &RecordBatch) -> Result<()> {
        self.writer.write(batch).map_err(io::Error::from).or_fail("write", &self.path)?;
        if self.writer.in_progress_size() > GROUP_BYTES {
            self.writer.flush().map_err(io::Error::from).or_fail("write", &self.path)?;
        }
        Ok(())
    }

    /// Closes the file with these `entries` and a checksum in its footer, and moves it into place.
    pub fn publish(mut self, entries: Vec<(&str, String)>) -> Result<()> {
        let unsealed = String::from_utf8_lossy(&[MARK, ZEROS].concat()).into_owned();
        let versions = [
            ("sogd.format", FORMAT.to_string()),
            ("sogd.version", env!("CARGO_PKG_VERSION").into()),
        ];
        for (key, value) in versions.into_iter().chain(entries).chain([("sogd.checksum", unsealed)])
        {
            self.writer.append_key_value_metadata(KeyValue::new(key.into(), value));
        }
        let seal = || {
            let mut file = self.writer.into_inner()?.into_inner()?;
            let (place, _) = stored_checksum(&mut file)?;
            let checksum = checksum(&mut file, place)?;
            file.seek(SeekFrom::Start(place))?;
            file.write_all(checksum.as_bytes())?;
            drop(file);
            self.draft.publish(&self.path)
        };
        seal().or_fail("write", &self.path)
    }
}

/// Where one part of one table goes, and what its footer says.
pub struct PartFile<'a> {
    pub folder: &'a Folder,
    pub manifest: &'a Manifest,
    pub group: &'a Group,
    pub block: &'a Range<u64>,
}

impl PartFile<'_> {
    pub(super) fn create(&self, table: Table, schema: &SchemaRef) -> Result<DraftWriter> {
        let path = self.folder.table(table).join(self.group.file_name(self.block));
        // Dictionaries leave little of the other columns, and zstd is slow to start on each.
        let mut properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
        for field in schema.fields() {
            let column = match field.data_type() {
                DataType::List(item) => {
                    vec![field.name().clone(), "list".into(), item.name().clone()]
                }
                _ if VARIED.contains(&field.name().as_str()) => vec![field.name().clone()],
                _ => continue,
            };
            properties = properties
                .set_column_dictionary_enabled(column.clone().into(), false)
                .set_column_compression(column.into(), Compression::ZSTD(ZstdLevel::default()));
        }
        DraftWriter::new(&self.folder.drafts(), path, schema, properties)
    }

    pub(super) fn footer(&self, seeds: SeedSet) -> Vec<(&'static str, String)> {
        vec![
            ("sogd.part", self.group.file_name(self.block)),
            ("sogd.seeds", json(&seeds)),
            ("sogd.experiment", json(&self.manifest.of_file(self.group, seeds))),
        ]
    }
}

/// What a footer says of its file.
pub struct Footer {
    pub format: u64,
    pub name: String,
    pub seeds: SeedSet,
}

pub fn read_footer(path: &Path) -> io::Result<Footer> {
    let file = File::open(path)?;
    let metadata = contained(|| ParquetMetaDataReader::new().parse_and_finish(&file))
        .map_err(io::Error::other)??;
    let entries = metadata.file_metadata().key_value_metadata();
    let entry = |key: &str| entries?.iter().find(|entry| entry.key == key)?.value.as_deref();
    let seeds = entry("sogd.seeds").and_then(|seeds| serde_json::from_str(seeds).ok());
    Ok(Footer {
        format: entry("sogd.format").and_then(|format| format.parse().ok()).unwrap_or(0),
        name: entry("sogd.part").unwrap_or_default().into(),
        seeds: seeds.filter(SeedSet::is_valid).unwrap_or_default(),
    })
}

/// Whether no byte has changed since the file was sealed.
pub fn is_intact(path: &Path) -> io::Result<bool> {
    let mut file = File::open(path)?;
    let (place, stored) = stored_checksum(&mut file)?;
    Ok(checksum(&mut file, place)?.as_bytes() == stored)
}

/// Where the checksum's digits are, and what they are. It is the footer's last entry, and the
/// footer's length stands eight bytes before the end.
fn stored_checksum(file: &mut File) -> io::Result<(u64, Vec<u8>)> {
    let mut length = [0; 4];
    let end = file.seek(SeekFrom::End(-8))?;
    file.read_exact(&mut length)?;
    let (start, mut tail) = (end.saturating_sub(u32::from_le_bytes(length).into()), Vec::new());
    file.seek(SeekFrom::Start(start))?;
    file.read_to_end(&mut tail)?;
    let mut entries = tail.windows(MARK.len() + ZEROS.len()).enumerate().rev();
    let found = entries.find_map(|(at, entry)| Some((at + MARK.len(), entry.strip_prefix(MARK)?)));
    found
        .map(|(at, digits)| (start + at as u64, digits.into()))
        .ok_or(io::ErrorKind::InvalidData.into())
}

fn checksum(file: &mut File, place: u64) -> io::Result<String> {
    let mut hasher = Xxh3::new();
    file.rewind()?;
    io::copy(
        &mut io::BufReader::with_capacity(1 << 16, Read::by_ref(file).take(place)),
        &mut hasher,
    )?;
    hasher.update(ZEROS);
    file.seek_relative(ZEROS.len() as i64)?;
    io::copy(file, &mut hasher)?;
    Ok(format!("{:016x}", hasher.digest()))
}
