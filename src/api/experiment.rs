use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::checked;
use crate::base::error::Result;
use crate::base::machine;
use crate::experiment::plan::Plan;
use crate::experiment::spec::{Spec, SpecSource};
use crate::measure::REGRET;
use crate::run::{MAX_THREADS, Monitor, Options, Sweep};
use crate::store::Folder;

/// A sweep, as `sogd run` runs it.
///
/// ```
/// let experiment = sogd::Experiment::from_toml(
///     r#"
///     horizon = 1000
///     problem = { dim = 4, loss = "linear", stream = "stationary" }
///     learner = [{ kind = "sogd" }, { kind = "ogd" }]
///     "#,
/// )
/// .set("seeds", 10);
///
/// # let folder = tempfile::tempdir().unwrap();
/// let outcome = experiment.run(&folder)?;
/// assert!(outcome.parts_run > 0 && outcome.regret.is_dir());
/// assert_eq!(experiment.run(&folder)?.parts_run, 0);
/// # Ok::<(), sogd::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Experiment {
    source: SpecSource,
    settings: Vec<String>,
    options: Options,
}

/// What a finished [`Experiment::run`] did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The folder of Parquet files that is the `regret` table. Its `status` column says where a
    /// comparator is loose.
    pub regret: PathBuf,
    /// How many parts this call computed.
    pub parts_run: usize,
    /// How many were there already.
    pub parts_kept: usize,
    /// What the data files' readers left out or had to guess, and what was amiss in the folder.
    pub warnings: Vec<String>,
}

impl Experiment {
    /// Reads an experiment file, whose data files are relative to it. It is checked when it is run.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        SpecSource::from_file(path.as_ref()).map(Self::new)
    }

    /// The text of an experiment file. Its data files are relative to the working directory.
    pub fn from_toml(text: &str) -> Self {
        Self::new(SpecSource::from_text(text))
    }

    fn new(source: SpecSource) -> Self {
        Self { source, settings: Vec::new(), options: Options::default() }
    }

    /// Replaces a key in every table that takes it, as `--set` does. The value is read as TOML.
    pub fn set(mut self, key: &str, value: impl Display) -> Self {
        self.settings.push(format!("{key}={value}"));
        self
    }

    /// Uses so many threads, and not every CPU that the process was given.
    pub fn threads(mut self, threads: usize) -> Self {
        self.options.threads = Some(threads);
        self
    }

    /// Whether to first remove the results that sogd wrote to the folder.
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.options.overwrite = overwrite;
        self
    }

    /// Plays a learner again and replaces its stored rows, as `--redo` does. It is named by its
    /// label, its `name` or its kind.
    pub fn redo(mut self, learner: &str) -> Self {
        self.options.redo.0.push(learner.into());
        self
    }

    /// Runs what `folder` still lacks. It prints nothing, and leaves signals alone.
    ///
    /// # Errors
    ///
    /// Before anything is written, if the experiment or its data are wrong, or the folder holds a
    /// different experiment. Later, if a part cannot be written; the finished ones are kept.
    pub fn run(&self, folder: impl AsRef<Path>) -> Result<Outcome> {
        checked("threads", self.options.threads.unwrap_or(1) as f64, 1.0..=MAX_THREADS as f64)?;
        let plan = Plan::new(Spec::read(&self.source, &self.settings)?, machine::memory())?;
        let sweep = Sweep::open(plan, Folder { root: folder.as_ref().into() }, &self.options)?;
        let parts_run = sweep.run(&Monitor::default())?;
        Ok(Outcome {
            regret: sweep.folder.table(REGRET),
            parts_run,
            parts_kept: sweep.parts.len() - sweep.pending.len(),
            warnings: sweep
                .warnings
                .iter()
                .cloned()
                .chain(sweep.gradient_bound_warning()?)
                .collect(),
        })
    }
}
