//! `sogd report`.

use std::path::PathBuf;

use super::Exit;
use super::experiment::stored_folder;
use super::output::{self, pasteable};
use crate::base::error::Result;
use crate::base::text::counted;
use crate::report::Choices;

const EXAMPLES: &str = "\
Examples:
  sogd report results/sweep && open results/sweep/report/index.html
  sogd report sweep.toml --learners sogd,ogd --window 1000
  sogd report results/sweep results/mine --out both";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct ReportArgs {
    /// A folder of results, or the experiment file that was run into its default folder. Several
    /// are shown together
    #[arg(value_name = "DIR", required = true, value_hint = clap::ValueHint::AnyPath)]
    dirs: Vec<PathBuf>,

    /// Show only these learners. Give each one's label, name, class or kind
    #[arg(long, value_name = "A,B")]
    learners: Vec<String>,

    /// Rank the learners at the measured window that is nearest to N, which may be inf [default:
    /// the middle one]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    window: Option<f64>,

    /// Draw the bounds even where they are far above the data
    #[arg(long)]
    bounds: bool,

    /// The folder for the report [default: report, inside the first DIR]
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
}

impl ReportArgs {
    pub fn execute(self) -> Result<Exit> {
        let Self { dirs, learners, window, bounds, out } = self;
        let folders = dirs.iter().map(|dir| stored_folder(dir)).collect::<Result<Vec<_>>>()?;
        let out = out.unwrap_or_else(|| folders[0].report());
        let written = crate::report::write(&folders, &Choices { learners, window, bounds }, &out)?;
        written.warnings.iter().for_each(output::warn);
        let (page, figures) = (pasteable(&written.page), counted(written.figures, "figure"));
        output::print(format!("Wrote {page}, with {figures} as SVG and summary.csv beside it."))?;
        Ok(Exit::Done)
    }
}
