//! Several independent OGDs on the same rounds. Each is one output.

use super::experts::{Experts, experts};
use super::{BatchLearner, Setup, Trajectories};
use crate::problem::block::{Block, Round, Span};
use crate::problem::loss::{Objective, Scores};
use crate::simd::prelude::*;

/// A rule that may change the steps in every round.
pub trait StepRule<S: Simd>: Send {
    const IS_CONSTANT: bool = false;

    /// Sets the `steps` that the round's `gradients` are about to be taken with.
    fn retune(&mut self, round: Round<S>, gradients: &[Lanes<S>], steps: &mut [Lanes<S>]);
}

pub struct ConstantStep;

impl<S: Simd> StepRule<S> for ConstantStep {
    const IS_CONSTANT: bool = true;

    fn retune(&mut self, _: Round<S>, _: &[Lanes<S>], _: &mut [Lanes<S>]) {}
}

pub struct ParallelOgd<S: Simd, R> {
    pub experts: Box<dyn Experts<S>>,
    rule: R,
    steps: Vec<Lanes<S>>,
    gradients: Vec<Lanes<S>>,
    trajectories: Trajectories<S>,
}

impl<S: Simd, R: StepRule<S>> ParallelOgd<S, R> {
    pub fn new(setup: Setup<S>, steps: impl Iterator<Item = f64>, rule: R) -> Self {
        let steps: Vec<_> = steps.map(|step| setup.layout.splat(step)).collect();
        let count = steps.len();
        Self {
            experts: experts(setup, count),
            rule,
            steps,
            gradients: setup.points(count),
            trajectories: Trajectories::new(setup, count),
        }
    }
}

impl<S: Simd, R: StepRule<S>> BatchLearner<S> for ParallelOgd<S, R> {
    fn play(&mut self, span: Span<S>, objective: &dyn Objective<S>) -> &Trajectories<S> {
        let one_pass = objective.one_pass().filter(|_| R::IS_CONSTANT);
        for (round, (points, losses)) in span.rounds().zip(self.trajectories.rounds_mut()) {
            if let Some(loss) = one_pass
                && let Some(experts) = self.experts.as_full_gradient()
            {
                experts.play(round, loss, &self.steps, [points, losses]);
                continue;
            }
            self.experts.points(round, points);
            let gradients = &mut self.gradients;
            objective.evaluate(round, points, &mut Scores { losses, gradients });
            self.rule.retune(round, &self.gradients, &mut self.steps);
            self.experts.descend(round, &self.steps, &self.gradients);
        }
        &self.trajectories
    }

    fn decision(&self, block: &Block<S>, output: usize, out: &mut [Lanes<S>]) {
        out.fill(block.layout.splat(0.0));
        self.experts.add_decision(block, output, block.layout.splat(1.0), out);
    }
}
