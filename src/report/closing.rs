//! What a run says at its end: regret against the bound, and anything that deserves a second look.

use std::collections::BTreeSet;
use std::ops::Range;

use rayon::prelude::*;

use super::aligned;
use crate::base::error::Result;
use crate::base::text::{counted, excerpt, grouped, quoted, rounded_or_dash};
use crate::report::summary::{Digest, window_text};
use crate::store::{Folder, Identity, Manifest};

/// The table stops at this many lines, to fit a terminal.
const MAX_LINES: usize = 20;
const LABEL_WIDTH: usize = 30;
const PROBLEM_WIDTH: usize = 80;

/// SOGD is stuck when more than this of its weight stays on the centre.
const STUCK_SHARE: f64 = 0.99;

/// A warning names so many learners or cases, and counts the rest.
const MAX_NAMED: usize = 3;

pub struct Closing {
    cases: Vec<CaseSummary>,
    learners: Vec<Identity>,
}

/// The results of one case, which is a problem at one horizon.
struct CaseSummary {
    problem: String,
    horizon: u64,
    heading: String,
    rows: Vec<[String; 5]>,
    hidden_rows: usize,
    /// How many rows have a loose comparator, and how many have a value that is not finite.
    loose: u64,
    broken: u64,
    /// The indices of the learners that stayed on the centre.
    stuck: Vec<usize>,
}

impl Closing {
    /// Reads these stored `parts`, each given by the index of its case and its range of seeds.
    pub fn new(
        folder: &Folder,
        manifest: &Manifest,
        mut parts: Vec<(usize, Range<u64>)>,
    ) -> Result<Self> {
        parts.sort_by_key(|(case, range)| (*case, range.start));
        let cases = parts.par_chunk_by(|a, b| a.0 == b.0).map(|parts| {
            let ranges: Vec<_> = parts.iter().map(|(_, range)| range.clone()).collect();
            let digest = Digest::read(folder, manifest, &manifest.cases[parts[0].0], &ranges)?;
            Ok(CaseSummary::new(&manifest.learners, &digest))
        });
        Ok(Self { cases: cases.collect::<Result<_>>()?, learners: manifest.learners.clone() })
    }

    /// The regret on each problem at its longest horizon, for as many problems as fit.
    pub fn table(&self) -> String {
        let by_problem = self.cases.chunk_by(|a, b| a.problem == b.problem);
        let longest: Vec<_> = by_problem.filter_map(<[_]>::last).collect();
        let Some(first) = longest.first() else { return "This shard has no parts.".into() };
        let shown = &longest[..longest.len().min((MAX_LINES / (first.rows.len() + 2)).max(1))];

        let header = ["learner", "mean regret", "± 95%", "bound", "worst/bound"].map(String::from);
        let rows = [header].into_iter().chain(shown.iter().flat_map(|case| case.rows.clone()));
        let mut lines = aligned(&rows.collect::<Vec<_>>(), 1).into_iter();
        let mut text = format!("  {}\n", lines.next().unwrap_or_default());
        for case in shown {
            text += &format!("{}\n{}\n", excerpt(&case.problem, PROBLEM_WIDTH), case.heading);
            text.extend(lines.by_ref().take(case.rows.len()).map(|line| format!("  {line}\n")));
        }
        for (hidden, noun) in
            [(first.hidden_rows, "more learner"), (longest.len() - shown.len(), "more problem")]
        {
            if hidden > 0 {
                text += &format!("… and {}\n", counted(hidden, noun));
            }
        }
        text + "worst/bound is the greatest ratio of any seed, discount and checkpoint."
    }

    pub fn warnings(&self) -> Vec<String> {
        let rows = |count: fn(&CaseSummary) -> u64, fault: &str| {
            let first = self.cases.iter().find(|case| count(case) > 0)?;
            let total = counted(self.cases.iter().map(count).sum::<u64>(), "row");
            Some(format!(
                "{total} with {fault}, first in {}: see the `status` column",
                first.name()
            ))
        };
        let loose = rows(|case| case.loose, "a loose comparator, whose regret may be too low");
        [loose, rows(|case| case.broken, "a value that is not finite"), self.stuck_warning()]
            .into_iter()
            .flatten()
            .collect()
    }

    fn stuck_warning(&self) -> Option<String> {
        let cases: Vec<_> = self.cases.iter().filter(|case| !case.stuck.is_empty()).collect();
        let stuck: BTreeSet<_> = cases.iter().flat_map(|case| &case.stuck).collect();
        let remedy = self.learners.iter().find(|learner| has_learning_baseline(learner));
        let advice = match remedy {
            Some(learner) => {
                format!("compare with {}, whose baseline learns", quoted(&learner.label))
            }
            None => "try `baseline = \"fixed-share\"`".into(),
        };
        (!stuck.is_empty()).then(|| {
            format!(
                "{} hardly learned in {} of {}, leaving over 99% of the weight on the centre: \
                 {advice}\n  learners: {}\n  cases: {}",
                counted(stuck.len(), "learner"),
                grouped(cases.len()),
                counted(self.cases.len(), "case"),
                first_few(stuck.iter().map(|&&index| quoted(&self.learners[index].label))),
                first_few(cases.iter().map(|case| case.name()))
            )
        })
    }
}

/// The kinds of a SOGD's baseline, of that one's baseline, and so on. The default, which is the
/// centre, is not among the stored keys.
fn baselines(learner: &Identity) -> impl Iterator<Item = &String> {
    let paths =
        std::iter::successors(Some("baseline".to_owned()), |path| Some(format!("{path}.baseline")));
    paths.map_while(|path| learner.keys.get(&path))
}

/// Whether it is a SOGD that does not rest on the centre, not even through another SOGD.
fn has_learning_baseline(learner: &Identity) -> bool {
    learner.keys.get("kind").is_some_and(|kind| kind == "sogd")
        && baselines(learner).any(|kind| kind != "sogd")
}

fn first_few(mut names: impl Iterator<Item = String>) -> String {
    let named = names.by_ref().take(MAX_NAMED).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => named,
        rest => format!("{named} and {} more", grouped(rest)),
    }
}

impl CaseSummary {
    fn name(&self) -> String {
        format!("`{}` at T = {}", excerpt(&self.problem, PROBLEM_WIDTH), self.horizon)
    }

    fn new(learners: &[Identity], digest: &Digest) -> Self {
        let middle = digest.middle();
        let row = |index: usize| {
            let cell = &digest.finals[[index, middle]];
            let numbers =
                [cell.score().mean(), cell.score().margin(), cell.bound, digest.worst_ratio(index)];
            let [mean, margin, bound, ratio] = numbers.map(rounded_or_dash);
            [excerpt(&learners[index].label, LABEL_WIDTH), mean, margin, bound, ratio]
        };
        let is_stuck = |&index: &usize| {
            baselines(&learners[index]).next().is_none()
                && digest.finals[[index, middle]].share.mean() > Some(STUCK_SHARE)
        };
        let shown = learners.len().min(MAX_LINES - 2);
        Self {
            problem: digest.case.problem.label.clone(),
            horizon: digest.case.horizon,
            heading: format!(
                "T = {}, window {}, {}{}",
                grouped(digest.case.horizon),
                window_text(digest.schedule.discounts[middle]),
                counted(digest.seeds, "seed"),
                if digest.has_regret() { "" } else { "; no comparator, so loss and not regret" }
            ),
            rows: (0..shown).map(row).collect(),
            hidden_rows: learners.len() - shown,
            loose: digest.loose,
            broken: digest.broken,
            stuck: (0..learners.len()).filter(is_stuck).collect(),
        }
    }
}
