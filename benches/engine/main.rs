//! Benchmarks at the SIMD level that a run would choose. Throughput is in coordinates or rounds.

mod kernels;
mod runs;

use std::time::Duration;

use criterion::Criterion;
use sogd::internals::{Level, Plan};

#[cfg(feature = "mimalloc")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const SWITCHING: &str = r#"{ kind = "switching", period = 4096 }"#;

/// An experiment with one problem and one learner, from the keys of each.
fn spec(top: &str, problem: &str, learner: &str) -> String {
    format!("{top}\nproblem = {{ {problem} }}\nlearner = {{ {learner} }}")
}

fn plan(spec: &str) -> Plan {
    sogd::internals::plan(spec, "".as_ref(), f64::INFINITY).unwrap()
}

fn main() {
    let brief = Criterion::default().warm_up_time(Duration::from_millis(300)).sample_size(20);
    let criterion = &mut brief.measurement_time(Duration::from_secs(1)).configure_from_args();
    let level = Level::chosen().unwrap();
    sogd::__dispatch!(level, |simd| kernels::all(criterion, simd));
    runs::learners(criterion, level);
    runs::comparators(criterion, level);
    runs::parquet(criterion);
    runs::sweeps(criterion);
    criterion.final_summary();
}
