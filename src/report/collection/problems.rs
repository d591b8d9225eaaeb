//! Finds the problems that several folders have in common, whatever they call them.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::OpenFolder;
use crate::store::StoredCase;

/// A problem, in every folder that poses the same rounds and measures them alike.
pub struct SharedProblem {
    /// No two problems have the same.
    pub label: String,
    /// For each horizon, the indices of a folder and of its case.
    pub horizons: BTreeMap<u64, Vec<(usize, usize)>>,
    folders: Vec<usize>,
}

/// The problems in the order of the folders, and a warning about any that cannot be put together.
pub(super) fn gather(sources: &[OpenFolder]) -> (Vec<SharedProblem>, BTreeSet<String>) {
    let (mut problems, mut labels) = (Vec::<SharedProblem>::new(), HashSet::new());
    let (mut by_keys, mut warnings) = (HashMap::<_, Vec<usize>>::new(), BTreeSet::new());
    for (folder, source) in sources.iter().enumerate() {
        let mut first = 0;
        for cases in source.manifest.cases.chunk_by(|a, b| a.problem == b.problem) {
            let alike = by_keys.entry(posed_by(&cases[0])).or_default();
            let is_twin = |&index: &usize| {
                !problems[index].folders.contains(&folder)
                    && problems[index].has_rounds_of(cases, sources)
            };
            let other = |index: usize| &sources[problems[index].folders[0]];
            let twins: Vec<_> = alike.iter().copied().filter(is_twin).collect();
            let found = twins.iter().copied().find(|&twin| measure_alike(source, other(twin)));
            if let (None, Some(&twin)) = (found, twins.first()) {
                warnings.insert(format!(
                    "{} and {} differ in `discount` or `checkpoints`, so their learners are \
                     ranked apart",
                    other(twin).name(),
                    source.name()
                ));
            }
            let index = found.unwrap_or_else(|| {
                let label = source.own_label(&cases[0].problem.label, &mut labels);
                problems.push(SharedProblem {
                    label,
                    horizons: BTreeMap::new(),
                    folders: Vec::new(),
                });
                alike.push(problems.len() - 1);
                problems.len() - 1
            });
            problems[index].folders.push(folder);
            for (number, case) in (first..).zip(cases) {
                problems[index].horizons.entry(case.horizon).or_default().push((folder, number));
            }
            first += cases.len();
        }
    }
    (problems, warnings)
}

/// What makes a problem. A data file is known by its bytes, wherever it lies.
fn posed_by(case: &StoredCase) -> (Vec<(&String, &String)>, &Option<String>) {
    let keys =
        case.problem.keys.iter().filter(|(key, _)| !["name", "stream.path"].contains(&&***key));
    (keys.collect(), &case.data)
}

fn measure_alike(first: &OpenFolder, second: &OpenFolder) -> bool {
    let (first, second) = (first.manifest, second.manifest);
    (&first.discount, &first.checkpoints) == (&second.discount, &second.checkpoints)
        && (first.schedules.iter())
            .all(|(horizon, one)| second.schedules.get(horizon).is_none_or(|other| one == other))
}

impl SharedProblem {
    /// Whether `cases` with the same keys were played on the same rounds. Data from memory have no
    /// bytes to go by, so there the rounds must be seen to agree.
    fn has_rounds_of(&self, cases: &[StoredCase], sources: &[OpenFolder]) -> bool {
        let agree = |case: &StoredCase| {
            let (folder, index) = self.horizons.get(&case.horizon)?[0];
            Some(sources[folder].manifest.cases[index].rounds.as_ref()? == case.rounds.as_ref()?)
        };
        let is_from_memory = cases[0].data.is_none() && cases[0].rounds.is_some();
        cases.iter().filter_map(agree).reduce(|a, b| a && b).unwrap_or(!is_from_memory)
    }
}
