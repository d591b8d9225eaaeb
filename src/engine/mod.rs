//! The round loop: one batch of instances, from the first round to the horizon.
//!
//! ```text
//! for each block of rounds:   stream ──► learners ──► recorders ──► sinks
//! ```

mod players;

use crate::base::error::Result;
use crate::learner::Algorithm;
use crate::measure::{Assignment, Recorder, Schedule, TableRequest};
use crate::problem::Problem;
use crate::problem::block::{Block, Span};
use crate::simd::prelude::*;
use crate::simd::{Level, dispatch};
use players::{Learners, PlayerList};

/// Some seeds of a problem, at most as many as its layout has instances.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    pub problem: &'a Problem,
    pub schedule: &'a Schedule,
    pub algorithms: &'a [Algorithm],
    pub seeds: &'a [u64],
}

impl Batch<'_> {
    /// Plays the learners that the `requests` want, and gives the rows to their sinks.
    ///
    /// After each block, `goes_on` is told how many rounds are played. If it says no, the batch
    /// stops there and returns false.
    pub fn run(
        self,
        level: Level,
        requests: Vec<TableRequest>,
        goes_on: &mut dyn FnMut(u64) -> bool,
    ) -> Result<bool> {
        dispatch!(level, |simd| self.play(simd, requests, goes_on))
    }

    fn play<S: Simd>(
        self,
        simd: S,
        requests: Vec<TableRequest>,
        goes_on: &mut dyn FnMut(u64) -> bool,
    ) -> Result<bool> {
        let Self { problem, schedule, algorithms, seeds } = self;
        let (layout, horizon) = (problem.layout(simd), problem.scale.horizon);
        let list = PlayerList::new(self, &requests);
        let mut learners = Learners::new(self, layout, &list);
        let bound =
            &|learner: usize, discount| algorithms[learner].resolve(problem.scale, discount).bound;
        let mut recorders = Vec::new();
        for TableRequest { measure, wanted, stored, sink } in requests {
            let (request, PlayerList { players, groups }) =
                (TableRequest { measure, wanted, stored, sink }, &list);
            let assignment =
                Assignment { request, layout, problem, schedule, seeds, players, groups, bound };
            recorders.push(measure.on(simd).recorder(assignment));
        }

        let (mut source, mut block) = (problem.source(simd, seeds), Block::new(layout));
        let longest_span = problem.loss.view().longest_span(layout.width()) as u64;
        while block.advance(horizon) {
            source.fill(&mut block);
            let mut t = block.rounds.start;
            while t < block.rounds.end {
                let stops = recorders.iter().map(|recorder| recorder.next_stop(t));
                let end = stops.fold(block.rounds.end.min(t + longest_span), u64::min);
                play_span(block.span(t..end), problem, &mut learners, &mut recorders)?;
                t = end;
            }
            if !goes_on(t) && t < horizon {
                return Ok(false);
            }
        }
        recorders.iter_mut().try_for_each(|recorder| recorder.finish()).map(|()| true)
    }
}

fn play_span<S: Simd>(
    span: Span<S>,
    problem: &Problem,
    learners: &mut Learners<S>,
    recorders: &mut [Box<dyn Recorder<S> + '_>],
) -> Result<()> {
    recorders.iter_mut().for_each(|recorder| recorder.before_span(span, learners));
    for (group, learner) in learners.groups.iter_mut().enumerate() {
        let plays = learner.play(span, problem.loss.on(span.token()));
        recorders.iter_mut().for_each(|recorder| recorder.add_losses(span, group, &plays.losses));
    }
    recorders.iter_mut().try_for_each(|recorder| recorder.after_span(span, learners))
}
