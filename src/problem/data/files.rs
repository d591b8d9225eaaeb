//! The files of an experiment: each is parsed once, and its rounds are shared.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::options::{ColumnOptions, FileOptions};
use super::raw_table::{InputFile, RawTable};
use super::{Dataset, FileStream, columnar, input};
use crate::base::error::Result;
use crate::base::text::{excerpt, quoted};
use crate::problem::loss::Task;

pub struct DataFiles<'a> {
    /// What paths are relative to.
    folder: &'a Path,
    streams: Vec<&'a FileStream>,
    longest_horizon: Option<u64>,
    /// The bytes that data may take, and those that they have.
    memory: f64,
    taken: f64,
    tables: HashMap<&'a FileOptions, (RawTable, u64)>,
    datasets: HashMap<(&'a FileOptions, &'a ColumnOptions, Task, Option<u64>), Arc<Dataset>>,
    pub warnings: Vec<String>,
}

impl<'a> DataFiles<'a> {
    /// `streams` are all that will be asked for.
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
            memory,
            taken: 0.0,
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
            self.taken += 9.0 * table.rows as f64 * table.columns.len() as f64;
            self.tables.insert(file, (table, fingerprint));
        }
        let (table, fingerprint) = &self.tables[file];
        let key = (file, &stream.columns, task, horizon);
        if let Some(dataset) = self.datasets.get(&key) {
            return Ok((dataset.clone(), *fingerprint));
        }
        let rows = horizon.map_or(table.rows, |horizon| table.rows.min(horizon as usize));
        if 8.0 * rows as f64 * table.columns.len() as f64 > self.memory - self.taken {
            let cause = format!(
                "the copies of {} that this grid needs do not fit in memory",
                quoted(&file.path)
            );
            return Err(stream
                .places
                .path
                .error(cause, "sweep fewer horizons or stream keys at a time"));
        }
        let mut warnings = table.warnings.clone();
        let dataset = Arc::new(Dataset::new(table, stream, task, horizon, &mut warnings)?);
        for warning in warnings.into_iter().map(|note| format!("{}: {note}", table.file)) {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        self.taken += dataset.bytes();
        self.datasets.insert(key, dataset.clone());
        Ok((dataset, *fingerprint))
    }

    pub fn peak_bytes(&self) -> f64 {
        self.taken
    }

    fn input(&self, file: &'a FileOptions) -> InputFile<'a> {
        let choices = || {
            self.streams.iter().filter(|stream| stream.file == *file).map(|&stream| &stream.columns)
        };
        let lead = u64::from(choices().any(|options| options.prices));
        InputFile {
            options: file,
            path: self.folder.join(&file.path),
            names: choices().flat_map(ColumnOptions::names).map(String::as_str).collect(),
            rows: self.longest_horizon.map_or(usize::MAX, |horizon| (horizon + lead) as usize),
            memory: self.memory - self.taken,
        }
    }
}

/// A hash of a file's bytes, or of those of a folder's files.
fn fingerprint(path: &Path) -> io::Result<u64> {
    let metadata = path.metadata()?;
    let files: Vec<PathBuf> = match () {
        () if metadata.is_dir() => {
            columnar::parts(path)?.into_iter().filter(|part| part.is_file()).collect()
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
