//! The two comparators of dynamic regret, which may change in every round. One plays each round's
//! own minimiser, and the other a synthetic stream's hidden path.

use crate::problem::Problem;
use crate::problem::block::{Round, Span, capacity};
use crate::problem::loss::Task;
use crate::problem::stream::HiddenPath;
use crate::simd::prelude::*;

pub struct MovingComparators<'a, S: Simd> {
    /// For each round of the span, min fₛ and fₛ(uₛ). Without a path, the second is meaningless.
    pub least: Vec<Lanes<S>>,
    pub on_path: Vec<Lanes<S>>,
    problem: &'a Problem,
    layout: Layout<S>,
    path: Option<HiddenPath<'a, S>>,
    /// Room for what the two predict in a span, or else for a decision and its gradient.
    scratch: [Vec<Lanes<S>>; 2],
}

impl<'a, S: Simd> MovingComparators<'a, S> {
    pub fn new(layout: Layout<S>, problem: &'a Problem, seeds: &[u64]) -> Self {
        let each_round = vec![layout.splat(0.0); capacity(layout.width())];
        let scratch =
            if problem.loss.has_prediction() { each_round.clone() } else { layout.filled(0.0) };
        Self {
            least: each_round.clone(),
            on_path: each_round,
            problem,
            layout,
            path: problem.hidden_path(layout.simd, seeds),
            scratch: [scratch.clone(), scratch],
        }
    }

    /// Σ‖uₛ − uₛ₋₁‖ over the rounds that were played, or NaN without a path.
    pub fn path_length(&self) -> Lanes<S> {
        self.path.as_ref().map_or(self.layout.splat(f64::NAN), |path| path.length)
    }

    pub fn play(&mut self, span: Span<S>) {
        if self.problem.loss.has_prediction() { self.predict(span) } else { self.decide(span) }
    }

    #[simd]
    fn predict(&mut self, span: Span<S>) {
        let (layout, [best, hidden]) = (self.layout, &mut self.scratch);
        for (index, round) in span.rounds().enumerate() {
            best[index] = best_prediction(self.problem, round);
            if let Some(path) = &mut self.path {
                path.advance(layout, round.t() - 1);
                hidden[index] = layout.dot(&path.decision, round.features());
            }
        }
        let loss = self.problem.loss.on(layout.simd);
        loss.values(span, best, &mut self.least);
        loss.values(span, hidden, &mut self.on_path);
    }

    /// The loss with no prediction is ½‖w − a‖², which is least at the projection of a.
    #[simd]
    fn decide(&mut self, span: Span<S>) {
        let (Problem { loss, domain, .. }, [nearest, gradient]) = (self.problem, &mut self.scratch);
        for (index, round) in span.rounds().enumerate() {
            nearest.copy_from_slice(round.features());
            domain.on(span.token()).project(self.layout, nearest);
            self.least[index] = loss.at_decision(round, nearest, gradient);
            if let Some(path) = &mut self.path {
                path.advance(self.layout, round.t() - 1);
                self.on_path[index] = loss.at_decision(round, &path.decision, gradient);
            }
        }
    }
}

/// Of the predictions that the domain allows, which form a range, the one with the least loss.
#[inline(always)]
fn best_prediction<S: Simd>(problem: &Problem, round: Round<S>) -> Lanes<S> {
    let [low, high] = problem.domain.on(round.token()).extent(round.layout(), round.features());
    match problem.loss.task() {
        Task::Vectors => low,
        Task::Portfolio => high,
        Task::Regression => round.target().max(low).min(high),
        Task::Classification => round.target().simd_gt(0.0).select(high, low),
    }
}
