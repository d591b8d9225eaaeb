//! Results as text for a terminal.

mod aligned;
mod closing;
mod problem_table;

pub use aligned::aligned;
pub use closing::Closing;

/// How many characters fit on a line of standard output.
pub fn terminal_width() -> usize {
    let told = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    let found = || console::Term::stdout().size_checked().map(|(_, columns)| columns.into());
    told.filter(|&columns| columns > 0).or_else(found).unwrap_or(80)
}
