//! Sweeps. A list in place of a value stands for each of its items, so a table describes a grid.
//! The table is read once for each point of that grid.

use std::cell::RefCell;

use super::{Keys, Node, Overrides, Place, Table};
use crate::base::error::Result;
use crate::base::text::grouped;

/// The point of the grid that is being read.
pub struct GridCursor<'a> {
    pub(super) overrides: &'a Overrides,
    pub(super) odometer: RefCell<Odometer>,
}

/// Counts through the picks from a table's lists, and collects the keys of the current point.
#[derive(Default)]
pub(super) struct Odometer {
    /// The index picked from each list, and the list's length, in the order in which they are read.
    picks: Vec<(usize, usize)>,
    next_pick: usize,
    pub keys: Keys,
    pub is_swept: bool,
}

impl Odometer {
    /// The index to take from the next list, which has `choices` items.
    pub fn pick(&mut self, choices: usize) -> usize {
        if self.next_pick == self.picks.len() {
            self.picks.push((0, choices));
        }
        self.next_pick += 1;
        self.picks[self.next_pick - 1].0
    }

    /// Moves to the next point, if there is one. Which lists are read later may depend on an
    /// earlier pick, so the later picks are dropped.
    fn advance(&mut self) -> bool {
        self.next_pick = 0;
        while let Some((pick, choices)) = self.picks.pop() {
            if pick + 1 < choices {
                self.picks.push((pick + 1, choices));
                return true;
            }
        }
        false
    }
}

/// One point of a grid, as it was read.
#[derive(Clone, Debug)]
pub struct GridPoint<T> {
    pub value: T,
    pub keys: Keys,
    /// Whether its table has a list.
    pub is_swept: bool,
    pub place: Place,
}

impl<'a> GridCursor<'a> {
    pub fn new(overrides: &'a Overrides) -> Self {
        Self { overrides, odometer: RefCell::default() }
    }

    /// Reads every point of `tables`, which are the `[[name]]` of a file, up to `limit` points.
    pub fn sweep<T>(
        overrides: &'a Overrides,
        name: &str,
        tables: &[Node],
        limit: usize,
        read: impl Fn(&mut Table) -> Result<T>,
    ) -> Result<Vec<GridPoint<T>>> {
        let mut points = Vec::new();
        for node in tables {
            let cursor = Self::new(overrides);
            loop {
                if points.len() == limit {
                    let cause = format!("the grid has more than {} {name}s", grouped(limit));
                    return Err(node.place.error(cause, "shorten a list, or split the experiment"));
                }
                let value = Table::open(&cursor, name, node)?.read(&read)?;
                let mut odometer = cursor.odometer.borrow_mut();
                let (keys, is_swept) = (std::mem::take(&mut odometer.keys), odometer.is_swept);
                points.push(GridPoint { value, keys, is_swept, place: node.place.clone() });
                if !odometer.advance() {
                    break;
                }
            }
        }
        Ok(points)
    }
}
