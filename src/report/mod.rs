//! Stored results for people: a page, each figure as an SVG, a spreadsheet, and a table for the terminal.
//!
//! Problems are read a few at a time, and their rows as a stream.

mod cautions;
mod chart;
mod choices;
mod collection;
mod figures;
mod labels;
mod page;
mod problem_results;
mod setup;
mod spreadsheet;
mod stuck;
pub mod summary;
mod terminal;

use std::path::{Path, PathBuf};

use rayon::prelude::*;

pub use choices::Choices;
pub use terminal::{Closing, aligned, terminal_width};

use crate::base::error::{OrFail, Result};
use crate::store::{Folder, replace_listed, write_whole};
use cautions::Cautions;
use collection::Collection;
use figures::{Figure, Figures};
use page::ProblemSection;
use problem_results::ProblemResults;
use setup::ProblemSetup;
use spreadsheet::Spreadsheet;

/// A browser would struggle with more problems. The spreadsheet has them all.
const MAX_DRAWN: usize = 200;
/// About two lines of a figure's title.
const TITLE_WIDTH: usize = 96;

const PAGE: &str = "index.html";
const TABLE: &str = "summary.csv";

pub struct Written {
    pub page: PathBuf,
    pub figures: usize,
    /// The page also repeats those of the run.
    pub warnings: Vec<String>,
}

/// Writes one report on the results in all the `folders` to the folder `root`.
pub fn write(folders: &[Folder], choices: &Choices, root: &Path) -> Result<Written> {
    choices.check()?;
    let manifests = folders.iter().map(|folder| Ok((folder, folder.manifest()?)));
    let manifests = manifests.collect::<Result<Vec<_>>>()?;
    let collection = Collection::new(&manifests, choices)?;
    std::fs::create_dir_all(root).or_fail("create", root)?;

    let Collection { learners, problems, .. } = &collection;
    let titles = labels::shortened(problems.iter().map(|problem| &*problem.label), TITLE_WIDTH);
    let mut table = Spreadsheet::new(root.join(TABLE), learners)?;
    let mut report = Report {
        collection: &collection,
        choices,
        root,
        cautions: Cautions::default(),
        sections: Vec::new(),
        files: Vec::new(),
    };
    let at_a_time = rayon::current_num_threads();
    for (some, titles) in problems.chunks(at_a_time).zip(titles.chunks(at_a_time)) {
        let some = some.par_iter().map(|problem| ProblemResults::read(&collection, problem));
        for (results, title) in some.collect::<Result<Vec<_>>>()?.iter().zip(titles) {
            results.horizons.iter().try_for_each(|(_, digest)| table.add(results.label, digest))?;
            report.add(results, title)?;
        }
    }
    table.publish()?;
    report.finish()
}

/// A report that is being written.
struct Report<'a> {
    collection: &'a Collection<'a>,
    choices: &'a Choices,
    root: &'a Path,
    cautions: Cautions,
    sections: Vec<ProblemSection>,
    files: Vec<String>,
}

impl Report<'_> {
    fn add(&mut self, results: &ProblemResults, title: &str) -> Result<()> {
        let (learners, choices) = (&self.collection.learners, self.choices);
        self.cautions.add(results, learners)?;
        if self.sections.len() == MAX_DRAWN {
            return Ok(());
        }
        let Some(ranking) = &results.ranking(choices)? else { return Ok(()) };
        if let Some(window) = choices.window {
            self.cautions.check_window(ranking, window);
        }
        let (setup, lineup) =
            (&ProblemSetup::read(&ranking.contest.regret)?, &figures::lineup(ranking, learners));
        let figures = Figures { title, learners, results, ranking, setup, choices, lineup };
        let gallery = figures.draw()?;
        let stem = format!("{}-{}", self.sections.len() + 1, labels::file_stem(results.label));
        let file = |figure: &Figure| format!("{stem}-{}.svg", figure.name);
        for figure in gallery.figures.iter().chain(&gallery.weights) {
            self.save(file(figure), &figure.svg)?;
        }
        self.sections.push(page::section(&figures, &gallery, file)?);
        Ok(())
    }

    fn finish(mut self) -> Result<Written> {
        let Collection { learners, problems, warnings, .. } = self.collection;
        let undrawn = (problems.len() > MAX_DRAWN)
            .then(|| format!("only the first {MAX_DRAWN} problems are drawn; {TABLE} has all"));
        let warnings =
            [warnings.clone(), self.cautions.warnings(), Vec::from_iter(undrawn)].concat();
        let of_the_run =
            self.collection.data_warnings().cloned().chain(self.cautions.of_the_run(learners));
        let all = Vec::from_iter(warnings.iter().cloned().chain(of_the_run));
        let figures = self.files.len();
        self.save(
            PAGE.into(),
            &page::page(&self.collection.title(), learners, &all, &self.sections),
        )?;
        self.files.push(TABLE.into());
        replace_listed(self.root, &self.files)?;
        Ok(Written { page: self.root.join(PAGE), figures, warnings })
    }

    fn save(&mut self, name: String, text: &str) -> Result<()> {
        let path = self.root.join(&name);
        self.files.push(name);
        write_whole(&path, text.as_bytes()).or_fail("write", &path)
    }
}
