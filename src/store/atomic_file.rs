//! Files that are written aside and then renamed, so that no reader ever sees half of one.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::NamedTempFile;
use xxhash_rust::xxh3::xxh3_64;

use crate::base::machine;

const SUFFIX: &str = ".sogd-draft";

/// Another host's unfinished file that has not been written to for this long is taken to be abandoned.
const ABANDONED: Duration = Duration::from_secs(24 * 3600);

/// Until it is published, its name holds its host and process. If it never is, it removes itself.
pub struct AtomicFile {
    pub(super) file: NamedTempFile,
    folder: PathBuf,
}

fn host() -> String {
    format!("{:016x}", xxh3_64(machine::host_name().as_bytes()))
}

impl AtomicFile {
    /// `folder` must be on the file system that it will be published to.
    pub fn new(folder: &Path) -> io::Result<Self> {
        let prefix = format!("{}-{}-", host(), std::process::id());
        // Through `File`, it gets the permissions of any other file, and not only its owner's.
        let create =
            |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let file =
            tempfile::Builder::new().prefix(&prefix).suffix(SUFFIX).make_in(folder, create)?;
        Ok(Self { file, folder: folder.into() })
    }

    /// Moves it to `path`, in place of any file there.
    pub fn publish(self, path: &Path) -> io::Result<()> {
        synced(self.file.as_file().sync_all())?;
        match self.file.persist(path) {
            Ok(_) => Ok(()),
            // A container with this host's name and its own processes took it for a leftover.
            Err(mut failure) if !failure.file.path().exists() => {
                let mut copy = Self::new(&self.folder)?;
                failure.file.rewind()?;
                io::copy(&mut failure.file, &mut copy.file)?;
                synced(copy.file.as_file().sync_all())?;
                copy.file.persist(path).map(drop).map_err(|failure| failure.error)
            }
            Err(failure) => Err(failure.error),
        }
    }

    /// Moves it to `path`, and returns false if another file got there first.
    pub fn publish_first(self, path: &Path) -> io::Result<bool> {
        synced(self.file.as_file().sync_all())?;
        match self.file.persist_noclobber(path) {
            Ok(_) => Ok(true),
            Err(_) if path.exists() => Ok(false),
            // Some file systems can only rename.
            Err(failure) => {
                Self { file: failure.file, folder: self.folder }.publish(path).map(|()| true)
            }
        }
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.as_file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.as_file().flush()
    }
}

/// Some network file systems cannot sync at all, as SMB from macOS. That is no reason to stop.
fn synced(outcome: io::Result<()>) -> io::Result<()> {
    // The standard library gives macOS's ENOTSUP and ENOTTY no kind of their own.
    let is_macos_refusal = |error: &io::Error| {
        cfg!(target_os = "macos") && matches!(error.raw_os_error(), Some(25 | 45))
    };
    match outcome {
        Err(error)
            if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
                || is_macos_refusal(&error) =>
        {
            Ok(())
        }
        outcome => outcome,
    }
}

/// Repeats `read` while NFS reports a stale handle, as it does when another host replaces the file.
pub fn retrying_stale<T>(mut read: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for milliseconds in [10, 30, 100, 300, 1000, 3000] {
        match read() {
            Err(error) if error.kind() == ErrorKind::StaleNetworkFileHandle => {
                std::thread::sleep(Duration::from_millis(milliseconds));
            }
            outcome => return outcome,
        }
    }
    read()
}

pub fn unless_absent<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        outcome => outcome.map(Some),
    }
}

/// Writes `path` through an [`AtomicFile`] beside it.
pub fn write_whole(path: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = AtomicFile::new(folder_of(path))?;
    file.write_all(content)?;
    file.publish(path)
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Removes the unfinished files in `folder` that are abandoned, or that this host's process `has_ended` for.
pub fn remove_leftovers(folder: &Path, has_ended: impl Fn(u32) -> bool) {
    let host = host();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let pid = name.strip_prefix(&host).and_then(|rest| rest.split('-').nth(1)?.parse().ok());
        let age = entry.metadata().ok().and_then(|file| file.modified().ok()?.elapsed().ok());
        if name.ends_with(SUFFIX) && pid.map_or(age > Some(ABANDONED), &has_ended) {
            // Another worker may have been quicker, and a leftover harms nothing.
            let _ = fs::remove_file(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_files_of_ended_processes_are_removed() {
        let folder = tempfile::tempdir().unwrap();
        let live = AtomicFile::new(folder.path()).unwrap();
        let names =
            [format!("{}-4000000000-x{SUFFIX}", host()), format!("0-1-x{SUFFIX}"), "notes".into()];
        names.iter().for_each(|name| fs::write(folder.path().join(name), "").unwrap());
        remove_leftovers(folder.path(), machine::has_ended);
        assert!(live.file.path().exists());
        assert_eq!(names.map(|name| folder.path().join(name).exists()), [false, true, true]);
    }

    #[cfg(unix)]
    #[test]
    fn a_file_that_was_removed_by_mistake_is_still_published() {
        let folder = tempfile::tempdir().unwrap();
        let mut file = AtomicFile::new(folder.path()).unwrap();
        file.write_all(b"whole").unwrap();
        remove_leftovers(folder.path(), |_| true);
        file.publish(&folder.path().join("part")).unwrap();
        assert_eq!(fs::read(folder.path().join("part")).unwrap(), b"whole");
    }
}
