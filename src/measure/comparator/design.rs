//! The matrix A whose rows are the rounds' features, and its products.

use std::ops::Range;

use ndarray::Array2;
use rayon::prelude::*;

use crate::simd::Vector;
use crate::simd::panel::{PANEL, Panel, PanelColumn};
use crate::simd::prelude::*;
use crate::simd::product::tiles;

/// A share of the rows is worth a thread once it takes so many multiply-adds.
const LEAST_SHARE: usize = 1 << 22;

/// The shares are at most so many, and their partial results hold at most so many numbers.
const MOST_SHARES: usize = 64;
const MOST_PARTIALS: usize = 1 << 20;

/// Consecutive rounds of a [`RoundStore`](super::round_store::RoundStore), oldest first.
#[derive(Clone, Copy)]
pub struct DesignMatrix<'a, S: Simd> {
    /// That of one point.
    pub layout: Layout<S>,
    pub count: usize,
    tiles: &'a Rows<S>,
    largest: &'a [Lanes<S>],
    first: usize,
}

impl<'a, S: Simd> DesignMatrix<'a, S> {
    pub(super) fn new(
        layout: Layout<S>,
        tiles: &'a Rows<S>,
        largest: &'a [Lanes<S>],
        rounds: Range<usize>,
    ) -> Self {
        Self { layout, tiles, largest, first: rounds.start, count: rounds.len() }
    }

    /// The rounds with these `ages`. The latest has age 0.
    pub fn aged(self, ages: Range<usize>) -> Self {
        Self { first: self.first + self.count - ages.end, count: ages.len(), ..self }
    }

    /// Panels that cover the rows, each with the row of its first lane, which may be negative. Only
    /// the first panel can be short.
    pub fn panels(self) -> impl ExactSizeIterator<Item = (isize, Panel<'a, S>)> + Clone {
        let (start, end) = (self.first / LANES, (self.first + self.count).div_ceil(LANES));
        (0..(end - start).div_ceil(PANEL)).rev().map(move |later| {
            let (end, Self { tiles, layout, .. }) = (end - later * PANEL, self);
            let len = PANEL.min(end - start);
            let panel = Panel { simd: layout.simd, tiles, first: end - len, len };
            ((panel.first * LANES) as isize - self.first as isize, panel)
        })
    }

    /// Calls `part` on shares of the panels, in parallel if they are many, and adds up the results.
    /// A row takes `work` multiply-adds, and a result holds `size` numbers. The shares depend on
    /// those alone, so no bit depends on the threads.
    pub fn sum_over_panels<T: Send>(
        self,
        [work, size]: [usize; 2],
        part: impl Fn(&[(isize, Panel<S>)]) -> T + Sync + Send,
        add: impl Fn(T, T) -> T,
    ) -> T {
        let panels: Vec<_> = self.panels().collect();
        let shares = (self.count * work / LEAST_SHARE).min(MOST_PARTIALS / size).min(MOST_SHARES);
        if shares < 2 {
            return part(&panels);
        }
        let parts: Vec<_> = panels.par_chunks(panels.len().div_ceil(shares)).map(part).collect();
        parts.into_iter().reduce(add).expect("there is a panel")
    }

    /// The features of one row, and then its target.
    pub fn round(self, row: usize) -> impl Iterator<Item = f64> + use<'a, S> {
        let index = self.first + row;
        self.tiles[index / LANES][..=self.layout.dim()].iter().map(move |a| a[index % LANES])
    }

    pub fn column(self, j: usize) -> Vector {
        self.of_rows(self.panels().flat_map(|(_, panel)| panel.tiles()).map(|a| a[j].to_array()))
    }

    pub fn targets(self) -> Vector {
        self.column(self.layout.dim())
    }

    /// For each feature, a bound on its magnitude.
    pub fn largest(self) -> Vector {
        self.largest[..self.layout.dim()].iter().map(|largest| largest.reduce_max()).collect()
    }

    /// A·w.
    pub fn times(self, w: &Vector) -> Vector {
        let mut out = [[self.layout.splat(0.0); PANEL]];
        let mut all = Vec::with_capacity(self.count / LANES + 2);
        for (_, panel) in self.panels() {
            panel.times(&[entries(w)], &mut out);
            all.extend(out[0][..panel.len].iter().map(|p| p.to_array()));
        }
        self.of_rows(all)
    }

    /// Aᵀ·c.
    pub fn transposed_times(self, coefficients: &Vector) -> Vector {
        let mut sums = vec![0.0; self.layout.dim()];
        let mut column = [[self.layout.splat(0.0); PANEL]];
        for (row, panel) in self.panels() {
            load(panel, row, coefficients, &mut column[0]);
            panel.add_dots(&column, &mut [&mut sums]);
        }
        sums.into()
    }

    /// |A|ᵀ·|c|, entry by entry: the size of the terms that Aᵀ·c adds up.
    pub fn magnitudes(self, coefficients: &Vector) -> Vector {
        self.sum_magnitudes(self.layout.simd, coefficients)
    }

    #[simd]
    fn sum_magnitudes(&self, simd: S, coefficients: &Vector) -> Vector {
        let mut sums = vec![splat(simd, 0.0); self.layout.dim()];
        let mut column = [splat(simd, 0.0); PANEL];
        for (row, panel) in self.panels() {
            load(panel, row, coefficients, &mut column);
            for (c, tile) in column.iter().zip(panel.tiles()) {
                for (sum, a) in sums.iter_mut().zip(tile) {
                    *sum = a.abs().mul_add(c.abs(), *sum);
                }
            }
        }
        sums.iter().map(|sum| sum.reduce_sum()).collect()
    }

    /// The lower triangle of Aᵀ·diag(`weights`)·A.
    pub fn column_gram(self, weights: &Vector) -> Array2<f64> {
        let dim = self.layout.dim();
        let part = |panels: &[(isize, Panel<S>)]| {
            let mut gram = vec![0.0; dim * dim];
            let mut column = [self.layout.splat(0.0); PANEL];
            let mut scratch = [column; _];
            for &(row, panel) in panels {
                load(panel, row, weights, &mut column);
                panel.add_gram(&column, dim, &mut gram, &mut scratch);
            }
            Array2::from_shape_vec((dim, dim), gram).expect("it is square")
        };
        self.sum_over_panels([dim * dim / 2, dim * dim], part, |sum, part| sum + part)
    }

    /// The lower triangle of A·diag(`weights`)·Aᵀ.
    pub fn row_gram(self, weights: &Vector) -> Array2<f64> {
        const GROUP: usize = 12;
        let mut gram = Array2::zeros((self.count, self.count));
        let mut out = vec![[self.layout.splat(0.0); PANEL]; GROUP];
        for group in tiles(self.count, GROUP) {
            let weighted = |row| Vec::from_iter(self.round(row).zip(weights).map(|(a, w)| a * w));
            let points: Vec<_> = group.clone().map(weighted).collect();
            let points: Vec<_> = points.iter().map(Vec::as_slice).collect();
            for (first, panel) in (Self { count: group.end, ..self }).panels() {
                panel.times(&points, &mut out);
                let lanes =
                    (-first).max(0)..(group.end as isize - first).min((LANES * panel.len) as _);
                for (row, out) in group.clone().zip(&out) {
                    for lane in lanes.clone() {
                        gram[[row, (first + lane) as usize]] =
                            out[lane as usize / LANES][lane as usize % LANES];
                    }
                }
            }
        }
        gram
    }

    /// From a number for each lane of the panels to one for each row.
    fn of_rows(self, tiles: impl IntoIterator<Item = [f64; LANES]>) -> Vector {
        let mut values = Vec::from_iter(tiles).into_flattened();
        values.drain(..self.first % LANES);
        values.truncate(self.count);
        values.into()
    }
}

/// Writes the `values` of a panel that starts at `row`, with zeros for lanes outside the matrix.
#[simd]
pub fn load<S: Simd>(panel: Panel<S>, row: isize, values: &Vector, out: &mut PanelColumn<S>) {
    let values = entries(values);
    for (out, first) in out[..panel.len].iter_mut().zip((row..).step_by(LANES)) {
        match values.get(first as usize..).and_then(<[f64]>::first_chunk) {
            Some(&whole) => *out = Lanes::load_array(panel.simd, whole),
            None => {
                for (lane, index) in (0..LANES).zip(first..) {
                    out[lane] = values.get(index as usize).copied().unwrap_or(0.0);
                }
            }
        }
    }
}

pub fn entries(vector: &Vector) -> &[f64] {
    vector.as_slice().expect("vectors are contiguous")
}
