use super::checked;
use crate::base::error::Result;
use crate::learner::predictor::{Predictor, Variant, Z_RANGE};

/// The Discounted-Normal-Predictor, which bets on the next of a sequence of bits in [−1, 1].
///
/// It keeps a deviation x, which starts at 0, bets g(x), and on seeing the bit b sets
/// x ← (1 − 1/n)·x + b, where n is its window. A [`Variant`] chooses the confidence function g, and
/// whether a bit that would only push a saturated bet further is left out.
///
/// ```
/// use sogd::{Dnp, Variant};
///
/// let mut predictor = Dnp::new(Variant::Conservative, 512.0, 1e-4)?;
/// assert_eq!(predictor.bet(), 0.0);
/// let mut payoff = 0.0;
/// for _ in 0..1000 {
///     payoff += predictor.update(1.0)?;
/// }
/// assert!(predictor.bet() > 0.9 && payoff > 600.0);
/// # Ok::<(), sogd::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Dnp {
    predictor: Predictor,
    deviation: f64,
}

impl Dnp {
    /// One with window n from 1 to 10¹⁵, and Z from 10⁻¹⁰⁰ to 1. A smaller Z risks less on bits that
    /// have no trend, and follows a trend later.
    pub fn new(variant: Variant, window: f64, z: f64) -> Result<Self> {
        let (window, z) = (checked("window", window, 1.0..=1e15)?, checked("z", z, Z_RANGE)?);
        Ok(Self { predictor: Predictor::new(variant, window, z), deviation: 0.0 })
    }

    /// g(x): its bet on the next bit.
    pub fn bet(&self) -> f64 {
        self.predictor.bet_one(self.deviation)
    }

    /// Shows it the next bit, and returns the payoff: its bet times that bit.
    pub fn update(&mut self, bit: f64) -> Result<f64> {
        let payoff = self.bet() * checked("bit", bit, -1.0..=1.0)?;
        self.deviation = self.predictor.next_one(self.deviation, bit);
        Ok(payoff)
    }

    /// x.
    pub fn deviation(&self) -> f64 {
        self.deviation
    }

    /// U(n): the deviation from which it bets 1.
    pub fn threshold(&self) -> f64 {
        self.predictor.confidence.threshold
    }
}
