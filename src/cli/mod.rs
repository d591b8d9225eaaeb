//! The command line: one file for each command.

mod audit;
mod closing;
mod experiment;
mod export;
mod init;
mod output;
mod plan;
mod progress;
mod report;
mod run;
mod signals;
mod slurm;
mod status;
mod table;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::base::error::{ErrorKind, Result};

const EXAMPLES: &str = "\
Examples:
  sogd init sweep.toml             Write an experiment to start from
  sogd plan sweep.toml             See how long it will take
  sogd run sweep.toml              Run it, into results/sweep
  sogd report results/sweep        Draw the figures

Exit codes: 0 done, 1 failure, 2 bad input, 75 incomplete.";

/// Runs thousands of online-learning instances at once and measures their exact discounted regret
#[derive(Parser)]
#[command(name = "sogd", version, after_help = EXAMPLES)]
enum Command {
    /// Write a commented experiment file to start from
    Init(init::Init),
    /// Show the grid and estimate its time, memory and disk, without running it
    Plan(plan::PlanArgs),
    /// Run what a folder of results still lacks
    Run(run::Run),
    /// Say how much of a folder is done and what is missing
    Status(status::Status),
    /// Write figures, a web page and summary.csv for a folder of results
    Report(report::Report),
    /// Print a job-array script for sbatch
    Slurm(slurm::SlurmArgs),
    /// Write the rounds of one problem as Parquet
    Export(export::Export),
    /// Test the paper's inequalities against adversaries
    Audit(audit::AuditArgs),
    /// Print a script that completes sogd's commands in a shell
    #[command(after_help = "Example:\n  source <(sogd completions bash)")]
    Completions { shell: clap_complete::Shell },
}

/// How a command ends.
#[derive(Clone, Copy)]
enum Exit {
    Done = 0,
    Failure = 1,
    BadInput = 2,
    /// `EX_TEMPFAIL`: the same command will go on from here.
    Incomplete = 75,
}

impl Command {
    fn execute(self) -> Result<Exit> {
        match self {
            Self::Init(command) => command.execute(),
            Self::Plan(command) => command.execute(),
            Self::Run(command) => command.execute(),
            Self::Status(command) => command.execute(),
            Self::Report(command) => command.execute(),
            Self::Slurm(command) => command.execute(),
            Self::Export(command) => command.execute(),
            Self::Audit(command) => command.execute(),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "sogd", &mut script);
                output::print(String::from_utf8_lossy(&script)).map(|()| Exit::Done)
            }
        }
    }
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    signals::survive_the_file_size_limit();
    let exit = Command::parse().execute().unwrap_or_else(|error| {
        output::error(&error);
        match error.kind() {
            ErrorKind::BadInput => Exit::BadInput,
            ErrorKind::Failure => Exit::Failure,
        }
    });
    ExitCode::from(exit as u8)
}
