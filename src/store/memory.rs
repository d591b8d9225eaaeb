//! Results that are kept in memory, where a folder would have files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use arrow::array::RecordBatch;

use super::Manifest;
use super::parquet_file::Footer;

#[derive(Debug, Default)]
pub struct MemoryStore {
    pub manifest: OnceLock<Manifest>,
    parts: Mutex<BTreeMap<PathBuf, Arc<MemoryPart>>>,
}

#[derive(Debug)]
pub struct MemoryPart {
    pub footer: Footer,
    pub batches: Vec<RecordBatch>,
}

impl MemoryStore {
    pub fn insert(&self, path: PathBuf, part: MemoryPart) {
        self.parts().insert(path, Arc::new(part));
    }

    pub fn get(&self, path: &Path) -> Option<Arc<MemoryPart>> {
        self.parts().get(path).cloned()
    }

    /// The names of the parts of a table, in order.
    pub fn list(&self, table: &Path) -> Vec<String> {
        self.parts()
            .keys()
            .filter_map(|path| Some(path.strip_prefix(table).ok()?.to_str()?.into()))
            .collect()
    }

    fn parts(&self) -> MutexGuard<'_, BTreeMap<PathBuf, Arc<MemoryPart>>> {
        self.parts.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
