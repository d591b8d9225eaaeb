//! Products with a tall matrix whose lanes are its rows.
//!
//! The matrix is stored in *tiles* of eight rows, with one vector for each column. A *panel* is up
//! to 32 tiles, which stay in the cache between one product and the next. So a kernel wastes no lane
//! however few the columns are, and the same two kernels give A·W, Aᵀ·C and Aᵀ·diag(c)·A.

use std::ops::Range;

use super::prelude::*;
use super::product::{even_tiles, tiles, trimmed};
use super::{RegisterIndex, has_token, with_const};

/// The tiles in a full panel.
pub const PANEL: usize = 32;

/// So many columns are multiplied at a time, so a tile must have room for as many.
pub const LEAST_WIDTH: usize = 4;

/// A point with only so many coordinates that are not zero skips the others.
const FEW: usize = 4;

/// A number for each row of a panel.
pub type PanelColumn<S> = [Lanes<S>; PANEL];

/// Room for some weighted columns.
pub type GramScratch<S> = [PanelColumn<S>; 6];

/// `len` of the `tiles`, from the `first`.
#[derive(Clone, Copy)]
pub struct Panel<'a, S: Simd> {
    pub simd: S,
    pub tiles: &'a Rows<S>,
    pub first: usize,
    pub len: usize,
}

has_token!(Panel<'_, S>, simd);

impl<'a, S: Simd> Panel<'a, S> {
    #[inline(always)]
    pub fn tiles(self) -> impl Iterator<Item = &'a [Lanes<S>]> + Clone {
        self.tiles.range(self.first..self.first + self.len)
    }

    /// Writes the panel times each of the `points` to `out`.
    pub fn times(self, points: &[&[f64]], out: &mut [PanelColumn<S>]) {
        // At a corner of the simplex or the ℓ₁ ball, few columns count.
        let used = |point: &&[f64]| point.iter().filter(|&&w| w != 0.0).take(FEW + 1).count();
        if points.iter().all(|point| point.len() > 4 * FEW && used(point) <= FEW) {
            return points.iter().zip(out).for_each(|(w, out)| self.times_few(self.simd, w, out));
        }
        for group in groups(points.len(), 6) {
            let (points, out) = (&points[group.clone()], &mut out[group]);
            // With few points, several tiles at a time keep the multipliers busy.
            match points.len() {
                1 => self.times_group::<1, 4>(self.simd, points, out),
                2 => self.times_group::<2, 2>(self.simd, points, out),
                3 => self.times_group::<3, 2>(self.simd, points, out),
                4 => self.times_group::<4, 1>(self.simd, points, out),
                5 => self.times_group::<5, 1>(self.simd, points, out),
                _ => self.times_group::<6, 1>(self.simd, points, out),
            }
        }
    }

    #[simd]
    fn times_few(&self, simd: S, point: &[f64], out: &mut PanelColumn<S>) {
        out.fill(splat(simd, 0.0));
        for (j, &w) in point.iter().enumerate().filter(|(_, w)| **w != 0.0) {
            for (out, tile) in out.iter_mut().zip(self.tiles()) {
                *out = tile[j].mul_add(w, *out);
            }
        }
    }

    #[simd]
    fn times_group<const K: usize, const N: usize>(
        &self,
        simd: S,
        points: &[&[f64]],
        out: &mut [PanelColumn<S>],
    ) {
        let dim = points[0].len();
        let points = trimmed(*points.first_chunk::<K>().expect("there are K"), dim);
        for start in (0..self.len).step_by(N) {
            let mut tiles = [&self.tiles[self.first][..dim]; N];
            for n in 0..N {
                tiles[n] = &self.tiles[self.first + (start + n).min(self.len - 1)][..dim];
            }
            let mut sums = [[splat(simd, 0.0); N]; K];
            for j in 0..dim {
                for k in 0..K {
                    for n in 0..N {
                        sums[k][n] = tiles[n][j].mul_add(points[k][j], sums[k][n]);
                    }
                }
            }
            for k in 0..K {
                out[k][start..][..N].copy_from_slice(&sums[k]);
            }
        }
    }

    /// Adds to `sums[k][j]` the dot product of `left[k]` with column j.
    pub fn add_dots(self, left: &[PanelColumn<S>], sums: &mut [&mut [f64]]) {
        for columns in tiles(sums.first().map_or(0, |sums| sums.len()), LEAST_WIDTH) {
            for group in even_tiles(sums.len(), 3) {
                with_const!(group.len(), K in [1, 2, 3] up to 3 => {
                    self.add_group::<K>(self.simd, &left[group.clone()], columns.clone(), &mut sums[group])
                });
            }
        }
    }

    #[simd]
    fn add_group<const K: usize>(
        &self,
        simd: S,
        left: &[PanelColumn<S>],
        columns: Range<usize>,
        out: &mut [&mut [f64]],
    ) {
        // The last columns may be too few, and are then computed along with some before them.
        let start = columns.start.min(self.tiles.width() - LEAST_WIDTH);
        let (left, mut totals) = (&left[..K], [[splat(simd, 0.0); LEAST_WIDTH]; K]);
        // One row leaves registers enough for whole vectors, which gives the multipliers more to do.
        if K == 1 {
            for (left, tile) in left[0].iter().zip(self.tiles()) {
                for (total, column) in totals[0].iter_mut().zip(&tile[start..][..LEAST_WIDTH]) {
                    *total = column.mul_add(*left, *total);
                }
            }
        }
        for register in RegisterIndex::all(simd).filter(|_| K > 1) {
            let mut sums = [[register.zero(); LEAST_WIDTH]; K];
            for (i, tile) in (0..PANEL).zip(self.tiles()) {
                for (c, column) in tile[start..][..LEAST_WIDTH].iter().enumerate() {
                    for k in 0..K {
                        sums[k][c] =
                            register.of(column).mul_add(register.of(&left[k][i]), sums[k][c]);
                    }
                }
            }
            for k in 0..K {
                for c in 0..LEAST_WIDTH {
                    register.set(&mut totals[k][c], sums[k][c]);
                }
            }
        }
        for k in 0..K {
            let totals = &totals[k][columns.start - start..];
            for (out, total) in out[k][columns.clone()].iter_mut().zip(totals) {
                *out += total.reduce_sum();
            }
        }
    }

    /// Adds at least the lower triangle of Aᵀ·diag(`weights`)·A to the square matrix `gram`.
    pub fn add_gram(
        self,
        weights: &PanelColumn<S>,
        dim: usize,
        gram: &mut [f64],
        scratch: &mut GramScratch<S>,
    ) {
        // Taller groups read the panel less often, but compute more above the diagonal.
        match dim {
            ..=32 => self.add_gram_rows::<3>(self.simd, weights, dim, gram, scratch),
            _ => self.add_gram_rows::<6>(self.simd, weights, dim, gram, scratch),
        }
    }

    #[simd]
    fn add_gram_rows<const K: usize>(
        &self,
        _: S,
        weights: &PanelColumn<S>,
        dim: usize,
        gram: &mut [f64],
        weighted: &mut GramScratch<S>,
    ) {
        for (group, gram) in tiles(dim, K).zip(gram.chunks_mut(K * dim)) {
            for (i, tile) in (0..PANEL).zip(self.tiles()) {
                for (weighted, &a) in weighted.iter_mut().zip(&tile[group.clone()]) {
                    weighted[i] = a * weights[i];
                }
            }
            let mut rows = [(); K].map(|()| <&mut [f64]>::default());
            for (row, whole) in rows.iter_mut().zip(gram.chunks_exact_mut(dim)) {
                *row = &mut whole[..group.end];
            }
            self.add_dots(weighted, &mut rows[..group.len()]);
        }
    }
}

/// Splits `0..count` into as few ranges of at most `most` as can be, of about equal lengths.
fn groups(count: usize, most: usize) -> impl Iterator<Item = Range<usize>> {
    let parts = count.div_ceil(most);
    (0..parts).map(move |part| part * count / parts..(part + 1) * count / parts)
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::simd::{Level, dispatch};

    fn check<S: Simd>(simd: S, len: usize, dim: usize, count: usize) {
        let entries = |shape| Array2::from_shape_fn(shape, |(i, j)| ((i * 7 + j * j) % 11) as f64);
        let (a, mut w) = (entries((LANES * len, dim)), entries((count, dim)) - 4.0);
        if dim == 20 {
            w.indexed_iter_mut().for_each(|((k, j), w)| *w *= f64::from(j % 7 == k));
        }
        let mut tiles = Rows::repeat(simd, len + 2, &vec![splat(simd, 9.0); dim.max(LEAST_WIDTH)]);
        a.indexed_iter().for_each(|((s, j), &a)| tiles[1 + s / LANES][j][s % LANES] = a);
        let panel = Panel { simd, tiles: &tiles, first: 1, len };

        let mut out = vec![[splat(simd, 0.0); PANEL]; count];
        panel.times(&Vec::from_iter(w.as_slice().unwrap().chunks(dim)), &mut out);
        let p = Array2::from_shape_fn((count, LANES * len), |(k, s)| out[k][s / LANES][s % LANES]);
        assert_eq!(p, w.dot(&a.t()));

        let mut sums = Array2::ones((count, dim));
        panel.add_dots(&out, &mut Vec::from_iter(sums.as_slice_mut().unwrap().chunks_mut(dim)));
        assert_eq!(sums, p.dot(&a) + 1.0);

        let mut gram = Array2::zeros((dim, dim));
        panel.add_gram(&out[0], dim, gram.as_slice_mut().unwrap(), &mut [out[0]; 6]);
        let plain = (&a.t() * &p.row(0)).dot(&a);
        assert!(plain.indexed_iter().all(|((i, j), &entry)| j > i || gram[[i, j]] == entry));
    }

    #[test]
    fn every_shape_gives_the_plain_products() {
        for level in Level::available() {
            for (count, (len, dim)) in (1..=13).zip([1, 3, 32].into_iter().cycle().zip(1..)) {
                dispatch!(level, |simd| check(simd, len, dim, count));
            }
            dispatch!(level, |simd| check(simd, 5, 41, 1));
            dispatch!(level, |simd| check(simd, 5, 20, 2));
        }
    }
}
