//! Approximate Hessians of a squared loss under many discounts, for the price of one.
//!
//! The rounds are cut into blocks that grow with their age. A discount gives a whole block one
//! weight, so each block's Gram matrix serves them all. That weight is never above twice any of the
//! block's true weights, which is all that a certificate needs of a squared loss's Hessian.

use ndarray::Array2;

use crate::measure::comparator::design::DesignMatrix;
use crate::measure::comparator::subproblem::Subproblem;
use crate::simd::Vector;
use crate::simd::prelude::*;

/// Shorter windows than this would need too many blocks.
pub const LEAST_WINDOW: f64 = 100.0;

/// A block is at least this share of the shortest window long, and this share of its age.
const OF_WINDOW: f64 = 0.25;
const OF_AGE: f64 = 0.15;

/// A discount leaves out blocks that weigh less than this.
const LEAST_WEIGHT: f64 = 1e-5;

/// The lower triangles, for subproblems with rising discounts.
pub fn hessians<S: Simd>(design: DesignMatrix<S>, subproblems: &[&Subproblem]) -> Vec<Array2<f64>> {
    let (dim, end) = (design.layout.dim(), subproblems.iter().map(|each| each.kept).max());
    let mut hessians = vec![Array2::zeros((dim, dim)); subproblems.len()];
    let mut age = 0;
    while Some(age) < end {
        let length = f64::max(OF_WINDOW / (1.0 - subproblems[0].discount), OF_AGE * age as f64);
        let ages = age..(age + length.min(design.count as f64) as usize).min(end.unwrap_or(0));
        let gram = design.aged(ages.clone()).column_gram(&Vector::ones(ages.len()));
        for (hessian, each) in hessians.iter_mut().zip(subproblems) {
            let [middle, oldest] =
                [(ages.start + ages.end - 1) as f64 / 2.0, (ages.end - 1) as f64]
                    .map(|age| libm::pow(each.discount, age));
            if ages.end <= each.kept && middle >= LEAST_WEIGHT {
                add_lower(design.layout.simd, hessian, middle.min(2.0 * oldest), &gram);
            }
        }
        age = ages.end;
    }
    hessians
}

#[simd]
fn add_lower<S: Simd>(_: S, sum: &mut Array2<f64>, weight: f64, term: &Array2<f64>) {
    for (i, (sum, term)) in sum.outer_iter_mut().zip(term.outer_iter()).enumerate() {
        let rows = sum.into_slice().zip(term.to_slice()).expect("rows are contiguous");
        for (sum, term) in rows.0[..=i].iter_mut().zip(rows.1) {
            *sum += weight * term;
        }
    }
}
