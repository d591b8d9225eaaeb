//! Sets of seeds.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::base::settings::{Node, Value, parse};

/// JSON and pandas keep whole numbers exact up to here.
pub const MAX_SEED: u64 = (1 << 53) - 1;
const MAX_COUNT: u64 = 10_000_000_000;
const MAX_LISTED: usize = 100_000;

/// Stretches of seeds, as `[first, beyond)`, in rising order and apart.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SeedSet(Vec<[u64; 2]>);

impl SeedSet {
    pub fn first(count: u64) -> Self {
        Self(vec![[0, count]])
    }

    /// A count or a list.
    pub fn read(key: &str, node: &Node) -> Result<Self> {
        match node.value {
            Value::List(_) => {
                Ok(Self::of(parse::distinct(node, key, MAX_LISTED, parse::whole(0..=MAX_SEED))?))
            }
            _ => parse::whole(1..=MAX_COUNT)(key, node).map(Self::first),
        }
    }

    /// From seeds in rising order.
    pub fn of(seeds: impl IntoIterator<Item = u64>) -> Self {
        Self::joining(seeds.into_iter().map(|seed| seed..seed + 1))
    }

    /// From stretches in rising order, which may touch or overlap.
    pub fn joining(pieces: impl IntoIterator<Item = Range<u64>>) -> Self {
        let mut stretches: Vec<[u64; 2]> = Vec::new();
        for piece in pieces {
            match stretches.last_mut() {
                Some([_, beyond]) if *beyond >= piece.start => *beyond = piece.end.max(*beyond),
                _ => stretches.push([piece.start, piece.end]),
            }
        }
        Self(stretches)
    }

    /// Whether it is a set that could have been read, which one from a stored file need not be.
    pub fn is_valid(&self) -> bool {
        let ends = self.0.as_flattened();
        !ends.is_empty()
            && ends.is_sorted_by(|a, b| a < b)
            && ends.iter().all(|&end| end <= MAX_SEED + 1)
            && self.count() <= MAX_COUNT
    }

    pub fn count(&self) -> u64 {
        self.stretches().map(|seeds| seeds.end - seeds.start).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn stretches(&self) -> impl Iterator<Item = Range<u64>> {
        self.0.iter().map(|&[first, beyond]| first..beyond)
    }

    pub fn iter(&self) -> impl Iterator<Item = u64> {
        self.stretches().flatten()
    }

    fn cut_to(&self, range: Range<u64>) -> impl Iterator<Item = [u64; 2]> {
        let later = &self.0[self.0.partition_point(|&[_, beyond]| beyond <= range.start)..];
        let meeting = later.iter().take_while(move |&&[first, _]| first < range.end);
        meeting.map(move |&[first, beyond]| [first.max(range.start), beyond.min(range.end)])
    }

    pub fn within(&self, range: Range<u64>) -> Self {
        Self(self.cut_to(range).collect())
    }

    pub fn count_within(&self, range: Range<u64>) -> u64 {
        self.cut_to(range).map(|[first, beyond]| beyond - first).sum()
    }

    /// Its least seed that is at least `seed`.
    pub fn first_from(&self, seed: u64) -> Option<u64> {
        self.cut_to(seed..u64::MAX).next().map(|[first, _]| first)
    }

    pub fn contains(&self, seed: u64) -> bool {
        self.first_from(seed) == Some(seed)
    }

    pub fn covers(&self, other: &Self) -> bool {
        other.stretches().all(|seeds| self.count_within(seeds.clone()) == seeds.end - seeds.start)
    }

    pub fn union(&self, other: &Self) -> Self {
        let mut pieces: Vec<_> = self.stretches().chain(other.stretches()).collect();
        pieces.sort_by_key(|piece| piece.start);
        Self::joining(pieces)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        Self(other.stretches().flat_map(|stretch| self.within(stretch).0).collect())
    }

    pub fn without(&self, other: &Self) -> Self {
        let starts = [0].into_iter().chain(other.0.iter().map(|&[_, beyond]| beyond));
        let ends = other.0.iter().map(|&[first, _]| first).chain([u64::MAX]);
        let gaps = starts.zip(ends).filter(|(start, end)| start < end);
        Self(gaps.flat_map(|(start, end)| self.within(start..end).0).collect())
    }

    /// Its least `count` seeds.
    fn take(&self, mut count: u64) -> Self {
        let cut = |&[first, beyond]: &[u64; 2]| {
            let taken = count.min(beyond - first);
            count -= taken;
            (taken > 0).then_some([first, first + taken])
        };
        Self(self.0.iter().map_while(cut).collect())
    }
}

/// `0–9, 15`, cut short if it is long.
impl std::fmt::Display for SeedSet {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let stretch = |seeds: Range<u64>| match seeds.end - seeds.start {
            1 => seeds.start.to_string(),
            _ => format!("{}–{}", seeds.start, seeds.end - 1),
        };
        let shown: Vec<_> = self.stretches().take(6).map(stretch).collect();
        write!(formatter, "{}{}", shown.join(", "), if self.0.len() > 6 { ", …" } else { "" })
    }
}

/// Which of an experiment's seeds a table has.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum SeedChoice {
    All,
    First(u64),
    Listed(SeedSet),
}

impl SeedChoice {
    /// A count or a list.
    pub fn read(key: &str, node: &Node) -> Result<Self> {
        let (seeds, is_list) = (SeedSet::read(key, node)?, matches!(node.value, Value::List(_)));
        Ok(if is_list { Self::Listed(seeds) } else { Self::First(seeds.count()) })
    }

    /// Whether it could have been read, which one from a stored file need not be.
    pub fn is_valid(&self) -> bool {
        !matches!(self, Self::Listed(seeds) if !seeds.is_valid())
    }

    /// A problem that seeds make no difference to has one run, seed 0, which every table has.
    pub fn among(&self, seeds: &SeedSet, is_seeded: bool) -> SeedSet {
        match self {
            _ if !is_seeded => SeedSet::first(1),
            Self::All => seeds.clone(),
            Self::First(count) => seeds.take(*count),
            Self::Listed(listed) => SeedSet::joining(
                listed.stretches().flat_map(|s| seeds.cut_to(s)).map(|[a, b]| a..b),
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_behaves_as_a_set() {
        let seeds = SeedSet::of([1, 2, 3, 7, 9, 10]);
        assert_eq!((seeds.count(), seeds.to_string()), (6, "1–3, 7, 9–10".into()));
        assert_eq!(seeds.within(3..10), SeedSet::of([3, 7, 9]));
        assert_eq!(seeds.take(5), SeedSet::of([1, 2, 3, 7, 9]));
        assert!(seeds.contains(7) && !seeds.contains(8) && seeds.is_valid());
        assert!(SeedSet::first(11).covers(&seeds) && !SeedSet::first(10).covers(&seeds));
        assert!(!SeedSet(vec![[5, 2]]).is_valid());
    }
}
