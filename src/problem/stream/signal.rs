//! What is left of a synthetic round without its noise: the mean of a or, for a task with a
//! target, the hidden decision w*.

use super::motion::{Directions, Sphere};
use super::{Seeds, Synthetic};
use crate::problem::domain::Domain;
use crate::problem::loss::Task;
use crate::simd::prelude::*;

pub struct Signal<'a, S: Simd> {
    pub row: Vec<Lanes<S>>,
    directions: Box<dyn Directions<S>>,
    layout: Layout<S>,
    /// The signal of the direction c is `offset` + `factor`·c, projected if there is a `domain`.
    offset: f64,
    factor: f64,
    domain: Option<&'a Domain>,
}

impl<'a, S: Simd> Signal<'a, S> {
    pub fn new(
        stream: &Synthetic,
        layout: Layout<S>,
        task: Task,
        domain: &'a Domain,
        seeds: Seeds,
    ) -> Self {
        let (dim, strength) = (layout.dim(), 1.0 - stream.noise);
        let (offset, factor) = match task {
            Task::Vectors => (0.0, strength),
            Task::Portfolio => (1.0, strength / 2.0),
            _ => (domain.centre(dim), domain.diameter(dim) / 2.0),
        };
        Self {
            row: layout.filled(0.0),
            directions: stream.motion.on(layout.simd).build(Sphere::new(layout, seeds), seeds),
            layout,
            offset,
            factor,
            domain: task.has_target().then_some(domain),
        }
    }

    /// Moves on to `round`, which is counted from 0, and returns whether the signal has changed.
    #[inline(always)]
    pub fn advance(&mut self, round: u64) -> bool {
        let has_changed = self.directions.advance(round, &mut self.row);
        if has_changed {
            self.shape(self.layout);
        }
        has_changed
    }

    /// Replaces a new direction with the signal that it stands for.
    #[simd]
    fn shape(&mut self, layout: Layout<S>) {
        let (offset, factor) = (self.offset, self.factor);
        for x in &mut self.row {
            *x = x.mul_add(factor, offset);
        }
        layout.pad(&mut self.row, 0.0);
        if let Some(domain) = self.domain {
            domain.on(layout.simd).project(layout, &mut self.row);
        }
    }
}
