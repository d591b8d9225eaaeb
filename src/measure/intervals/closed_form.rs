//! The least loss of an interval under the losses that need only sums of its rounds.

use std::ops::RangeInclusive;

use super::grid::{IntervalGrid, IntervalGrids};
use super::recorder::{IntervalComparator, Optima};
use super::sliding::{self, SlidingSums};
use crate::measure::Workload;
use crate::measure::comparator::QuadraticMean;
use crate::problem::Problem;
use crate::problem::block::Span;
use crate::problem::domain::Domain;
use crate::problem::loss::{Loss, Statistic};
use crate::simd::prelude::*;

pub fn exists(loss: &Loss) -> bool {
    matches!(loss.statistic(), Statistic::Sum | Statistic::Mean)
}

pub fn comparator<'a, S: Simd>(
    layout: Layout<S>,
    problem: &'a Problem,
    grids: &IntervalGrids,
) -> Box<dyn IntervalComparator<S> + 'a> {
    let (domain, sums) = (&problem.domain, |width| SlidingSums::new(layout.simd, grids, width));
    match problem.loss.statistic() {
        Statistic::Sum => Box::new(LinearIntervals { layout, domain, sums: sums(layout.width()) }),
        _ => Box::new(QuadraticIntervals {
            mean: QuadraticMean::new(layout, domain),
            sums: sums(layout.width() + 1),
        }),
    }
}

pub fn workload(problem: &Problem, grids: &IntervalGrids) -> Workload {
    let least = match (problem.loss.statistic(), &problem.domain) {
        (Statistic::Sum, _) => 0.5,
        (_, Domain::Ball(_) | Domain::Cube(_)) => 4.0,
        _ => 10.0,
    };
    let of_length = |grid: &IntervalGrid| 1.5 + least / grid.stride as f64;
    let passes = 2.0 + grids.all.iter().map(of_length).sum::<f64>();
    Workload {
        round: (problem.width() as f64 + 4.0) * passes,
        batch_bytes: sliding::bytes(grids, problem.width() + 1),
        ..Workload::default()
    }
}

/// The total linear loss is ⟨Σ aₛ, w⟩, and the domain knows the least of that.
struct LinearIntervals<'a, S: Simd> {
    layout: Layout<S>,
    domain: &'a Domain,
    sums: SlidingSums<S>,
}

impl<S: Simd> IntervalComparator<S> for LinearIntervals<'_, S> {
    fn observe(&mut self, span: Span<S>) {
        for round in span.rounds() {
            self.sums.terms_mut(round.t()).copy_from_slice(round.features());
        }
    }

    #[simd]
    fn solve(
        &mut self,
        simd: S,
        (index, grid): (usize, IntervalGrid),
        stretch: RangeInclusive<u64>,
        found: &mut Vec<Optima<S>>,
    ) {
        for t in stretch {
            let sum = self.sums.slide(index, grid.length, t);
            if grid.ends_at(t) {
                found.push(Optima::exact(self.domain.on(simd).extent(self.layout, sum)[0]));
            }
        }
    }
}

struct QuadraticIntervals<'a, S: Simd> {
    mean: QuadraticMean<'a, S>,
    sums: SlidingSums<S>,
}

impl<S: Simd> IntervalComparator<S> for QuadraticIntervals<'_, S> {
    #[simd]
    fn observe(&mut self, span: Span<S>) {
        for round in span.rounds() {
            self.mean.terms(round.features(), self.sums.terms_mut(round.t()));
        }
    }

    #[simd]
    fn solve(
        &mut self,
        simd: S,
        (index, grid): (usize, IntervalGrid),
        stretch: RangeInclusive<u64>,
        found: &mut Vec<Optima<S>>,
    ) {
        for t in stretch {
            let sums = self.sums.slide(index, grid.length, t);
            if grid.ends_at(t) {
                found.push(Optima::exact(self.mean.least(simd, sums, grid.length as f64)));
            }
        }
    }
}
