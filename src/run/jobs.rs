//! A part's seeds as jobs for threads. Whichever job ends last writes the part.

use std::sync::{Arc, Mutex, PoisonError};

use super::Sweep;
use crate::base::error::Result;
use crate::engine::{Batch, Measures, Monitor, TraceSink};
use crate::experiment::plan::Part;
use crate::experiment::spec::SeedSet;
use crate::learner::Algorithm;
use crate::store::{PartFile, TraceWriter, write_regret};

/// Tiny batches are bundled until a job takes about this many nanoseconds.
const LEAST_JOB: f64 = 1e6;

pub struct Job<'a> {
    sweep: &'a Sweep,
    part: &'a Part,
    seeds: Vec<u64>,
    /// One job has all of a part's traced seeds, so that the order of its rows is fixed.
    traced: SeedSet,
    /// How many seeds the part has, and those that are measured.
    results: Arc<(usize, Mutex<Vec<Measures>>)>,
}

pub fn of_part<'a>(sweep: &'a Sweep, part: &'a Part) -> Vec<Job<'a>> {
    let case = &sweep.plan.cases[part.case];
    let traced = sweep.plan.traced(case).within(part.block.clone());
    let mut seeds: Vec<_> = sweep.plan.seeds(case).within(part.block.clone()).iter().collect();
    seeds.sort_by_key(|&seed| !traced.contains(seed));

    let results = Arc::new((seeds.len(), Mutex::new(Vec::with_capacity(seeds.len()))));
    let job = |seeds: &[u64], traced| Job {
        sweep,
        part,
        seeds: seeds.into(),
        traced,
        results: results.clone(),
    };
    let (first, rest) =
        seeds.split_at(seeds.len().min(traced.count().next_multiple_of(case.cost.batch) as usize));
    let size =
        case.cost.batch as usize * (LEAST_JOB / case.cost.of(case.cost.batch, 0)).ceil() as usize;
    let untraced = rest.chunks(size).map(|seeds| job(seeds, SeedSet::default()));
    (!first.is_empty()).then(|| job(first, traced)).into_iter().chain(untraced).collect()
}

impl Job<'_> {
    /// Returns whether it finished its part.
    pub fn run(self, algorithms: &[Algorithm], monitor: &Monitor) -> Result<bool> {
        let Sweep { plan, folder, manifest, level, .. } = self.sweep;
        let case = &plan.cases[self.part.case];
        let file = PartFile {
            folder,
            manifest,
            group: &manifest.groups[self.part.case],
            block: &self.part.block,
        };
        let traced = self.traced.count();
        let mut trace =
            (traced > 0).then(|| TraceWriter::new(&file, plan, case, self.traced)).transpose()?;

        let mut measured = Vec::new();
        for seeds in self.seeds.chunks(case.cost.batch as usize) {
            let sink = trace.as_mut().map(|trace| trace as &mut dyn TraceSink);
            match (Batch { case, algorithms, seeds }).run(*level, monitor, sink)? {
                Some(measures) => measured.extend(measures),
                None => return Ok(false),
            }
        }
        trace.map(TraceWriter::publish).transpose()?;
        monitor.add(traced as f64 * case.cost.trace);

        let (count, results) = &*self.results;
        let mut results = results.lock().unwrap_or_else(PoisonError::into_inner);
        results.extend(measured);
        if results.len() < *count {
            return Ok(false);
        }
        results.sort_by_key(|measures| measures.seed);
        write_regret(&file, plan, case, &results)?;
        monitor.add(*count as f64 * case.cost.writing());
        Ok(true)
    }
}
