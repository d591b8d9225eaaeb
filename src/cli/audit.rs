//! `sogd audit`: prints how near adversaries come to each of the paper's bounds.

use std::ops::RangeInclusive;

use super::{Exit, output};
use crate::audit::{DEFAULT_HORIZON, Finding, audit};
use crate::base::error::Result;
use crate::base::text::{counted, exact, significant};
use crate::report::aligned;

const EXAMPLES: &str = "\
Examples:
  sogd audit
  sogd audit --n 10000 --z 0.2      Lemma 1 fails here, inside its premises

A ratio above 1 is a violation. One inside a claim's premises makes the exit code 1.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct AuditArgs {
    /// The predictor's windows, n
    #[arg(short, long, visible_alias = "window", value_name = "N", default_value = "150,512")]
    #[arg(num_args = 1.., value_delimiter = ',', value_parser = within(2.0..=1e6))]
    n: Vec<f64>,

    /// The predictor's Z. Theorem 3 always has Z = 1/T
    #[arg(short, short_alias = 'Z', long, alias = "Z", default_value = "1e-4")]
    #[arg(value_parser = within(crate::learner::predictor::Z_RANGE))]
    z: f64,

    /// The horizon, T. Below about 7,500, even standing still meets Theorem 3's bound
    #[arg(short = 'T', short_alias = 't', long, aliases = ["T", "t"], value_name = "T")]
    #[arg(default_value_t = DEFAULT_HORIZON as f64, value_parser = within(2.0..=1e6))]
    horizon: f64,
}

/// A parser for a number in `range`.
fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or(format!(
            "use a number from {} to {}",
            exact(*range.start()),
            exact(*range.end())
        ))
    }
}

impl AuditArgs {
    pub fn execute(self) -> Result<Exit> {
        let groups = audit(&self.n, self.z, self.horizon.round() as u64)?;
        let findings = || groups.iter().flat_map(|group| &group.findings);
        let header = ["claim", "worst found", "bound", "ratio", ""].map(String::from);
        let rows: Vec<_> = [header].into_iter().chain(findings().map(row)).collect();
        let mut lines = aligned(&rows, 1).into_iter().map(|line| format!("  {line}\n"));
        let mut text = lines.next().unwrap_or_default();
        for group in &groups {
            text += &format!("{}\n", group.title);
            text.extend(lines.by_ref().take(group.findings.len()));
        }
        let violations = findings().filter(|finding| finding.is_violation()).count();
        output::print(format!("{text}{} inside the premises.", counted(violations, "violation")))?;
        Ok(if violations == 0 { Exit::Done } else { Exit::Failure })
    }
}

fn row(finding: &Finding) -> [String; 5] {
    let verdict = match (finding.holds(), finding.meets_premises) {
        (true, true) => "holds",
        (false, true) => "VIOLATED",
        (true, false) => "holds, outside premises",
        (false, false) => "fails, outside premises",
    };
    let [worst, bound] = [finding.worst, finding.bound].map(|number| significant(number, 5));
    // Adding 0 turns −0 into 0.
    [finding.claim.clone(), worst, bound, format!("{:.3}", finding.ratio() + 0.0), verdict.into()]
}
