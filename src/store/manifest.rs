//! The resolved experiment, as a folder and each of its files record it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::FORMAT;
use crate::base::error::{Error, Result};
use crate::experiment::plan::{Blocks, Plan};
use crate::experiment::spec::{Checkpoints, Discounts, Labelled, SeedSet, Trace, traced};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub name: String,
    pub seeds: SeedSet,
    pub discount: Discounts,
    pub checkpoints: Checkpoints,
    pub trace: Option<Trace>,
    pub learners: Vec<Entry>,
    pub schedules: BTreeMap<u64, Grid>,
    /// In the order of the plan's cases.
    pub groups: Vec<Group>,
}

/// A problem or a learner.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub label: String,
    /// The keys that are not at their defaults.
    pub keys: BTreeMap<String, String>,
}

/// What is measured at one horizon.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub discounts: Vec<f64>,
    pub checkpoints: Vec<u64>,
}

/// The parts of a problem at a horizon.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Group {
    pub problem: Entry,
    pub horizon: u64,
    /// A hash of the data file.
    pub data: Option<String>,
    pub is_seeded: bool,
    /// What its files' names start with.
    pub stem: String,
    pub blocks: Blocks,
}

impl Entry {
    fn of<T>(labelled: &Labelled<T>) -> Self {
        Self { label: labelled.label.clone(), keys: labelled.keys.identity() }
    }
}

impl Manifest {
    pub fn of(plan: &Plan) -> Self {
        let spec = &plan.spec;
        let learners: Vec<_> = spec.learners.iter().map(Entry::of).collect();
        let mut learner_keys: Vec<_> = learners.iter().map(|learner| &learner.keys).collect();
        learner_keys.sort();
        let shared = xxh3_64(
            json(&(&spec.discounts, &spec.checkpoints, &spec.trace, learner_keys)).as_bytes(),
        );

        let (mut groups, mut schedules) = (Vec::new(), BTreeMap::new());
        for case in &plan.cases {
            let (problem, horizon) = (Entry::of(&spec.problems[case.index]), case.scale.horizon);
            let data = case.fingerprint.map(|hash| format!("{hash:016x}"));
            let hash = xxh3_64(json(&(shared, &problem.keys, &data)).as_bytes());
            let stem =
                format!("{}-{hash:016x}-T{horizon}", crate::base::text::slug(&problem.label));
            groups.push(Group {
                problem,
                horizon,
                data,
                is_seeded: case.is_seeded,
                stem,
                blocks: case.blocks,
            });
            let (discounts, checkpoints) = (&case.schedule.discounts, &case.schedule.checkpoints);
            schedules.entry(horizon).or_insert_with(|| Grid {
                discounts: discounts.clone(),
                checkpoints: checkpoints.clone(),
            });
        }
        Self {
            format: FORMAT,
            name: spec.name.clone(),
            seeds: spec.seeds.clone(),
            discount: spec.discounts.clone(),
            checkpoints: spec.checkpoints.clone(),
            trace: spec.trace.clone(),
            learners,
            schedules,
            groups,
        }
    }

    /// The format that a manifest's text declares, whatever else it holds.
    pub fn format_of(text: &[u8]) -> Option<u64> {
        #[derive(Deserialize)]
        struct Declared {
            format: u64,
        }
        serde_json::from_slice::<Declared>(text).ok().map(|declared| declared.format)
    }

    pub fn parse(text: &[u8], path: &Path) -> Result<Self> {
        let damaged = |cause: &dyn std::fmt::Display| {
            let fix = "restore it, or delete it and repeat the `sogd run` that made the folder";
            Error::bad_input(
                format!(
                    "{} is damaged: {}",
                    path.display(),
                    crate::base::text::excerpt(&cause.to_string(), 200)
                ),
                fix,
            )
        };
        let manifest: Self = serde_json::from_slice(text).map_err(|cause| damaged(&cause))?;
        if manifest.is_valid() {
            Ok(manifest)
        } else {
            Err(damaged(&"its values contradict each other"))
        }
    }

    fn is_valid(&self) -> bool {
        let is_grid = |(horizon, grid): (&u64, &Grid)| {
            let are_discounts = !grid.discounts.is_empty()
                && grid.discounts.iter().all(|d| (0.0..=1.0).contains(d));
            are_discounts && grid.checkpoints.last() == Some(horizon)
        };
        let is_group = |group: &Group| {
            self.schedules.contains_key(&group.horizon)
                && group.blocks.is_valid()
                && is_part_name(&group.file_name(&(0..1)))
        };
        let parts = || self.groups.iter().map(|group| group.blocks.count(&self.seeds_of(group)));
        self.format == FORMAT
            && self.seeds.is_valid()
            && self.trace.as_ref().is_none_or(Trace::is_valid)
            && !self.learners.is_empty()
            && !self.groups.is_empty()
            && self.schedules.iter().all(is_grid)
            && self.groups.iter().all(is_group)
            && parts().sum::<u64>() <= crate::experiment::plan::MAX_PARTS
    }

    pub fn seeds_of(&self, group: &Group) -> SeedSet {
        if group.is_seeded { self.seeds.clone() } else { SeedSet::first(1) }
    }

    pub fn traced_of(&self, group: &Group) -> SeedSet {
        traced(self.trace.as_ref(), &self.seeds, group.is_seeded)
    }

    /// The experiment of which one file is the whole result. Nothing else of the grid is in it, so
    /// a file is the same to the byte however the folder came about.
    pub fn of_file(&self, group: &Group, seeds: SeedSet) -> Self {
        Self {
            format: self.format,
            name: self.name.clone(),
            seeds,
            discount: self.discount.clone(),
            checkpoints: self.checkpoints.clone(),
            trace: self.trace.clone(),
            learners: self.learners.clone(),
            schedules: [(group.horizon, self.schedules[&group.horizon].clone())].into(),
            groups: vec![group.clone()],
        }
    }
}

impl Group {
    pub fn file_name(&self, block: &Range<u64>) -> String {
        format!("{}-{:010}.parquet", self.stem, block.start)
    }
}

/// Whether a name has the form of [`Group::file_name`].
pub fn is_part_name(name: &str) -> bool {
    let is_digits =
        |text: &str, least: usize| text.len() >= least && text.bytes().all(|b| b.is_ascii_digit());
    let pieces: Vec<_> =
        name.strip_suffix(".parquet").unwrap_or_default().rsplitn(4, '-').collect();
    let [seed, horizon, hash, slug] = pieces[..] else { return false };
    is_digits(seed, 10)
        && horizon.strip_prefix('T').is_some_and(|horizon| is_digits(horizon, 1))
        && (hash.len() == 16 && hash.bytes().all(|byte| byte.is_ascii_hexdigit()))
        && slug == crate::base::text::slug(slug)
}

pub fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("keys are strings or numbers")
}
