//! The memory that a run takes, and how many threads that allows.

use crate::base::error::Result;
use crate::base::text::{bytes, quoted};
use crate::experiment::plan::{Case, Plan};

/// What the program itself takes, and what each thread adds for its Parquet buffers.
const FIXED_BYTES: (f64, f64) = (30e6, 30e6);

/// What a row takes while it waits to be written, or when it is read back to be extended.
const ROW_BYTES: f64 = 120.0;

/// The bytes that a thread takes while it works on `case`.
fn thread_bytes(plan: &Plan, case: &Case) -> f64 {
    let part_rows = case.partition.largest().min(plan.seeds(case).count()) * case.cost.rows;
    FIXED_BYTES.1 + case.cost.memory + ROW_BYTES * part_rows as f64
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
