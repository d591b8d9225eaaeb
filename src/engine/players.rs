//! Shows a batch's learners to its recorders, which know them only as numbered players.

use std::ops::Range;

use super::Batch;
use crate::learner::{BatchLearner, Setup, build_group, groups};
use crate::measure::{Player, Players, TableRequest};
use crate::problem::block::Block;
use crate::simd::prelude::*;

/// Who plays in a batch, group by group.
#[derive(Default)]
pub struct PlayerList {
    pub players: Vec<Player>,
    pub groups: Vec<Range<usize>>,
}

impl PlayerList {
    pub fn new<'a, 'b: 'a>(
        batch: Batch,
        requests: impl Iterator<Item = &'a TableRequest<'b>> + Clone,
    ) -> Self {
        let is_wanted = |&learner: &usize| {
            requests.clone().any(|request| request.wanted.column(learner).iter().any(|&is| is))
        };
        let (learners, mut list) = (batch.learners, Self::default());
        for members in groups(learners, (0..learners.len()).filter(is_wanted)) {
            let first = list.players.len();
            for learner in members {
                let discounts = 0..batch.schedule.discounts.len();
                match learners[learner].is_per_discount() {
                    true => list
                        .players
                        .extend(discounts.map(|k| Player { learner, discount: Some(k) })),
                    false => list.players.push(Player { learner, discount: None }),
                }
            }
            list.groups.push(first..list.players.len());
        }
        list
    }
}

pub struct Learners<S: Simd> {
    /// One learner for each group, with an output for each of its players.
    pub groups: Vec<Box<dyn BatchLearner<S>>>,
    /// The group and the output of each player.
    outputs: Vec<(usize, usize)>,
}

impl<S: Simd> Learners<S> {
    pub fn new(batch: Batch, layout: Layout<S>, list: &PlayerList) -> Self {
        let (problem, discounts) = (batch.problem, &batch.schedule.discounts);
        let (domain, view, scale) = (&problem.domain, problem.loss.view(), problem.scale);
        let build = |group: &Range<usize>| {
            let members = list.players[group.clone()].chunk_by(|a, b| a.learner == b.learner);
            let members = Vec::from_iter(
                members.filter_map(|same| batch.learners[same[0].learner].built_in()),
            );
            build_group(Setup { layout, domain, view, scale, discounts }, &members)
        };
        let outputs =
            |(index, group): (usize, &Range<usize>)| (0..group.len()).map(move |k| (index, k));
        Self {
            groups: list.groups.iter().map(build).collect(),
            outputs: list.groups.iter().enumerate().flat_map(outputs).collect(),
        }
    }
}

impl<S: Simd> Players<S> for Learners<S> {
    fn decision(&self, player: usize, block: &Block<S>, out: &mut [Lanes<S>]) {
        let (group, output) = self.outputs[player];
        self.groups[group].decision(block, output, out);
    }

    fn weights(&self, player: usize, out: &mut Vec<Lanes<S>>) {
        let (group, output) = self.outputs[player];
        self.groups[group].weights(output, out);
    }

    fn baseline_weight(&self, player: usize) -> Option<Lanes<S>> {
        let (group, output) = self.outputs[player];
        self.groups[group].baseline_weight(output)
    }
}
