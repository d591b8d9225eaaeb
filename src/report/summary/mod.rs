//! Stored results boiled down over seeds, for the closing table of a run and for the report.

mod case_table;
mod course;
mod digest;
mod moments;
mod ranking;
mod weights;

pub use case_table::{CaseTable, Contribution};
pub use course::{Along, Course};
pub use digest::{Detail, Digest};
pub use moments::Moments;
pub use ranking::{Standing, Verdict, ranked, standings};
pub use weights::traced_weights;

/// 1/(1 − λ), which is infinite for static regret.
pub fn window(discount: f64) -> f64 {
    1.0 / (1.0 - discount)
}

/// A window as people read it.
pub fn window_text(discount: f64) -> String {
    rounds_text(window(discount))
}

pub fn rounds_text(rounds: f64) -> String {
    match rounds {
        f64::INFINITY => "∞".into(),
        99.5..1e9 => crate::base::text::grouped(rounds.round()),
        _ => crate::base::text::brief(rounds),
    }
}

/// The index of the discount whose window is nearest to `wanted` by ratio, or else of the middle one.
pub fn chosen_discount(discounts: &[f64], wanted: Option<f64>) -> usize {
    let Some(wanted) = wanted else { return discounts.len() / 2 };
    let ln = |window: f64| window.min(f64::MAX).ln();
    let distance = |index: &usize| (ln(window(discounts[*index])) - ln(wanted)).abs();
    (0..discounts.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
}
