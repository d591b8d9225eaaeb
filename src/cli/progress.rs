//! A progress bar on a terminal, and rare plain lines in a log.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::output;
use crate::base::text::duration;
use crate::run::Monitor;

const TICK: Duration = Duration::from_millis(100);
const STEPS: u64 = 1000;

/// The seconds until a log's first line. The gaps then double, up to the second figure.
const LOG_GAPS: (f64, f64) = (15.0, 600.0);

/// Runs `work`, while `monitor` counts up to its `cost`.
pub fn showing<T>(monitor: &Monitor, cost: f64, work: impl FnOnce() -> T) -> T {
    let (working, finished) = mpsc::channel::<()>();
    let show = move || {
        let mut display = Display::new();
        while finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            display.update((monitor.done() / cost).min(1.0));
        }
        display.bar.finish_and_clear();
    };
    std::thread::scope(|scope| {
        // The work matters more than its display, so it goes on if there is no thread for that.
        let _ = std::thread::Builder::new().spawn_scoped(scope, show);
        let _until_it_ends = working;
        work()
    })
}

struct Display {
    bar: ProgressBar,
    start: Instant,
    next_line: f64,
}

impl Display {
    fn new() -> Self {
        let style =
            ProgressStyle::with_template("{wide_bar} {msg}").expect("the template is valid");
        let bar = ProgressBar::new(STEPS).with_style(style);
        Self { bar, start: Instant::now(), next_line: LOG_GAPS.0 }
    }

    fn update(&mut self, share: f64) {
        let elapsed = self.start.elapsed().as_secs_f64();
        let left = if share > 0.0 { duration(elapsed * (1.0 - share) / share) } else { "?".into() };
        let message =
            format!("{:3.0}% in {}, {left} left", (100.0 * share).floor(), duration(elapsed));
        if !self.bar.is_hidden() {
            self.bar.set_position((share * STEPS as f64) as u64);
            self.bar.set_message(format!("{message:<32}"));
        } else if elapsed >= self.next_line {
            output::note(message);
            self.next_line = elapsed + elapsed.min(LOG_GAPS.1);
        }
    }
}
