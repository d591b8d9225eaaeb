//! The files of an experiment: each is parsed once, and its rounds are shared.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::options::{Origin, Recipe};
use super::raw_table::{RawTable, Request};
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
    sheets: HashMap<&'a Origin, (RawTable, u64)>,
    datasets: HashMap<(&'a Origin, &'a Recipe, Task, Option<u64>), Arc<Dataset>>,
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
        let (sheets, datasets) = (HashMap::new(), HashMap::new());
        Self {
            folder,
            streams,
            longest_horizon,
            memory,
            taken: 0.0,
            sheets,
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
        let origin = &stream.origin;
        if !self.sheets.contains_key(origin) {
            let request = self.request(origin);
            let fingerprint = fingerprint(&request.path).map_err(|cause| {
                let path = excerpt(&request.path.display().to_string(), 300);
                stream.places.path.error(
                    format!("cannot read {path}: {cause}"),
                    "give a path from the experiment file's folder",
                )
            })?;
            let sheet = input::read(&request)?;
            self.taken += 9.0 * sheet.rows as f64 * sheet.columns.len() as f64;
            self.sheets.insert(origin, (sheet, fingerprint));
        }
        let (sheet, fingerprint) = &self.sheets[origin];
        let key = (origin, &stream.recipe, task, horizon);
        if let Some(dataset) = self.datasets.get(&key) {
            return Ok((dataset.clone(), *fingerprint));
        }
        let rows = horizon.map_or(sheet.rows, |horizon| sheet.rows.min(horizon as usize));
        if 8.0 * rows as f64 * sheet.columns.len() as f64 > self.memory - self.taken {
            let cause = format!(
                "the copies of {} that this grid needs do not fit in memory",
                quoted(&origin.path)
            );
            return Err(stream
                .places
                .path
                .error(cause, "sweep fewer horizons or stream keys at a time"));
        }
        let mut notes = sheet.notes.clone();
        let dataset = Arc::new(Dataset::new(sheet, stream, task, horizon, &mut notes)?);
        for warning in notes.into_iter().map(|note| format!("{}: {note}", sheet.file)) {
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

    fn request(&self, origin: &'a Origin) -> Request<'a> {
        let recipes = || {
            self.streams
                .iter()
                .filter(|stream| stream.origin == *origin)
                .map(|&stream| &stream.recipe)
        };
        let lead = u64::from(recipes().any(|recipe| recipe.prices));
        Request {
            origin,
            path: self.folder.join(&origin.path),
            names: recipes().flat_map(Recipe::names).map(String::as_str).collect(),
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
