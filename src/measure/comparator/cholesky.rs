//! Solves M·x = b for a positive definite M that may be singular to rounding.

use ndarray::ArrayView2;
use rayon::prelude::*;

use crate::simd::prelude::*;
use crate::simd::{Vector, add_scaled};

/// No pivot is less than this share of its diagonal entry, which is about its rounding error.
const LEAST_PIVOT: f64 = 1e-14;

/// The pivot of a column of zeros.
const TINY: f64 = 1e-200;

/// Eight columns are worth sharing between threads if they take so many multiply-adds of vectors.
const LEAST_SHARED: usize = 1 << 17;

/// The lower triangular L with L·Lᵀ = M.
pub struct Cholesky<S: Simd> {
    simd: S,
    /// Eight rows each, with a vector for each column up to the diagonal. The diagonal itself holds
    /// the inverses of L's.
    tiles: Vec<Vec<Lanes<S>>>,
}

impl<S: Simd> Cholesky<S> {
    /// From the lower triangle of M.
    pub fn new(simd: S, matrix: ArrayView2<f64>) -> Self {
        let tile = |index: usize| vec![splat(simd, 0.0); LANES * (index + 1)];
        let mut tiles: Vec<_> = (0..matrix.nrows().div_ceil(LANES)).map(tile).collect();
        for (i, row) in matrix.outer_iter().enumerate() {
            let row = row.to_slice().expect("rows are contiguous");
            for (column, &entry) in tiles[i / LANES].iter_mut().zip(&row[..=i]) {
                column[i % LANES] = entry;
            }
        }
        for index in 0..tiles.len() {
            let (pivots, below) = tiles[index..].split_first_mut().expect("it is in range");
            factor_diagonal(simd, pivots);
            match below.len() * pivots.len() * LANES >= LEAST_SHARED {
                true => below.par_iter_mut().for_each(|tile| eliminate(simd, pivots, tile)),
                false => below.iter_mut().for_each(|tile| eliminate(simd, pivots, tile)),
            }
        }
        Self { simd, tiles }
    }

    pub fn solve(&self, b: Vector) -> Vector {
        self.substitute(self.simd, b)
    }

    #[simd]
    fn substitute(&self, simd: S, b: Vector) -> Vector {
        let (size, zero) = (b.len(), splat(simd, 0.0));
        let mut x = b.to_vec();
        x.resize(LANES * self.tiles.len(), 0.0);
        for tile in &self.tiles {
            let (known, block) = split_block(tile);
            let (before, x) = x.split_at_mut(known.len());
            let mut sums = [zero; 4];
            for (columns, x) in known.as_chunks::<4>().0.iter().zip(before.as_chunks::<4>().0) {
                for k in 0..4 {
                    sums[k] = columns[k].mul_add(x[k], sums[k]);
                }
            }
            let mut sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
            for c in 0..LANES {
                x[c] = (x[c] - sum[c]) * block[c][c];
                sum = block[c].mul_add(x[c], sum);
            }
        }
        let mut sums = vec![zero; x.len()];
        for (tile, x) in self.tiles.iter().zip(x.as_chunks_mut::<LANES>().0).rev() {
            let (known, block) = split_block(tile);
            for c in (0..LANES).rev() {
                let below = (c + 1..LANES).map(|row| block[c][row] * x[row]).sum::<f64>();
                x[c] = (x[c] - sums[known.len() + c].reduce_sum() - below) * block[c][c];
            }
            add_scaled(&mut sums, Lanes::load_array(simd, *x), known);
        }
        x.truncate(size);
        x.into()
    }
}

/// The columns of a tile that lie left of the diagonal block, and that block.
#[inline(always)]
fn split_block<S: Simd>(tile: &[Lanes<S>]) -> (&[Lanes<S>], &[Lanes<S>; LANES]) {
    tile.split_last_chunk().expect("a tile has a block")
}

/// The next eight columns of `tile`, less what the columns before them account for.
#[inline(always)]
fn remainder<S: Simd>(known: &[Lanes<S>], tile: &[Lanes<S>]) -> [Lanes<S>; LANES] {
    let mut block = *tile[known.len()..].first_chunk::<LANES>().expect("it is long enough");
    // Four columns at a time fit the registers.
    for half in [0, 4] {
        let mut sums = [splat(block[0].simd, 0.0); 4];
        for (column, pivots) in tile.iter().zip(known) {
            for c in 0..4 {
                sums[c] = column.mul_add(pivots[half + c], sums[c]);
            }
        }
        for c in 0..4 {
            block[half + c] -= sums[c];
        }
    }
    block
}

#[simd]
fn factor_diagonal<S: Simd>(_: S, tile: &mut [Lanes<S>]) {
    let (known, entries) = split_block(tile);
    let (start, mut block) = (known.len(), remainder(known, tile));
    for c in 0..LANES {
        let inverse = 1.0 / (block[c][c].max(0.0) + LEAST_PIVOT * entries[c][c] + TINY).sqrt();
        let mut column = block[c] * inverse;
        column.as_mut_slice()[..c].fill(0.0);
        for later in c + 1..LANES {
            block[later] = column.mul_add(-column[later], block[later]);
        }
        block[c] = column;
        block[c][c] = inverse;
    }
    tile[start..].copy_from_slice(&block);
}

/// Computes the eight columns of `tile` that lie under the diagonal block of `pivots`.
#[simd]
fn eliminate<S: Simd>(_: S, pivots: &[Lanes<S>], tile: &mut [Lanes<S>]) {
    let (known, diagonal) = split_block(pivots);
    let mut block = remainder(known, tile);
    for c in 0..LANES {
        block[c] *= diagonal[c][c];
        for later in c + 1..LANES {
            block[later] = block[c].mul_add(-diagonal[c][later], block[later]);
        }
    }
    tile[known.len()..][..LANES].copy_from_slice(&block);
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::simd::{Level, dispatch};

    #[test]
    fn it_solves_systems_of_any_size_also_with_a_column_of_zeros() {
        for (size, level) in (1..35).zip(Level::available().into_iter().cycle()) {
            let mut a = Array2::from_shape_fn((size, size), |(i, j)| ((i * i + 3 * j) % 7) as f64);
            a.diag_mut().mapv_inplace(|entry| entry + 40.0);
            a.column_mut(size / 2).fill(0.0);
            let matrix = a.t().dot(&a).as_standard_layout().into_owned();
            let b = matrix.dot(&Vector::linspace(-1.0, 2.0, size));
            let x = dispatch!(level, |simd| Cholesky::new(simd, matrix.view()).solve(b.clone()));
            assert!((matrix.dot(&x) - b).iter().all(|error| error.abs() < 1e-8), "{size}");
        }
    }
}
