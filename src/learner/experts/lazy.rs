//! Vectors that gain multiples of the rounds' a, and are updated a chunk of rounds at a time.
//!
//! Within a chunk
//!
//! ```text
//! v = anchor + Σ alongᵢ·aᵢ
//! ```
//!
//! where the anchor is v at the chunk's start. So a round needs only scalars: these coefficients, and
//! the dot products of the chunk's a's with v and with each other. The anchors are touched once a
//! chunk, by two small matrix products.

use std::ops::Range;

use crate::problem::block::{Block, CHUNK};
use crate::simd::prelude::*;
use crate::simd::product::{even_tiles, tiles, trimmed};
use crate::simd::{Register, RegisterIndex, add_scaled, is_wide, with_const};

/// So many vectors of two chunks stay in the fastest cache, while every anchor passes over them.
const STRIP: usize = 32;

/// One scalar for each round of a chunk.
pub type Chunk<S> = [Lanes<S>; CHUNK];

/// The same part of each a of a chunk.
type Strip<'a, S> = [&'a [Lanes<S>]; CHUNK];

/// How the size of an a is measured.
pub trait Size {
    /// The size so far, with one more register of coordinates.
    fn with<S: Simd>(size: Register<S>, a: Register<S>) -> Register<S>;

    /// Each instance's size, from those of its lanes.
    fn whole<S: Simd>(layout: Layout<S>, size: Lanes<S>) -> Lanes<S>;
}

pub struct Anchored<S: Simd> {
    pub anchors: Rows<S>,
    /// For each vector: alongᵢ for a round that is past, and ⟨aᵢ, v⟩ for one to come.
    pub chunks: Vec<Chunk<S>>,
    /// ⟨aᵢ, aₖ⟩ for i < k, and the [`Size`] of aᵢ for i = k.
    pub gram: [Chunk<S>; CHUNK],
    /// The block's row for the next round.
    pub next_row: usize,
    /// Each ⟨aᵢ, anchor⟩, while it is being summed.
    opened: Vec<Chunk<S>>,
}

/// v ← v + `factor`·a, for the a of round `I`, whose row of the Gram matrix is `gram`.
#[inline(always)]
pub fn add_round<S: Simd, const I: usize>(chunk: &mut Chunk<S>, factor: Lanes<S>, gram: &Chunk<S>) {
    chunk[I] = factor;
    for later in I + 1..CHUNK {
        chunk[later] = factor.mul_add(gram[later], chunk[later]);
    }
}

impl<S: Simd> Anchored<S> {
    /// So many vectors' coefficients or sums fit the registers, a [`RegisterIndex`] at a time.
    const GROUP: usize = 3;

    pub fn new(simd: S, anchors: Rows<S>) -> Self {
        let zeros = [splat(simd, 0.0); CHUNK];
        let chunks = vec![zeros; anchors.count()];
        Self { anchors, opened: chunks.clone(), chunks, gram: [zeros; CHUNK], next_row: 0 }
    }

    /// For the first `count` vectors, folds the chunk that ends at `row` into the anchors, and opens
    /// the one that starts there, as far as the block has them. The other vectors' chunks are lost.
    #[simd]
    pub fn turn<Z: Size>(&mut self, block: &Block<S>, row: usize, count: usize) {
        let (layout, closes, opens) = (block.layout, row > 0, row < block.features.count());
        for strip in tiles(layout.width(), STRIP) {
            let past = block.features.strip(if closes { row - CHUNK } else { row }, &strip);
            let next = block.features.strip(if opens { row } else { row - CHUNK }, &strip);
            if opens {
                for part in RegisterIndex::all(layout.simd) {
                    self.add_gram::<Z>(part, &strip, next);
                }
            }
            // Only AVX-512 has the registers to do both in one pass.
            if const { is_wide::<S>() } && closes && opens {
                self.pass::<true, true>(count, &strip, past, next);
                continue;
            }
            if closes {
                self.pass::<true, false>(count, &strip, past, next);
            }
            if opens {
                self.pass::<false, true>(count, &strip, past, next);
            }
        }
        std::mem::swap(&mut self.chunks, &mut self.opened);
        if opens && layout.fold() > 1 {
            self.join_lanes::<Z>(layout, count);
        }
    }

    /// Moves the anchor of one vector by the rounds of the chunk before `row`.
    #[inline(always)]
    pub fn settle(&mut self, block: &Block<S>, index: usize, row: usize) {
        let rows = block.features.iter_from(row - row % CHUNK);
        for (along, a) in self.chunks[index][..row % CHUNK].iter_mut().zip(rows) {
            add_scaled(&mut self.anchors[index], *along, a);
            *along = block.layout.splat(0.0);
        }
    }

    /// Adds `weight` times one vector to `out`, with the same bits whether it is settled or not.
    #[inline(always)]
    pub fn add_to(&self, block: &Block<S>, index: usize, weight: Lanes<S>, out: &mut [Lanes<S>]) {
        let past = self.next_row % CHUNK;
        let rounds =
            self.chunks[index][..past].iter().zip(block.features.iter_from(self.next_row - past));
        for (j, (out, &anchor)) in out.iter_mut().zip(&self.anchors[index]).enumerate() {
            let mut v = anchor;
            for (&along, a) in rounds.clone() {
                v = a[j].mul_add(along, v);
            }
            *out = v.mul_add(weight, *out);
        }
    }

    #[inline(always)]
    fn add_gram<Z: Size>(&mut self, part: RegisterIndex<S>, strip: &Range<usize>, rows: Strip<S>) {
        const PAIRS: [(usize, usize); 10] =
            [(0, 0), (0, 1), (0, 2), (0, 3), (1, 1), (1, 2), (1, 3), (2, 2), (2, 3), (3, 3)];
        let (rows, mut sums) = (trimmed(rows, strip.len()), [part.zero(); PAIRS.len()]);
        if strip.start > 0 {
            for (sum, &(i, k)) in sums.iter_mut().zip(&PAIRS) {
                *sum = part.of(&self.gram[i][k]);
            }
        }
        for j in 0..strip.len() {
            let mut a = [part.zero(); CHUNK];
            for i in 0..CHUNK {
                a[i] = part.of(&rows[i][j]);
            }
            for (sum, &(i, k)) in sums.iter_mut().zip(&PAIRS) {
                *sum = if i == k { Z::with::<S>(*sum, a[i]) } else { a[i].mul_add(a[k], *sum) };
            }
        }
        for (&sum, &(i, k)) in sums.iter().zip(&PAIRS) {
            part.set(&mut self.gram[i][k], sum);
        }
    }

    /// If it `CLOSES`, adds Σ alongᵢ·`past`ᵢ to the anchors. If it `OPENS`, multiplies them by `next`.
    #[inline(always)]
    fn pass<const CLOSES: bool, const OPENS: bool>(
        &mut self,
        count: usize,
        strip: &Range<usize>,
        past: Strip<S>,
        next: Strip<S>,
    ) {
        for group in even_tiles(count, Self::GROUP) {
            with_const!(group.len(), N in [1, 2, 3] up to Self::GROUP => {
                for part in RegisterIndex::all(past[0][0].simd) {
                    self.pass_group::<N, CLOSES, OPENS>(part, group.start, strip, past, next);
                }
            });
        }
    }

    #[inline(always)]
    fn pass_group<const N: usize, const CLOSES: bool, const OPENS: bool>(
        &mut self,
        part: RegisterIndex<S>,
        first: usize,
        strip: &Range<usize>,
        past: Strip<S>,
        next: Strip<S>,
    ) {
        let (past, next) = (trimmed(past, strip.len()), trimmed(next, strip.len()));
        let anchors = self.anchors.strip_mut::<N>(first, strip);
        let chunks: &[Chunk<S>; N] = self.chunks[first..].first_chunk().expect("one for each");
        let opened: &mut [Chunk<S>; N] = self.opened[first..].first_chunk_mut().expect("the same");
        // Copies can stay in registers, as no store to an anchor could change them.
        let [mut along, mut sums] = [[[part.zero(); CHUNK]; N]; 2];
        for k in 0..N {
            for i in 0..CHUNK {
                along[k][i] = part.of(&chunks[k][i]);
                if strip.start > 0 {
                    sums[k][i] = part.of(&opened[k][i]);
                }
            }
        }
        for j in 0..strip.len() {
            let mut v = [part.zero(); N];
            for k in 0..N {
                v[k] = part.of(&anchors[k][j]);
            }
            if CLOSES {
                for i in 0..CHUNK {
                    for k in 0..N {
                        v[k] = part.of(&past[i][j]).mul_add(along[k][i], v[k]);
                    }
                }
                for k in 0..N {
                    part.set(&mut anchors[k][j], v[k]);
                }
            }
            if OPENS {
                for i in 0..CHUNK {
                    for k in 0..N {
                        sums[k][i] = v[k].mul_add(part.of(&next[i][j]), sums[k][i]);
                    }
                }
            }
        }
        if OPENS {
            for k in 0..N {
                for i in 0..CHUNK {
                    part.set(&mut opened[k][i], sums[k][i]);
                }
            }
        }
    }

    /// Gives each instance's lanes the sums over them all.
    #[inline(always)]
    fn join_lanes<Z: Size>(&mut self, layout: Layout<S>, count: usize) {
        for sum in self.chunks[..count].as_flattened_mut() {
            *sum = layout.total(*sum);
        }
        for i in 0..CHUNK {
            self.gram[i][i] = Z::whole(layout, self.gram[i][i]);
            for k in i + 1..CHUNK {
                self.gram[i][k] = layout.total(self.gram[i][k]);
            }
        }
    }
}
