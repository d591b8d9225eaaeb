//! The least of a smooth loss under many discounts at once.
//!
//! Each discount has its own `search`, which proposes one point at a time. One `pass` over the
//! rounds evaluates the points of all searches, as matrix products. A search that gradient steps do
//! not finish goes on by itself with Newton's method, from its neighbour's answer.

mod pass;
mod search;
mod shared;

use rayon::prelude::*;

pub use pass::{Trial, evaluate};
pub use search::{Evaluation, Hessian, Method, Search};

use super::ComparatorSetup;
use super::design::DesignMatrix;
use super::fit::{Fit, MAX_SMOOTH_NEWTON_SIZE};
use super::solution::Solution;
use super::subproblem::{Subproblem, in_turn};
use crate::problem::loss::Statistic;
use crate::simd::prelude::*;

/// A round's loss and its derivatives take about as long as so many multiply-adds.
const LOSS_WORK: f64 = 100.0;

/// Where Newton's method costs no more than so many gradient steps, one discount goes ahead, to spare
/// the others steps that would be in vain.
const CHEAP_NEWTON: f64 = 12.0;

/// Shared Hessians hold at most so many numbers.
const MAX_HESSIAN_ENTRIES: usize = 1 << 22;

/// Solves each subproblem on the rounds that it keeps.
pub fn minimise<S: Simd>(
    setup: ComparatorSetup<S>,
    design: DesignMatrix<S>,
    subproblems: &mut [&mut Subproblem],
) -> Vec<Solution> {
    // At a later checkpoint, their own last answers are nearer than their neighbours'.
    let is_first = subproblems.iter().all(|each| each.start.last.is_none());
    let mut found = vec![None; subproblems.len()];
    let middle = subproblems.len() / 2;
    if is_first && middle > 1 && newton_cost(setup, subproblems[middle].kept) <= CHEAP_NEWTON {
        let scout = &mut subproblems[middle..=middle];
        found[middle] = minimise(setup, design, scout).pop();
        let start = subproblems[middle].start.clone();
        if start.needed_newton {
            subproblems.iter_mut().for_each(|each| each.start = start.clone());
        }
    }
    let is_easy = |each: &Subproblem| !each.start.needed_newton;
    solve_open(subproblems, &mut found, is_easy, |easy| by_gradients(setup, design, easy));
    solve_open(
        subproblems,
        &mut found,
        |_| true,
        |hard| match is_first {
            true => in_turn(hard, |_, each| Some(from_neighbours(setup, design, each))),
            false => hard.par_iter_mut().map(|each| Some(by_newton(setup, design, each))).collect(),
        },
    );
    found.into_iter().flatten().collect()
}

/// Gives `solve` the subproblems that `suit` it and have no answer yet.
fn solve_open(
    subproblems: &mut [&mut Subproblem],
    found: &mut [Option<Solution>],
    suit: impl Fn(&Subproblem) -> bool,
    solve: impl FnOnce(&mut [&mut Subproblem]) -> Vec<Option<Solution>>,
) {
    let open = subproblems.iter_mut().zip(found).filter(|(each, out)| out.is_none() && suit(each));
    let (mut open, found): (Vec<_>, Vec<_>) = open.map(|(each, out)| (&mut **each, out)).unzip();
    found.into_iter().zip(solve(&mut open)).for_each(|(out, solution)| *out = solution);
}

/// The answers of those that gradient steps, or shared Hessians, suffice for.
fn by_gradients<S: Simd>(
    setup: ComparatorSetup<S>,
    design: DesignMatrix<S>,
    subproblems: &mut [&mut Subproblem],
) -> Vec<Option<Solution>> {
    let search = |each: &&mut Subproblem| {
        Search::new(setup, each, Method::Gradients { until: newton_cost(setup, each.kept) })
    };
    let mut searches: Vec<_> = subproblems.iter().map(search).collect();
    if setup.loss.statistic() == Statistic::Gram {
        share_hessians(design, subproblems, &mut searches);
    }
    run(setup, design, &Vec::from_iter(subproblems.iter().map(|each| &**each)), &mut searches);
    let finish = |(search, each): (Search<S>, &mut &mut Subproblem)| {
        let outcome = search.finish();
        each.start.last = Some(outcome.as_ref().unwrap_or_else(|best| best).w.clone());
        outcome.ok()
    };
    searches.into_iter().zip(subproblems).map(finish).collect()
}

/// Starts where the last two answers lead.
fn from_neighbours<S: Simd>(
    setup: ComparatorSetup<S>,
    design: DesignMatrix<S>,
    subproblem: &mut Subproblem,
) -> Solution {
    let start = &mut subproblem.start;
    let mut answers = std::mem::take(&mut start.neighbours);
    if let [.., before, last] = &answers[..] {
        start.last = Some(setup.project(&(last * 2.0 - before)));
    }
    let solution = by_newton(setup, design, subproblem);
    answers.push(solution.w.clone());
    subproblem.start.neighbours = answers;
    solution
}

fn by_newton<S: Simd>(
    setup: ComparatorSetup<S>,
    design: DesignMatrix<S>,
    subproblem: &mut Subproblem,
) -> Solution {
    let method = match subproblem.kept.min(design.layout.dim()) {
        size if size > MAX_SMOOTH_NEWTON_SIZE => Method::Gradients { until: f64::INFINITY },
        // The interior-point method can factor the smaller matrix of the rounds.
        size if size < design.layout.dim() => Method::Gradients { until: 0.0 },
        _ => Method::Newton,
    };
    let mut searches = [Search::new(setup, subproblem, method)];
    run(setup, design, &[subproblem], &mut searches);
    let [search] = searches;
    let solution = search.finish().unwrap_or_else(|best| {
        Fit::discounted(setup, design, subproblem).improve(best, &mut subproblem.start)
    });
    (subproblem.start.last, subproblem.start.needed_newton) = (Some(solution.w.clone()), true);
    solution
}

fn run<S: Simd>(
    setup: ComparatorSetup<S>,
    design: DesignMatrix<S>,
    subproblems: &[&Subproblem],
    searches: &mut [Search<S>],
) {
    loop {
        let running =
            searches.iter_mut().zip(subproblems).filter(|(search, _)| search.is_running());
        let running: Vec<_> = running.collect();
        if running.is_empty() {
            return;
        }
        let trials = running.iter().map(|(search, each)| Trial {
            w: &search.trial,
            discount: each.discount,
            ages: 0..each.kept,
            wants_hessian: search.wants_hessian,
        });
        let evaluations = evaluate(setup, design, &Vec::from_iter(trials));
        running.into_iter().zip(evaluations).for_each(|((search, _), found)| search.advance(found));
    }
}

/// Gives the searches with long windows their Hessians, if that is quicker than a few gradient steps.
fn share_hessians<S: Simd>(
    design: DesignMatrix<S>,
    subproblems: &[&mut Subproblem],
    searches: &mut [Search<S>],
) {
    const WORTH_STEPS: f64 = 10.0;
    let first =
        subproblems.partition_point(|each| 1.0 - each.discount > 1.0 / shared::LEAST_WINDOW);
    let sharing = Vec::from_iter(subproblems[first..].iter().map(|each| &**each));
    let (dim, rounds) = (design.layout.dim() as f64, sharing.iter().map(|each| each.kept as f64));
    let cost = dim * dim * (rounds.clone().fold(0.0, f64::max) / 2.0 + sharing.len() as f64 * dim);
    let has_room = sharing.len() * design.layout.dim().pow(2) <= MAX_HESSIAN_ENTRIES;
    if has_room && cost < WORTH_STEPS * 2.0 * dim * rounds.sum::<f64>() {
        let hessians = shared::hessians(design, &sharing);
        searches[first..]
            .iter_mut()
            .zip(hessians)
            .for_each(|(search, h)| search.use_hessian(Hessian::constant(h)));
    }
}

/// About how many gradient steps take as long as Newton's method on so many `rounds`. With fewer
/// rounds than columns that is the interior-point method, which takes more steps.
fn newton_cost<S: Simd>(setup: ComparatorSetup<S>, rounds: usize) -> f64 {
    let (dim, size) = (setup.layout.dim() as f64, setup.layout.dim().min(rounds) as f64);
    let hessian =
        (dim * size / 2.0 + size.powi(3) / (2.0 * rounds as f64)) / (2.0 * dim + LOSS_WORK);
    match setup.loss.statistic() {
        _ if size > MAX_SMOOTH_NEWTON_SIZE as f64 => f64::INFINITY,
        _ if size < dim => 30.0 * (5.0 + hessian),
        Statistic::Gram => 3.0 + hessian,
        _ => 4.0 + 3.0 * hessian,
    }
}
