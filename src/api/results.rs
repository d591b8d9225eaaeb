use std::path::Path;

use arrow::array::RecordBatch;

use crate::base::error::{Error, Result};
use crate::base::machine;
use crate::base::text::{quoted, suggestion};
use crate::store::{Folder, Inventory, PartFile, PartState, Progress, Thoroughness};

/// The tables of an experiment, in a folder or in memory.
#[derive(Clone, Debug)]
pub struct Results {
    pub(super) folder: Folder,
    pub(super) warnings: Vec<String>,
}

impl Results {
    /// The results that a run wrote to `folder`, in any format up to today's.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = Folder::at(folder.as_ref());
        let manifest = folder.manifest()?;
        let progress = in_own_pool(|| Progress::new(&folder, &manifest, Thoroughness::Checksums))?;
        let warnings = progress.shortfall().into_iter().chain(progress.warnings).collect();
        Ok(Self { folder: folder.absolute(), warnings })
    }

    /// What deserves a second look, such as a column that was left out, or an incomplete folder.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The rows of a table, such as `regret` or `trace`, from every part that is whole.
    ///
    /// # Errors
    ///
    /// If the experiment has no such table, or the table has no rows yet.
    pub fn table(&self, table: &str) -> Result<Vec<RecordBatch>> {
        let (folder, manifest) = (&self.folder, &self.folder.manifest()?);
        let Some(stored) = manifest.tables.get(table) else {
            let names: Vec<_> = manifest.tables.keys().map(String::as_str).collect();
            let fix = match crate::measure::Measure::KINDS.contains(&table) {
                true => format!("add `{table} = true` to the experiment, and run it again"),
                false => suggestion(table, &names),
            };
            return Err(Error::bad_input(
                format!("these results have no table {}", quoted(table)),
                fix,
            ));
        };
        let (inventory, mut batches) =
            (Inventory::new(folder, manifest, Thoroughness::Checksums)?, Vec::new());
        for (index, case) in manifest.cases.iter().enumerate() {
            for range in case.partition.covering(&manifest.seeds_in(table, case)) {
                let status = inventory.part(index, &range)?;
                if let Some((PartState::Done | PartState::Short, contents)) = status.0.get(table) {
                    let file = PartFile { folder, manifest, table, case, range: &range };
                    file.read_kept(contents, &stored.columns, 8192, |rows| {
                        batches.push(rows.filtered(|_, learner| learner.is_some()));
                        Ok(())
                    })?;
                }
            }
        }
        let cause = || format!("the table {} has no rows yet", quoted(table));
        if batches.is_empty() {
            Err(Error::bad_input(
                cause(),
                "run the experiment to its end, with a horizon that is long enough for this table",
            ))
        } else {
            Ok(batches)
        }
    }

    /// The table of mean regret that `sogd run` prints at its end.
    #[cfg(feature = "report")]
    pub fn summary(&self) -> Result<String> {
        let (folder, manifest) = (&self.folder, &self.folder.manifest()?);
        in_own_pool(|| {
            let progress = Progress::new(folder, manifest, Thoroughness::Checksums)?;
            let ranges = |case| {
                progress.ranges(case, PartState::is_readable).map(move |range| (case, range))
            };
            let parts = (0..manifest.cases.len()).flat_map(ranges).collect();
            Ok(crate::report::Closing::new(folder, manifest, parts)?
                .table(crate::report::terminal_width()))
        })
    }

    /// Writes the web page, its figures and `summary.csv` to `folder`, and returns the page's path.
    #[cfg(feature = "report")]
    pub fn report(&self, folder: impl AsRef<Path>) -> Result<std::path::PathBuf> {
        Ok(report_with(self, folder.as_ref(), &Default::default())?.page)
    }
}

/// [`Results::report`], with the choices that the command has.
#[cfg(feature = "report")]
pub fn report_with(
    results: &Results,
    folder: &Path,
    choices: &crate::report::Choices,
) -> Result<crate::report::Written> {
    in_own_pool(|| crate::report::write(std::slice::from_ref(&results.folder), choices, folder))
}

/// Rayon's global pool would hang in a process that was forked after it started, as Python's
/// `multiprocessing` does.
fn in_own_pool<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    crate::run::thread_pool(machine::cpus())?.install(work)
}
