//! Who won, and whether the seeds bear it out.

use super::Moments;

/// The chance, at most, that the learner which is truly the best is called worse than another.
const LEVEL: f64 = 0.05;

/// Scores that differ by less than this share of their size count as equal.
const NEGLIGIBLE: f64 = 1e-6;

pub struct Standing {
    pub learner: usize,
    /// From 1. Equal learners share one.
    pub rank: usize,
    pub score: Moments,
    /// Its score minus the best learner's, seed by seed.
    pub gap: Moments,
    pub verdict: Verdict,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Best,
    /// Its mean is the best learner's, to six digits.
    Equal,
    /// The paired test cannot tell it from the best.
    Unclear,
    Worse,
    /// It shares fewer than two seeds with the best.
    Untested,
}

pub fn are_equal(first: f64, second: f64) -> bool {
    (first - second).abs() <= NEGLIGIBLE * first.abs().max(second.abs())
}

/// The indices of the `means` that exist, with the least first.
pub fn ranked(means: impl Iterator<Item = Option<f64>>) -> Vec<usize> {
    let mut means: Vec<_> =
        means.enumerate().filter_map(|(index, mean)| Some((index, mean?))).collect();
    means.sort_by(|a, b| a.1.total_cmp(&b.1));
    means.into_iter().map(|(index, _)| index).collect()
}

/// The standings of the learners in this `order`, given each one's score and its gap to the first.
pub fn standings(order: &[usize], samples: impl Fn(usize) -> [Moments; 2]) -> Vec<Standing> {
    let mut standings: Vec<Standing> = Vec::new();
    for (place, &learner) in order.iter().enumerate() {
        let [score, gap] = samples(learner);
        let is_level = |above: &&Standing| {
            above.score.mean().zip(score.mean()).is_some_and(|(a, b)| are_equal(a, b))
        };
        let rank = standings.last().filter(is_level).map_or(place + 1, |above| above.rank);
        let verdict = match gap.p_value() {
            _ if place == 0 => Verdict::Best,
            _ if rank == 1 => Verdict::Equal,
            None => Verdict::Untested,
            // Bonferroni's correction, since any of the others might have come first by luck.
            Some(p) if p * ((order.len() - 1) as f64) < LEVEL && gap.mean() > Some(0.0) => {
                Verdict::Worse
            }
            Some(_) => Verdict::Unclear,
        };
        standings.push(Standing { learner, rank, score, gap, verdict });
    }
    standings
}

#[cfg(test)]
mod tests {
    use super::Verdict::*;
    use super::*;

    #[test]
    fn a_gap_must_be_clearer_among_more_learners() {
        // Student's t is 3.87 on 3 degrees of freedom, so p is 0.03.
        let gaps = [&[0.0; 4][..], &[1.0, 2.0, 3.0, 4.0], &[1e-13; 4], &[7.0; 4], &[9.0]];
        let verdicts = |order: &[usize]| {
            let samples = |learner: usize| {
                [5.0, 0.0]
                    .map(|base| Moments::from_iter(gaps[learner].iter().map(|gap| base + gap)))
            };
            Vec::from_iter(standings(order, samples).iter().map(|s| (s.rank, s.verdict)))
        };
        assert_eq!(verdicts(&[0, 1]), [(1, Best), (2, Worse)]);
        let all = [(1, Best), (1, Equal), (3, Unclear), (4, Worse), (5, Untested)];
        assert_eq!(verdicts(&[0, 2, 1, 3, 4]), all);
    }
}
