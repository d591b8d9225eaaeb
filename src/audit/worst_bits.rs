//! The bits that cost a predictor most, by dynamic programming over its deviation x.
//!
//! The program runs on a grid, so it only chooses the bits. Their cost comes from replaying them
//! through the predictor itself.

use std::ops::RangeInclusive;

use crate::learner::predictor::Predictor;

const BITS: [f64; 7] = [-1.0, -0.5, -0.25, 0.0, 0.25, 0.5, 1.0];

/// The grid's points are this far apart, unless there would be more than so many.
const SPACING: f64 = 0.125;
const MAX_POINTS: f64 = 2048.0;

/// What the audit asks of a predictor. Its tests put broken ones behind this.
pub trait Bettor: Sync {
    /// g(x).
    fn bet(&self, x: f64) -> f64;
    fn next(&self, x: f64, bit: f64) -> f64;
    /// Φ(x).
    fn potential(&self, x: f64) -> f64;
    /// U(n).
    fn threshold(&self) -> f64;
}

impl Bettor for Predictor {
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

/// Minimise Σ ηᵀ⁻ᵗ·gain(xₜ, bₜ) + last·x_{T+1} over the bits.
pub struct Game<'a> {
    pub bettor: &'a dyn Bettor,
    pub gain: &'a (dyn Fn(f64, f64) -> f64 + Sync),
    pub last: f64,
    /// η.
    pub discount: f64,
    pub rounds: usize,
    /// The deviations that are searched.
    pub range: RangeInclusive<f64>,
}

/// A bit's gain, and where it leads: this far from one point of the grid to the next.
#[derive(Clone, Copy)]
struct Move {
    gain: f64,
    point: usize,
    beyond: f64,
}

impl Move {
    fn value(self, weight: f64, later: &[f64]) -> f64 {
        let (left, right) = (later[self.point], later[self.point + 1]);
        weight * self.gain + left + self.beyond * (right - left)
    }
}

impl Game<'_> {
    /// The least total found, and every deviation on the way to it.
    pub fn play(&self) -> (f64, Vec<f64>) {
        let moves: Vec<_> = self.grid().map(|x| self.moves(x)).collect();
        let earlier = |t: usize, later: &Vec<f64>| -> Vec<f64> {
            let weight = self.weight(t);
            let least = |moves: &[Move; _]| {
                moves.iter().map(|m| m.value(weight, later)).fold(f64::MAX, f64::min)
            };
            moves.iter().map(least).collect()
        };

        // All T tables would not fit, so one in √T is kept, and those between are made again.
        let stretch = self.rounds.isqrt();
        let starts: Vec<_> = (0..self.rounds).step_by(stretch).collect();
        let rounds_from = |start: usize| start..self.rounds.min(start + stretch);
        let mut kept = vec![self.grid().map(|x| self.last * x).collect::<Vec<_>>()];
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
                x = self.bettor.next(x, bit);
                path.push(x);
            }
        }
        (total + self.last * x, path)
    }

    fn worst_bit(&self, x: f64, weight: f64, later: &[f64]) -> f64 {
        let values = self.moves(x).map(|m| m.value(weight, later));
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

    fn moves(&self, x: f64) -> [Move; BITS.len()] {
        BITS.map(|bit| {
            let place = (self.bettor.next(x, bit) - self.range.start()) / self.spacing();
            let point = (place as usize).min(self.points() - 2);
            Move {
                gain: (self.gain)(x, bit),
                point,
                beyond: (place - point as f64).clamp(0.0, 1.0),
            }
        })
    }
}
