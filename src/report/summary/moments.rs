//! The mean, spread and maximum of a sample, in one pass (Welford's method).

use statrs::distribution::{ContinuousCDF, StudentsT};

#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    pub count: u64,
    mean: f64,
    squares: f64,
    max: Option<f64>,
}

impl Moments {
    pub fn add(&mut self, value: f64) {
        self.count += 1;
        let surprise = value - self.mean;
        self.mean += surprise / self.count as f64;
        self.squares += surprise * (value - self.mean);
        self.max = greater(self.max, Some(value));
    }

    /// Takes in another sample.
    pub fn merge(&mut self, other: &Self) {
        if self.count == 0 {
            *self = *other;
        } else if other.count > 0 {
            let share = other.count as f64 / (self.count + other.count) as f64;
            let surprise = other.mean - self.mean;
            self.squares += other.squares + surprise * (surprise * share) * self.count as f64;
            self.mean += surprise * share;
            self.count += other.count;
            self.max = greater(self.max, other.max);
        }
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then_some(self.mean)
    }

    pub fn max(&self) -> Option<f64> {
        self.max
    }

    /// Half the width of Student's 95% interval for the mean.
    pub fn margin(&self) -> Option<f64> {
        self.standard_error().map(|(error, freedom)| quantile(freedom) * error)
    }

    /// The two-sided p of Student's test that the mean is zero.
    pub fn p_value(&self) -> Option<f64> {
        let (error, freedom) = self.standard_error()?;
        let statistic = if self.mean == 0.0 { 0.0 } else { self.mean.abs() / error };
        Some(2.0 * student(freedom).cdf(-statistic))
    }

    /// That of the mean, with its degrees of freedom.
    fn standard_error(&self) -> Option<(f64, f64)> {
        let freedom = self.count.checked_sub(1).filter(|&freedom| freedom > 0)? as f64;
        let error = (self.squares / freedom / self.count as f64).sqrt();
        error.is_finite().then_some((error, freedom))
    }

    /// The sample with each value times a positive `factor`.
    pub fn scaled(&self, factor: f64) -> Self {
        let (mean, squares) = (self.mean * factor, self.squares * factor * factor);
        Self { mean, squares, max: self.max.map(|max| max * factor), ..*self }
    }

    pub fn interval(&self) -> Option<[f64; 2]> {
        self.margin().map(|margin| [self.mean - margin, self.mean + margin])
    }
}

impl Extend<f64> for Moments {
    fn extend<Values: IntoIterator<Item = f64>>(&mut self, values: Values) {
        values.into_iter().for_each(|value| self.add(value));
    }
}

impl FromIterator<f64> for Moments {
    fn from_iter<Values: IntoIterator<Item = f64>>(values: Values) -> Self {
        let mut moments = Self::default();
        moments.extend(values);
        moments
    }
}

/// The greater of those that exist.
pub fn greater(first: Option<f64>, second: Option<f64>) -> Option<f64> {
    first.into_iter().chain(second).reduce(f64::max)
}

/// Student's distribution has all but settled by 10⁵ degrees of freedom.
fn student(freedom: f64) -> StudentsT {
    StudentsT::new(0.0, 1.0, freedom.min(1e5)).expect("freedom is positive")
}

/// The 97.5% point of Student's distribution.
fn quantile(freedom: f64) -> f64 {
    thread_local! {
        /// Neighbouring cells have the same count, and the inversion is slow.
        static LAST: std::cell::Cell<(f64, f64)> = const { std::cell::Cell::new((0.0, 0.0)) };
    }
    if LAST.get().0 != freedom {
        LAST.set((freedom, student(freedom).inverse_cdf(0.975)));
    }
    LAST.get().1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_sample_far_from_zero() {
        let mut moments = Moments::default();
        assert_eq!((moments.mean(), moments.max()), (None, None));
        moments.add(-1e9 - 1.0);
        assert_eq!(moments.margin(), None);
        [-1e9 - 2.0, -1e9 - 3.0].into_iter().for_each(|value| moments.add(value));
        assert_eq!((moments.mean(), moments.max()), (Some(-1e9 - 2.0), Some(-1e9 - 1.0)));
        assert!((moments.margin().unwrap() - 4.302_653 / 3_f64.sqrt()).abs() < 1e-5);
    }

    #[test]
    fn merging_is_adding_wherever_the_sample_is_cut() {
        let sample = [3.0, -1.0, 4.0, 1.0, -5.0, 9.0, 2.0].map(|value| value + 1e6);
        let of = |values: &[f64]| Moments::from_iter(values.iter().copied());
        let whole = of(&sample);
        for cut in 0..=sample.len() {
            let mut merged = of(&sample[..cut]);
            merged.merge(&of(&sample[cut..]));
            assert_eq!((merged.count, merged.max()), (7, Some(1e6 + 9.0)));
            assert!((merged.mean - whole.mean).abs() < 1e-9, "{cut}");
            assert!((merged.squares - whole.squares).abs() < 1e-7, "{cut}");
        }
    }

    #[test]
    fn quantiles_are_those_of_the_tables() {
        for (freedom, expected) in [(1.0, 12.7062), (9.0, 2.2622), (999.0, 1.9623), (1e9, 1.96)] {
            assert!((quantile(freedom) - expected).abs() < 1e-4, "{freedom}");
        }
    }
}
