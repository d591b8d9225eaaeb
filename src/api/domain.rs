use super::checked;
use crate::base::error::{Error, Result};
use crate::base::settings::parse::POSITIVE;
use crate::base::text::exact;
use crate::experiment::spec::MAX_DIM;
use crate::problem::domain::{self, Ball, Cube, L1Ball, Simplex};

/// The convex set that a [`Learner`](super::Learner) chooses from. Learners start at its centre.
///
/// A dimension is at most 10⁸, and a radius from 10⁻¹⁵ to 10¹⁵.
#[derive(Clone, Debug, PartialEq)]
pub struct Domain {
    pub(super) shape: domain::Domain,
    dim: usize,
}

impl Domain {
    /// { w : ‖w‖₂ ≤ `radius` }.
    pub fn ball(dim: usize, radius: f64) -> Result<Self> {
        Self::new(
            domain::Domain::Ball(Ball { radius: checked("radius", radius, POSITIVE)? }),
            dim,
            1,
        )
    }

    /// { w : `low` ≤ wⱼ ≤ `high` }, which an experiment file calls a `box`.
    pub fn cube(dim: usize, low: f64, high: f64) -> Result<Self> {
        let cube = Cube::new(low, high).ok_or_else(|| {
            let cause = format!("there is no box from {} to {}", exact(low), exact(high));
            Error::bad_input(cause, format!("keep both within ±1e15, and make {}", Cube::RULE))
        })?;
        Self::new(domain::Domain::Cube(cube), dim, 1)
    }

    /// { w : wⱼ ≥ 0, Σ wⱼ = 1 }, in at least two dimensions.
    pub fn simplex(dim: usize) -> Result<Self> {
        Self::new(domain::Domain::Simplex(Simplex), dim, 2)
    }

    /// { w : Σ |wⱼ| ≤ `radius` }.
    pub fn l1_ball(dim: usize, radius: f64) -> Result<Self> {
        Self::new(
            domain::Domain::L1Ball(L1Ball { radius: checked("radius", radius, POSITIVE)? }),
            dim,
            1,
        )
    }

    pub(super) fn of_kind(shape: domain::Domain, dim: usize) -> Result<Self> {
        let least_dim = if shape.diameter(1) > 0.0 { 1 } else { 2 };
        Self::new(shape, dim, least_dim)
    }

    fn new(shape: domain::Domain, dim: usize, least_dim: u8) -> Result<Self> {
        checked("dim", dim as f64, least_dim.into()..=MAX_DIM as f64).map(|_| Self { shape, dim })
    }

    /// How many coordinates a decision has.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The Euclidean diameter, D.
    pub fn diameter(&self) -> f64 {
        self.shape.diameter(self.dim)
    }
}
