//! The matrix A whose rows are the rounds' features, and its products.

use ndarray::Array2;

use crate::simd::prelude::*;
use crate::simd::product::{Product, add_dots};
use crate::simd::{Vector, add_scaled};

/// So many rows are multiplied out at a time, to stay in the cache.
const PANEL: usize = 64;

/// `count` of `rows`, from the `first`, in a layout of one instance.
#[derive(Clone, Copy)]
pub struct DesignMatrix<'a, S: Simd> {
    pub layout: Layout<S>,
    pub rows: &'a Rows<S>,
    pub first: usize,
    pub count: usize,
}

impl<S: Simd> DesignMatrix<'_, S> {
    pub fn row_of(&self, point: &Vector) -> Vec<Lanes<S>> {
        let mut row = self.layout.filled(0.0);
        self.layout.set_point(&mut row, 0, point.iter().copied());
        row
    }

    /// A·w.
    pub fn times(&self, w: &Vector) -> Vector {
        self.dot_each(self.layout, &self.row_of(w), self.count).into()
    }

    /// The dot products of `w` with the first `count` rows.
    #[simd]
    fn dot_each(&self, layout: Layout<S>, w: &[Lanes<S>], count: usize) -> Vec<f64> {
        let mut products = Vec::with_capacity(count);
        while products.len() + 4 <= count {
            let rows = self.rows.group::<4>(self.first + products.len());
            for sum in add_dots([[layout.splat(0.0); 4]], [w], rows)[0] {
                products.push(layout.total(sum)[0]);
            }
        }
        for row in self.rows.iter_from(self.first + products.len()).take(count % 4) {
            products.push(layout.dot(w, row)[0]);
        }
        products
    }

    /// Aᵀ·c.
    pub fn transposed_times(&self, coefficients: &Vector) -> Vector {
        let coefficients = coefficients.as_slice().expect("vectors are contiguous");
        self.layout.point(&self.combine(self.layout, coefficients), 0).collect()
    }

    #[simd]
    fn combine(&self, layout: Layout<S>, coefficients: &[f64]) -> Vec<Lanes<S>> {
        let mut sum = layout.filled(0.0);
        let (groups, rest) = coefficients.as_chunks::<4>();
        for (index, c) in groups.iter().enumerate() {
            let [a0, a1, a2, a3] = self.rows.group(self.first + 4 * index);
            for ((((sum, a0), a1), a2), &a3) in sum.iter_mut().zip(a0).zip(a1).zip(a2).zip(a3) {
                *sum += a0.mul_add(c[0], a1.mul_add(c[1], a2.mul_add(c[2], a3 * c[3])));
            }
        }
        for (&c, row) in rest.iter().zip(self.rows.iter_from(self.first + 4 * groups.len())) {
            add_scaled(&mut sum, layout.splat(c), row);
        }
        sum
    }

    /// |A|ᵀ·|c|, entry by entry: the size of the terms that Aᵀ·c adds up.
    pub fn magnitudes(&self, coefficients: &Vector) -> Vector {
        self.layout.point(&self.combine_magnitudes(self.layout, coefficients), 0).collect()
    }

    #[simd]
    fn combine_magnitudes(&self, layout: Layout<S>, coefficients: &Vector) -> Vec<Lanes<S>> {
        let mut sum = layout.filled(0.0);
        for (c, row) in coefficients.iter().zip(self.rows.iter_from(self.first)) {
            for (sum, a) in sum.iter_mut().zip(row) {
                *sum = a.abs().mul_add(c.abs(), *sum);
            }
        }
        sum
    }

    pub fn column(&self, j: usize) -> Vector {
        self.rows
            .iter_from(self.first)
            .take(self.count)
            .map(|row| row[j / LANES][j % LANES])
            .collect()
    }

    /// The lower triangle of Aᵀ·diag(`weights`)·A.
    pub fn column_gram(&self, weights: &Vector) -> Array2<f64> {
        let (layout, dim) = (self.layout, self.layout.dim());
        let mut gram = Rows::zeros(layout.simd, dim, layout.width());
        let mut scaled = vec![0.0; PANEL * dim + LANES];
        for (index, weights) in
            weights.as_slice().expect("vectors are contiguous").chunks(PANEL).enumerate()
        {
            let first = self.first + PANEL * index;
            self.scale_rows(layout, first, weights, &mut scaled);
            let coefficients = &scaled[..weights.len() * dim];
            Product { coefficients, rows: self.rows, first }.add_lower_to(layout.simd, &mut gram);
        }
        Array2::from_shape_fn((dim, dim), |(i, j)| gram[i][j / LANES][j % LANES])
    }

    /// Writes rows times their weights end to end. Each overwrites the padding of the one before.
    #[simd]
    fn scale_rows(&self, layout: Layout<S>, first: usize, weights: &[f64], out: &mut [f64]) {
        for (index, (row, &weight)) in self.rows.iter_from(first).zip(weights).enumerate() {
            for (out, &a) in out[index * layout.dim()..].as_chunks_mut().0.iter_mut().zip(row) {
                *out = (a * weight).to_array();
            }
        }
    }

    /// The lower triangle of A·diag(`weights`)·Aᵀ.
    pub fn row_gram(&self, weights: &Vector) -> Array2<f64> {
        let (mut gram, weights) = (Array2::zeros((self.count, self.count)), self.row_of(weights));
        for (i, (out, row)) in
            gram.rows_mut().into_iter().zip(self.rows.iter_from(self.first)).enumerate()
        {
            let products = self.dot_each(self.layout, &weighted(self.layout, row, &weights), i + 1);
            out.into_iter().zip(products).for_each(|(out, product)| *out = product);
        }
        gram
    }
}

#[simd]
fn weighted<S: Simd>(_: Layout<S>, row: &[Lanes<S>], weights: &[Lanes<S>]) -> Vec<Lanes<S>> {
    let mut row = row.to_vec();
    for (x, &weight) in row.iter_mut().zip(weights) {
        *x *= weight;
    }
    row
}
