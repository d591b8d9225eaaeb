//! An axis whose scale suits its data. Regret can be negative, and can span many powers of ten.

mod ticks;

pub use ticks::{TICK_LENGTH, Tick, baseline};

use ticks::label;

/// Values that differ by more than this factor get a logarithmic axis.
const WIDE: f64 = 12.0;
/// One that passes through zero is harder to read, so it takes this factor, and spans at most the next.
const VERY_WIDE: f64 = 25.0;
const DEEPEST: f64 = 1e4;
const MAX_TICKS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
enum AxisScale {
    Linear,
    Log,
    /// Linear within this size of zero, and logarithmic on both sides beyond.
    Symmetric(f64),
}

#[derive(Clone)]
pub struct Axis {
    scale: AxisScale,
    /// The positions of the axis's two ends, which leave a margin around the values.
    ends: [f64; 2],
    /// Where infinity is drawn, if it is a value.
    infinity: Option<f64>,
    /// The greatest finite value.
    most: f64,
    /// The values themselves, if they are few and whole, as the first choice of ticks.
    marks: Vec<f64>,
}

impl Axis {
    pub fn linear(values: &[f64]) -> Self {
        Self::new(AxisScale::Linear, values)
    }

    /// A linear one with no margin.
    pub fn spanning(ends: [f64; 2]) -> Self {
        Self { ends, ..Self::linear(&ends) }
    }

    /// For positive values in rising order, of which the last may be infinite.
    pub fn log(values: &[f64]) -> Self {
        let is_whole =
            |value: &f64| value.is_infinite() || (value - value.round()).abs() < 1e-9 * value;
        let are_marks = values.len() <= MAX_TICKS && values.iter().all(is_whole);
        let marks = values.iter().map(|value| value.round()).filter(|v| are_marks && v.is_finite());
        Self { marks: marks.collect(), ..Self::new(AxisScale::Log, values) }
    }

    /// The axis for `values` on which the `sizes` that matter are all easy to read.
    pub fn fitting(values: &[f64], sizes: impl Iterator<Item = f64>) -> Self {
        let mut sizes: Vec<_> = sizes.map(f64::abs).filter(|&size| size > 0.0).collect();
        sizes.sort_by(f64::total_cmp);
        let scale = match (sizes.get(sizes.len() / 4), sizes.last()) {
            (Some(_), Some(most)) if values.iter().all(|&v| v > 0.0) && *most > WIDE * sizes[0] => {
                AxisScale::Log
            }
            (Some(small), Some(most)) if *most > VERY_WIDE * small => {
                AxisScale::Symmetric(10_f64.powf(small.max(most / DEEPEST).log10().round()))
            }
            _ => AxisScale::Linear,
        };
        Self::new(scale, values)
    }

    fn new(scale: AxisScale, values: &[f64]) -> Self {
        let finite = || values.iter().copied().filter(|value| value.is_finite());
        let extremes = [f64::min, f64::max].map(|pick| finite().reduce(pick).unwrap_or(1.0));
        let [least, most] = extremes.map(|value| scale.position(value));
        let (span, margin) = match most - least {
            span if span > 1e-9 * most.abs() => (span, 0.04),
            _ if most == 0.0 => (1.0, 1.0),
            _ => (most.abs(), 0.5),
        };
        let infinity = values.contains(&f64::INFINITY).then_some(most + 0.2 * span);
        let ends = [least - margin * span, infinity.unwrap_or(most) + margin * span];
        Self { scale, ends, infinity, most: extremes[1], marks: Vec::new() }
    }

    /// The same, stretched towards the edges of the `bands`. Those of a few seeds can be so wide that
    /// covering them whole would flatten the data.
    pub fn covering(mut self, bands: impl Iterator<Item = f64>) -> Self {
        let [low, high] = self.ends;
        let (margin, reach) = (0.02 * (high - low), 0.6 * (high - low));
        for edge in bands.map(|edge| self.scale.position(edge)).filter(|edge| edge.is_finite()) {
            self.ends[0] = self.ends[0].min(edge - margin).max(low - reach);
            self.ends[1] = self.ends[1].max(edge + margin).min(high + reach);
        }
        self
    }

    pub fn is_log(&self) -> bool {
        self.scale == AxisScale::Log
    }

    /// What the ticks alone would not make plain.
    pub fn note(&self) -> Option<String> {
        let AxisScale::Symmetric(size) = self.scale else { return None };
        Some(format!("(log scale beyond ±{})", label(size, false)))
    }

    /// How far along the axis `value` is, from 0 to 1. What lies beyond an end is at that end.
    pub fn share(&self, value: f64) -> f64 {
        ((self.position(value) - self.ends[0]) / (self.ends[1] - self.ends[0])).clamp(0.0, 1.0)
    }

    fn position(&self, value: f64) -> f64 {
        self.infinity.filter(|_| value == f64::INFINITY).unwrap_or(self.scale.position(value))
    }
}

impl AxisScale {
    fn position(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Log => value.max(0.0).log10(),
            Self::Symmetric(size) => (2.0 * value / size).asinh(),
        }
    }

    fn value(self, position: f64) -> f64 {
        match self {
            Self::Linear => position,
            Self::Log => 10_f64.powf(position),
            Self::Symmetric(size) => size * position.sinh() / 2.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fitting(values: &[f64]) -> Axis {
        Axis::fitting(values, values.iter().copied())
    }

    #[test]
    fn the_scale_follows_the_signs_and_the_spread() {
        assert_eq!(fitting(&[-1.0, 2.0, 3.0]).scale, AxisScale::Linear);
        assert_eq!(fitting(&[1.0, 2.0, 3000.0]).scale, AxisScale::Log);
        assert_eq!(fitting(&[-20.0, 30.0, 40.0, 3000.0]).scale, AxisScale::Symmetric(10.0));
    }

    #[test]
    fn every_axis_has_ticks_and_keeps_its_values_in_order() {
        let (rising, infinity) =
            ([-2e80, -1.0, 0.0, 1e-90, 5.0, 5.000_001, 7e3, 1e100], f64::INFINITY);
        let pairs = rising.iter().flat_map(|&a| rising.map(|b| [a, b]));
        let axes = pairs.map(|pair| (fitting(&pair), pair));
        for (axis, [a, b]) in
            axes.chain([[9.0, infinity], [infinity; 2]].map(|pair| (Axis::log(&pair), pair)))
        {
            assert!((1..=MAX_TICKS).contains(&axis.ticks_up(120.0).len()), "{a} {b}");
            assert_eq!(axis.share(a).total_cmp(&axis.share(b)), a.total_cmp(&b), "{a} {b}");
        }
    }
}
