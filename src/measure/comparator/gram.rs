//! The comparator for least squares, whose memory does not grow with the horizon.
//!
//! It sums the Gram matrix of the vectors (a, y − ⟨a, origin⟩), where the origin is 0 unless a box
//! lies away from that. The rows of that matrix's Cholesky factor are at most d + 1 rounds with the
//! same loss at every w, and go to the general solver.

use ndarray::{Array2, s};

use super::continuation::Continuation;
use super::fit::{DesignMatrix, Fit, WarmStart};
use super::size::{LossSize, LossSizes};
use super::{Arrival, Comparator, ComparatorSetup, DiscountedSums, Optimum};
use crate::problem::block::{Round, Span};
use crate::simd::Vector;
use crate::simd::prelude::*;

/// So many rounds' outer products are formed at a time.
const GROUP: usize = 16;

pub struct GramComparator<'a, S: Simd> {
    setup: ComparatorSetup<'a, S>,
    origin: Vec<Lanes<S>>,
    /// (a, y − ⟨a, origin⟩).
    extended: Vec<Lanes<S>>,
    /// The lower triangles of outer products, row after row.
    products: Rows<S>,
    sums: DiscountedSums<'a, S>,
    sizes: LossSizes<'a, S>,
    continuation: Continuation,
}

/// The layout of each row of a lower triangle, for vectors one longer than those of `layout`.
#[inline(always)]
fn triangle<S: Simd>(layout: Layout<S>) -> impl Iterator<Item = Layout<S>> {
    (1..=layout.dim() + 1).map(move |dim| Layout::new(layout.simd, dim, layout.instances()))
}

impl<'a, S: Simd> GramComparator<'a, S> {
    pub fn new(setup: ComparatorSetup<'a, S>) -> Self {
        let layout = setup.layout;
        let width = triangle(layout).map(Layout::width).sum();
        Self {
            setup,
            origin: layout.filled(setup.domain.nearest_zero()),
            extended: Layout::new(layout.simd, layout.dim() + 1, layout.instances()).filled(0.0),
            products: Rows::zeros(layout.simd, GROUP, width),
            sums: DiscountedSums::new(layout.simd, setup.schedule, Arrival::Spans, width),
            sizes: LossSizes::new(setup),
            continuation: Continuation::new(setup),
        }
    }

    #[simd]
    fn multiply_out(&mut self, round: Round<S>, slot: usize) {
        let (layout, a) = (round.layout(), round.features());
        self.extended[..a.len()].copy_from_slice(a);
        layout.set_coordinate(
            &mut self.extended,
            layout.dim(),
            round.target() - layout.dot(a, &self.origin),
        );
        let mut rest = &mut self.products[slot];
        for (i, row) in triangle(layout).enumerate() {
            let factor = layout.coordinate(&self.extended, i);
            let products;
            (products, rest) = rest.split_at_mut(row.width());
            for (product, &x) in products.iter_mut().zip(&self.extended) {
                *product = x * factor;
            }
        }
    }
}

impl<S: Simd> Comparator<S> for GramComparator<'_, S> {
    fn observe(&mut self, span: Span<S>) {
        self.sizes.observe(span);
        for (index, round) in span.rounds().enumerate() {
            self.multiply_out(round, index % GROUP);
            if (index + 1) % GROUP == 0 || index + 1 == span.len {
                self.sums.add(&self.products, 0..index % GROUP + 1);
            }
        }
    }

    fn best(&mut self, t: u64) -> Array2<Optimum> {
        let (setup, sums) = (self.setup, &self.sums);
        self.continuation.solve_all(|instance, k, start| {
            let gram = unpack(setup.layout, sums.get(k), instance);
            solve(setup, gram, self.sizes.at(instance, k, t), start)
        })
    }
}

fn unpack<S: Simd>(layout: Layout<S>, mut packed: &[Lanes<S>], instance: usize) -> Array2<f64> {
    let mut gram = Array2::zeros((layout.dim() + 1, layout.dim() + 1));
    for (i, row) in triangle(layout).enumerate() {
        for (j, entry) in row.point(packed, instance).enumerate() {
            (gram[[i, j]], gram[[j, i]]) = (entry, entry);
        }
        packed = &packed[row.width()..];
    }
    gram
}

fn solve<S: Simd>(
    setup: ComparatorSetup<S>,
    gram: Array2<f64>,
    size: LossSize,
    start: &mut WarmStart,
) -> Optimum {
    let (diagonal, origin) = (gram.diag().to_owned(), setup.domain.nearest_zero());
    let (layout, factor) = (setup.layout.single(), square_root(gram));
    let (dim, count) = (layout.dim(), factor.len());
    let mut rows = Rows::zeros(layout.simd, count, layout.width());
    for (row, source) in rows.iter_mut().zip(&factor) {
        layout.set_point(row, 0, source.iter().copied().take(dim));
    }
    let target = |row: &Vector| row[dim] + row.slice(s![..dim]).sum() * origin;
    let design = DesignMatrix { layout, rows: &rows, first: 0, count };
    let targets = factor.iter().map(target).collect();
    let fit = Fit::new(setup, design, targets, Vector::ones(count), size);
    let found = fit.with_gram_diagonal(&diagonal).minimise(start);
    Optimum { loss: found.loss, gap: found.gap, size: size.given(found.loss) }
}

/// Rows whose Gram matrix is `gram`, by Cholesky's method. It pivots on the column with the
/// greatest share of itself left, and stops when that is only rounding. So the columns may repeat,
/// be zero, or have any scales.
fn square_root(mut gram: Array2<f64>) -> Vec<Vector> {
    let (sizes, mut rows) = (gram.diag().to_owned(), Vec::new());
    loop {
        let shares =
            (0..sizes.len()).filter(|&j| sizes[j] > 0.0).map(|j| (gram[[j, j]] / sizes[j], j));
        let Some((1e-14.., pivot)) = shares.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        let row = &gram.row(pivot) / gram[[pivot, pivot]].sqrt();
        for (mut rest, &entry) in gram.rows_mut().into_iter().zip(&row) {
            rest.scaled_add(-entry, &row);
        }
        gram.row_mut(pivot).fill(0.0);
        gram.column_mut(pivot).fill(0.0);
        rows.push(row);
    }
    if rows.is_empty() { vec![Vector::zeros(sizes.len())] } else { rows }
}
