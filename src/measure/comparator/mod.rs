//! The comparator of discounted regret: the fixed decision with the least loss in hindsight.
//!
//! ```text
//! regret(λ, t) = Σₛ λᵗ⁻ˢ·fₛ(wₛ) − min over w of Σₛ λᵗ⁻ˢ·fₛ(w)        s = 1, …, t
//! ```
//!
//! The linear and quadratic losses have a `closed_form`. Least squares sums a `gram` matrix, and
//! every other loss keeps its `history`. Both of those call the solver in `fit`, which aims for a
//! gap that is small beside the `size` of the losses.

mod closed_form;
mod continuation;
mod fit;
mod gram;
mod history;
mod size;

use std::sync::atomic::AtomicBool;

use ndarray::Array2;

pub use fit::MAX_NEWTON_SIZE;
pub use size::LossSizes;

use super::sums::BLOCK;
use super::{Arrival, DiscountedSums, Schedule, total_weight};
use crate::problem::Problem;
use crate::problem::block::{Span, capacity};
use crate::problem::domain::Domain;
use crate::problem::loss::{Loss, Statistic};
use crate::simd::prelude::*;

/// The gap that a solve aims for, as a share of the size of the losses.
const TOLERANCE: f64 = 1e-9;

/// A gap above this share is reported as loose.
const LOOSE: f64 = 1e-6;

/// Beyond this dimension, Gram matrices are slower than the rows that they stand for.
const MAX_GRAM_DIM: usize = 128;

/// The discounted loss of a point of the domain. No point's is more than `gap` lower.
#[derive(Clone, Copy, Debug, Default)]
pub struct Optimum {
    pub loss: f64,
    pub gap: f64,
    /// The size of the losses, L. A closed form has no gap to judge, and leaves it at zero.
    pub size: f64,
}

impl Optimum {
    pub fn is_loose(&self) -> bool {
        self.gap > LOOSE * self.size
    }
}

/// Finds the best fixed decision of each instance of a batch.
pub trait Comparator<S: Simd> {
    /// Takes in the next rounds: a whole block, or its part on one side of a checkpoint.
    fn observe(&mut self, span: Span<S>);

    /// The optimum by instance and discount, once the rounds up to the checkpoint `t` are observed.
    fn best(&mut self, t: u64) -> Array2<Optimum>;
}

/// The problem that a comparator solves.
#[derive(Clone, Copy)]
pub struct ComparatorSetup<'a, S: Simd> {
    layout: Layout<S>,
    /// How many of the layout's instances are in use.
    instances: usize,
    loss: &'a Loss,
    domain: &'a Domain,
    schedule: &'a Schedule,
    /// G·D with the problem's own G, which a user may have set too low or too high.
    stated_range: f64,
    /// G·D with the derived G: the most that two decisions' losses differ by in a round.
    true_range: f64,
    tolerance: f64,
    /// Once this is set, the answers will be thrown away, and the solver gives up.
    stop: &'a AtomicBool,
}

impl<'a, S: Simd> ComparatorSetup<'a, S> {
    pub fn new(
        layout: Layout<S>,
        instances: usize,
        problem: &'a Problem,
        schedule: &'a Schedule,
        stop: &'a AtomicBool,
    ) -> Self {
        let Problem { loss, domain, scale, derived_bound, .. } = problem;
        let (stated_range, true_range) = (scale.loss_range(), derived_bound * scale.diameter);
        Self {
            layout,
            instances,
            loss,
            domain,
            schedule,
            stated_range,
            true_range,
            tolerance: TOLERANCE,
            stop,
        }
    }
}

/// What a comparator keeps of the rounds.
pub fn statistic(loss: &Loss, dim: usize) -> Statistic {
    match loss.statistic() {
        Statistic::Gram if dim > MAX_GRAM_DIM => Statistic::Rows,
        statistic => statistic,
    }
}

/// How the sums of a `statistic` get their rounds, when a row has `width` vectors.
pub fn arrival(statistic: Statistic, width: usize) -> Arrival {
    let reads_blocks = statistic == Statistic::Sum;
    if reads_blocks && capacity(width) == BLOCK { Arrival::Blocks } else { Arrival::Spans }
}

pub fn comparator<'a, S: Simd>(setup: ComparatorSetup<'a, S>) -> Box<dyn Comparator<S> + 'a> {
    match statistic(setup.loss, setup.layout.dim()) {
        Statistic::Sum => Box::new(closed_form::LinearComparator::new(setup)),
        Statistic::Mean => Box::new(closed_form::QuadraticComparator::new(setup)),
        Statistic::Gram => Box::new(gram::GramComparator::new(setup)),
        Statistic::Rows => Box::new(history::HistoryComparator::new(setup)),
    }
}
