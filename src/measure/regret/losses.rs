//! The discounted losses of one team of learners.

use crate::learner::{Team, Trajectories};
use crate::measure::{Arrival, DiscountedSums, Schedule};
use crate::problem::block::Span;
use crate::simd::flushed;
use crate::simd::prelude::*;

pub enum Ledger<'a, S: Simd> {
    /// Each output under every discount.
    Full(DiscountedSums<'a, S>),
    /// Each output under its own discount alone.
    Diagonal(&'a [f64], Vec<Lanes<S>>),
}

impl<'a, S: Simd> Ledger<'a, S> {
    pub fn new(simd: S, schedule: &'a Schedule, team: &Team<S>) -> Self {
        match team.is_per_discount {
            true => Self::Diagonal(&schedule.discounts, vec![splat(simd, 0.0); team.outputs]),
            false => Self::Full(DiscountedSums::new(simd, schedule, Arrival::Spans, team.outputs)),
        }
    }

    #[simd]
    pub fn add(&mut self, span: Span<S>, plays: &Trajectories<S>) {
        match self {
            Self::Full(sums) => sums.add(&plays.losses, 0..span.len),
            Self::Diagonal(discounts, sums) => {
                for losses in plays.losses.iter().take(span.len) {
                    for ((sum, &discount), &loss) in sums.iter_mut().zip(*discounts).zip(losses) {
                        *sum = flushed(sum.mul_add(discount, loss));
                    }
                }
            }
        }
    }

    pub fn get(&self, discount: usize, output: usize) -> &Lanes<S> {
        match self {
            Self::Full(sums) => &sums.get(discount)[output],
            Self::Diagonal(_, sums) => &sums[output],
        }
    }
}
