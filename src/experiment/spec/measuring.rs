//! What is measured: the discounts, the checkpoints and the trace.

use serde::{Deserialize, Serialize};

use super::{MAX_HORIZON, SeedSet, distinct, single};
use crate::base::error::Result;
use crate::base::settings::{Node, Table, Value, parse};
use crate::learner::least_tau;

const MAX_DISCOUNTS: usize = 4096;
const MAX_CHECKPOINTS: usize = 100_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Discounts {
    List(Vec<f64>),
    Grid { count: u64, min_window: Option<f64>, max_window: Option<f64> },
}

impl Discounts {
    pub(super) fn read(top: &Table, node: Option<&Node>) -> Result<Self> {
        const COUNT: u64 = 16;
        match (top.options("discount", node), node) {
            (Some(table), _) => table.read(|table| {
                let window = || parse::number(1.0..=*parse::POSITIVE.end());
                Ok(Self::Grid {
                    count: single(table, "count", parse::whole(1..=MAX_DISCOUNTS as u64))?
                        .unwrap_or(COUNT),
                    min_window: single(table, "min_window", window())?,
                    max_window: single(table, "max_window", window())?,
                })
            }),
            (None, Some(node)) => {
                distinct(node, "discount", MAX_DISCOUNTS, parse::number(0.0..=1.0)).map(Self::List)
            }
            (None, None) => Ok(Self::Grid { count: COUNT, min_window: None, max_window: None }),
        }
    }

    /// The discounts for a horizon, in rising order, or else the two windows that are out of order.
    pub fn at(&self, horizon: u64) -> Result<Vec<f64>, [f64; 2]> {
        let (&count, min_window, max_window) = match self {
            Self::List(discounts) => return Ok(discounts.clone()),
            Self::Grid { count, min_window, max_window } => (count, min_window, max_window),
        };
        let horizon = horizon as f64;
        let least = min_window.unwrap_or(least_tau(1.0 / horizon).min(horizon));
        let most = max_window.unwrap_or(horizon);
        if least > most {
            return Err([least, most]);
        }
        let window = |k: u64| match k {
            0 => least,
            _ if k + 1 == count => most,
            _ => (least * libm::pow(most / least, k as f64 / (count - 1) as f64)).min(most),
        };
        let mut discounts: Vec<_> = (0..count).map(|k| 1.0 - 1.0 / window(k)).collect();
        discounts.dedup();
        Ok(discounts)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Checkpoints {
    Count(u64),
    List(Vec<u64>),
}

impl Checkpoints {
    pub(super) fn read(node: Option<&Node>) -> Result<Self> {
        match node {
            None => Ok(Self::Count(1)),
            Some(node @ Node { value: Value::List(_), .. }) => {
                distinct(node, "checkpoints", MAX_CHECKPOINTS, parse::whole(1..=MAX_HORIZON))
                    .map(Self::List)
            }
            Some(node) => {
                parse::whole(1..=MAX_CHECKPOINTS as u64)("checkpoints", node).map(Self::Count)
            }
        }
    }

    /// The checkpoints for a horizon, in rising order. The last is the horizon.
    pub fn at(&self, horizon: u64) -> Vec<u64> {
        match self {
            Self::Count(count) => {
                (1..=horizon.min(*count)).map(|k| k * horizon / horizon.min(*count)).collect()
            }
            Self::List(rounds) => {
                rounds.iter().copied().filter(|&t| t < horizon).chain([horizon]).collect()
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trace {
    /// The rounds that are multiples of this get a row.
    pub every: u64,
    pub seeds: Traced,
    pub decisions: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Traced {
    First(u64),
    Listed(SeedSet),
}

impl Trace {
    pub(super) fn read(top: &Table, node: Option<&Node>) -> Result<Option<Self>> {
        let usual = Self { every: 1, seeds: Traced::First(1), decisions: false };
        let Some(table) = top.options("trace", node) else {
            return match node {
                None | Some(Node { value: Value::Flag(false), .. }) => Ok(None),
                Some(Node { value: Value::Flag(true), .. }) => Ok(Some(usual)),
                Some(node) => {
                    Err(node.mismatch("trace", "a table such as `{ every = 16, seeds = 2 }`"))
                }
            };
        };
        let traced = |key: &str, node: &Node| {
            let seeds = SeedSet::read(key, node)?;
            Ok(if matches!(node.value, Value::List(_)) {
                Traced::Listed(seeds)
            } else {
                Traced::First(seeds.count())
            })
        };
        table.read(|table| {
            Ok(Some(Self {
                every: single(table, "every", parse::whole(1..=MAX_HORIZON))?
                    .unwrap_or(usual.every),
                seeds: single(table, "seeds", traced)?.unwrap_or(usual.seeds),
                decisions: single(table, "decisions", parse::flag)?.unwrap_or(usual.decisions),
            }))
        })
    }

    /// Whether it could have been read, which one from a stored file need not be.
    pub fn is_valid(&self) -> bool {
        self.every > 0 && !matches!(&self.seeds, Traced::Listed(seeds) if !seeds.is_valid())
    }
}

/// Which of an experiment's `seeds` are traced. A problem without seeds has its one run traced.
pub fn traced(trace: Option<&Trace>, seeds: &SeedSet, is_seeded: bool) -> SeedSet {
    match trace.map(|trace| &trace.seeds) {
        None => SeedSet::default(),
        Some(_) if !is_seeded => SeedSet::first(1),
        Some(Traced::First(count)) => seeds.take(*count),
        Some(Traced::Listed(listed)) => {
            SeedSet::of(listed.iter().filter(|&seed| seeds.contains(seed)))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_grid_is_the_interval_of_theorem_3() {
        let grid = Discounts::Grid { count: 3, min_window: None, max_window: None };
        let windows: Vec<_> = grid.at(10_000).unwrap().iter().map(|d| 1.0 / (1.0 - d)).collect();
        let least = 32.0 * 10_000_f64.ln();
        for (found, expected) in windows.iter().zip([least, (least * 1e4).sqrt(), 1e4]) {
            assert!((found / expected - 1.0).abs() < 1e-11);
        }
        assert_eq!(grid.at(50), Ok(vec![0.98]));
    }

    #[test]
    fn checkpoints_are_distinct_and_end_at_the_horizon() {
        assert_eq!(Checkpoints::Count(4).at(10), [2, 5, 7, 10]);
        assert_eq!(Checkpoints::Count(8).at(3), [1, 2, 3]);
        assert_eq!(Checkpoints::List(vec![5, 10, 99]).at(10), [5, 10]);
    }
}
