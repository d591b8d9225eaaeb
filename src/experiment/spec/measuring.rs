//! What is measured: the discounts, the checkpoints and the tables.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::base::settings::parse::distinct;
use crate::base::settings::{Node, Table, Value, parse};
use crate::learner::least_tau;
use crate::measure::Measure;
use crate::problem::MAX_HORIZON;

const MAX_DISCOUNTS: usize = 4096;
const MAX_CHECKPOINTS: usize = 100_000;
const GRID_COUNT: u64 = 16;
const WINDOWS: RangeInclusive<f64> = 1.0..=*parse::POSITIVE.end();

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Discounts {
    List(Vec<f64>),
    Grid { count: u64, min_window: Option<f64>, max_window: Option<f64> },
}

impl Discounts {
    pub(super) fn read(top: &Table, node: Option<&Node>) -> Result<Self> {
        match (top.options("discount", node), node) {
            (Some(table), _) => table.read(Self::read_table),
            (None, Some(node)) => {
                distinct(node, "discount", MAX_DISCOUNTS, discount).map(Self::List)
            }
            (None, None) => {
                Ok(Self::Grid { count: GRID_COUNT, min_window: None, max_window: None })
            }
        }
    }

    fn read_table(table: &mut Table) -> Result<Self> {
        let count = table.single("count", parse::whole(1..=MAX_DISCOUNTS as u64))?;
        let min_window = table.single("min_window", parse::number(WINDOWS))?;
        let max_window = table.single("max_window", parse::number(WINDOWS))?;
        match table.node("windows") {
            None => Ok(Self::Grid { count: count.unwrap_or(GRID_COUNT), min_window, max_window }),
            Some(node) if count.is_some() || min_window.or(max_window).is_some() => {
                Err(node.place.error(
                    "`windows` cannot go with `count`, `min_window` or `max_window`",
                    "keep the list or the grid; `--set 'discount={windows=[100,1000]}'` replaces \
                     a grid",
                ))
            }
            Some(node) => distinct(node, "windows", MAX_DISCOUNTS, of_window).map(Self::List),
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

fn discount(key: &str, node: &Node) -> Result<f64> {
    parse::number(0.0..=1.0)(key, node).map_err(|error| match node.value {
        Value::Integer(window @ 2..) => {
            let window = format!("`discount = {{ windows = [{window}] }}`");
            node.mismatch(key, &format!("a number from 0 to 1, or windows, as in {window}"))
        }
        _ => error,
    })
}

/// The discount whose window a value is.
fn of_window(key: &str, node: &Node) -> Result<f64> {
    match (&node.value, parse::number(WINDOWS)(key, node)) {
        (Value::Float(f64::INFINITY), _) => Ok(1.0),
        (_, Ok(window)) => Ok(1.0 - 1.0 / window),
        _ => Err(node.mismatch(key, "a number from 1 to 1e15, or inf for no discounting")),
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

/// Reads the top-level key that switches a table on: `true`, or a table of its own keys.
pub(super) fn read_measure(
    top: &Table,
    kind: &str,
    node: Option<&Node>,
) -> Result<Option<Measure>> {
    let table = match (top.options(kind, node), node) {
        (Some(table), _) => table,
        (_, None | Some(Node { value: Value::Flag(false), .. })) => return Ok(None),
        (_, Some(Node { value: Value::Flag(true), place })) => top.without_keys(kind, place),
        (_, Some(node)) => return Err(node.mismatch(kind, "true, or a table of its keys")),
    };
    table.read(|table| Measure::read_kind(kind, table)).map(Some)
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
