//! The total quadratic loss is least at the projection of the mean.
//!
//! That needs only the sums of a − centre and of ‖a − centre‖². Without the centre, a domain far from
//! the origin would lose its digits to cancellation.

use crate::problem::domain::Domain;
use crate::simd::add_scaled;
use crate::simd::prelude::*;

pub struct QuadraticMean<'a, S: Simd> {
    layout: Layout<S>,
    domain: &'a Domain,
    centre: Vec<Lanes<S>>,
    w: Vec<Lanes<S>>,
}

impl<'a, S: Simd> QuadraticMean<'a, S> {
    pub fn new(layout: Layout<S>, domain: &'a Domain) -> Self {
        let centre = layout.filled(domain.centre(layout.dim()));
        Self { layout, domain, w: centre.clone(), centre }
    }

    /// Writes what the round `a` adds to the sums, which is one vector more than `a`.
    #[inline(always)]
    pub fn terms(&self, a: &[Lanes<S>], out: &mut [Lanes<S>]) {
        let (offset, square) = out.split_at_mut(self.centre.len());
        let (a, centre) = (&a[..offset.len()], &self.centre[..offset.len()]);
        square[0] = self.layout.sum(
            offset.len(),
            #[inline(always)]
            |j, sum| {
                offset[j] = a[j] - centre[j];
                offset[j].mul_add(offset[j], sum)
            },
        );
    }

    /// The least loss of the rounds with these `sums` of terms and this total `weight`.
    #[simd]
    pub fn least(&mut self, simd: S, sums: &[Lanes<S>], weight: f64) -> Lanes<S> {
        let (layout, w) = (self.layout, &mut self.w);
        let (sum, squares) = sums.split_at(w.len());
        w.copy_from_slice(&self.centre);
        add_scaled(w, layout.splat(1.0 / weight), sum);
        self.domain.on(simd).project(layout, w);
        add_scaled(w, layout.splat(-1.0), &self.centre);
        ((layout.dot(w, w) * weight + squares[0]) * 0.5 - layout.dot(w, sum)).max(0.0)
    }
}
