//! The files of an experiment: each is parsed once, and its rounds are shared.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::input_file::InputFile;
use super::memory::MemoryBudget;
use super::options::{ColumnOptions, FileOptions};
use super::raw_table::RawTable;
use super::{Dataset, FileStream, MemoryTable, columnar, input, parts};
use crate::base::error::Result;
use crate::problem::loss::Task;

pub struct DataFiles<'a> {
    /// What paths are relative to.
    folder: &'a Path,
    /// The tables that stand in for files, by their paths.
    in_memory: &'a BTreeMap<String, MemoryTable>,
    streams: Vec<&'a FileStream>,
    longest_horizon: Option<u64>,
    memory: MemoryBudget,
    /// Each file as it was read, with its hash. A table in memory has none.
    tables: HashMap<&'a FileOptions, (RawTable, Option<u64>)>,
    datasets: HashMap<(&'a FileOptions, &'a ColumnOptions, Task, Option<u64>), Arc<Dataset>>,
    pub warnings: Vec<String>,
}

impl<'a> DataFiles<'a> {
    /// `streams` are all that will be asked for, and `memory` is how many bytes they may take.
    pub fn new(
        folder: &'a Path,
        in_memory: &'a BTreeMap<String, MemoryTable>,
        streams: Vec<&'a FileStream>,
        longest_horizon: Option<u64>,
        memory: f64,
    ) -> Self {
        let (tables, datasets) = (HashMap::new(), HashMap::new());
        Self {
            folder,
            in_memory,
            streams,
            longest_horizon,
            memory: MemoryBudget::new(memory),
            tables,
            datasets,
            warnings: Vec::new(),
        }
    }

    /// The cells of a stream's file, and a hash of the file.
    pub(super) fn table(&mut self, stream: &'a FileStream) -> Result<(&RawTable, Option<u64>)> {
        let file = &stream.file;
        if !self.tables.contains_key(file) {
            let input = self.input(file);
            let unreadable = |cause| {
                let fix = "give a path from the experiment file's folder";
                stream.places.path.error(format!("cannot read {}: {cause}", input.file()), fix)
            };
            let (fingerprint, table) = match self.in_memory.get(&file.path) {
                Some(MemoryTable(content)) => (
                    None,
                    columnar::read_bytes(
                        &InputFile { path: (&file.path).into(), ..input },
                        content,
                    )?,
                ),
                None => (Some(fingerprint(&input.path).map_err(unreadable)?), input::read(&input)?),
            };
            self.memory.hold(table.size.table_bytes());
            self.tables.insert(file, (table, fingerprint));
        }
        Ok((&self.tables[file].0, self.tables[file].1))
    }

    /// The rounds of a stream, and a hash of its file.
    pub fn rounds(
        &mut self,
        stream: &'a FileStream,
        task: Task,
        horizon: Option<u64>,
    ) -> Result<(Arc<Dataset>, Option<u64>)> {
        let file = &stream.file;
        self.table(stream)?;
        let (table, fingerprint) = &self.tables[file];
        let key = (file, &stream.columns, task, horizon);
        if let Some(dataset) = self.datasets.get(&key) {
            return Ok((dataset.clone(), *fingerprint));
        }
        let mut warnings = table.warnings.clone();
        let dataset =
            Arc::new(Dataset::new(table, stream, task, horizon, &self.memory, &mut warnings)?);
        for warning in warnings.into_iter().map(|text| format!("{}: {text}", table.file)) {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        self.memory.hold(dataset.bytes());
        self.datasets.insert(key, dataset.clone());
        Ok((dataset, *fingerprint))
    }

    /// The most bytes that loading has taken. The same files load again with this as their limit.
    pub fn peak_bytes(&self) -> f64 {
        self.memory.peak()
    }

    fn input(&self, file: &'a FileOptions) -> InputFile<'_> {
        let streams: Vec<_> = self.streams.iter().copied().filter(|s| s.file == *file).collect();
        // Prices need one row more than there are rounds.
        let lead = u64::from(streams.iter().any(|stream| stream.columns.prices));
        InputFile {
            options: file,
            path: self.folder.join(&file.path),
            streams,
            rows: self.longest_horizon.map_or(usize::MAX, |horizon| (horizon + lead) as usize),
            memory: &self.memory,
        }
    }
}

/// A hash of a file's bytes, or of those of a folder's files. Results store it, so it must not change.
fn fingerprint(path: &Path) -> io::Result<u64> {
    let metadata = path.metadata()?;
    let files: Vec<PathBuf> = match () {
        () if metadata.is_dir() => {
            parts::entries(path)?.into_iter().filter(|part| part.is_file()).collect()
        }
        () if metadata.is_file() => vec![path.into()],
        () => return Err(io::Error::other("it is a pipe or a device, not a file")),
    };
    let mut hasher = Xxh3::new();
    for file in files {
        io::copy(&mut File::open(file)?, &mut hasher)?;
    }
    Ok(hasher.digest())
}
