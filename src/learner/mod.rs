//! The online learners.
//!
//! An [`Algorithm`] is what an experiment file describes. It builds a [`BatchLearner`], which plays
//! a batch of instances, one span of rounds at a time.
//!
//! # Conventions
//!
//! - In round t a learner plays the *decision* wₜ, and then sees the convex loss fₜ. T is the
//!   horizon, D the diameter of the domain, G the bound on gradients and Π the projection onto the
//!   domain. A discount λ has the *window* 1/(1 − λ).
//! - A *point* is a decision as the loss sees it. Most losses depend on w only through the
//!   *prediction* ⟨a, w⟩, where a holds the round's features. Their points are those scalars, and a
//!   gradient is a scalar *slope*. For any other loss the point is w itself.
//! - An *expert* is one OGD inside a learner. Experts are ordered by step, smallest first.
//! - An *output* is one sequence of decisions. A learner can have several, one for each τ or λ.
//!
//! Theorems and algorithms are numbered as in Yang, Yang and Zhang (2026), [*Discounted Online
//! Convex Optimization: Uniform Regret Across a Continuous
//! Interval*](https://openreview.net/forum?id=65iFtHZ8Cu).

mod adagrad;
mod ader;
mod cbce;
mod centre;
mod combiner;
mod ensemble;
mod experts;
mod fixed_share;
mod groups;
mod intervals;
mod ogd;
pub mod outside;
mod parallel_ogd;
pub mod predictor;
mod saol;
mod sogd;
mod trajectories;

pub use experts::ACTIVE_SET_DIM;
pub use groups::{build_group, groups};
pub use ogd::{Ogd, StepSize};
pub use outside::LearnerSpec;
pub use sogd::{SmoothedOgd, least_tau};
pub use trajectories::Trajectories;
pub use {
    adagrad::DiscountedAdagrad, ader::Ader, cbce::Cbce, centre::Centre, fixed_share::FixedShare,
    saol::Saol,
};

use crate::base::settings::registry;
use crate::problem::Scale;
use crate::problem::block::{Block, Span};
use crate::problem::domain::Domain;
use crate::problem::loss::{Objective, View};
use crate::simd::prelude::*;

registry! {
    /// A learner and its settings.
    pub enum Algorithm: Profile + Build {
        "sogd" => sogd::SmoothedOgd,
        "ogd" => ogd::Ogd,
        "fixed-share" => fixed_share::FixedShare,
        "ader" => ader::Ader,
        "saol" => saol::Saol,
        "cbce" => cbce::Cbce,
        "discounted-adagrad" => adagrad::DiscountedAdagrad,
        "centre" => centre::Centre,
    }
}

/// Losses that differ by less than this share of G·D may differ only by rounding.
const TIE: f64 = 1e-13;

/// The numbers that a learner's settings come to, where they apply.
#[derive(Clone, Copy, Debug, Default)]
pub struct Resolved {
    pub tau: Option<f64>,
    pub z: Option<f64>,
    pub step: Option<f64>,
    pub tuned_for: Option<f64>,
    /// What its theorem promises for the discounted regret, at every round.
    pub bound: Option<f64>,
}

/// What an algorithm is like.
pub trait Profile: Send + Sync {
    /// How many OGD experts it runs for each of its outputs.
    fn experts(&self, horizon: u64) -> usize;

    /// Whether it is really one learner for each measured discount.
    fn is_per_discount(&self) -> bool {
        false
    }

    fn resolve(&self, _scale: Scale, _discount: f64) -> Resolved {
        Resolved::default()
    }
}

pub trait Build<S: Simd> {
    fn build(&self, setup: Setup<S>) -> Box<dyn BatchLearner<S>>;
}

/// Where a learner will play.
#[derive(Clone, Copy)]
pub struct Setup<'a, S: Simd> {
    pub layout: Layout<S>,
    pub domain: &'a Domain,
    pub view: View,
    pub scale: Scale,
    pub discounts: &'a [f64],
}

impl<S: Simd> Setup<'_, S> {
    fn centre(&self) -> Vec<Lanes<S>> {
        self.layout.filled(self.domain.centre(self.layout.dim()))
    }

    /// Room for `count` points.
    fn points(&self, count: usize) -> Vec<Lanes<S>> {
        vec![self.layout.splat(0.0); count * self.view.width(self.layout.width())]
    }
}

/// An algorithm at work. It may have several *outputs*, such as one for each τ or λ.
pub trait BatchLearner<S: Simd>: Send {
    /// Plays the rounds of `span`, which follow the last ones played.
    fn play(&mut self, span: Span<S>, objective: &dyn Objective<S>) -> &Trajectories<S>;

    /// Writes what `output` will play next. `block` holds the last round played, unless the next
    /// one starts a block.
    fn decision(&self, block: &Block<S>, output: usize, out: &mut [Lanes<S>]);

    /// Appends the weights that it will mix its experts with, slowest expert first.
    fn weights(&self, _output: usize, _out: &mut Vec<Lanes<S>>) {}

    /// The sum over the rounds so far of the weight on its baseline, if it has one.
    fn baseline_weight(&self, _output: usize) -> Option<Lanes<S>> {
        None
    }
}
