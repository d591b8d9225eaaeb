//! How much of a folder's experiment is done.

use std::ops::Range;

use rayon::prelude::*;

use super::{Check, Folder, Manifest, State, Survey};
use crate::base::error::Result;
use crate::experiment::spec::SeedSet;

pub struct Progress<'a> {
    manifest: &'a Manifest,
    /// For each group, each of its blocks.
    groups: Vec<Vec<(Range<u64>, State)>>,
    pub stray_warning: Option<String>,
}

impl<'a> Progress<'a> {
    pub fn new(folder: &Folder, manifest: &'a Manifest, check: Check) -> Result<Self> {
        let survey = Survey::new(folder, manifest, check)?;
        let groups = (0..manifest.groups.len()).into_par_iter().map(|index| survey.group(index));
        Ok(Self {
            manifest,
            groups: groups.collect::<Result<_>>()?,
            stray_warning: survey.stray_warning(),
        })
    }

    /// The blocks of a group whose state passes `test`.
    pub fn blocks(
        &self,
        group: usize,
        test: fn(State) -> bool,
    ) -> impl Iterator<Item = Range<u64>> {
        self.groups[group]
            .iter()
            .filter(move |(_, state)| test(*state))
            .map(|(block, _)| block.clone())
    }

    /// The wanted seeds in those blocks.
    pub fn seeds(&self, group: usize, test: fn(State) -> bool) -> SeedSet {
        let wanted = self.manifest.seeds_of(&self.manifest.groups[group]);
        let pieces: Vec<_> = self.blocks(group, test).map(|block| wanted.within(block)).collect();
        SeedSet::joining(pieces.iter().flat_map(SeedSet::stretches))
    }

    pub fn parts(&self, test: fn(State) -> bool) -> usize {
        self.groups.iter().flatten().filter(|(_, state)| test(*state)).count()
    }

    pub fn instances(&self, test: fn(State) -> bool) -> u64 {
        (0..self.groups.len()).map(|group| self.seeds(group, test).count()).sum()
    }
}
