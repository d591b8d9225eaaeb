//! What is recorded of a run.

mod comparator;
mod schedule;
mod sums;

pub use comparator::*;
pub use schedule::{Schedule, total_weight};
pub use sums::{Arrival, DiscountedSums};
