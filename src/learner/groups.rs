//! All the learners of an experiment, with work shared where it can be.

use super::sogd::Chain;
use super::{Algorithm, BatchLearner, Setup, SmoothedOgd};
use crate::simd::prelude::*;

fn as_sogd(algorithm: &Algorithm) -> Option<&SmoothedOgd> {
    match algorithm {
        Algorithm::SmoothedOgd(sogd) => Some(sogd),
        _ => None,
    }
}

/// Groups the indices of `algorithms` by the run that serves them: SOGDs that differ only in τ
/// share one, and any other learner has its own.
pub fn teams(algorithms: &[Algorithm]) -> Vec<Vec<usize>> {
    let mut teams: Vec<Vec<usize>> = Vec::new();
    for (index, algorithm) in algorithms.iter().enumerate() {
        let fits = |team: &&mut Vec<usize>| {
            let pair = as_sogd(algorithm).zip(as_sogd(&algorithms[team[0]]));
            pair.is_some_and(|(one, other)| one.shares_chain_with(other))
        };
        match teams.iter_mut().find(fits) {
            Some(team) => team.push(index),
            None => teams.push(vec![index]),
        }
    }
    teams
}

/// The runs of one batch, and where to find each algorithm among them.
pub struct Lineup<S: Simd> {
    pub teams: Vec<Team<S>>,
    pub seats: Vec<Seat>,
}

pub struct Team<S: Simd> {
    pub learner: Box<dyn BatchLearner<S>>,
    pub outputs: usize,
    pub is_per_discount: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Seat {
    pub team: usize,
    member: usize,
    pub is_per_discount: bool,
}

impl Seat {
    /// The team's output that is measured with the discount at this index.
    pub fn output(self, discount: usize) -> usize {
        if self.is_per_discount { discount } else { self.member }
    }
}

impl<S: Simd> Lineup<S> {
    pub fn new(setup: Setup<S>, algorithms: &[Algorithm]) -> Self {
        let mut lineup = Self { teams: Vec::new(), seats: vec![Seat::default(); algorithms.len()] };
        for (team, members) in teams(algorithms).into_iter().enumerate() {
            let first = &algorithms[members[0]];
            let is_per_discount = first.is_per_discount();
            for (member, &index) in members.iter().enumerate() {
                lineup.seats[index] = Seat { team, member, is_per_discount };
            }
            let family: Vec<_> = members.iter().filter_map(|&i| as_sogd(&algorithms[i])).collect();
            lineup.teams.push(Team {
                learner: match family.is_empty() {
                    true => first.on(setup.layout.simd).build(setup),
                    false => Box::new(Chain::new(setup, &family)),
                },
                outputs: if is_per_discount { setup.discounts.len() } else { members.len() },
                is_per_discount,
            });
        }
        lineup
    }
}
