//! Experts for a loss of the prediction, in the box.
//!
//! Until it reaches a face, an expert only gains multiples of a, so it is [`Anchored`]. Once a face is
//! in reach it is *tight* for the rest of the block: each round steps and clips the anchor itself.
//!
//! The two ways give the same decision, but round the prediction differently. So each instance takes
//! its prediction by its own room, whatever its neighbours make the batch do.

use super::Experts;
use super::lazy::{Anchored, Size, add_round};
use crate::problem::block::{Block, CHUNK, Round};
use crate::problem::domain::Cube;
use crate::simd::prelude::*;
use crate::simd::product::{even_tiles, trimmed};
use crate::simd::{Register, add_scaled, is_wide, with_const};

/// In fewer dimensions clipping is cheap, and experts are always tight.
const ANCHORED_DIM: usize = 64;

pub struct InCube<S: Simd> {
    cube: Cube,
    vectors: Anchored<S>,
    experts: Vec<Expert<S>>,
    /// The experts from this one on are tight. Steps rise with the index, so those need it first.
    tight: usize,
    /// The experts from this one on have no room in any instance, and so no chunk either.
    cramped: usize,
}

#[derive(Clone, Copy)]
struct Expert<S: Simd> {
    /// No coordinate is nearer than this to a face.
    room: Lanes<S>,
    /// A tight expert's, for the next round of the block.
    prediction: Lanes<S>,
}

/// ‖a‖∞.
struct Reach;

impl Size for Reach {
    #[inline(always)]
    fn with<S: Simd>(size: Register<S>, a: Register<S>) -> Register<S> {
        size.max(a.abs())
    }

    #[inline(always)]
    fn whole<S: Simd>(layout: Layout<S>, size: Lanes<S>) -> Lanes<S> {
        -layout.least(-size)
    }
}

impl<S: Simd> InCube<S> {
    /// So many experts' sums and factors fit the registers.
    const GROUP: usize = if is_wide::<S>() { 4 } else { 2 };

    pub fn new(layout: Layout<S>, cube: Cube, decisions: Rows<S>) -> Self {
        let (zero, count) = (layout.splat(0.0), decisions.count());
        let experts = vec![Expert { room: zero, prediction: zero }; count];
        Self { cube, vectors: Anchored::new(layout.simd, decisions), experts, tight: 0, cramped: 0 }
    }

    /// Measures each expert's room, and makes the block's first predictions.
    #[simd]
    fn open_block(&mut self, block: &Block<S>) {
        let (Cube { low, high }, layout) = (self.cube, block.layout);
        let (centre, rounding) = ((low + high) / 2.0, 1e-12 * low.abs().max(high.abs()));
        let experts = self.experts.iter_mut().zip(self.vectors.anchors.iter());
        if layout.dim() < ANCHORED_DIM {
            for (expert, w) in experts {
                expert.prediction = layout.dot(w, &block.features[0]);
            }
            return;
        }
        for (expert, w) in experts {
            let nearest = layout.min_of(
                w,
                #[inline(always)]
                |x| -(x - centre).abs(),
            );
            expert.room = nearest + (high - centre - rounding);
        }
        (self.tight, self.cramped) = (self.experts.len(), self.experts.len());
        self.vectors.turn::<Reach>(block, 0, self.cramped);
    }

    /// w ← w − step·slope·a, for the a of round `I` of the chunk.
    #[inline(always)]
    fn step<const I: usize>(&mut self, steps: &[Lanes<S>], slopes: &[Lanes<S>]) {
        let gram = self.vectors.gram[I];
        let experts = self.experts[..self.cramped].iter_mut().zip(&mut self.vectors.chunks);
        for ((expert, chunk), (&step, &slope)) in experts.zip(steps.iter().zip(slopes)) {
            let factor = -step * slope;
            expert.room -= factor.abs() * gram[I];
            add_round::<S, I>(chunk, factor, &gram);
        }
    }

    /// Makes tight each expert that this round may have taken past a face, and leaves the steps
    /// of all tight ones to [`Self::clip`].
    #[inline(always)]
    fn tighten(&mut self, round: Round<S>) {
        let mut roomy = 0;
        while roomy < self.tight && self.experts[roomy].room.simd_gt(0.0).all_true() {
            roomy += 1;
        }
        for index in roomy..self.tight {
            self.vectors.settle(round.block, index, round.row);
        }
        self.tight = roomy;
        for chunk in &mut self.vectors.chunks[self.tight..self.cramped] {
            chunk[round.row % CHUNK] = round.layout().splat(0.0);
        }
    }

    /// Moves `N` anchors from the `first` by this round's step, clips them, and predicts the next.
    #[inline(always)]
    fn clip<const N: usize>(
        &mut self,
        round: Round<S>,
        first: usize,
        steps: &[Lanes<S>],
        slopes: &[Lanes<S>],
    ) {
        let (cube, layout, width) = (self.cube, round.layout(), self.vectors.anchors.width());
        let [a, next] = trimmed([round.features(), round.next_features()], width);
        let decisions = self.vectors.anchors.group_mut::<N>(first);
        let (mut factors, mut sums) = ([layout.splat(0.0); N], [layout.splat(0.0); N]);
        for k in 0..N {
            factors[k] = -steps[first + k] * slopes[first + k];
        }
        for j in 0..width {
            let (a, next) = (a[j], next[j]);
            for k in 0..N {
                let w = cube.clip(a.mul_add(factors[k], decisions[k][j]));
                (decisions[k][j], sums[k]) = (w, w.mul_add(next, sums[k]));
            }
        }
        for k in 0..N {
            self.experts[first + k].prediction = layout.total(sums[k]);
            layout.pad(decisions[k], 0.0);
        }
    }

    #[inline(always)]
    fn turn_chunk(&mut self, block: &Block<S>) {
        while self.cramped > 0 && !self.experts[self.cramped - 1].room.simd_gt(0.0).any_true() {
            self.cramped -= 1;
        }
        if self.cramped > 0 {
            self.vectors.turn::<Reach>(block, self.vectors.next_row, self.cramped);
        }
    }
}

impl<S: Simd> Experts<S> for InCube<S> {
    #[simd]
    fn points(&mut self, round: Round<S>, out: &mut [Lanes<S>]) {
        if round.row == 0 {
            self.open_block(round.block);
        }
        for (index, (out, expert)) in out.iter_mut().zip(&self.experts).enumerate() {
            *out = expert.prediction;
            if index < self.cramped {
                let anchored = self.vectors.chunks[index][round.row % CHUNK];
                let has_room = expert.room.simd_gt(0.0);
                *out = if index < self.tight { anchored } else { has_room.select(anchored, *out) };
            }
        }
    }

    #[simd]
    fn descend(&mut self, round: Round<S>, steps: &[Lanes<S>], slopes: &[Lanes<S>]) {
        with_const!(round.row % CHUNK, I in [0, 1, 2, 3] up to CHUNK => self.step::<I>(steps, slopes));
        self.tighten(round);
        for group in even_tiles(self.experts.len() - self.tight, Self::GROUP) {
            with_const!(group.len(), N in [1, 2, 3, 4] up to Self::GROUP => {
                self.clip::<N>(round, self.tight + group.start, steps, slopes)
            });
        }
        self.vectors.next_row = round.row + 1;
        if self.vectors.next_row.is_multiple_of(CHUNK) {
            self.turn_chunk(round.block);
        }
    }

    #[simd]
    fn add_decision(
        &self,
        block: &Block<S>,
        expert: usize,
        weight: Lanes<S>,
        out: &mut [Lanes<S>],
    ) {
        match expert < self.tight {
            true => self.vectors.add_to(block, expert, weight, out),
            false => add_scaled(out, weight, &self.vectors.anchors[expert]),
        }
    }
}
