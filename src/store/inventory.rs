//! Which parts of a folder are done.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use rayon::prelude::*;

use super::sealed::{is_intact, read_footer};
use super::{FORMAT, Folder, Manifest, Table};
use crate::base::error::{OrFail, Result};
use crate::experiment::spec::SeedSet;

/// How closely files are looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Check {
    /// Only their footers, which shows a truncated file.
    Footers,
    /// Every byte.
    Checksums,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Done,
    /// Whole, but from when fewer seeds were wanted.
    Short,
    Missing,
    Damaged,
}

/// The files of a folder at one moment.
pub struct Survey<'a> {
    folder: &'a Folder,
    manifest: &'a Manifest,
    check: Check,
    regret: HashSet<String>,
    trace: HashSet<String>,
    /// The seeds of all groups that have seeds, and the traced ones. The same for the other groups.
    wanted: HashMap<bool, [SeedSet; 2]>,
}

impl<'a> Survey<'a> {
    pub fn new(folder: &'a Folder, manifest: &'a Manifest, check: Check) -> Result<Self> {
        let mut wanted = HashMap::new();
        for group in &manifest.groups {
            wanted
                .entry(group.is_seeded)
                .or_insert_with(|| [manifest.seeds_of(group), manifest.traced_of(group)]);
        }
        // A part's trace is published first, so it is listed last.
        let regret = folder.list(Table::Regret)?.into_iter().collect();
        Ok(Self {
            folder,
            manifest,
            check,
            regret,
            trace: folder.list(Table::Trace)?.into_iter().collect(),
            wanted,
        })
    }

    /// The state of each part, given by the index of its group and its block.
    pub fn states(
        &self,
        parts: impl IndexedParallelIterator<Item = (usize, Range<u64>)>,
    ) -> Result<Vec<State>> {
        parts.map(|(group, block)| self.state(group, block)).collect()
    }

    /// Every block of a group, with its state.
    pub fn group(&self, index: usize) -> Result<Vec<(Range<u64>, State)>> {
        let group = &self.manifest.groups[index];
        let blocks: Vec<_> = group.blocks.covering(&self.wanted[&group.is_seeded][0]).collect();
        let states = self.states(blocks.par_iter().map(|block| (index, block.clone())))?;
        Ok(blocks.into_iter().zip(states).collect())
    }

    fn state(&self, group: usize, block: Range<u64>) -> Result<State> {
        let group = &self.manifest.groups[group];
        let (name, [seeds, traced]) = (group.file_name(&block), &self.wanted[&group.is_seeded]);
        let regret = self.file_state(Table::Regret, &name, &seeds.within(block.clone()))?;
        Ok(match self.file_state(Table::Trace, &name, &traced.within(block))? {
            State::Missing if regret != State::Missing => regret.max(State::Short),
            trace => regret.max(trace),
        })
    }

    fn file_state(&self, table: Table, name: &str, seeds: &SeedSet) -> Result<State> {
        let names = if table == Table::Regret { &self.regret } else { &self.trace };
        if seeds.is_empty() || !names.contains(name) {
            return Ok(if seeds.is_empty() { State::Done } else { State::Missing });
        }
        let path = self.folder.table(table).join(name);
        let footer = match read_footer(&path) {
            Ok(footer) => footer,
            Err(cause) if cause.kind() == std::io::ErrorKind::PermissionDenied => {
                return Err(cause).or_fail("read", &path);
            }
            Err(_) => return Ok(State::Damaged),
        };
        if footer.format > FORMAT.into() {
            return Err(self.folder.too_new(footer.format));
        }
        let is_whole = footer.name == name
            && (self.check == Check::Footers || is_intact(&path).unwrap_or(false));
        Ok(match is_whole {
            false => State::Damaged,
            true if footer.seeds.covers(seeds) => State::Done,
            true => State::Short,
        })
    }

    /// Names the files in the tables that are no part of the experiment, if there are any.
    pub fn stray_warning(&self) -> Option<String> {
        let strays = self.manifest.strays(self.regret.iter().chain(&self.trace).cloned().collect());
        let names = crate::base::text::listed(&strays);
        (!strays.is_empty()).then(|| {
            format!("move these out of the tables, or they will be read as results: {names}")
        })
    }
}

impl Manifest {
    /// Those of `names` that are no part's, in order.
    pub(super) fn strays(&self, mut names: Vec<String>) -> Vec<String> {
        let groups: HashMap<&str, _> =
            self.groups.iter().map(|group| (&*group.stem, group)).collect();
        let is_part = |name: &str| {
            let (stem, first) = name.strip_suffix(".parquet")?.rsplit_once('-')?;
            let (group, first) =
                (groups.get(stem)?, first.parse::<u64>().ok().filter(|&seed| seed < 1 << 53)?);
            let block = group.blocks.holding(first);
            let is_wanted = if group.is_seeded {
                self.seeds.count_within(block.clone()) > 0
            } else {
                first == 0
            };
            Some(is_wanted && group.file_name(&block) == name)
        };
        names.retain(|name| is_part(name) != Some(true));
        names.sort();
        names
    }
}
