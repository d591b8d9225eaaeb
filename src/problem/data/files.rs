//! The files of an experiment: each is parsed once, and its rounds are shared.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::input_file::InputFile;
use super::memory::MemoryBudget;
use super::options::{ColumnOptions, FileOptions};
use super::raw_table::RawTable;
use super::{Dataset, FileStream, input, parts};
use crate::base::error::Result;
use crate::base::text::excerpt;
use crate::problem::loss::Task;

pub struct DataFiles<'a> {
    /// What paths are relative to.
    folder: &'a Path,
    streams: Vec<&'a FileStream>,
    longest_horizon: Option<u64>,
    memory: MemoryBudget,
    /// Each file as it was read, with its hash.
    tables: HashMap<&'a FileOptions, (RawTable, u64)>,
    datasets: HashMap<(&'a FileOptions, &'a ColumnOptions, Task, Option<u64>), Arc<Dataset>>,
    pub warnings: Vec<String>,
}

impl<'a> DataFiles<'a> {
    /// `streams` are all that will be asked for, and `memory` is how many bytes they may take.
    pub fn new(
        folder: &'a Path,
        streams: Vec<&'a FileStream>,
        longest_horizon: Option<u64>,
        memory: f64,
    ) -> Self {
        let (tables, datasets) = (HashMap::new(), HashMap::new());
        Self {
            folder,
            streams,
            longest_horizon,
            memory: MemoryBudget::new(memory),
            tables,
            datasets,
            warnings: Vec::new(),
        }
    }

    /// The rounds of a stream, and a hash of its file.
    pub fn rounds(
        &mut self,
        stream: &'a FileStream,
        task: Task,
        horizon: Option<u64>,
    ) -> Result<(Arc<Dataset>, u64)> {
        let file = &stream.file;
        if !self.tables.contains_key(file) {
            let input = self.input(file);
            let fingerprint = fingerprint(&input.path).map_err(|cause| {
                let path = excerpt(&input.path.display().to_string(), 300);
                stream.places.path.error(
                    format!("cannot read {path}: {cause}"),
                    "give a path from the experiment file's folder",
                )
            })?;
            let table = input::read(&input)?;
            self.memory.hold(table.size.table_bytes());
            self.tables.insert(file, (table, fingerprint));
        }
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
