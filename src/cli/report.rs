//! `sogd report`.

use std::path::PathBuf;

use super::Exit;
use super::output::{self, pasteable};
use crate::base::error::Result;
use crate::base::text::counted;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  sogd report results/sweep && open results/sweep/report/index.html"
)]
pub struct ReportArgs {
    /// A folder of results
    #[arg(value_hint = clap::ValueHint::DirPath)]
    dir: PathBuf,
}

impl ReportArgs {
    pub fn execute(self) -> Result<Exit> {
        let folder = super::experiment::stored_folder(&self.dir)?;
        let written = crate::report::write(&folder, &folder.report())?;
        written.warnings.iter().for_each(output::warn);
        let (page, figures) = (pasteable(&written.page), counted(written.figures, "figure"));
        output::print(format!("Wrote {page}, with {figures} as SVG and summary.csv beside it."))?;
        Ok(Exit::Done)
    }
}
