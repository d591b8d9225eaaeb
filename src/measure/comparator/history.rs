//! The comparator for any loss of the prediction, which keeps every round.

use ndarray::Array2;
use rayon::prelude::*;

use super::round_store::RoundStore;
use super::size::LossSizes;
use super::subproblem::Subproblem;
use super::{Comparator, ComparatorSetup, Optimum, by_instance, discounted};
use crate::problem::block::Span;
use crate::simd::prelude::*;

pub struct HistoryComparator<'a, S: Simd> {
    setup: ComparatorSetup<'a, S>,
    sizes: LossSizes<'a, S>,
    /// One for each instance.
    stores: Vec<RoundStore<S>>,
    subproblems: Vec<Vec<Subproblem>>,
}

impl<'a, S: Simd> HistoryComparator<'a, S> {
    pub fn new(setup: ComparatorSetup<'a, S>) -> Self {
        let store = |_| RoundStore::new(setup.layout, setup.schedule.horizon() as usize);
        Self {
            setup,
            sizes: LossSizes::new(setup),
            stores: (0..setup.instances).map(store).collect(),
            subproblems: setup.subproblems(),
        }
    }
}

impl<S: Simd> Comparator<S> for HistoryComparator<'_, S> {
    fn observe(&mut self, span: Span<S>) {
        self.sizes.observe(span);
        RoundStore::copy(span, &mut self.stores, span.round(0).t() as usize - 1);
    }

    fn best(&mut self, t: u64) -> Array2<Optimum> {
        self.sizes.write(t, &mut self.subproblems);
        let (setup, instances) = (self.setup, self.stores.par_iter().zip(&mut self.subproblems));
        by_instance(instances.map(|(store, subproblems)| {
            discounted::minimise(setup, store.design(0..t as usize), subproblems)
        }))
    }
}
