//! The rounds of one instance, kept for a solver.

use std::ops::Range;

use super::design::DesignMatrix;
use crate::problem::block::Span;
use crate::simd::panel::LEAST_WIDTH;
use crate::simd::prelude::*;
use crate::simd::transposed;

/// Rounds in tiles of eight. A tile has a vector for each feature, and then one for the targets.
pub struct RoundStore<S: Simd> {
    layout: Layout<S>,
    tiles: Rows<S>,
    /// Lane by lane, the greatest magnitude that each column has had.
    largest: Vec<Lanes<S>>,
}

/// The vectors in a tile.
pub fn tile_width(dim: usize) -> usize {
    LEAST_WIDTH.max(dim + 1)
}

impl<S: Simd> RoundStore<S> {
    /// Room for so many rounds, of the dimension of `layout`.
    pub fn new(layout: Layout<S>, capacity: usize) -> Self {
        let tiles = Rows::with_capacity(capacity.div_ceil(LANES), tile_width(layout.dim()));
        Self { layout: layout.single(), largest: vec![layout.splat(0.0); tiles.width()], tiles }
    }

    /// Writes the features and then the target of the round at `index`.
    pub fn set(&mut self, index: usize, round: impl IntoIterator<Item = f64>) {
        self.tiles.grow_to(self.layout.simd, index / LANES + 1);
        let columns = self.tiles[index / LANES].iter_mut().zip(&mut self.largest);
        for ((column, largest), value) in columns.zip(round) {
            column[index % LANES] = value;
            largest[0] = largest[0].max(value.abs());
        }
    }

    /// Some `rows` of `design`. It has room for all of them, since the allocator keeps a reserve
    /// for each size that it is asked for.
    pub fn gather(design: DesignMatrix<S>, rows: &[usize]) -> Self {
        let mut store = Self::new(design.layout, design.count.next_power_of_two());
        store.tiles.grow_to(design.layout.simd, rows.len().div_ceil(LANES));
        for (index, &row) in rows.iter().enumerate() {
            for (column, value) in store.tiles[index / LANES].iter_mut().zip(design.round(row)) {
                column[index % LANES] = value;
            }
        }
        for (largest, &bound) in store.largest.iter_mut().zip(&design.largest()) {
            largest[0] = bound;
        }
        store
    }

    /// Copies the rounds of each instance to its store, at `index` and on. Whole tiles are copied, so
    /// `index` must have the same place in its tile as the span's first round has in its own.
    #[simd]
    pub fn copy(span: Span<S>, stores: &mut [Self], index: usize) {
        let (block, layout) = (span.block, span.block.layout);
        let firsts = (span.first - span.first % LANES..span.first + span.len).step_by(LANES);
        for (tile, first) in (index / LANES..).zip(firsts) {
            stores.iter_mut().for_each(|store| store.tiles.grow_to(layout.simd, tile + 1));
            let rounds = block.features.strip::<LANES>(first, &(0..layout.width()));
            for vector in 0..layout.width() {
                let mut square = [layout.splat(0.0); LANES];
                for k in 0..LANES {
                    square[k] = rounds[k][vector];
                }
                for (place, column) in (LANES * vector..).zip(transposed(square)) {
                    let (instance, j) =
                        (place & (layout.instances() - 1), layout.coordinate_at(place));
                    if let Some(store) = stores.get_mut(instance).filter(|_| j < layout.dim()) {
                        store.tiles[tile][j] = column;
                        store.largest[j] = store.largest[j].max(column.abs());
                    }
                }
            }
            let targets =
                transposed(*block.targets[first..].first_chunk().expect("blocks are whole tiles"));
            for (store, targets) in stores.iter_mut().zip(targets) {
                store.tiles[tile][layout.dim()] = targets;
            }
        }
    }

    pub fn design(&self, rounds: Range<usize>) -> DesignMatrix<'_, S> {
        DesignMatrix::new(self.layout, &self.tiles, &self.largest, rounds)
    }
}
