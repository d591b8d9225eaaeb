//! Solves M·x = b for a positive definite M that may be singular to rounding.

use ndarray::{Array2, Axis, s};

use crate::simd::Vector;

/// No pivot is less than this share of its diagonal entry, which is about its rounding error.
const LEAST_PIVOT: f64 = 1e-14;

/// The lower triangular L with L·Lᵀ = M.
pub struct Cholesky(Array2<f64>);

impl Cholesky {
    /// From the lower triangle of M.
    pub fn new(mut matrix: Array2<f64>) -> Self {
        for i in 0..matrix.nrows() {
            let (above, mut rest) = matrix.view_mut().split_at(Axis(0), i);
            let mut row = rest.row_mut(0);
            for (j, earlier) in above.rows().into_iter().enumerate() {
                row[j] = (row[j] - row.slice(s![..j]).dot(&earlier.slice(s![..j]))) / earlier[j];
            }
            let pivot = row[i] - row.slice(s![..i]).dot(&row.slice(s![..i]));
            row[i] = (pivot.max(0.0) + LEAST_PIVOT * row[i]).sqrt();
        }
        Self(matrix)
    }

    pub fn solve(&self, mut x: Vector) -> Vector {
        let rows = || self.0.outer_iter().enumerate();
        for (i, row) in rows() {
            x[i] = (x[i] - row.slice(s![..i]).dot(&x.slice(s![..i]))) / row[i];
        }
        for (i, row) in rows().rev() {
            x[i] /= row[i];
            let solved = x[i];
            x.slice_mut(s![..i]).scaled_add(-solved, &row.slice(s![..i]));
        }
        x
    }
}
