//! The least of Σ ωₛ·ℓ(⟨aₛ, w⟩, yₛ) over the domain, with a certificate.
//!
//! Any lines that lie under the losses add up to a linear function, and the domain knows the least
//! of that. So [`Fit::gap`] bounds the error whichever method found the point.

mod cholesky;
mod design;
mod interior;
mod spectral;
mod system;

pub use design::Design;

use super::ComparatorSetup;
use crate::problem::domain::Domain;
use crate::problem::loss::RowLoss;
use crate::simd::Vector;
use crate::simd::prelude::*;

/// Newton's method factors a matrix with as many rows as the lesser of d and T, up to this.
pub const MAX_NEWTON_SIZE: usize = 4096;

pub struct Fit<'a, S: Simd> {
    design: Design<'a, S>,
    targets: Vector,
    weights: Vector,
    loss: &'a dyn RowLoss<S>,
    domain: &'a Domain,
    simd: S,
}

/// A point of the domain, whose loss is at most `gap` above the least.
#[derive(Clone)]
pub struct Solution {
    pub w: Vector,
    pub gap: f64,
}

impl Solution {
    fn keep_if_better(&mut self, w: &Vector, gap: f64) {
        if gap < self.gap {
            *self = Self { w: w.clone(), gap };
        }
    }
}

/// What one solve leaves for that of a similar problem.
#[derive(Clone, Default)]
pub struct WarmStart {
    last: Option<Vector>,
    /// Set once Newton's method was needed.
    waypoint: Option<interior::Waypoint>,
}

impl<'a, S: Simd> Fit<'a, S> {
    pub fn new(
        setup: ComparatorSetup<'a, S>,
        design: Design<'a, S>,
        targets: Vector,
        weights: Vector,
    ) -> Self {
        let simd = setup.layout.simd;
        let loss = setup.loss.on(simd).of_prediction().expect("only such losses keep rows");
        Self { design, targets, weights, loss, domain: setup.domain, simd }
    }

    /// Tries gradient steps where they can work, and then Newton's method.
    pub fn minimise(&self, aim: f64, start: &mut WarmStart) -> Solution {
        let size = self.design.count.min(self.design.layout.dim());
        let has_newton = size <= MAX_NEWTON_SIZE;
        let steps = match has_newton {
            _ if self.loss.has_kink(self.simd) || start.waypoint.is_some() => 0,
            // About the work of a Newton solve.
            true => 40 + 2 * size,
            false => 10_000,
        };
        let first = start.last.take().unwrap_or_else(|| self.centre());
        let mut best = spectral::descend(self, first, aim, steps);
        if best.gap > aim && has_newton {
            interior::follow_path(self, aim, &mut best, &mut start.waypoint);
        }
        start.last = Some(best.w.clone());
        best
    }

    pub fn loss_at(&self, w: &Vector) -> f64 {
        self.loss_of(&self.design.times(w))
    }

    fn loss_of(&self, predictions: &Vector) -> f64 {
        self.weights.dot(&self.loss.values_at(self.simd, predictions, &self.targets))
    }

    fn centre(&self) -> Vector {
        let dim = self.design.layout.dim();
        Vector::from_elem(dim, self.domain.centre(dim))
    }

    fn project(&self, point: &Vector) -> Vector {
        let (layout, mut row) = (self.design.layout, self.design.row_of(point));
        self.domain.on(self.simd).project(layout, &mut row);
        layout.point(&row, 0).collect()
    }

    /// The certificate at `w` from lines whose slopes are near `guesses`, and the gradient of their
    /// sum.
    fn gap(&self, w: &Vector, predictions: &Vector, guesses: &Vector) -> (f64, Vector) {
        let [slopes, slack] = self.loss.support(self.simd, predictions, &self.targets, guesses);
        let gradient = self.design.transposed_times(&(slopes * &self.weights));
        let [least, _] =
            self.domain.on(self.simd).extent(self.design.layout, &self.design.row_of(&gradient));
        // Rounding may make it negative. A NaN stays, and so never counts as better.
        ((self.weights.dot(&slack) + (gradient.dot(w) - least[0])).abs(), gradient)
    }
}
