//! A folder's results for people: a page, each figure as an SVG, and a table.
//!
//! Problems are read a few at a time, and their rows as a stream.

mod axis;
mod canvas;
mod figures;
mod heat;
mod lines;
mod page;
mod spreadsheet;
pub mod summary;

use std::path::PathBuf;

use rayon::prelude::*;

use crate::base::error::{Error, OrFail, Result};
use crate::base::text::{counted, grouped, slug};
use crate::report::summary::{Digest, Weights, traced_weights};
use crate::store::{Folder, Manifest, PartFile, PartState, Progress, Thoroughness, write_whole};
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

/// A short part's seeds are as good as any.
fn is_readable(state: PartState) -> bool {
    matches!(state, PartState::Done | PartState::Short)
}

pub fn write(folder: &Folder) -> Result<Written> {
    let manifest = folder.manifest()?;
    let progress = Progress::new(folder, &manifest, Thoroughness::Checksums)?;
    if progress.parts(is_readable) == 0 {
        let cause = format!("{} has no finished part yet", folder.root.display());
        return Err(Error::bad_input(cause, "repeat the `sogd run` that made it"));
    }
    let (results, root) =
        (StoredResults { folder, manifest: &manifest, progress }, folder.report());
    std::fs::create_dir_all(&root).or_fail("create", &root)?;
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
    folder.replace_report(&names)?;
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
        let ranges = |index| progress.ranges(index, is_readable);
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
        let [done, damaged, all] =
            [|state| state == PartState::Done, |state| state == PartState::Damaged, |_| true]
                .map(|test: fn(PartState) -> bool| self.progress.parts(test));
        let (finished, parts) = (grouped(done), counted(all, "part"));
        let warnings = [
            (
                done < all,
                format!(
                    "the run is incomplete: {finished} of {parts} are done, so seeds are missing"
                ),
            ),
            (damaged > 0, format!("left out {}: repeat the run", counted(damaged, "damaged part"))),
            (
                loose > 0,
                format!(
                    "the comparator is loose in {}, whose regret may be too low",
                    counted(loose, "row")
                ),
            ),
            (
                broken > 0,
                format!("left out values that are not finite, in {}", counted(broken, "row")),
            ),
            (
                problems > MAX_DRAWN,
                format!("only the first {MAX_DRAWN} problems are drawn; {TABLE} has all"),
            ),
        ];
        let warnings =
            warnings.into_iter().filter_map(|(applies, warning)| applies.then_some(warning));
        warnings.chain(self.progress.warnings.clone()).collect()
    }
}
