//! Removing the files that sogd wrote to a folder, and no others.

use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::path::Path;

use super::atomic_file::unless_absent;
use super::manifest::is_part_name;
use super::parquet_file::Footer;
use super::{Folder, Manifest, write_whole};
use crate::base::error::{Error, OrFail, Result};
use crate::measure::Measure;

/// The report lists its files here, so that they can be told from a user's own.
const REPORT_LIST: &str = ".written";

impl Folder {
    /// Removes the results and their report. If anything is in the way, it removes nothing.
    pub fn clear(&self) -> Result<()> {
        if self.is_in_memory() {
            return Ok(());
        }
        let in_the_way = |path: &Path, fault: &str| {
            let cause = format!("{} was not written by sogd, {fault}", path.display());
            Err(Error::bad_input(cause, "move it away, or write elsewhere with --out"))
        };
        let text = self.manifest_text()?;
        if text.as_ref().is_some_and(|text| Manifest::format_of(text).is_none()) {
            return in_the_way(&self.manifest_path(), "or is damaged");
        }
        let stored = text.and_then(|text| Manifest::parse(&text).ok());
        let stored = stored.iter().flat_map(|manifest| manifest.tables.keys().map(String::as_str));
        let (tables, mut files) =
            (BTreeSet::from_iter(stored.chain(Measure::KINDS.iter().copied())), Vec::new());
        for table in &tables {
            for name in self.list(table)? {
                let path = self.table(table).join(&name);
                if !is_part_name(&name) {
                    return in_the_way(&path, "and would be read with the results");
                }
                self.check_format(Footer::read(&path)?.map_or(0, |footer| footer.format))?;
                files.push(path);
            }
        }
        replace_listed(&self.report(), &[])?;
        files.iter().chain([&self.manifest_path()]).try_for_each(|path| remove(path))?;
        for folder in tables.iter().map(|table| self.table(table)).chain([self.report()]) {
            // This fails, as it should, unless the folder is empty.
            let _ = fs::remove_dir(folder);
        }
        Ok(())
    }
}

/// Records that the report in `folder` now consists of `names`, and removes the other files of the last one.
pub fn replace_listed(folder: &Path, names: &[String]) -> Result<()> {
    let (list, kept) =
        (folder.join(REPORT_LIST), HashSet::<&str>::from_iter(names.iter().map(|n| &**n)));
    let before =
        unless_absent(fs::read_to_string(&list)).or_fail("read", &list)?.unwrap_or_default();
    let is_plain = |name: &str| Path::new(name).file_name().is_some_and(|file| file == name);
    for name in before.lines().filter(|name| is_plain(name) && !kept.contains(name)) {
        remove(&folder.join(name))?;
    }
    match names {
        [] => remove(&list),
        _ => write_whole(&list, names.join("\n").as_bytes()).or_fail("write", &list),
    }
}

fn remove(path: &Path) -> Result<()> {
    unless_absent(fs::remove_file(path)).map(drop).or_fail("remove", path)
}
