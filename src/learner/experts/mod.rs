//! A bank of OGD experts, which every learner is made of: w ← Π(w − η·∇f).
//!
//! The update is the same in each file here. They differ in how much work they can leave out.

mod active_set;
mod full_gradient;
mod in_cube;
mod lazy;
mod on_ball;
mod projected;

pub use active_set::ACTIVE_SET_DIM;

use super::Setup;
use crate::problem::block::{Block, Round};
use crate::problem::domain::Domain;
use crate::problem::loss::View;
use crate::simd::prelude::*;
use {
    active_set::ActiveSet, full_gradient::FullGradient, in_cube::InCube, on_ball::OnBall,
    projected::Projected,
};

/// Experts that start at the centre. Each round is one call of `points`, then one of `descend`.
pub trait Experts<S: Simd>: Send {
    /// Writes each expert's point, as the loss sees it.
    fn points(&mut self, round: Round<S>, out: &mut [Lanes<S>]);

    /// Moves each expert by its step against its gradient, which is with respect to its point.
    fn descend(&mut self, round: Round<S>, steps: &[Lanes<S>], gradients: &[Lanes<S>]);

    /// Adds `weight` times an expert's decision to `out`.
    fn add_decision(&self, block: &Block<S>, expert: usize, weight: Lanes<S>, out: &mut [Lanes<S>]);
}

pub fn experts<S: Simd>(setup: Setup<S>, count: usize) -> Box<dyn Experts<S>> {
    let (layout, centre) = (setup.layout, setup.domain.centre(setup.layout.dim()));
    let decisions = || Rows::repeat(layout.simd, count, &setup.centre());
    let is_large = layout.dim() >= ACTIVE_SET_DIM;
    match setup.domain.clone() {
        domain if setup.view == View::Decision => {
            Box::new(FullGradient { domain, decisions: decisions() })
        }
        Domain::Ball(ball) => Box::new(OnBall::new(layout, ball, decisions())),
        Domain::Cube(cube) => Box::new(InCube::new(layout, cube, decisions())),
        Domain::Simplex(set) if is_large => Box::new(ActiveSet::new(layout, set, centre, count)),
        Domain::L1Ball(set) if is_large => Box::new(ActiveSet::new(layout, set, centre, count)),
        domain => Box::new(Projected::new(layout, domain, decisions())),
    }
}
