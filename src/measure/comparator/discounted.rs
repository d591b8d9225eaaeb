//! The best fixed decision on stored rounds, under several discounts.
//!
//! Only the rounds that weigh enough are solved for. The older ones add their loss at the answer,
//! and to its gap the most that another decision could gain on them.

use super::design::DesignMatrix;
use super::fit::Fit;
use super::smooth::{self, Trial};
use super::solution::Solution;
use super::subproblem::{Subproblem, in_turn};
use super::{ComparatorSetup, Optimum, total_weight};
use crate::simd::NEGLIGIBLE;
use crate::simd::prelude::*;

/// The share of the gap that may go to rounds too old to be worth solving for.
const FORGOTTEN: f64 = 0.1;

pub fn minimise<S: Simd>(
    setup: ComparatorSetup<S>,
    design: DesignMatrix<S>,
    subproblems: &mut [Subproblem],
) -> Vec<Optimum> {
    for each in &mut *subproblems {
        each.kept = rounds_above(design, each.discount, 0.1 * FORGOTTEN * setup.tolerance);
    }
    let mut optima = vec![None; subproblems.len()];
    // Old rounds weigh little, but under large columns their losses may make up for that.
    while optima.iter().any(Option::is_none) {
        let open = subproblems.iter_mut().zip(&mut optima).filter(|(_, found)| found.is_none());
        let (mut open, optima): (Vec<_>, Vec<_>) = open.unzip();
        let solutions = match setup.loss.has_kink() {
            true => in_turn(&mut open, |_, each| {
                Fit::discounted(setup, design, each).minimise(&mut each.start)
            }),
            false => smooth::minimise(setup, design, &mut open),
        };
        for ((each, solution), optimum) in open.into_iter().zip(solutions).zip(optima) {
            *optimum = with_old_rounds(setup, design, each, solution);
            each.kept = rounds_above(design, each.discount, NEGLIGIBLE).min(2 * each.kept);
        }
    }
    optima.into_iter().flatten().collect()
}

/// The optimum on all rounds, unless the old ones leave too much in doubt.
fn with_old_rounds<S: Simd>(
    setup: ComparatorSetup<S>,
    design: DesignMatrix<S>,
    subproblem: &Subproblem,
    Solution { w, loss, gap }: Solution,
) -> Option<Optimum> {
    let Subproblem { discount, size, kept, .. } = *subproblem;
    let ages = kept..rounds_above(design, discount, NEGLIGIBLE);
    if ages.is_empty() {
        return Some(size.optimum(loss, gap));
    }
    let weight = libm::pow(discount, kept as f64) * total_weight(discount, ages.len() as u64);
    let trial = Trial { w: &w, discount, ages, wants_hessian: false };
    let old_loss = smooth::evaluate(setup, design, &[trial])[0].loss;
    let old_gap = setup.solution(&w, old_loss, weight * setup.true_range).gap;
    (old_gap <= FORGOTTEN * setup.aim(size, loss).max(gap))
        .then(|| size.optimum(loss + old_loss, gap + old_gap))
}

/// How many of the latest rounds weigh more than `least`.
fn rounds_above<S: Simd>(design: DesignMatrix<S>, discount: f64, least: f64) -> usize {
    let count = (libm::log(least) / -libm::log(discount).abs()).ceil();
    (count as usize).clamp(1, design.count)
}
