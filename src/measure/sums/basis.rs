//! A few functions of a round's age that all the discounts' weights are combinations of.
//!
//! Within an epoch of n rounds, let x = 1 − 2·age/(n − 1) and z = −ln λ·(n − 1)/2. Then
//!
//! ```text
//! λ^age = e⁻ᶻ·(I₀(z) + 2·Σₖ Iₖ(z)·Tₖ(x))
//! ```
//!
//! with Chebyshev polynomials Tₖ and Bessel functions Iₖ. For a *slow* discount, whose z is small,
//! about ten terms are exact to rounding, so ten moments of an epoch serve any number of those. A
//! *fast* discount keeps its own powers.
//!
//! An epoch far from the next checkpoint has been discounted by then, and needs fewer terms still.

use super::full_block::BLOCK;
use crate::simd::NEGLIGIBLE;

/// Terms of the expansion below this are left out.
const LAST_TERM: f64 = 1e-14;

/// Beyond this z an epoch's oldest weights would lose digits to cancellation.
const MAX_Z: f64 = 2.0;

/// How many terms matter at that z.
pub const MAX_RANK: usize = 17;

/// How rounds arrive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    /// In spans of any length. Where they are cut makes no difference to any bit of the sums.
    Spans,
    /// In whole blocks, unless a checkpoint cuts one.
    Blocks,
}

/// Tables have a row for each age, from the oldest, n − 1, down to 0.
#[derive(Default)]
pub struct Basis {
    /// The rounds in an epoch, n.
    pub epoch: usize,
    /// How many discounts are fast. They are the first.
    pub fast: usize,
    /// How many terms the expansion has.
    pub rank: usize,
    /// `[age][fast discount]`.
    pub powers: Vec<f64>,
    /// `[age][k]`.
    pub polynomials: Vec<f64>,
    /// `[k][slow discount]`.
    pub coefficients: Vec<f64>,
    /// λⁿ for each discount.
    pub decays: Vec<f64>,
    /// For each k, how many rounds after an epoch's end its term still matters.
    lifetimes: Vec<f64>,
    /// The expansion of the slow discounts within a block, if rounds come in those.
    pub block: Option<Box<Basis>>,
    /// Multiply-adds a round.
    pub work: f64,
}

impl Basis {
    /// The basis with the least work, for rising `discounts` and a checkpoint every `stretch` rounds.
    pub fn cheapest(discounts: &[f64], stretch: f64, arrival: Arrival) -> Self {
        let plans = [16, 32, 64, 128, 256, 512, 1024]
            .map(|epoch| Self::planned(discounts, stretch, arrival, epoch));
        let plan = plans.into_iter().min_by(|a, b| a.work.total_cmp(&b.work));
        plan.expect("there are plans").tabulated(discounts)
    }

    /// How many terms an epoch needs that ends `distance` rounds before the next checkpoint.
    pub fn rank_at(&self, distance: u64) -> usize {
        self.lifetimes
            .iter()
            .rposition(|&lifetime| lifetime >= distance as f64)
            .map_or(0, |k| k + 1)
    }

    /// The best split into fast and slow discounts for this `epoch`. Its tables are still empty.
    fn planned(discounts: &[f64], stretch: f64, arrival: Arrival, epoch: usize) -> Self {
        let (length, block) = (stretch.min(epoch as f64), BLOCK as f64);
        // An epoch starts at a checkpoint, so it may cut a block.
        let in_blocks =
            if arrival == Arrival::Blocks { (1.0 - block / length).max(0.0) } else { 0.0 };
        let work = |fast: usize, rank: f64, block_rank: f64| {
            let each_round =
                in_blocks * block_rank * (0.5 + rank / block) + (1.0 - in_blocks) * rank;
            let each_epoch =
                2.0 * discounts.len() as f64 + rank * (discounts.len() - fast + 2) as f64;
            fast as f64 + each_round + each_epoch / length
        };
        let most_work = |fast: usize| {
            let terms = |epoch| Some(rank(&discounts[fast..], epoch)? as f64);
            Some((fast, work(fast, terms(epoch)?, terms(epoch.min(BLOCK))?)))
        };
        let splits = (0..=discounts.len()).filter_map(most_work);
        let (fast, _) = splits.min_by(|a, b| a.1.total_cmp(&b.1)).expect("all may be fast");
        let whole = Self::expansion(&discounts[fast..], epoch);
        let block = (in_blocks > 0.0).then(|| Box::new(Self::expansion(&discounts[fast..], BLOCK)));
        let block_rank = block.as_ref().map_or(0.0, |block| block.mean_rank(stretch));
        Self { fast, block, work: work(fast, whole.mean_rank(stretch), block_rank), ..whole }
    }

    fn expansion(slow: &[f64], epoch: usize) -> Self {
        let rank = rank(slow, epoch).expect("they are slow");
        let lifetimes = (0..rank).map(|k| lifetime(k, slow, epoch)).collect();
        Self { epoch, rank, lifetimes, ..Self::default() }
    }

    fn mean_rank(&self, stretch: f64) -> f64 {
        self.lifetimes.iter().map(|lifetime| (lifetime / stretch).min(1.0)).sum()
    }

    fn tabulated(self, discounts: &[f64]) -> Self {
        let Self { epoch, fast, rank, .. } = self;
        let ages = || (0..epoch).rev();
        let slow = || discounts[fast..].iter().map(|&discount| z(discount, epoch));
        Self {
            powers: ages()
                .flat_map(|age| discounts[..fast].iter().map(move |&d| power(d, age)))
                .collect(),
            polynomials: ages().flat_map(|age| chebyshev(age, epoch).take(rank)).collect(),
            coefficients: (0..rank).flat_map(|k| slow().map(move |z| coefficient(k, z))).collect(),
            decays: discounts.iter().map(|&discount| power(discount, epoch)).collect(),
            block: self.block.map(|block| Box::new(block.tabulated(&[]))),
            ..self
        }
    }
}

/// λ^`age`, or zero if that is negligible.
pub fn power(discount: f64, age: usize) -> f64 {
    Some(libm::pow(discount, age as f64)).filter(|&power| power >= NEGLIGIBLE).unwrap_or(0.0)
}

fn z(discount: f64, epoch: usize) -> f64 {
    -libm::log(discount) * (epoch - 1) as f64 / 2.0
}

/// How many terms matter under rising `discounts`, unless the first is too fast.
fn rank(discounts: &[f64], epoch: usize) -> Option<usize> {
    let Some(z) = discounts.first().map(|&first| z(first, epoch)) else { return Some(0) };
    (z <= MAX_Z).then(|| (1..).take_while(|&k| coefficient(k, z) >= LAST_TERM).count() + 1)
}

/// The rounds until term `k` is too small to matter under any of `discounts`.
fn lifetime(k: usize, discounts: &[f64], epoch: usize) -> f64 {
    let rounds = |&discount: &f64| {
        libm::log(coefficient(k, z(discount, epoch)) / LAST_TERM) / libm::log(discount).abs()
    };
    discounts.iter().map(rounds).fold(0.0, f64::max)
}

/// The coefficient of Tₖ, from the power series of Iₖ.
fn coefficient(k: usize, z: f64) -> f64 {
    let first = (1..=k).fold(1.0, |term, n| term * z / (2 * n) as f64);
    let series = (1..16).rev().fold(1.0, |sum, m| 1.0 + sum * z * z / (4 * m * (m + k)) as f64);
    first * series * libm::exp(-z) * if k == 0 { 1.0 } else { 2.0 }
}

/// T₀, T₁, … at the x of `age`.
fn chebyshev(age: usize, epoch: usize) -> impl Iterator<Item = f64> {
    let x = 1.0 - 2.0 * age as f64 / (epoch - 1) as f64;
    let pairs =
        std::iter::successors(Some((1.0, x)), move |&(t, next)| Some((next, 2.0 * x * next - t)));
    pairs.map(|(t, _)| t)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_slow_discount_needs_more_than_the_greatest_rank() {
        assert!(coefficient(MAX_RANK - 1, MAX_Z) >= LAST_TERM);
        assert!(coefficient(MAX_RANK, MAX_Z) < LAST_TERM);
    }
}
