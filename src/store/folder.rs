//! Opening a folder of results, and taking it for an experiment.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::draft::{Draft, remove_leftovers};
use super::manifest::is_part_name;
use super::sealed::read_footer;
use super::{FORMAT, Manifest, Table};
use crate::base::error::{Error, OrFail, Result};
use crate::base::machine;
use crate::experiment::plan::Plan;

/// The report lists its files here, so that they can be told from a user's own.
const REPORT_LIST: &str = ".written";

#[derive(Clone, Debug)]
pub struct Folder {
    pub root: PathBuf,
}

impl Folder {
    pub fn table(&self, table: Table) -> PathBuf {
        self.root.join(table.name())
    }

    pub fn drafts(&self) -> PathBuf {
        self.root.join("tmp")
    }

    pub fn report(&self) -> PathBuf {
        self.root.join("report")
    }

    fn manifest_path(&self) -> PathBuf {
        self.root.join("manifest.json")
    }

    /// The names in a table's folder, if there is one.
    pub fn list(&self, table: Table) -> Result<Vec<String>> {
        let name =
            |entry: io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into_owned());
        let names = fs::read_dir(self.table(table)).and_then(|entries| entries.map(name).collect());
        unless_absent(names).map(Option::unwrap_or_default).or_fail("list", &self.table(table))
    }

    pub(super) fn too_new(&self, format: u64) -> Error {
        let cause = format!(
            "{} holds results in format {format}, and this sogd knows format {FORMAT}",
            self.root.display()
        );
        Error::bad_input(cause, "upgrade sogd, or use another folder")
    }

    fn manifest_text(&self) -> Result<Option<Vec<u8>>> {
        let text =
            unless_absent(fs::read(self.manifest_path())).or_fail("read", &self.manifest_path())?;
        match text.as_deref().and_then(Manifest::format_of) {
            Some(format) if format > FORMAT.into() => Err(self.too_new(format)),
            _ => Ok(text),
        }
    }

    fn stored(&self) -> Result<Option<Manifest>> {
        self.manifest_text()?.map(|text| Manifest::parse(&text, &self.manifest_path())).transpose()
    }

    /// The experiment that it holds.
    pub fn manifest(&self) -> Result<Manifest> {
        self.stored()?.ok_or_else(|| {
            let cause =
                format!("{} holds no results: it has no manifest.json", self.root.display());
            Error::bad_input(cause, "name the folder that `sogd run` wrote to")
        })
    }

    /// What the manifest would be with `plan` in this folder, whose labels and parts `plan` then
    /// takes on. It writes nothing.
    pub fn admit(&self, plan: &mut Plan) -> Result<Manifest> {
        let wanted = Manifest::of(plan);
        let Some(stored) = self.stored()? else {
            // A shard that started with this one writes the manifest before any part.
            return match self.foreign_file(&wanted)? {
                Some(_) if self.manifest_path().exists() => self.admit(plan),
                Some(name) => {
                    Err(self
                        .refusal(&format!("it has the file {}", crate::base::text::quoted(&name))))
                }
                None => Ok(wanted),
            };
        };
        let manifest =
            stored.extended_to(wanted).map_err(|difference| self.refusal(&difference))?;
        manifest.impose_on(plan);
        Ok(manifest)
    }

    /// [`Self::admit`], and makes the folder ready for parts.
    pub fn claim(&self, plan: &mut Plan) -> Result<Manifest> {
        let manifest = self.admit(plan)?;
        let stored = self.stored()?;
        let is_known = |stored: &Manifest| {
            stored.seeds == manifest.seeds && stored.groups.len() == manifest.groups.len()
        };
        for folder in [self.root.clone(), self.drafts(), self.table(Table::Regret)] {
            fs::create_dir_all(&folder).or_fail("create", &folder)?;
        }
        remove_leftovers(&self.drafts(), machine::has_ended);
        match &stored {
            // It may have been written since `admit` looked.
            Some(stored) if stored.extended_to(manifest.clone()).is_err() => {
                return self.claim(plan);
            }
            Some(stored) if is_known(stored) => {}
            _ if !self.write_manifest(&manifest, stored.is_some())? => return self.claim(plan),
            _ => {}
        }
        if manifest.trace.is_some() {
            fs::create_dir_all(self.table(Table::Trace))
                .or_fail("create", &self.table(Table::Trace))?;
        }
        Ok(manifest)
    }

    /// Returns false if it was not to replace one, and another worker wrote one first.
    fn write_manifest(&self, manifest: &Manifest, replaces: bool) -> Result<bool> {
        let path = self.manifest_path();
        let write = || {
            let mut draft = Draft::new(&self.drafts())?;
            draft.write_all(&serde_json::to_vec_pretty(manifest)?)?;
            if replaces { draft.publish(&path).map(|()| true) } else { draft.publish_first(&path) }
        };
        write().or_fail("write", &path)
    }

    /// A file in a table that is no part of `manifest`'s groups.
    fn foreign_file(&self, manifest: &Manifest) -> Result<Option<String>> {
        let names = [self.list(Table::Regret)?, self.list(Table::Trace)?].concat();
        Ok(if names.is_empty() { None } else { manifest.strays(names).into_iter().next() })
    }

    fn refusal(&self, difference: &str) -> Error {
        let cause = format!("{} holds a different experiment: {difference}", self.root.display());
        let fix = "only more seeds, horizons or problems extend a folder. Undo the change, \
                   write elsewhere with --out, or discard these results with --overwrite";
        Error::bad_input(cause, fix)
    }

    /// Removes every file that sogd wrote, and no other.
    pub fn clear(&self) -> Result<()> {
        let is_ours = self.manifest_text()?.is_none_or(|text| Manifest::format_of(&text).is_some());
        let mut parts = Vec::new();
        for table in Table::ALL {
            let (ours, others): (Vec<_>, Vec<_>) =
                self.list(table)?.into_iter().partition(|name| is_part_name(name));
            if let Some(other) = others.first() {
                let cause = format!(
                    "{} was not written by sogd, and would be read with the results",
                    self.table(table).join(other).display()
                );
                return Err(Error::bad_input(cause, "move it away, or write elsewhere with --out"));
            }
            parts.extend(ours.into_iter().map(|name| self.table(table).join(name)));
        }
        if !is_ours {
            let cause = format!(
                "{} was not written by sogd, or is damaged",
                self.manifest_path().display()
            );
            return Err(Error::bad_input(cause, "move it away, or write elsewhere with --out"));
        }
        if let Some(format) = parts
            .iter()
            .filter_map(|part| Some(read_footer(part).ok()?.format))
            .find(|&f| f > FORMAT.into())
        {
            return Err(self.too_new(format));
        }
        self.replace_report(&[])?;
        for path in parts.into_iter().chain([self.manifest_path()]) {
            unless_absent(fs::remove_file(&path)).or_fail("remove", &path)?;
        }
        // These fail, as they should, unless the folder is empty.
        let _ = (fs::remove_dir(self.table(Table::Trace)), fs::remove_dir(self.report()));
        Ok(())
    }

    /// Records that the report now consists of `names`, and removes the other files of the last one.
    pub fn replace_report(&self, names: &[String]) -> Result<()> {
        let (list, kept) = (
            self.report().join(REPORT_LIST),
            std::collections::HashSet::<&str>::from_iter(names.iter().map(|n| &**n)),
        );
        let before =
            unless_absent(fs::read_to_string(&list)).or_fail("read", &list)?.unwrap_or_default();
        let is_plain = |name: &&str| Path::new(name).file_name().is_some_and(|file| file == *name);
        for path in before
            .lines()
            .filter(is_plain)
            .filter(|name| !kept.contains(name))
            .map(|name| self.report().join(name))
        {
            unless_absent(fs::remove_file(&path)).or_fail("remove", &path)?;
        }
        match names {
            [] => unless_absent(fs::remove_file(&list)).map(drop),
            _ => super::write_whole(&list, names.join("\n").as_bytes()),
        }
        .or_fail("write", &list)
    }

    /// Removes this process's drafts, when it is about to exit without unwinding.
    pub fn abandon_drafts(&self) {
        remove_leftovers(&self.drafts(), |pid| pid == std::process::id());
    }
}

fn unless_absent<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error)
            if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) =>
        {
            Ok(None)
        }
        result => result.map(Some),
    }
}
