//! Stopping in time when a user or a scheduler asks.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use signal_hook::consts::signal;

use super::{Exit, output};
use crate::base::error::{Error, Result};
use crate::run::Monitor;
use crate::store::Folder;

const STOPPING: &[i32] = &[
    signal::SIGTERM,
    signal::SIGINT,
    #[cfg(unix)]
    signal::SIGUSR1,
    #[cfg(unix)]
    signal::SIGUSR2,
];

const POLL: Duration = Duration::from_millis(25);

/// Rounds stop at once. A long solve or a slow file gets this long, and is then cut off.
const GRACE: Duration = Duration::from_millis(1200);

pub const GO_ON: &str = "Finished parts are kept: run the same command to go on";

/// What a signal acts on.
#[derive(Default)]
pub struct Interruptible {
    pub monitor: Monitor,
    /// Set once files may be written there.
    pub folder: OnceLock<Folder>,
}

/// From now on, a signal stops the monitor, and soon after that the process.
pub fn watch() -> Result<Arc<Interruptible>> {
    let failure = |cause| Error::failure(format!("cannot watch for signals: {cause}"));
    let (is_signalled, run) = (Arc::new(AtomicBool::new(false)), Arc::<Interruptible>::default());
    for &signal in STOPPING {
        signal_hook::flag::register(signal, is_signalled.clone()).map_err(failure)?;
    }
    let watched = run.clone();
    let watchdog = move || {
        while !is_signalled.load(Ordering::Relaxed) {
            std::thread::sleep(POLL);
        }
        watched.monitor.stop();
        std::thread::sleep(GRACE);
        watched.folder.get().inspect(|folder| folder.abandon_unfinished());
        output::note(format!("Interrupted. {GO_ON}"));
        std::process::exit(Exit::Incomplete as i32)
    };
    std::thread::Builder::new().spawn(watchdog).map_err(failure)?;
    Ok(run)
}

/// Turns `ulimit -f` from a fatal signal into a failed write, which is reported and cleaned up.
pub fn survive_the_file_size_limit() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal::SIGXFSZ, Arc::default());
}
