//! Runs what a folder still lacks: rayon over batches, and a file whenever a part is complete.

mod calibrate;
mod estimate;
mod jobs;

use rayon::prelude::*;

pub use estimate::Estimate;

use crate::base::error::{Error, Result};
use crate::base::machine;
use crate::base::text::{bytes, quoted};
use crate::engine::Monitor;
use crate::experiment::plan::{Case, Part, Plan, Shard};
use crate::simd::Level;
use crate::store::{Check, Folder, Manifest, State, Survey};

pub const MAX_THREADS: usize = 4096;

/// What the program itself and its Parquet buffers take, and what each thread adds to that.
const FIXED_BYTES: (f64, f64) = (30e6, 30e6);

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// `None` is as many as the job was given.
    pub threads: Option<usize>,
    pub shard: Shard,
    pub overwrite: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { threads: None, shard: Shard::WHOLE, overwrite: false }
    }
}

/// A plan that has its folder, and knows what is left to do.
pub struct Sweep {
    pub plan: Plan,
    pub folder: Folder,
    pub manifest: Manifest,
    pub level: Level,
    pub pool: rayon::ThreadPool,
    /// The shard's share, as done and still to do.
    pub done: Vec<Part>,
    pub pending: Vec<Part>,
    pub warnings: Vec<String>,
}

impl Sweep {
    /// Writes nothing unless the experiment can run in this folder and on this machine.
    pub fn open(mut plan: Plan, folder: Folder, options: Options) -> Result<Self> {
        let (level, mut warnings) = (Level::chosen()?, std::mem::take(&mut plan.warnings));
        let wanted = options.threads.unwrap_or_else(machine::cpus);
        let threads = threads_that_fit(&plan, wanted, machine::memory())?;
        if threads < wanted {
            warnings.push(format!("memory allows only {threads} of {wanted} threads"));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool
            .map_err(|cause| Error::failure(format!("cannot start {threads} threads: {cause}")))?;
        if options.overwrite {
            folder.clear()?;
        }
        let manifest = folder.claim(&mut plan)?;

        let (parts, survey) =
            (options.shard.share(plan.parts()), Survey::new(&folder, &manifest, Check::Checksums)?);
        let states = pool.install(|| {
            survey.states(parts.par_iter().map(|part| (part.case, part.block.clone())))
        })?;
        match states.iter().filter(|&&state| state == State::Damaged).count() {
            0 => {}
            count => warnings
                .push(format!("redoing {}", crate::base::text::counted(count, "damaged part"))),
        }
        warnings.extend(survey.stray_warning());
        let (mut done, mut pending) = (Vec::new(), Vec::new());
        for (part, state) in parts.into_iter().zip(states) {
            if state == State::Done { &mut done } else { &mut pending }.push(part);
        }
        Ok(Self { plan, folder, manifest, level, pool, done, pending, warnings })
    }

    /// Runs the pending parts until `monitor` stops it, and returns how many it finished.
    pub fn run(&self, monitor: &Monitor) -> Result<usize> {
        let algorithms = self.plan.algorithms();
        let jobs = self.pending.iter().flat_map(|part| jobs::of_part(self, part));
        let run = |job: jobs::Job| {
            job.run(&algorithms, monitor).map(usize::from).inspect_err(|_| monitor.stop())
        };
        // Jobs are handed out in order, so only a few parts are open at once.
        self.pool.install(|| jobs.take_while(|_| !monitor.is_stopped()).par_bridge().map(run).sum())
    }
}

/// The bytes that a thread takes while it works on `case`.
fn thread_bytes(plan: &Plan, case: &Case) -> f64 {
    let part_rows = case.blocks.largest().min(plan.seeds(case).count()) * case.cost.rows;
    FIXED_BYTES.1 + case.cost.memory + 32.0 * part_rows as f64
}

/// The most bytes that a run takes.
pub fn peak_bytes(plan: &Plan, threads: usize) -> f64 {
    let most = plan.cases.iter().map(|case| thread_bytes(plan, case)).fold(0.0, f64::max);
    FIXED_BYTES.0 + plan.data_bytes + threads as f64 * most
}

pub fn threads_that_fit(plan: &Plan, wanted: usize, memory: f64) -> Result<usize> {
    let (fixed, alone) = (peak_bytes(plan, 0), peak_bytes(plan, 1));
    if alone <= memory {
        return Ok(wanted.min(((memory - fixed) / (alone - fixed)) as usize).max(1));
    }
    let largest = plan.cases.iter().max_by(|a, b| a.cost.memory.total_cmp(&b.cost.memory));
    let problem = &plan.spec.problems[largest.map_or(0, |case| case.index)];
    let cause = format!(
        "{} needs about {} of memory, and {} is allowed",
        quoted(&problem.label),
        bytes(alone),
        bytes(memory)
    );
    Err(problem.place.error(
        cause,
        "lower `dim`, `horizon` or the number of discounts, or set `comparator = \"none\"`",
    ))
}
