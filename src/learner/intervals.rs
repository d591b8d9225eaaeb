//! The geometric intervals on which SAOL and CBCE run their experts.
//!
//! Level k cuts the rounds from 2ᵏ on into intervals of length 2ᵏ, so round t lies in one interval
//! of each level up to log₂ t. Levels are stored longest first.
//!
//! An interval's expert is OGD with the step for its length. OGD's guarantee holds from any
//! starting point, so the expert starts where the last one of its level stopped, and one OGD serves
//! the whole level.

use super::ensemble::{Ensemble, MetaLearner};
use super::{BatchLearner, Setup};
use crate::simd::prelude::*;

/// The length of each level's intervals, longest first.
pub fn lengths(horizon: u64) -> impl Iterator<Item = u64> {
    (0..=horizon.ilog2()).rev().map(|level| 1 << level)
}

/// How many levels have an interval that holds round `t`. They are the last ones.
#[inline(always)]
pub fn awake(t: u64) -> usize {
    t.ilog2() as usize + 1
}

/// How many levels start an interval at round `t`. They are the last ones.
#[inline(always)]
pub fn starting(t: u64) -> usize {
    t.trailing_zeros() as usize + 1
}

/// The last `count` of `levels`, or all if there are fewer.
#[inline(always)]
pub fn shortest<T>(levels: &mut [T], count: usize) -> &mut [T] {
    let first = levels.len().saturating_sub(count);
    &mut levels[first..]
}

/// The mix's loss minus an expert's, divided by G·D. It is clipped to [−1, 1], because a G that is
/// set too low could otherwise make a weight negative.
#[inline(always)]
pub fn advantage<S: Simd>(mixed: Lanes<S>, loss: Lanes<S>, loss_range: f64) -> Lanes<S> {
    ((mixed - loss) * (1.0 / loss_range)).max(-1.0).min(1.0)
}

/// An ensemble with one expert for each level. Only the shortest level has weight in round 1.
pub fn ensemble<S: Simd>(setup: Setup<S>, meta: impl MetaLearner<S>) -> Box<dyn BatchLearner<S>> {
    let member = |length| (setup.scale.step_for(length as f64), f64::from(length == 1));
    Ensemble::boxed(setup, meta, lengths(setup.scale.horizon).map(member))
}
