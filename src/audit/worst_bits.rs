//! Finds the sequence of bits that costs a predictor most, by dynamic programming.
//!
//! The search knows the predictor's deviation x only on a grid, so it is trusted to choose the bits
//! and no more. Their cost comes from replaying them through the predictor itself.

use std::ops::RangeInclusive;

use crate::learner::predictor::Predictor;

/// The bits that the adversary chooses from.
const BITS: [f64; 7] = [-1.0, -0.5, -0.25, 0.0, 0.25, 0.5, 1.0];

/// The grid's points are this far apart, unless that would take more than `MAX_POINTS`.
const SPACING: f64 = 0.125;
const MAX_POINTS: f64 = 2048.0;

/// What the audit needs of a predictor. It is a trait so that tests can put in broken ones.
pub trait AuditedPredictor: Sync {
    /// The bet g(x).
    fn bet(&self, x: f64) -> f64;
    /// The deviation after `bit`.
    fn next(&self, x: f64, bit: f64) -> f64;
    /// Φ(x), the integral of g.
    fn potential(&self, x: f64) -> f64;
    /// U(n), the deviation at which the bet reaches 1.
    fn threshold(&self) -> f64;
}

impl AuditedPredictor for Predictor {
    fn bet(&self, x: f64) -> f64 {
        self.bet_one(x)
    }

    fn next(&self, x: f64, bit: f64) -> f64 {
        self.next_one(x, bit)
    }

    fn potential(&self, x: f64) -> f64 {
        self.confidence.potential(x)
    }

    fn threshold(&self) -> f64 {
        self.confidence.threshold
    }
}

/// The search for the bits bₜ that minimise Σ discountᵀ⁻ᵗ·gain(xₜ, bₜ) + final_weight·x_{T+1}.
pub struct BitSearch<'a> {
    pub predictor: &'a dyn AuditedPredictor,
    pub gain: &'a (dyn Fn(f64, f64) -> f64 + Sync),
    pub final_weight: f64,
    pub discount: f64,
    pub rounds: usize,
    /// The deviations that are searched.
    pub range: RangeInclusive<f64>,
}

/// What one bit gains, and the deviation that it leads to. That lies `fraction` of the way from the
/// grid's `point` to the next one.
#[derive(Clone, Copy)]
struct Transition {
    gain: f64,
    point: usize,
    fraction: f64,
}

impl Transition {
    /// The least total from here on. `later` holds those of the next round, for each grid point.
    fn value(self, weight: f64, later: &[f64]) -> f64 {
        let (left, right) = (later[self.point], later[self.point + 1]);
        weight * self.gain + left + self.fraction * (right - left)
    }
}

impl BitSearch<'_> {
    /// The least total found, and every deviation on the way to it.
    pub fn run(&self) -> (f64, Vec<f64>) {
        let transitions: Vec<_> = self.grid().map(|x| self.transitions(x)).collect();
        let earlier = |t: usize, later: &Vec<f64>| -> Vec<f64> {
            let weight = self.weight(t);
            let least = |transitions: &[Transition; _]| {
                transitions.iter().map(|next| next.value(weight, later)).fold(f64::MAX, f64::min)
            };
            transitions.iter().map(least).collect()
        };

        // A table of least totals for each of T rounds would not fit in memory. The backward pass
        // keeps one in every √T, and the forward pass computes those between them again.
        let stretch = self.rounds.isqrt();
        let starts: Vec<_> = (0..self.rounds).step_by(stretch).collect();
        let rounds_from = |start: usize| start..self.rounds.min(start + stretch);
        let mut kept = vec![self.grid().map(|x| self.final_weight * x).collect::<Vec<_>>()];
        for &start in starts[1..].iter().rev() {
            let end = kept[kept.len() - 1].clone();
            kept.push(rounds_from(start).rev().fold(end, |later, t| earlier(t, &later)));
        }

        let (mut total, mut x, mut path) = (0.0, 0.0, Vec::with_capacity(self.rounds));
        for (start, end) in starts.into_iter().zip(kept.into_iter().rev()) {
            let mut tables = vec![end];
            for t in rounds_from(start).skip(1).rev() {
                tables.push(earlier(t, &tables[tables.len() - 1]));
            }
            for (t, later) in rounds_from(start).zip(tables.iter().rev()) {
                let bit = self.worst_bit(x, self.weight(t), later);
                total = self.discount * total + (self.gain)(x, bit);
                x = self.predictor.next(x, bit);
                path.push(x);
            }
        }
        (total + self.final_weight * x, path)
    }

    fn worst_bit(&self, x: f64, weight: f64, later: &[f64]) -> f64 {
        let values = self.transitions(x).map(|next| next.value(weight, later));
        let worst = (0..BITS.len()).min_by(|&a, &b| values[a].total_cmp(&values[b]));
        BITS[worst.unwrap_or(0)]
    }

    fn weight(&self, t: usize) -> f64 {
        self.discount.powf((self.rounds - 1 - t) as f64)
    }

    fn spacing(&self) -> f64 {
        SPACING.max((self.range.end() - self.range.start()) / MAX_POINTS)
    }

    fn points(&self) -> usize {
        ((self.range.end() - self.range.start()) / self.spacing()) as usize + 2
    }

    fn grid(&self) -> impl Iterator<Item = f64> {
        (0..self.points()).map(|point| self.range.start() + point as f64 * self.spacing())
    }

    fn transitions(&self, x: f64) -> [Transition; BITS.len()] {
        BITS.map(|bit| {
            let place = (self.predictor.next(x, bit) - self.range.start()) / self.spacing();
            let point = (place as usize).min(self.points() - 2);
            Transition {
                gain: (self.gain)(x, bit),
                point,
                fraction: (place - point as f64).clamp(0.0, 1.0),
            }
        })
    }
}
