//! `sogd init`.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use super::Exit;
use super::output::{self, pasteable};
use crate::base::error::{Error, OrFail, Result};
use crate::store::folder_of;

const TEMPLATE: &str = include_str!("template.toml");

#[derive(clap::Args)]
#[command(after_help = "Example:\n  sogd init sweep.toml && sogd run sweep.toml")]
pub struct InitArgs {
    /// Where to write it, or - for standard output. An existing file is never replaced
    #[arg(default_value = "experiment.toml", value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
}

impl InitArgs {
    pub fn execute(self) -> Result<Exit> {
        if self.file.as_os_str() == "-" {
            return output::print(TEMPLATE).map(|()| Exit::Done);
        }
        let (path, name) = (&self.file, pasteable(&self.file));
        fs::create_dir_all(folder_of(path)).or_fail("create", folder_of(path))?;
        let mut file = match File::create_new(path) {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {
                return Err(Error::bad_input(
                    format!("{name} exists already"),
                    "give another name",
                ));
            }
            file => file.or_fail("create", path)?,
        };
        let written =
            file.write_all(TEMPLATE.as_bytes()).inspect_err(|_| drop(fs::remove_file(path)));
        written.or_fail("write", path)?;
        output::print(format!("Wrote {name}. Edit it, then: sogd run {name}")).map(|()| Exit::Done)
    }
}
