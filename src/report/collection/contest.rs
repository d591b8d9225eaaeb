//! A problem at one horizon in all the folders: which of the stored rows count.
//!
//! A row that two folders have counts once. If the learners have played different seeds, only those
//! that all of them have played count, since means over different rounds rank nothing.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Collection, OpenFolder};
use crate::base::error::Result;
use crate::measure::{GRADIENT_BOUND_EXCEEDED, REGRET};
use crate::problem::SeedSet;
use crate::report::summary::{CaseTable, Contribution};
use crate::store::{Contents, PartState};

pub struct Contest<'a> {
    pub regret: CaseTable<'a>,
    /// The other tables that have rows.
    pub tables: BTreeMap<&'a str, CaseTable<'a>>,
    pub seeds: SeedOverlap,
    pub exceeds_gradient_bound: bool,
}

/// How the seeds that the learners have played compare.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SeedOverlap {
    Same,
    /// Only those that all have played count.
    Partial,
    /// Each learner's own count.
    Disjoint,
}

/// The whole parts that one folder has of one table.
struct StoredParts<'a> {
    source: &'a OpenFolder<'a>,
    case: usize,
    parts: Vec<(Range<u64>, Contents)>,
}

impl Collection<'_> {
    /// From the indices of a folder and its case. It is `None` if no chosen learner has a row yet.
    pub fn contest(&self, cases: &[(usize, usize)]) -> Result<Option<Contest<'_>>> {
        let mut stored = BTreeMap::<&str, Vec<StoredParts>>::new();
        for &(folder, case) in cases {
            let (source, mut tables) = (&self.sources[folder], BTreeMap::<_, Vec<_>>::new());
            for range in source.progress.ranges(case, PartState::is_readable) {
                let files = source.inventory.part(case, &range)?.0.into_iter();
                for (table, (_, contents)) in files.filter(|(_, (state, _))| state.is_readable()) {
                    tables.entry(table).or_default().push((range.clone(), contents));
                }
            }
            for (table, parts) in tables {
                stored.entry(table).or_default().push(StoredParts { source, case, parts });
            }
        }
        let Some(regret) = stored.remove(REGRET) else { return Ok(None) };
        let mut notes =
            regret.iter().flat_map(|stored| &stored.parts).flat_map(|part| &part.1.notes);
        let exceeds_gradient_bound = notes.any(|note| note == GRADIENT_BOUND_EXCEEDED);
        let table = |name, stored: &[_]| case_table(name, stored, self.learners.len());
        let others =
            stored.iter().filter_map(|(&name, stored)| Some((name, table(name, stored)?.0)));
        let tables = others.collect();
        Ok(table(REGRET, &regret).map(|(regret, seeds)| Contest {
            regret,
            tables,
            seeds,
            exceeds_gradient_bound,
        }))
    }
}

fn case_table<'a>(
    name: &'a str,
    stored: &[StoredParts<'a>],
    learners: usize,
) -> Option<(CaseTable<'a>, SeedOverlap)> {
    let mut played = vec![SeedSet::default(); learners];
    let contribution = |StoredParts { source, case, parts }: &StoredParts<'a>| {
        let counted = source.learners.iter().enumerate().map(|(own, &learner)| {
            let (learner, parts) = (learner?, parts.iter().filter(|p| p.1.learners.contains(&own)));
            let seeds =
                SeedSet::joining(parts.flat_map(|(_, contents)| contents.seeds.stretches()));
            let new = seeds.without(&played[learner]);
            played[learner] = played[learner].union(&new);
            (!new.is_empty()).then_some((learner, new))
        });
        let OpenFolder { folder, manifest, .. } = source;
        let (case, ranges) = (&manifest.cases[*case], parts.iter().map(|p| p.0.clone()).collect());
        Contribution { folder, manifest, case, ranges, counted: counted.collect() }
    };
    let mut contributions: Vec<_> = stored.iter().map(contribution).collect();
    contributions.retain(|contribution| contribution.counted.iter().any(Option::is_some));

    played.retain(|seeds| !seeds.is_empty());
    let common = played.iter().cloned().reduce(|common, seeds| common.intersection(&seeds))?;
    let overlap = match played.iter().all(|seeds| *seeds == common) {
        true => SeedOverlap::Same,
        false if common.is_empty() => SeedOverlap::Disjoint,
        false => SeedOverlap::Partial,
    };
    if overlap == SeedOverlap::Partial {
        let counted = contributions.iter_mut().flat_map(|from| from.counted.iter_mut().flatten());
        counted.for_each(|(_, seeds)| *seeds = seeds.intersection(&common));
    }
    Some((CaseTable { name, learners, contributions }, overlap))
}
