//! How other threads watch a sweep, and stop it.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use super::Batch;

/// Work is reported in pieces of at least this many nanoseconds, so that threads seldom meet here.
const GRAIN: f64 = 1e6;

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

    /// The work so far, in the units of [`crate::experiment::plan::Cost`].
    pub fn done(&self) -> f64 {
        self.microseconds.load(Relaxed) as f64 * 1e3
    }

    pub fn add(&self, cost: f64) {
        self.microseconds.fetch_add((cost / 1e3).round() as u64, Relaxed);
    }

    pub(super) fn meter<'a>(&'a self, batch: Batch<'a>) -> Meter<'a> {
        Meter { monitor: self, batch, reported: 0.0 }
    }
}

/// Reports the progress of one batch.
pub(super) struct Meter<'a> {
    monitor: &'a Monitor,
    batch: Batch<'a>,
    reported: f64,
}

impl Meter<'_> {
    pub fn reach(&mut self, t: u64, checkpoints: usize) {
        let case = self.batch.case;
        let played = t as f64 / case.scale.horizon as f64;
        let solved =
            (checkpoints * self.batch.seeds.len()) as f64 / case.schedule.checkpoints.len() as f64;
        let done = played * case.cost.rounds + solved * case.cost.solves;
        if done - self.reported >= GRAIN || t == case.scale.horizon {
            self.monitor.add(done - self.reported);
            self.reported = done;
        }
    }
}
