//! Adds a full block of rounds to an epoch's moments at half the usual work.
//!
//! The block has a Chebyshev expansion of its own, with fewer terms than the epoch's. Since
//! Tₖ(−x) = ±Tₖ(x), its even moments need only the sums of rounds that mirror each other, and its
//! odd moments only their differences. The epoch's moments are combinations of the block's.

use super::basis::{Basis, MAX_RANK};
use crate::simd::prelude::*;
use crate::simd::{RegisterIndex, with_const};

/// The rounds in a full block.
pub const BLOCK: usize = 32;

/// The zeros of T₈. A block has at most as many terms, so that a series is one vector.
const NODES: [f64; LANES] = {
    let [a, b] = [0.980_785_280_403_230_4, 0.831_469_612_302_545_2];
    let [c, d] = [0.555_570_233_019_602_2, 0.195_090_322_016_128_28];
    [a, b, c, d, -d, -c, -b, -a]
};

/// For each node, the coefficients of the Chebyshev series that is 1 there and 0 at the others.
const CARDINALS: [[f64; LANES]; LANES] = {
    let (mut all, mut node) = ([[0.125; LANES]; LANES], 0);
    while node < LANES {
        let (mut before, mut value, mut k) = (1.0, NODES[node], 1);
        while k < LANES {
            all[node][k] = value / 4.0;
            (before, value, k) = (value, 2.0 * NODES[node] * value - before, k + 1);
        }
        node += 1;
    }
    all
};

pub struct FullBlock<'a> {
    own: &'a Basis,
    /// How many of its own terms matter.
    terms: usize,
    /// The epoch's x is `centre` + `radius` times its own.
    centre: f64,
    radius: f64,
}

impl<'a> FullBlock<'a> {
    /// The one that ends `age` rounds before an epoch of `basis` does, and `distance` rounds before
    /// the next checkpoint, if that is the quicker way.
    pub fn new(basis: &'a Basis, age: usize, distance: u64) -> Option<Self> {
        let own = basis.block.as_deref()?;
        let (terms, span) = (own.rank_at(distance), (basis.epoch - 1) as f64);
        let (centre, radius) =
            (1.0 - (2 * age + BLOCK - 1) as f64 / span, (BLOCK - 1) as f64 / span);
        (1..=LANES).contains(&terms).then_some(Self { own, terms, centre, radius })
    }

    /// Adds its rounds, which are `rows` from the `first`, to the first `rank` of the epoch's `moments`.
    pub fn add_to<S: Simd>(
        &self,
        simd: S,
        rows: &Rows<S>,
        first: usize,
        moments: &mut Rows<S>,
        rank: usize,
    ) {
        with_const!(self.terms, N in [1, 2, 3, 4, 5, 6, 7, 8] up to LANES => {
            self.add_terms::<S, N>(simd, rows, first, moments, rank)
        });
    }

    #[simd]
    fn add_terms<S: Simd, const N: usize>(
        &self,
        simd: S,
        rows: &Rows<S>,
        first: usize,
        moments: &mut Rows<S>,
        rank: usize,
    ) {
        let series = self.epoch_polynomials(simd, rank);
        let rounds = rows.range(first..first + BLOCK);
        let pairs = rounds.clone().zip(rounds.rev()).take(BLOCK / 2);
        let pairs = pairs.zip(self.own.polynomials.chunks_exact(self.own.rank));
        for j in 0..moments.width() {
            for register in RegisterIndex::all(simd) {
                let mut own = [register.zero(); N];
                for ((old, new), polynomials) in pairs.clone() {
                    let (old, new) = (register.of(&old[j]), register.of(&new[j]));
                    let (by_parity, polynomials) = ([old + new, old - new], &polynomials[..N]);
                    for k in 0..N {
                        own[k] = by_parity[k % 2].mul_add(polynomials[k], own[k]);
                    }
                }
                for (moment, series) in moments.iter_mut().zip(&series[..rank]) {
                    let mut sum = register.of(&moment[j]);
                    for k in 0..N {
                        sum = own[k].mul_add(series[k], sum);
                    }
                    register.set(&mut moment[j], sum);
                }
            }
        }
    }

    /// The epoch's first `rank` polynomials as series in its own, from their values at the nodes.
    #[inline(always)]
    fn epoch_polynomials<S: Simd>(&self, simd: S, rank: usize) -> [Lanes<S>; MAX_RANK] {
        let x = Lanes::load_array(simd, NODES).mul_add(self.radius, self.centre);
        let (mut all, mut values) = ([splat(simd, 0.0); MAX_RANK], [splat(simd, 1.0), x]);
        for series in &mut all[..rank] {
            for (node, &cardinal) in CARDINALS.iter().enumerate() {
                *series = Lanes::load_array(simd, cardinal).mul_add(values[0][node], *series);
            }
            values = [values[1], (x + x).mul_add(values[1], -values[0])];
        }
        all
    }
}
