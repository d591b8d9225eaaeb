//! Matrix products, in tiles that fit the registers.
//!
//! Each entry is one chain of multiply-adds in the order of the inner index, so its bits do not
//! depend on the tile that it falls in, nor on how a sum is split between calls.

use std::ops::Range;

use super::prelude::*;
use super::{is_wide, with_const};

/// Splits `0..count` into ranges of `most`, and one of what is left.
#[inline(always)]
pub fn tiles(count: usize, most: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    (0..count.div_ceil(most)).map(move |tile| tile * most..count.min((tile + 1) * most))
}

/// Like [`tiles`], but shortens the last range but one if the last would have a single item, since
/// a tile of one is slow.
#[inline(always)]
pub fn even_tiles(count: usize, most: usize) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let (start, left) = (end, count - end);
        end += if most > 2 && left == most + 1 { most - 1 } else { left.min(most) };
        (left > 0).then_some(start..end)
    })
}

/// Cuts all rows to the same length, which lets the compiler drop their bounds checks.
#[inline(always)]
pub fn trimmed<T, const N: usize>(mut rows: [&[T]; N], width: usize) -> [&[T]; N] {
    for row in &mut rows {
        *row = &row[..width];
    }
    rows
}

/// The product Cᵀ·B, where C is a matrix of scalars and B a matrix of vectors. Row i of the result
/// is the sum over s of C\[s, i\] times row s of B.
#[derive(Clone, Copy)]
pub struct Product<'a, S: Simd> {
    /// C, row by row. It has a column for each row of the result.
    pub coefficients: &'a [f64],
    pub rows: &'a Rows<S>,
    /// The row of `rows` that the first row of C goes with.
    pub first: usize,
}

impl<S: Simd> Product<'_, S> {
    /// The most rows in a tile. A tall tile does more work for each load from B, which hides the
    /// time that the load takes.
    const HEIGHT: usize = if is_wide::<S>() { 12 } else { 6 };

    /// The width of a strip of B, which stays in the fastest cache while every tile passes over it.
    const STRIP: usize = 8;

    /// Adds the product to the first `count` rows of `out`.
    pub fn add_to(self, simd: S, out: &mut Rows<S>, count: usize) {
        let height = count.div_ceil(count.div_ceil(Self::HEIGHT).max(1)).max(1);
        for strip in tiles(out.width(), Self::STRIP) {
            for rows in tiles(count, height) {
                with_const!(rows.len(), R in [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12] up to Self::HEIGHT => {
                    self.add_strip::<R>(simd, out, rows.start, strip.clone())
                });
            }
        }
    }

    /// Computes `strip` for the `R` rows that start at `top`, in the widest tiles that fit.
    #[simd]
    fn add_strip<const R: usize>(
        &self,
        simd: S,
        out: &mut Rows<S>,
        top: usize,
        mut strip: Range<usize>,
    ) {
        if const { is_wide::<S>() && R <= 3 } {
            self.add_tiles::<R, 4>(simd, out, top, &mut strip);
        }
        if const { is_wide::<S>() } {
            self.add_tiles::<R, 2>(simd, out, top, &mut strip);
        }
        self.add_tiles::<R, 1>(simd, out, top, &mut strip);
    }

    /// Computes tiles `C` vectors wide, and removes them from `strip`, until no more fit.
    #[inline(always)]
    fn add_tiles<const R: usize, const C: usize>(
        &self,
        simd: S,
        out: &mut Rows<S>,
        top: usize,
        strip: &mut Range<usize>,
    ) {
        let terms =
            self.coefficients.chunks_exact(out.count()).zip(self.rows.iter_from(self.first));
        while strip.len() >= C {
            let (left, mut sums) = (strip.start, [[splat(simd, 0.0); C]; R]);
            for r in 0..R {
                sums[r].copy_from_slice(&out[top + r][left..][..C]);
            }
            for (coefficients, row) in terms.clone() {
                let (coefficients, row) = (&coefficients[top..][..R], &row[left..][..C]);
                for r in 0..R {
                    for c in 0..C {
                        sums[r][c] = row[c].mul_add(coefficients[r], sums[r][c]);
                    }
                }
            }
            for r in 0..R {
                out[top + r][left..][..C].copy_from_slice(&sums[r]);
            }
            strip.start += C;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Level, dispatch};

    fn check<S: Simd>(simd: S, count: usize, width: usize) {
        let entry = |s: usize, j: usize, lane: usize| ((s * 31 + j * 7 + lane) % 11) as f64;
        let mut rows = Rows::zeros(simd, 7, width);
        for (s, j) in ndarray::indices((7, width)) {
            rows[s][j] = Lanes::from_fn(simd, |lane| entry(s, j, lane));
        }
        let coefficients: Vec<f64> = (0..5 * count).map(|i| (i % 13) as f64 - 6.0).collect();
        let mut out = Rows::repeat(simd, count, &vec![splat(simd, 1.0); width]);
        Product { coefficients: &coefficients, rows: &rows, first: 2 }
            .add_to(simd, &mut out, count);
        for (i, j, lane) in ndarray::indices((count, width, LANES)) {
            let sum: f64 =
                (0..5).map(|s| coefficients[s * count + i] * entry(s + 2, j, lane)).sum();
            assert_eq!(out[i][j][lane], 1.0 + sum);
        }
    }

    #[test]
    fn every_shape_of_tile_gives_the_plain_product() {
        for level in Level::available() {
            for (count, width) in ndarray::indices((26, 16)) {
                dispatch!(level, |simd| check(simd, count + 1, width + 1));
            }
        }
    }
}
