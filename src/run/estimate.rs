//! What a sweep will take, before it runs.

use super::calibrate::calibrate;
use super::{peak_bytes, threads_that_fit};
use crate::base::error::Result;
use crate::base::machine;
use crate::experiment::plan::{Case, Plan, Shard};
use crate::simd::Level;

/// What a file, a row of `regret`, and a number in a trace take on disk.
const FILE_BYTES: f64 = 14e3;
const ROW_BYTES: f64 = 20.0;
const NUMBER_BYTES: f64 = 7.0;

/// Creating, sealing and syncing a file.
const FILE_SECONDS: f64 = 0.003;

pub struct Estimate {
    pub level: Level,
    pub threads: usize,
    pub parts: usize,
    /// Problems at a horizon with a seed. Every learner plays each.
    pub instances: u64,
    /// These three may be beyond a `u64`.
    pub rounds: f64,
    pub rows: f64,
    pub trace_rows: f64,
    pub cpu_seconds: f64,
    /// Until the slowest shard is done.
    pub seconds: f64,
    /// The most work that an interruption can undo.
    pub part_seconds: f64,
    /// For each shard.
    pub memory_bytes: f64,
    pub disk_bytes: f64,
}

impl Estimate {
    /// For `shards` workers with `threads` each, as far as those fit in `memory` bytes.
    pub fn new(plan: &Plan, shards: usize, threads: usize, memory: f64) -> Result<Self> {
        let (level, threads) = (Level::chosen()?, threads_that_fit(plan, threads, memory)?);
        let (speeds, parts) = (calibrate(plan, level, machine::memory())?, plan.parts());
        let (count, mut loads, mut part_seconds) = (parts.len(), vec![0.0; shards], 0.0_f64);
        for (shard, part) in Shard::deal(parts, shards) {
            let seconds = part.cost * speeds[part.case] + FILE_SECONDS;
            loads[shard] += seconds;
            part_seconds = part_seconds.max(seconds);
        }
        let total = |each: &dyn Fn(&Case) -> f64| plan.cases.iter().map(each).sum::<f64>();
        let seeds = |case: &Case| plan.seeds(case).count() as f64;
        let traced = |case: &Case| plan.traced(case).count() as f64 * case.cost.trace_rows as f64;
        let has_decisions = plan.spec.trace.as_ref().is_some_and(|trace| trace.decisions);
        let numbers = |case: &Case| if has_decisions { case.dim + 3 } else { 3 } as f64;
        let rows = total(&|case| seeds(case) * case.cost.rows as f64);

        // Threads share the solves of a batch, but not its rounds.
        let unshared = plan.cases.iter().zip(&speeds).map(|(case, speed)| {
            speed * (case.cost.rounds + plan.traced(case).count().min(1) as f64 * case.cost.trace)
        });
        Ok(Self {
            level,
            threads,
            parts: count,
            instances: total(&seeds) as u64,
            rounds: total(&|case| seeds(case) * case.scale.horizon as f64),
            rows,
            trace_rows: total(&traced),
            cpu_seconds: loads.iter().sum(),
            seconds: loads
                .iter()
                .map(|load| load / threads as f64)
                .chain(unshared)
                .fold(0.0, f64::max),
            part_seconds,
            memory_bytes: peak_bytes(plan, threads),
            disk_bytes: count as f64 * FILE_BYTES
                + rows * ROW_BYTES
                + total(&|case| traced(case) * numbers(case)) * NUMBER_BYTES,
        })
    }
}
