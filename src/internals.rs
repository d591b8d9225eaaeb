//! For this package's own binary, tests and benchmarks. Any release may change it.

use std::path::Path;

pub use crate::block::Block;
pub use crate::cli::main;
pub use crate::engine::{Batch, Measures, Monitor};
pub use crate::loss::Scores;
pub use crate::plan::{Case, Plan, Shard};
pub use crate::predictor::Predictor;
pub use crate::regret::{DiscountedSums, Feed};
pub use crate::simd::{Level, prelude};
pub use crate::spec::{Spec, SpecSource};
pub use crate::store::{Folder, PartFile, write_regret};

/// The plan of an experiment whose data files are in `folder`, and may take `memory` bytes.
pub fn plan(text: &str, folder: &Path, memory: f64) -> crate::Result<Plan> {
    let mut source = SpecSource::from_text(text);
    source.folder = folder.into();
    Plan::new(Spec::read(&source, &[])?, memory)
}
