//! Whether an experiment may go on in a folder: it must be the stored one, or that with more seeds,
//! horizons or problems.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::manifest::{Entry, Group, Manifest, json};
use crate::base::text::{excerpt, quoted};

type Keys = BTreeMap<String, String>;

impl Manifest {
    /// `wanted`, with the labels, order of learners and file names that are stored. If it does not
    /// extend this manifest, the difference.
    pub fn extended_to(&self, mut wanted: Self) -> Result<Self, String> {
        self.check_settings(&wanted)?;
        self.check_learners(&wanted)?;
        let labels: HashMap<&Keys, &String> =
            self.groups.iter().map(|g| (&g.problem.keys, &g.problem.label)).collect();
        let mut stored: HashMap<_, _> =
            self.groups.iter().map(|g| ((&g.problem.keys, g.horizon), g)).collect();
        let data: HashMap<&Keys, _> =
            self.groups.iter().map(|g| (&g.problem.keys, &g.data)).collect();
        for group in &mut wanted.groups {
            let Some((&keys, &label)) = labels.get_key_value(&group.problem.keys) else { continue };
            if *data[keys] != group.data {
                return Err(format!(
                    "the data file at `stream.path` = {} has changed",
                    keys["stream.path"]
                ));
            }
            group.problem.label.clone_from(label);
            if let Some(known) = stored.remove(&(keys, group.horizon)) {
                group.clone_from(known);
            }
        }
        if let Some(lost) =
            self.groups.iter().find(|g| stored.contains_key(&(&g.problem.keys, g.horizon)))
        {
            return Err(self.missing_group(lost, &wanted));
        }
        let mut seen = HashSet::new();
        if let Some(twin) =
            wanted.groups.iter().find(|g| !seen.insert((&g.problem.label, g.horizon)))
        {
            return Err(format!(
                "a new problem has the label {}, which is taken",
                quoted(&twin.problem.label)
            ));
        }
        wanted.schedules.extend(self.schedules.clone());
        Ok(Self { name: self.name.clone(), learners: self.learners.clone(), ..wanted })
    }

    fn check_settings(&self, wanted: &Self) -> Result<(), String> {
        let settings = |manifest: &Self| {
            [
                ("discount", json(&manifest.discount)),
                ("checkpoints", json(&manifest.checkpoints)),
                ("trace", json(&manifest.trace)),
            ]
        };
        if let Some(((key, there), (_, here))) =
            settings(self).into_iter().zip(settings(wanted)).find(|(a, b)| a != b)
        {
            return Err(changed(key, &there, &here));
        }
        if !wanted.seeds.covers(&self.seeds) {
            return Err(changed("seeds", &self.seeds.to_string(), &wanted.seeds.to_string()));
        }
        match self.groups.iter().all(|group| wanted.traced_of(group).covers(&self.traced_of(group)))
        {
            true => Ok(()),
            false => Err(
                "with these `seeds`, `trace.seeds` no longer takes the seeds that are traced there"
                    .into(),
            ),
        }
    }

    fn check_learners(&self, wanted: &Self) -> Result<(), String> {
        let only_in = |one: &'_ [Entry], other: &[Entry]| -> Vec<Entry> {
            one.iter()
                .filter(|entry| other.iter().all(|other| other.keys != entry.keys))
                .cloned()
                .collect()
        };
        let (lost, new) =
            (only_in(&self.learners, &wanted.learners), only_in(&wanted.learners, &self.learners));
        let Some(odd) = lost.first().or(new.first()) else { return Ok(()) };
        Err(match (lost.is_empty(), new.is_empty()) {
            (false, false) => difference("learner", &odd.keys, new.iter()),
            (true, _) => format!("the `learner` {} is not there", quoted(&odd.label)),
            (_, true) => format!("the `learner` {} is there, but not here", quoted(&odd.label)),
        })
    }

    fn missing_group(&self, lost: &Group, wanted: &Self) -> String {
        let known: HashSet<_> = self.groups.iter().map(|group| &group.problem.keys).collect();
        let problems = || wanted.groups.iter().map(|group| &group.problem);
        let mut new = problems().filter(|problem| !known.contains(&problem.keys)).peekable();
        if problems().any(|problem| problem.keys == lost.problem.keys) {
            format!("`horizon` has {} there, but not here", lost.horizon)
        } else if new.peek().is_some() {
            difference("problem", &lost.problem.keys, new)
        } else {
            format!("the `problem` {} is there, but not here", quoted(&lost.problem.label))
        }
    }
}

fn changed(key: &str, there: &str, here: &str) -> String {
    format!("`{key}` is {} there, and {} here", excerpt(there, 100), excerpt(here, 100))
}

/// How the stored keys differ from the most similar of the `new` entries.
fn difference<'a>(table: &str, stored: &Keys, new: impl Iterator<Item = &'a Entry>) -> String {
    let differing = |entry: &Entry| -> Vec<String> {
        let paths: BTreeSet<_> = stored.keys().chain(entry.keys.keys()).collect();
        let value =
            |keys: &'_ Keys, path| keys.get(path).map_or("its default".into(), String::clone);
        let paths = paths.into_iter().filter(|&path| stored.get(path) != entry.keys.get(path));
        paths
            .map(|path| {
                changed(&format!("{table}.{path}"), &value(stored, path), &value(&entry.keys, path))
            })
            .collect()
    };
    new.map(differing).min_by_key(Vec::len).unwrap_or_default().join("; ")
}

impl Manifest {
    /// Gives `plan` the labels, the order of learners and the blocks of this, its own manifest.
    pub fn impose_on(&self, plan: &mut crate::experiment::plan::Plan) {
        for (case, group) in plan.cases.iter_mut().zip(&self.groups) {
            case.blocks = group.blocks;
            plan.spec.problems[case.index].label.clone_from(&group.problem.label);
        }
        let place = |keys: Keys| self.learners.iter().position(|stored| stored.keys == keys);
        plan.spec.learners.sort_by_cached_key(|learner| place(learner.keys.identity()));
        for (learner, stored) in plan.spec.learners.iter_mut().zip(&self.learners) {
            learner.label.clone_from(&stored.label);
        }
    }
}
