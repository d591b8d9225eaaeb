//! A folder's results for people: a page, each figure as an SVG, and a table.
//!
//! Problems are read a few at a time, and their rows as a stream.

mod aligned;
mod axis;
mod canvas;
mod closing;
mod figures;
mod heat;
mod lines;
mod page;
mod spreadsheet;
pub mod summary;

use std::path::{Path, PathBuf};

use rayon::prelude::*;

pub use aligned::aligned;
pub use closing::Closing;

use crate::base::error::{Error, OrFail, Result};
use crate::base::text::{counted, slug};
use crate::report::summary::{Digest, Weights, traced_weights};
use crate::store::{
    Folder, Manifest, PartFile, PartState, Progress, Thoroughness, replace_listed, write_whole,
};
use figures::Figures;
use spreadsheet::Spreadsheet;

/// A browser would struggle with more. The table has them all.
const MAX_DRAWN: usize = 200;

const PAGE: &str = "index.html";
const TABLE: &str = "summary.csv";

pub struct Written {
    pub page: PathBuf,
    pub figures: usize,
    pub warnings: Vec<String>,
}

/// Writes the report on the results in `folder` to the folder `root`.
pub fn write(folder: &Folder, root: &Path) -> Result<Written> {
    let manifest = folder.manifest()?;
    let progress = Progress::new(folder, &manifest, Thoroughness::Checksums)?;
    if progress.parts(PartState::is_readable) == 0 {
        let cause = format!("{} has no finished part yet", folder.root.display());
        return Err(Error::bad_input(cause, "repeat the `sogd run` that made it"));
    }
    let results = StoredResults { folder, manifest: &manifest, progress };
    std::fs::create_dir_all(root).or_fail("create", root)?;
    let save = |name: &str, text: &str| {
        write_whole(&root.join(name), text.as_bytes()).or_fail("write", &root.join(name))
    };

    let indices: Vec<_> = (0..manifest.cases.len()).collect();
    let problems: Vec<_> =
        indices.chunk_by(|&a, &b| manifest.cases[a].problem == manifest.cases[b].problem).collect();
    let (mut table, mut sections) = (Spreadsheet::new(root.join(TABLE), &manifest)?, Vec::new());
    let (mut names, mut faults) = (Vec::new(), [0, 0]);
    for some in problems.chunks(rayon::current_num_threads()) {
        for problem in
            some.par_iter().map(|cases| results.read(cases)).collect::<Result<Vec<_>>>()?
        {
            for digest in &problem.digests {
                table.add(digest)?;
                faults = [faults[0] + digest.loose, faults[1] + digest.broken];
            }
            if let Some(longest) = problem.digests.last().filter(|_| sections.len() < MAX_DRAWN) {
                let stem = format!("{}-{}", sections.len() + 1, slug(&longest.case.problem.label));
                let figures = Figures {
                    manifest: &manifest,
                    digests: &problem.digests,
                    longest,
                    stem: &stem,
                };
                let figures = figures.draw(problem.weights)?;
                figures.iter().try_for_each(|figure| save(&figure.file, &figure.svg))?;
                sections.push(page::section(&manifest, longest, &figures));
                names.extend(figures.into_iter().map(|figure| figure.file));
            }
        }
    }
    let (warnings, figures) = (results.warnings(faults, problems.len()), names.len());
    table.publish()?;
    save(PAGE, &page::page(&manifest, &warnings, &sections))?;
    names.extend([PAGE.into(), TABLE.into()]);
    replace_listed(root, &names)?;
    Ok(Written { page: root.join(PAGE), figures, warnings })
}

struct StoredResults<'a> {
    folder: &'a Folder,
    manifest: &'a Manifest,
    progress: Progress<'a>,
}

struct ProblemResults<'a> {
    /// For each horizon that has results, in rising order.
    digests: Vec<Digest<'a>>,
    /// A traced seed of the last of them, and each learner's weights.
    weights: Option<(u64, Vec<Weights>)>,
}

impl<'a> StoredResults<'a> {
    /// The problem whose horizons are these cases.
    fn read(&self, cases: &[usize]) -> Result<ProblemResults<'a>> {
        let Self { folder, manifest, progress } = self;
        let ranges = |index| progress.ranges(index, PartState::is_readable);
        let stored: Vec<_> =
            cases.iter().copied().filter(|&index| ranges(index).next().is_some()).collect();
        let digests = stored.par_iter().map(|&index| {
            Digest::read(folder, manifest, &manifest.cases[index], &Vec::from_iter(ranges(index)))
        });
        let weights = stored.last().and_then(|&index| {
            let (case, done) =
                (&manifest.cases[index], progress.seeds(index, |state| state == PartState::Done));
            let seed = manifest.seeds_in("trace", case).iter().find(|&seed| done.contains(seed))?;
            let file = PartFile {
                folder,
                manifest,
                table: "trace",
                case,
                range: &case.partition.holding(seed),
            };
            Some(traced_weights(file, seed).map(|weights| (seed, weights)))
        });
        Ok(ProblemResults {
            digests: digests.collect::<Result<_>>()?,
            weights: weights.transpose()?,
        })
    }

    fn warnings(&self, [loose, broken]: [u64; 2], problems: usize) -> Vec<String> {
        let warnings = [
            (loose > 0).then(|| {
                format!(
                    "the comparator is loose in {}, whose regret may be too low",
                    counted(loose, "row")
                )
            }),
            (broken > 0).then(|| {
                format!("left out values that are not finite, in {}", counted(broken, "row"))
            }),
            (problems > MAX_DRAWN)
                .then(|| format!("only the first {MAX_DRAWN} problems are drawn; {TABLE} has all")),
        ];
        [
            self.progress.shortfall(),
            warnings.into_iter().flatten().collect(),
            self.progress.warnings.clone(),
        ]
        .concat()
    }
}
