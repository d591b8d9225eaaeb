//! Fewer rounds that stand in for all, under a loss with a kink.
//!
//! A round that stays on one side of its kink has a linear loss. So all such rounds of one side can
//! be merged into their weighted mean (Portnoy and Koenker 1997). By convexity, merging never raises
//! the loss at any w, so a lower bound for the merged problem is one for the whole.

use ndarray::s;

use super::Fit;
use crate::measure::comparator::design::{entries, load};
use crate::measure::comparator::round_store::RoundStore;
use crate::problem::loss::Task;
use crate::simd::panel::PANEL;
use crate::simd::prelude::*;
use crate::simd::{Vector, elementwise};

/// Rounds are merged or sampled only if that leaves at most this share of them.
const WORTHWHILE: f64 = 0.7;

/// A sample has so many rounds for each column, and so many more.
const SAMPLE: [usize; 2] = [16, 300];

/// From this dimension on, a Hessian takes most of a Newton step, and is thinned.
const THINNED_DIM: usize = 48;

/// A thinned Hessian keeps so many rounds for each column, and any that have this share of the
/// typical curvature.
const THINNED_ROUNDS: usize = 3;
const THINNED_SHARE: f64 = 0.1;

pub struct FewerRounds<S: Simd> {
    pub store: RoundStore<S>,
    pub weights: Vector,
}

/// For each round, the sign of p − y, or 0 if that is within the `band` and its own movement.
#[simd]
pub fn sides<S: Simd>(fit: &Fit<S>, predictions: &Vector, moves: &Vector, band: f64) -> Vector {
    let (zero, one) = (splat(fit.simd, 0.0), splat(fit.simd, 1.0));
    let [sides] = elementwise(
        fit.simd,
        [predictions, &fit.targets, moves],
        #[inline(always)]
        |[p, y, moved]| {
            [(p - y).abs().simd_lt(moved.abs() + band).select(zero, one.copysign(p - y))]
        },
    );
    sides
}

/// The rounds that have no side, and then the means of the others. The oldest rounds, below the
/// `least_weight`, cannot matter yet and are merged too.
pub fn merge<S: Simd>(
    fit: &Fit<S>,
    mut sides: Vector,
    least_weight: f64,
) -> Option<FewerRounds<S>> {
    let old = entries(&fit.weights).partition_point(|&weight| weight < least_weight);
    sides.slice_mut(s![..old]).mapv_inplace(|side| if side == 0.0 { 1.0 } else { side });
    let near = positions(&sides, |side| side == 0.0);
    if near.len() as f64 > WORTHWHILE * sides.len() as f64 {
        return None;
    }
    let mut signed = vec![sides * &fit.weights];
    if fit.setup.loss.task() == Task::Classification {
        // Each class has its own two slopes.
        let positive = fit.targets.mapv(|y| f64::from(y > 0.0)) * &signed[0];
        signed = vec![&signed[0] - &positive, positive];
    }
    let mut store = RoundStore::gather(fit.design, &near);
    let mut weights = Vec::from_iter(near.iter().map(|&row| fit.weights[row]));
    for (mean, weight) in weighted_means(fit, &signed) {
        store.set(weights.len(), mean);
        weights.push(weight);
    }
    Some(FewerRounds { store, weights: weights.into() })
}

/// Rounds at even steps of the total weight, each with the weight since the one before.
pub fn sample<S: Simd>(fit: &Fit<S>) -> Option<FewerRounds<S>> {
    let step = fit.total_weight / (SAMPLE[0] * fit.design.layout.dim() + SAMPLE[1]) as f64;
    let (mut rows, mut weights, mut since) = (Vec::new(), Vec::new(), 0.0);
    for (row, weight) in fit.weights.iter().enumerate() {
        since += weight;
        if since >= step || row + 1 == fit.design.count {
            rows.push(row);
            weights.push(std::mem::take(&mut since));
        }
    }
    (rows.len() as f64 <= WORTHWHILE * fit.design.count as f64).then(|| FewerRounds {
        store: RoundStore::gather(fit.design, &rows),
        weights: weights.into(),
    })
}

/// Lets the few rounds that have most of the curvature stand in for all in a Hessian. It sets the
/// curvatures of the others to zero, and returns those rounds.
pub fn thin<S: Simd>(fit: &Fit<S>, curvatures: &mut Vector) -> Option<Vec<usize>> {
    let fewest = THINNED_ROUNDS * fit.design.layout.dim();
    if fit.design.layout.dim() < THINNED_DIM || fit.design.count < 2 * fewest {
        return None;
    }
    let weighted = &*curvatures * &fit.weights;
    let ranked = *weighted.to_vec().select_nth_unstable_by(fewest, |a, b| b.total_cmp(a)).1;
    let least = ranked.min(THINNED_SHARE * weighted.dot(&weighted) / weighted.sum());
    let rows = positions(&weighted, |curvature| curvature >= least);
    let factor = weighted.sum() / rows.iter().map(|&row| weighted[row]).sum::<f64>();
    if !factor.is_finite() {
        return None;
    }
    curvatures.zip_mut_with(&weighted, |c, &own| *c *= if own >= least { factor } else { 0.0 });
    Some(rows)
}

/// For each of `signed` weights, the mean round of its positive entries and that of its negative
/// ones, with their total weights. Those without weight are left out.
#[simd]
fn weighted_means<S: Simd>(fit: &Fit<S>, signed: &[Vector]) -> Vec<(Vector, f64)> {
    let (design, zero) = (fit.design, fit.design.layout.splat(0.0));
    let mut sums = vec![vec![0.0; design.layout.dim() + 1]; 2 * signed.len()];
    let (mut columns, mut totals) = (vec![[zero; PANEL]; sums.len()], vec![0.0; sums.len()]);
    let mut rows: Vec<_> = sums.iter_mut().map(Vec::as_mut_slice).collect();
    let mut weights = [zero; PANEL];
    for (row, panel) in design.panels() {
        for (k, signed) in signed.iter().enumerate() {
            load(panel, row, signed, &mut weights);
            let mut total = [zero; 2];
            for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
                for i in 0..panel.len {
                    columns[2 * k + side][i] = (weights[i] * sign).max(0.0);
                    total[side] += columns[2 * k + side][i];
                }
                totals[2 * k + side] += total[side].reduce_sum();
            }
        }
        panel.add_dots(&columns, &mut rows);
    }
    let means = sums.into_iter().zip(totals).filter(|&(_, total)| total > 0.0);
    means.map(|(sum, total)| (Vector::from(sum) / total, total)).collect()
}

/// Where the entries pass `test`. It has no branch to mispredict.
fn positions(vector: &Vector, test: impl Fn(f64) -> bool) -> Vec<usize> {
    let (mut found, mut count) = (vec![0; vector.len()], 0);
    for (index, &entry) in entries(vector).iter().enumerate() {
        found[count] = index;
        count += usize::from(test(entry));
    }
    found.truncate(count);
    found
}
