//! For this package's own binary, tests and benchmarks. Any release may change it.

use std::path::Path;

pub use crate::cli::main;
pub use crate::engine::{Batch, Measures, Monitor};
pub use crate::experiment::plan::{Case, Plan, Shard};
pub use crate::experiment::spec::{Spec, SpecSource};
pub use crate::learner::predictor::Predictor;
pub use crate::measure::{Arrival, DiscountedSums, LossSizes};
pub use crate::problem::block::Block;
pub use crate::problem::loss::Scores;
pub use crate::simd::{Level, prelude};
pub use crate::store::{Folder, PartFile, write_regret};

/// The plan of an experiment whose data files are in `folder`, and may take `memory` bytes.
pub fn plan(text: &str, folder: &Path, memory: f64) -> crate::Result<Plan> {
    let mut source = SpecSource::from_text(text);
    source.folder = folder.into();
    Plan::new(Spec::read(&source, &[])?, memory)
}
