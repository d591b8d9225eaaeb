//! The worst of a player's intervals of one length so far, and the row that it makes.

use std::sync::Arc;

use arrow::array::StringArray;

use super::grid::IntervalGrid;
use super::recorder::Optima;
use crate::measure::LOOSE_STATUS;
use crate::measure::player_rows::PlayerRow;
use crate::measure::rows::{NamedArray, counts, floats, integers};
use crate::simd::prelude::*;

#[derive(Clone, Copy)]
pub struct WorstInterval<S: Simd> {
    regret: Lanes<S>,
    /// Its first round. Of intervals with equal regrets, the earliest counts.
    start: Lanes<S>,
    /// No interval's true regret is more than this above `regret`. It is the worst interval's own
    /// gap, unless the gap of another reaches higher.
    gap: Lanes<S>,
    /// Whether the comparator with that gap is loose, as 1 or 0.
    is_loose: Lanes<S>,
    /// Zero, until a regret or a gap is not finite.
    overflow: Lanes<S>,
    /// The fewest and the most covered rounds of any interval.
    covered: [Lanes<S>; 2],
}

impl<S: Simd> WorstInterval<S> {
    pub fn new(simd: S) -> Self {
        let [zero, infinity] = [splat(simd, 0.0), splat(simd, f64::INFINITY)];
        Self {
            regret: -infinity,
            start: zero,
            gap: zero,
            is_loose: zero,
            overflow: zero,
            covered: [infinity, -infinity],
        }
    }

    /// Takes in the interval from round `start`, in which the player had this `loss`.
    #[inline(always)]
    pub fn add_interval(&mut self, start: u64, loss: Lanes<S>, optima: &Optima<S>) {
        let regret = loss - optima.loss;
        let lead = regret - self.regret;
        // Each gap is counted from the greater of the two regrets.
        let (old_gap, new_gap) = (self.gap - lead.max(0.0), optima.gap + lead.min(0.0));
        self.is_loose = new_gap.simd_gt(old_gap).select(optima.is_loose, self.is_loose);
        self.gap = old_gap.max(new_gap);
        self.start = lead.simd_gt(0.0).select(splat(loss.simd, start as f64), self.start);
        self.regret = self.regret.max(regret);
        self.overflow = (regret + optima.gap).mul_add(0.0, self.overflow);
    }

    #[inline(always)]
    pub fn add_coverage(&mut self, covered: Lanes<S>) {
        self.covered = [self.covered[0].min(covered), self.covered[1].max(covered)];
    }

    /// `last_loss` is the player's sliding sum at the horizon.
    pub fn row(
        &self,
        instance: usize,
        grid: IntervalGrid,
        quantile: Option<f64>,
        last_loss: f64,
    ) -> IntervalRow {
        let status = match self.overflow[instance] == 0.0 {
            _ if !last_loss.is_finite() => "loss not finite",
            false => "comparator not finite",
            true if self.start[instance] == 0.0 => "no comparator",
            true if self.is_loose[instance] > 0.0 => LOOSE_STATUS,
            true => "ok",
        };
        let is_known = ["ok", LOOSE_STATUS].contains(&status);
        let [regret, start, gap] = [self.regret, self.start, self.gap]
            .map(|value| if is_known { value[instance] } else { f64::NAN });
        let [fewest, most] = self.covered.map(|covered| covered[instance] / grid.length as f64);
        let coverage_error = quantile.map_or(f64::NAN, |q| f64::max(q - fewest, most - q));
        IntervalRow { grid, regret, start, gap, status, coverage_error }
    }
}

/// NaN stands for a null.
pub struct IntervalRow {
    grid: IntervalGrid,
    regret: f64,
    start: f64,
    gap: f64,
    status: &'static str,
    coverage_error: f64,
}

impl PlayerRow for IntervalRow {
    fn columns(rows: &[Self]) -> Vec<NamedArray<'static>> {
        let each = |field: fn(&Self) -> f64| rows.iter().map(field);
        vec![
            integers("length", rows.iter().map(|row| row.grid.length)),
            integers("stride", rows.iter().map(|row| row.grid.stride)),
            floats("regret", each(|row| row.regret)),
            counts("start", each(|row| row.start)),
            floats("comparator_gap", each(|row| row.gap)),
            ("status", Arc::new(StringArray::from_iter_values(rows.iter().map(|row| row.status)))),
            floats("coverage_error", each(|row| row.coverage_error)),
        ]
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::Fallback;

    use super::*;

    /// The row of intervals with these regrets and gaps. A gap above 1 is loose.
    fn row(intervals: &[(f64, f64)]) -> (f64, f64, f64, &'static str) {
        let simd = Fallback::new();
        let mut worst = WorstInterval::new(simd);
        for (start, &(regret, gap)) in (1..).zip(intervals) {
            let [loss, gap, is_loose] = [-regret, gap, (gap > 1.0).into()].map(|x| splat(simd, x));
            worst.add_interval(start, splat(simd, 0.0), &Optima { loss, gap, is_loose });
        }
        let row = worst.row(0, IntervalGrid { length: 1, stride: 1, horizon: 9 }, None, 0.0);
        (row.regret, row.start, row.gap, row.status)
    }

    #[test]
    fn the_gap_covers_every_interval_that_might_be_worse() {
        assert_eq!(row(&[(1.0, 2.0), (5.0, 0.5), (5.0, 0.25), (0.0, 3.0)]), (5.0, 2.0, 0.5, "ok"));
        assert_eq!(row(&[(4.0, 3.0), (5.0, 0.5)]), (5.0, 2.0, 2.0, LOOSE_STATUS));
        assert_eq!(row(&[(5.0, 0.5), (4.0, 3.0)]), (5.0, 1.0, 2.0, LOOSE_STATUS));
        assert_eq!(row(&[(4.0, f64::NAN), (5.0, 0.5)]).3, "comparator not finite");
    }
}
