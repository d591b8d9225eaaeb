//! Deals parts to shards so that they end together. Every shard works out the same deal alone.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::str::FromStr;

use super::Part;

/// One of `count` workers, numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Default for Shard {
    fn default() -> Self {
        Self::WHOLE
    }
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };
    pub const MAX_COUNT: usize = 1_000_000;

    /// Its share of `parts`, costliest bundle first.
    pub fn share(self, parts: &[Part]) -> Vec<Part> {
        Self::deal(parts, self.count)
            .filter(|(shard, _)| *shard == self.index)
            .map(|(_, part)| part.clone())
            .collect()
    }

    /// Gives each bundle of parts, costliest first, to the shard that has least so far.
    pub fn deal(parts: &[Part], count: usize) -> impl Iterator<Item = (usize, &Part)> {
        let cost = |bundle: &[Part]| bundle.iter().map(|part| part.cost).sum::<f64>();
        let mut bundles: Vec<_> =
            parts.chunk_by(Part::is_bundled_with).map(|b| (cost(b), b)).collect();
        bundles.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut loads: BinaryHeap<_> = (0..count).map(|shard| Reverse((0_u128, shard))).collect();
        bundles.into_iter().flat_map(move |(cost, bundle)| {
            let mut least = loads.peek_mut().expect("there is a shard");
            let Reverse((load, shard)) = &mut *least;
            *load += cost as u128;
            std::iter::repeat(*shard).zip(bundle)
        })
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text
            .split_once('/')
            .and_then(|(i, n)| i.trim().parse().ok().zip(n.trim().parse().ok()));
        match numbers {
            Some((index, count)) if index < count && count <= Self::MAX_COUNT => {
                Ok(Self { index, count })
            }
            _ => Err("write I/N, with I from 0 to N − 1 and N at most 1,000,000, as in 0/8".into()),
        }
    }
}
