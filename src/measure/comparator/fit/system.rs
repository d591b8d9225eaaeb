//! The linear system of a Newton step Δ:
//!
//! ```text
//! (Aᵀ·C·A + H + n·nᵀ/κ)·Δ = −Aᵀ·α − b
//! ```
//!
//! α and C hold the losses' weighted slopes and curvatures. b, H, n and κ are the barrier's
//! gradient, diagonal, normal and compliance, and κ = 0 asks for ⟨n, Δ⟩ = 0. The system is solved
//! in the columns or in the rows of A, whichever are fewer.

use ndarray::{Array2, Axis, aview1, concatenate, s};

use super::Design;
use super::cholesky::Cholesky;
use crate::problem::domain::Barrier;
use crate::simd::Vector;
use crate::simd::prelude::*;

/// In the rows, the step loses digits by dividing by H, and so many passes win them back.
const REFINEMENTS: usize = 3;

pub struct System<'a, S: Simd> {
    design: Design<'a, S>,
    factor: Cholesky,
    normal: Vector,
    form: Form,
}

enum Form {
    /// The factor has only as much of n·nᵀ as suits its scale. The rest has this compliance, and
    /// acts along the factor's solution for n.
    Columns { along: Vector, compliance: f64 },
    /// n is one more row of A. Each row has a compliance, which for the others is 1/C.
    Rows { inverse_diagonal: Vector, compliances: Vector },
}

impl<'a, S: Simd> System<'a, S> {
    /// For the barrier times `strength`.
    pub fn new(
        design: Design<'a, S>,
        curvatures: &Vector,
        barrier: &Barrier,
        strength: f64,
    ) -> Self {
        let (diagonal, normal) =
            (&aview1(&barrier.diagonal) * strength, aview1(&barrier.normal).to_owned());
        let compliance = barrier.compliance / strength;
        let (factor, form) = match design.count >= normal.len() {
            true => in_columns(design.column_gram(curvatures), &diagonal, &normal, compliance),
            false => {
                let compliances = appended(&curvatures.mapv(|c| 1.0 / c.max(1e-200)), compliance);
                in_rows(design, diagonal.recip(), &normal, compliances)
            }
        };
        Self { design, factor, normal, form }
    }

    /// Δ, for these α and b.
    pub fn step(&self, slopes: &Vector, push: &Vector) -> Vector {
        let residual = -(self.design.transposed_times(slopes) + push);
        match &self.form {
            Form::Columns { along, compliance } => {
                let free = self.factor.solve(residual);
                let multiplier = self.normal.dot(&free) / (compliance + self.normal.dot(along));
                free - along * multiplier
            }
            Form::Rows { inverse_diagonal, compliances } => {
                let (mut step, mut duals) =
                    (residual * inverse_diagonal, Vector::zeros(compliances.len()));
                for _ in 0..REFINEMENTS {
                    let moved = appended(&self.design.times(&step), self.normal.dot(&step));
                    let change = self.factor.solve(moved - compliances * &duals);
                    let force = self.design.transposed_times(&change.slice(s![..-1]).to_owned());
                    step -=
                        &((force + &self.normal * change[self.design.count]) * inverse_diagonal);
                    duals += &change;
                }
                step
            }
        }
    }
}

fn in_columns(
    mut matrix: Array2<f64>,
    diagonal: &Vector,
    normal: &Vector,
    compliance: f64,
) -> (Cholesky, Form) {
    matrix.diag_mut().scaled_add(1.0, diagonal);
    let harmless =
        (&matrix.diag() / (normal * normal)).fold(1e200, |least: f64, &ratio| least.min(ratio));
    let stiffness = harmless.min(0.5 / compliance);
    for (mut row, &entry) in matrix.rows_mut().into_iter().zip(normal) {
        row.scaled_add(stiffness * entry, normal);
    }
    let factor = Cholesky::new(matrix);
    let along = factor.solve(normal.clone());
    (factor, Form::Columns { along, compliance: compliance / (1.0 - stiffness * compliance) })
}

fn in_rows<S: Simd>(
    design: Design<S>,
    inverse_diagonal: Vector,
    normal: &Vector,
    compliances: Vector,
) -> (Cholesky, Form) {
    let (count, scaled_normal) = (design.count, normal * &inverse_diagonal);
    let mut matrix = Array2::zeros((count + 1, count + 1));
    matrix.slice_mut(s![..count, ..count]).assign(&design.row_gram(&inverse_diagonal));
    matrix
        .row_mut(count)
        .assign(&appended(&design.times(&scaled_normal), normal.dot(&scaled_normal)));
    matrix.diag_mut().scaled_add(1.0, &compliances);
    (Cholesky::new(matrix), Form::Rows { inverse_diagonal, compliances })
}

fn appended(vector: &Vector, last: f64) -> Vector {
    concatenate![Axis(0), vector.view(), aview1(&[last])]
}
