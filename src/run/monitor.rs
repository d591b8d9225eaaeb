//! How other threads watch a sweep, and stop it.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

#[derive(Default)]
pub struct Monitor {
    is_stopped: AtomicBool,
    microseconds: AtomicU64,
}

impl Monitor {
    pub fn stop(&self) {
        self.is_stopped.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Relaxed)
    }

    pub(super) fn flag(&self) -> &AtomicBool {
        &self.is_stopped
    }

    /// The work so far, in the units of the cost model.
    pub fn done(&self) -> f64 {
        self.microseconds.load(Relaxed) as f64 * 1e3
    }

    /// Counts work of this `cost`, as it is told which share of that is done.
    pub(super) fn follow(&self, cost: f64) -> impl FnMut(f64) {
        // Work is reported in pieces of at least a millisecond, so that threads seldom meet here.
        let mut reported = 0.0;
        move |share| {
            if share * cost - reported >= 1e6 || share >= 1.0 {
                self.microseconds
                    .fetch_add(((share * cost - reported) / 1e3).round() as u64, Relaxed);
                reported = share * cost;
            }
        }
    }
}
