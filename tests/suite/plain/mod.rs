//! The algorithms as their papers write them: one instance, whole vectors, and no shortcut.

mod paper;
mod problem;
mod rivals;

pub use paper::{DnpCu, Ogd, sogd};
pub use problem::{Domain, LOSSES, QUANTILE, Round, Vector, csv, draw};

use crate::harness::Row;

pub trait Learner {
    fn decision(&self) -> Vector;
    fn update(&mut self, f: &Round);
}

/// What a learner knows in advance.
#[derive(Clone, Copy)]
pub struct Setting {
    pub domain: Domain,
    pub horizon: usize,
    pub g: f64,
}

impl Setting {
    pub fn range(self) -> f64 {
        self.g * self.domain.diameter()
    }

    /// OGD with the step (D/G)·√`rate`.
    pub fn ogd(self, rate: f64) -> Ogd {
        Ogd::new(self.domain, self.domain.diameter() / self.g * rate.sqrt())
    }

    /// The learner of a result's row.
    pub fn learner(self, row: &Row) -> Box<dyn Learner> {
        let discount = row.optional("discount").unwrap_or(f64::NAN);
        let simple = |kind: &str| -> Box<dyn Learner> {
            match kind {
                "centre" => Box::new(self.ogd(0.0)),
                "ogd" if discount < 1.0 => Box::new(self.ogd(2.0 * (1.0 - discount))),
                "ogd" => Box::new(self.ogd(1.0 / self.horizon as f64)),
                "fixed-share" => Box::new(rivals::FixedShare::new(self)),
                "ader" => Box::new(rivals::Ader::new(self)),
                "saol" | "cbce" => Box::new(rivals::Intervals::new(self, kind == "cbce")),
                "discounted-adagrad" => Box::new(rivals::Adagrad::new(self, discount)),
                _ => panic!("{kind} has no plain version"),
            }
        };
        match row.text("algorithm") {
            "sogd" => sogd(self, row.number("tau"), row.number("z"), simple(row.text("baseline"))),
            kind => simple(kind),
        }
    }
}

/// The loss of each round.
pub fn play(learner: &mut dyn Learner, rounds: &[Round]) -> Vec<f64> {
    let play = |f: &Round| {
        let loss = f.value(&learner.decision());
        learner.update(f);
        loss
    };
    rounds.iter().map(play).collect()
}

pub fn discounted(losses: impl IntoIterator<Item = f64>, discount: f64) -> f64 {
    losses.into_iter().fold(0.0, |sum, loss| discount * sum + loss)
}
