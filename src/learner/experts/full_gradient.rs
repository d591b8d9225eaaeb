//! Experts for a loss of the whole decision. This is OGD exactly as its formula reads.

use super::Experts;
use crate::problem::block::{Block, Round};
use crate::problem::domain::Domain;
use crate::simd::prelude::*;
use crate::simd::{add_scaled, flushed};

pub struct FullGradient<S: Simd> {
    pub domain: Domain,
    pub decisions: Rows<S>,
}

impl<S: Simd> Experts<S> for FullGradient<S> {
    #[simd]
    fn points(&mut self, _: Round<S>, out: &mut [Lanes<S>]) {
        for (w, out) in self.decisions.iter().zip(out.chunks_exact_mut(self.decisions.width())) {
            out.copy_from_slice(w);
        }
    }

    #[simd]
    fn descend(&mut self, round: Round<S>, steps: &[Lanes<S>], gradients: &[Lanes<S>]) {
        let domain = self.domain.on(round.token());
        let gradients = gradients.chunks_exact(self.decisions.width());
        for ((w, &step), gradient) in self.decisions.iter_mut().zip(steps).zip(gradients) {
            for (w, gradient) in w.iter_mut().zip(gradient) {
                *w = flushed(gradient.mul_add(-step, *w));
            }
            domain.project(round.layout(), w);
        }
    }

    #[simd]
    fn add_decision(&self, _: &Block<S>, expert: usize, weight: Lanes<S>, out: &mut [Lanes<S>]) {
        add_scaled(out, weight, &self.decisions[expert]);
    }
}
