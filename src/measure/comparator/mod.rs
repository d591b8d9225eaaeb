//! The two sides of discounted regret: what the learners lost, and what the best fixed decision
//! would have.
//!
//! ```text
//! regret(λ, t) = Σₛ λᵗ⁻ˢ·fₛ(wₛ) − min over w of Σₛ λᵗ⁻ˢ·fₛ(w)        s = 1, …, t
//! ```

mod closed_form;
mod fit;
mod gram;
mod history;
mod solves;

use ndarray::Array2;

pub use fit::MAX_NEWTON_SIZE;

use super::sums::PANE;
use super::{DiscountedSums, Feed, Schedule, total_weight};
use crate::problem::block::{Span, capacity};
use crate::problem::domain::Domain;
use crate::problem::loss::{Loss, Statistic};
use crate::simd::prelude::*;

/// The gap that a solve aims for, as a share of G·D·Σλᵏ.
pub const AIM: f64 = 1e-9;

/// A gap above this share is reported as loose.
pub const LOOSE: f64 = 1e-6;

/// Beyond this dimension, Gram matrices are slower than the rows that they stand for.
const MAX_GRAM_DIM: usize = 128;

/// The discounted loss of a point of the domain. No point's is more than `gap` lower.
#[derive(Clone, Copy, Debug, Default)]
pub struct Best {
    pub loss: f64,
    pub gap: f64,
}

/// Finds the best fixed decision of each instance of a batch.
pub trait Comparator<S: Simd> {
    /// Takes in the next rounds. Only a checkpoint cuts a block into spans here.
    fn observe(&mut self, span: Span<S>);

    /// The best by instance and discount, once the rounds up to the checkpoint `t` are observed.
    fn best(&mut self, t: u64) -> Array2<Best>;
}

/// What a comparator is asked.
#[derive(Clone, Copy)]
pub struct Question<'a, S: Simd> {
    pub layout: Layout<S>,
    /// How many of the layout's instances are in use.
    pub instances: usize,
    pub loss: &'a Loss,
    pub domain: &'a Domain,
    pub schedule: &'a Schedule,
    /// The most that two decisions' losses differ by in a round.
    pub loss_range: f64,
    /// The gap to aim for, over Σλᵏ.
    pub aim: f64,
}

/// What a comparator keeps of the rounds.
pub fn statistic(loss: &Loss, dim: usize) -> Statistic {
    match loss.statistic() {
        Statistic::Gram if dim > MAX_GRAM_DIM => Statistic::Rows,
        statistic => statistic,
    }
}

/// How the sums of a `statistic` get their rounds, when a row has `width` vectors.
pub fn feed(statistic: Statistic, width: usize) -> Feed {
    let reads_blocks = statistic == Statistic::Sum;
    if reads_blocks && capacity(width) == PANE { Feed::Panes } else { Feed::Spans }
}

pub fn comparator<'a, S: Simd>(question: Question<'a, S>) -> Box<dyn Comparator<S> + 'a> {
    match statistic(question.loss, question.layout.dim()) {
        Statistic::Sum => Box::new(closed_form::OfSum::new(question)),
        Statistic::Mean => Box::new(closed_form::OfMean::new(question)),
        Statistic::Gram => Box::new(gram::OfGram::new(question)),
        Statistic::Rows => Box::new(history::OfHistory::new(question)),
    }
}
