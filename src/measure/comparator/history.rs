//! The comparator for any loss of the prediction, which keeps every round.

use std::ops::Range;

use ndarray::Array2;

use super::continuation::Continuation;
use super::fit::{DesignMatrix, Fit, WarmStart};
use super::size::{LossSize, LossSizes};
use super::{Comparator, ComparatorSetup, Optimum, total_weight};
use crate::problem::block::Span;
use crate::simd::math::exp;
use crate::simd::prelude::*;
use crate::simd::{NEGLIGIBLE, Vector, elementwise};

/// The share of the gap that may go to rounds too old to be worth solving for.
const FORGOTTEN: f64 = 0.1;

pub struct HistoryComparator<'a, S: Simd> {
    setup: ComparatorSetup<'a, S>,
    histories: Vec<History<S>>,
    sizes: LossSizes<'a, S>,
    continuation: Continuation,
}

/// The rounds of one instance.
struct History<S: Simd> {
    features: Rows<S>,
    targets: Vec<f64>,
}

impl<'a, S: Simd> HistoryComparator<'a, S> {
    pub fn new(setup: ComparatorSetup<'a, S>) -> Self {
        let (single, horizon) = (setup.layout.single(), setup.schedule.horizon() as usize);
        let history = |_| History {
            features: Rows::zeros(single.simd, horizon, single.width()),
            targets: Vec::with_capacity(horizon),
        };
        Self {
            setup,
            histories: (0..setup.instances).map(history).collect(),
            sizes: LossSizes::new(setup),
            continuation: Continuation::new(setup),
        }
    }
}

impl<S: Simd> Comparator<S> for HistoryComparator<'_, S> {
    fn observe(&mut self, span: Span<S>) {
        self.sizes.observe(span);
        let layout = span.block.layout;
        for round in span.rounds() {
            for (instance, History { features, targets }) in self.histories.iter_mut().enumerate() {
                layout.single().set_point(
                    &mut features[targets.len()],
                    0,
                    layout.point(round.features(), instance),
                );
                targets.push(round.target()[instance]);
            }
        }
    }

    fn best(&mut self, t: u64) -> Array2<Optimum> {
        let (setup, histories) = (self.setup, &self.histories);
        self.continuation.solve_all(|instance, k, start| {
            histories[instance].solve(
                setup,
                setup.schedule.discounts[k],
                self.sizes.at(instance, k, t),
                start,
            )
        })
    }
}

impl<S: Simd> History<S> {
    fn solve(
        &self,
        setup: ComparatorSetup<S>,
        discount: f64,
        size: LossSize,
        start: &mut WarmStart,
    ) -> Optimum {
        let all = self.rounds_above(discount, NEGLIGIBLE);
        let mut kept = self.rounds_above(discount, 0.1 * FORGOTTEN * setup.tolerance);
        // Old rounds weigh little, but under large columns their losses may make up for that.
        loop {
            let fit = self.fit(setup, discount, 0..kept, size);
            let found = fit.minimise(start);
            let old_loss = self.fit(setup, discount, kept..all, size).loss_at(&found.w);
            let old_weight =
                libm::pow(discount, kept as f64) * total_weight(discount, (all - kept) as u64);
            let mut old_gap = if kept < all { old_weight * setup.true_range } else { 0.0 };
            if setup.loss.task().has_target() {
                old_gap = old_gap.min(old_loss);
            }
            if kept == all || old_gap <= FORGOTTEN * fit.aim(&found).max(found.gap) {
                let loss = found.loss + old_loss;
                return Optimum { loss, gap: found.gap + old_gap, size: size.given(loss) };
            }
            kept = all.min(2 * kept);
        }
    }

    /// How many of the latest rounds weigh more than `least`.
    fn rounds_above(&self, discount: f64, least: f64) -> usize {
        let count = (libm::log(least) / -libm::log(discount).abs()).ceil();
        (count as usize).clamp(1, self.targets.len())
    }

    /// The problem of the rounds with these `ages`. The latest has age 0.
    fn fit<'a>(
        &'a self,
        setup: ComparatorSetup<'a, S>,
        discount: f64,
        ages: Range<usize>,
        size: LossSize,
    ) -> Fit<'a, S> {
        let (layout, first, count) =
            (setup.layout.single(), self.targets.len() - ages.end, ages.len());
        let design = DesignMatrix { layout, rows: &self.features, first, count };
        let targets = self.targets[first..][..count].to_vec().into();
        Fit::new(setup, design, targets, weights(layout.simd, discount, ages), size)
    }
}

/// λ^age, from the oldest round.
#[simd]
fn weights<S: Simd>(simd: S, discount: f64, ages: Range<usize>) -> Vector {
    let (rate, ages) = (libm::log(discount.max(NEGLIGIBLE)), ages.rev().map(|age| age as f64));
    let [weights] = elementwise(
        simd,
        [&ages.collect()],
        #[inline(always)]
        |[age]| [exp(age * rate)],
    );
    weights
}
