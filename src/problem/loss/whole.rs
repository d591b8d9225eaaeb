//! Any loss with its whole gradient, for learners that do not work with scalar predictions.

use super::{Loss, Objective, Scores, View};
use crate::problem::block::{Round, Span};
use crate::simd::prelude::*;

impl Loss {
    /// The loss of the decision `w`. It also writes the gradient there.
    #[inline(always)]
    pub fn at_decision<S: Simd>(
        &self,
        round: Round<S>,
        w: &[Lanes<S>],
        gradient: &mut [Lanes<S>],
    ) -> Lanes<S> {
        if self.view() == View::Prediction {
            return self.at_prediction(round, round.layout().dot(w, round.features()), gradient);
        }
        let mut losses = [round.layout().splat(0.0)];
        self.on(round.token()).evaluate(
            round,
            w,
            &mut Scores { losses: &mut losses, gradients: gradient },
        );
        losses[0]
    }

    /// The loss of the decision `w`, with a row of `scratch` that it may overwrite.
    #[inline(always)]
    pub fn value_at<S: Simd>(
        &self,
        round: Round<S>,
        w: &[Lanes<S>],
        scratch: &mut [Lanes<S>],
    ) -> Lanes<S> {
        // Given no room for it, a loss of the prediction writes no gradient.
        self.at_decision(round, w, if self.has_prediction() { &mut [] } else { scratch })
    }

    /// The loss of the prediction `p`. It also writes the gradient at any w with ⟨a, w⟩ = `p`.
    #[inline(always)]
    pub fn at_prediction<S: Simd>(
        &self,
        round: Round<S>,
        p: Lanes<S>,
        gradient: &mut [Lanes<S>],
    ) -> Lanes<S> {
        let (mut loss, mut slope) = ([p], [p]);
        self.on(round.token()).evaluate(
            round,
            &[p],
            &mut Scores { losses: &mut loss, gradients: &mut slope },
        );
        for (gradient, &a) in gradient.iter_mut().zip(round.features()) {
            *gradient = a * slope[0];
        }
        loss[0]
    }
}

/// A loss whose points are whole decisions, whatever its own view.
pub struct OfDecisions<'a>(pub &'a Loss);

impl<S: Simd> Objective<S> for OfDecisions<'_> {
    #[simd]
    fn evaluate(&self, round: Round<S>, points: &[Lanes<S>], out: &mut Scores<S>) {
        let width = round.layout().width();
        let pairs = points.chunks_exact(width).zip(out.gradients.chunks_exact_mut(width));
        for ((w, gradient), loss) in pairs.zip(out.losses.iter_mut()) {
            *loss = self.0.at_decision(round, w, gradient);
        }
    }

    /// The span must be a single round.
    #[simd]
    fn values(&self, span: Span<S>, points: &[Lanes<S>], losses: &mut [Lanes<S>]) {
        let (round, loss) = (span.round(0), self.0.on(span.token()));
        match self.0.view() {
            View::Decision => loss.values(span, points, losses),
            View::Prediction => {
                loss.values(span, &[round.layout().dot(round.features(), points)], losses)
            }
        }
    }
}
