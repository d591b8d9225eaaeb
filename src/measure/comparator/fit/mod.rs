//! The least of Σ ωₛ·ℓ(⟨aₛ, w⟩, yₛ) over the domain, with a certificate.
//!
//! Round s has the weight ωₛ, the features aₛ and the target yₛ, and ⟨aₛ, w⟩ is its prediction. The
//! features are the rows of a matrix A. Gradient steps are tried first where they can work
//! (`spectral`), and then Newton's method (`interior`). Both are judged by one `certificate`.

mod certificate;
mod cholesky;
mod design;
mod interior;
mod path;
mod spectral;
mod system;

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

pub use design::DesignMatrix;

use super::ComparatorSetup;
use super::size::LossSize;
use crate::problem::domain::Domain;
use crate::problem::loss::VectorisedLink;
use crate::simd::Vector;
use crate::simd::prelude::*;

/// Newton's method factors a matrix with as many rows as the lesser of d and T, up to this.
pub const MAX_NEWTON_SIZE: usize = 4096;

pub struct Fit<'a, S: Simd> {
    design: DesignMatrix<'a, S>,
    targets: Vector,
    weights: Vector,
    loss: &'a dyn VectorisedLink<S>,
    /// Every loss with a target is at least zero.
    is_nonnegative: bool,
    domain: &'a Domain,
    simd: S,
    size: LossSize,
    tolerance: f64,
    stop: &'a AtomicBool,
    /// If the rows are the factor of a Gram matrix, the norms of its columns, the target's last.
    gram_norms: Option<Vector>,
}

/// A point of the domain, whose `loss` is at most `gap` above the least.
#[derive(Clone)]
pub struct Solution {
    pub w: Vector,
    pub loss: f64,
    pub gap: f64,
}

impl Solution {
    /// A gap that is NaN never counts as better.
    fn keep_if_better(&mut self, other: Self) {
        if other.gap < self.gap {
            *self = other;
        }
    }
}

/// What one solve leaves for that of a similar problem.
#[derive(Clone, Default)]
pub struct WarmStart {
    last: Option<Vector>,
    /// Set once Newton's method was needed.
    path_point: Option<path::PathPoint>,
}

impl<'a, S: Simd> Fit<'a, S> {
    pub fn new(
        setup: ComparatorSetup<'a, S>,
        design: DesignMatrix<'a, S>,
        targets: Vector,
        weights: Vector,
        size: LossSize,
    ) -> Self {
        let ComparatorSetup { layout: Layout { simd, .. }, domain, tolerance, stop, .. } = setup;
        let loss = setup.loss.on(simd).of_prediction().expect("only such losses keep rows");
        let is_nonnegative = setup.loss.task().has_target();
        Self {
            design,
            targets,
            weights,
            loss,
            is_nonnegative,
            domain,
            simd,
            size,
            tolerance,
            stop,
            gram_norms: None,
        }
    }

    /// Counts the rounding of the Gram matrix, with this `diagonal`, that the rows are a factor of.
    pub fn with_gram_diagonal(self, diagonal: &Vector) -> Self {
        Self { gram_norms: Some(diagonal.abs().sqrt()), ..self }
    }

    /// Tries gradient steps where they can work, and then Newton's method.
    pub fn minimise(&self, start: &mut WarmStart) -> Solution {
        let size = self.design.count.min(self.design.layout.dim());
        let has_newton = size <= MAX_NEWTON_SIZE;
        let steps = match has_newton {
            _ if self.loss.has_kink(self.simd) || start.path_point.is_some() => 0,
            // These steps take about as long as Newton's method would.
            true => 40 + 2 * size,
            false => 10_000,
        };
        let mut first = start.last.take().unwrap_or_else(|| self.centre());
        if self.is_nonnegative && self.targets.iter().all(|&y| y == 0.0) {
            // The losses may have no size at all, and then only the exact answer will do.
            first = self.project(&(first * 0.0));
        }
        let mut best = spectral::descend(self, first, steps);
        if !self.is_solved(&best) && has_newton {
            interior::follow_path(self, &mut best, &mut start.path_point);
        }
        let rounding = self.rounding_at(&best.w);
        best.gap += rounding;
        if rounding > 10.0 * self.aim(&best) && has_newton {
            interior::avoid_cancellation(self, &mut best, rounding);
        }
        start.last = Some(best.w.clone());
        best
    }

    /// The gap to aim for, if the least loss is about that of `solution`.
    pub fn aim(&self, solution: &Solution) -> f64 {
        self.tolerance * self.size.given(solution.loss)
    }

    fn is_solved(&self, solution: &Solution) -> bool {
        solution.gap <= self.aim(solution) || self.is_stopped()
    }

    fn is_stopped(&self) -> bool {
        self.stop.load(Relaxed)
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
}
