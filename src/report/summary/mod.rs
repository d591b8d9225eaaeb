//! Stored results boiled down over seeds, for the closing table of a run and for the report.

mod digest;
mod moments;
mod tally;
mod weights;

pub use digest::Digest;
pub use moments::Moments;
pub use weights::{Weights, traced_weights};

/// 1/(1 − λ), which is infinite for static regret.
pub fn window(discount: f64) -> f64 {
    1.0 / (1.0 - discount)
}

/// A window as people read it.
pub fn window_text(discount: f64) -> String {
    match window(discount) {
        f64::INFINITY => "∞".into(),
        window @ 99.5..1e9 => crate::base::text::grouped(window.round()),
        window => crate::base::text::brief(window),
    }
}
