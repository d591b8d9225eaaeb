//! A weighted mean of OGD experts. The learners of this form differ only in their steps and in the
//! [`MetaLearner`] that sets the weights.

use super::experts::{Experts, experts};
use super::{BatchLearner, Setup, Trajectories};
use crate::problem::block::{Block, Round, Span};
use crate::problem::loss::{Objective, Scores, View};
use crate::simd::prelude::*;
use crate::simd::{copy, scale};

/// A rule for the experts' weights.
pub trait MetaLearner<S: Simd>: Send + 'static {
    /// Whether the experts see the linearised loss ⟨∇f(mix), w⟩ in place of f(w).
    const LINEARISED: bool = false;

    /// Sets the `weights` of the round after this one, from the experts' `losses` and the loss of
    /// their mix. The weights come in as they were played, and must add up to 1.
    fn update(
        &mut self,
        round: Round<S>,
        losses: &[Lanes<S>],
        mixed: Lanes<S>,
        weights: &mut [Lanes<S>],
    );
}

/// Scales `weights` to add up to 1.
#[inline(always)]
pub fn normalise<S: Simd>(weights: &mut [Lanes<S>]) {
    scale(weights, 1.0 / sum(weights));
}

#[inline(always)]
pub fn sum<S: Simd>(terms: &[Lanes<S>]) -> Lanes<S> {
    let mut sum = terms[0];
    for &term in &terms[1..] {
        sum += term;
    }
    sum
}

#[inline(always)]
pub fn least<S: Simd>(terms: &[Lanes<S>]) -> Lanes<S> {
    let mut least = terms[0];
    for &term in &terms[1..] {
        least = least.min(term);
    }
    least
}

pub struct Ensemble<S: Simd, W> {
    meta: W,
    view: View,
    experts: Box<dyn Experts<S>>,
    steps: Vec<Lanes<S>>,
    weights: Vec<Lanes<S>>,
    /// `points`, `losses` and `gradients` have an entry for each expert, and then one for the mix.
    points: Vec<Lanes<S>>,
    losses: Vec<Lanes<S>>,
    gradients: Vec<Lanes<S>>,
    trajectories: Trajectories<S>,
}

impl<S: Simd, W: MetaLearner<S>> Ensemble<S, W> {
    /// `members` gives each expert's step and first weight. The weights need not add up to 1.
    pub fn boxed(
        setup: Setup<S>,
        meta: W,
        members: impl Iterator<Item = (f64, f64)>,
    ) -> Box<dyn BatchLearner<S>> {
        let splat = |value| setup.layout.splat(value);
        let (steps, mut weights): (Vec<_>, Vec<_>) =
            members.map(|(s, w)| (splat(s), splat(w))).unzip();
        normalise(&mut weights);
        let count = steps.len();
        Box::new(Self {
            meta,
            view: setup.view,
            experts: experts(setup, count),
            steps,
            weights,
            points: setup.points(count + 1),
            losses: vec![splat(0.0); count + 1],
            gradients: setup.points(count + 1),
            trajectories: Trajectories::new(setup, 1),
        })
    }

    #[simd]
    fn run(&mut self, span: Span<S>, objective: &dyn Objective<S>) {
        let (count, width) = (self.steps.len(), self.trajectories.width);
        for (index, round) in span.rounds().enumerate() {
            let (points, mix) = self.points.split_at_mut(count * width);
            self.experts.points(round, points);
            weighted_mean(points, &self.weights, mix);
            if W::LINEARISED {
                let losses = &mut self.losses[count..];
                let gradients = &mut self.gradients[count * width..];
                objective.evaluate(round, mix, &mut Scores { losses, gradients });
                self.linearise(round.layout());
            } else {
                let (losses, gradients) = (&mut self.losses, &mut self.gradients);
                objective.evaluate(round, &self.points, &mut Scores { losses, gradients });
            }
            self.trajectories.set(index, 0, &self.points[count * width..], self.losses[count]);
            self.experts.descend(round, &self.steps, &self.gradients);
            self.meta.update(round, &self.losses[..count], self.losses[count], &mut self.weights);
        }
    }

    /// Gives each expert the gradient at the mix, and the linearised loss of its own point.
    #[inline(always)]
    fn linearise(&mut self, layout: Layout<S>) {
        let width = self.trajectories.width;
        let (gradients, gradient) = self.gradients.split_at_mut(self.steps.len() * width);
        let experts = gradients.chunks_exact_mut(width).zip(self.points.chunks_exact(width));
        for ((own, point), loss) in experts.zip(&mut self.losses) {
            copy(own, gradient);
            *loss = match self.view {
                View::Prediction => gradient[0] * point[0],
                View::Decision => layout.dot(gradient, point),
            };
        }
    }
}

/// Sums the differences from the first point, so that the mean of equal points is exactly that
/// point.
#[inline(always)]
fn weighted_mean<S: Simd>(points: &[Lanes<S>], weights: &[Lanes<S>], mean: &mut [Lanes<S>]) {
    let width = mean.len();
    for (j, mean) in mean.iter_mut().enumerate() {
        let mut shift = splat(mean.simd, 0.0);
        for (point, &weight) in points.chunks_exact(width).zip(weights) {
            shift = (point[j] - points[j]).mul_add(weight, shift);
        }
        *mean = points[j] + shift;
    }
}

impl<S: Simd, W: MetaLearner<S>> BatchLearner<S> for Ensemble<S, W> {
    fn play(&mut self, span: Span<S>, objective: &dyn Objective<S>) -> &Trajectories<S> {
        self.run(span, objective);
        &self.trajectories
    }

    fn decision(&self, block: &Block<S>, _: usize, out: &mut [Lanes<S>]) {
        out.fill(block.layout.splat(0.0));
        for (expert, &weight) in self.weights.iter().enumerate() {
            self.experts.add_decision(block, expert, weight, out);
        }
    }

    fn weights(&self, _: usize, out: &mut Vec<Lanes<S>>) {
        out.extend(&self.weights);
    }
}
