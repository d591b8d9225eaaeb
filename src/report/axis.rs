//! An axis whose scale suits its data. Regret can be negative, and is often far below its bound.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use crate::base::text::{exact, grouped};

/// Values that differ by more than this factor get a logarithmic axis.
const WIDE: f64 = 12.0;
const MAX_TICKS: usize = 9;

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
    /// The least and greatest finite value.
    values: [f64; 2],
    /// The positions of the axis's two ends, which leave a margin around the values.
    ends: [f64; 2],
    /// Where infinity is drawn, if it is a value.
    infinity: Option<f64>,
}

impl Axis {
    pub fn linear(values: &[f64]) -> Self {
        Self::new(AxisScale::Linear, values)
    }

    /// For positive values, of which some may be infinite.
    pub fn log(values: &[f64]) -> Self {
        Self::new(AxisScale::Log, values)
    }

    /// The axis that shows `values` best. It also covers `fringe`, the edges of their bands.
    pub fn fitting(values: &[f64], fringe: &[f64]) -> Self {
        let mut sizes: Vec<_> =
            values.iter().map(|value| value.abs()).filter(|&size| size > 0.0).collect();
        sizes.sort_by(f64::total_cmp);
        let all = [values, fringe].concat();
        let scale = match sizes[..] {
            [least, .., most] if most > WIDE * least && all.iter().all(|&value| value > 0.0) => {
                AxisScale::Log
            }
            [.., most] if most > WIDE * sizes[sizes.len() / 4] => {
                AxisScale::Symmetric(10_f64.powf(sizes[sizes.len() / 4].log10().floor()))
            }
            _ => AxisScale::Linear,
        };
        Self::new(scale, &all)
    }

    fn new(scale: AxisScale, values: &[f64]) -> Self {
        let finite = || values.iter().copied().filter(|value| value.is_finite());
        let extremes = [f64::min, f64::max].map(|pick| finite().reduce(pick).unwrap_or(1.0));
        let [least, most] = extremes.map(|value| scale.position(value));
        let span =
            if most - least > 1e-9 * most.abs() { most - least } else { most.abs().max(1.0) };
        let infinity = values.contains(&f64::INFINITY).then_some(most + 0.15 * span);
        let ends = [least - 0.04 * span, infinity.unwrap_or(most) + 0.04 * span];
        let values = if finite().count() > 0 { extremes } else { [1.0, 0.0] };
        Self { scale, values, ends, infinity }
    }

    /// `title`, with the scale if that is not linear.
    pub fn titled(&self, title: &str) -> String {
        match self.scale {
            AxisScale::Linear => title.into(),
            AxisScale::Log => format!("{title} (log scale)"),
            AxisScale::Symmetric(size) => format!("{title} (log scale beyond ±{})", tick(size)),
        }
    }

    fn position(&self, value: f64) -> f64 {
        self.infinity.filter(|_| value == f64::INFINITY).unwrap_or(self.scale.position(value))
    }

    fn ticks(&self) -> Vec<f64> {
        let [least, most] = self.values;
        let is_shown = |value: &f64| (self.ends[0]..=self.ends[1]).contains(&self.position(*value));
        let is_clear = |value: &f64| self.infinity.is_none() || *value <= most;
        let decades = |multiples: &[f64], stride: usize| -> Vec<f64> {
            let powers = (-300..=300).step_by(stride).map(|power| 10_f64.powi(power));
            let sizes =
                powers.flat_map(|power| multiples.iter().map(move |multiple| multiple * power));
            let ticks: Vec<_> = match self.scale {
                AxisScale::Symmetric(size) => sizes
                    .filter(|&tick| tick >= 0.99 * size)
                    .flat_map(|tick| [-tick, tick])
                    .chain([0.0])
                    .collect(),
                _ => sizes.collect(),
            };
            ticks.into_iter().filter(is_shown).filter(is_clear).collect()
        };
        let choices = [decades(&[1.0, 2.0, 5.0], 1), decades(&[1.0, 3.0], 1)].into_iter();
        let choices =
            choices.chain([1, 2, 3, 5, 10, 20, 50, 100].map(|stride| decades(&[1.0], stride)));
        let mut ticks = match choices.into_iter().find(|ticks| ticks.len() <= MAX_TICKS) {
            _ if least > most => Vec::new(),
            _ if most - least <= 1e-9 * most.abs() => {
                vec![format!("{most:.3e}").parse().unwrap_or(most)]
            }
            Some(ticks) if ticks.len() >= 3 && self.scale != AxisScale::Linear => ticks,
            _ => RangedCoordf64::from(least..most).key_points(MAX_TICKS),
        };
        ticks.extend(self.infinity.map(|_| f64::INFINITY));
        ticks
    }
}

impl AxisScale {
    fn position(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Log => value.log10(),
            Self::Symmetric(size) => (2.0 * value / size).asinh(),
        }
    }
}

/// A tick's label, without the rounding error of its computation.
fn tick(value: f64) -> String {
    let value: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    match value.abs() {
        f64::INFINITY => "∞".into(),
        size @ 1e3..1e7 if size.fract() == 0.0 => {
            format!("{}{}", if value < 0.0 { "−" } else { "" }, grouped(size))
        }
        1e7.. => format!("{value:e}").replace('-', "−"),
        _ => exact(value + 0.0).replace('-', "−"),
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        let share = (self.position(*value) - self.ends[0]) / (self.ends[1] - self.ends[0]);
        start + (share.clamp(0.0, 1.0) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks() }
    }

    /// The range is unbounded, since [`Self::map`] clamps any value to the axis.
    fn range(&self) -> Range<f64> {
        if self.scale == AxisScale::Log {
            0.0..f64::INFINITY
        } else {
            f64::NEG_INFINITY..f64::INFINITY
        }
    }
}

impl ValueFormatter<f64> for Axis {
    fn format(value: &f64) -> String {
        tick(*value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scale_follows_the_signs_and_the_spread() {
        let scale = |values: &[f64]| Axis::fitting(values, &[]).scale;
        assert_eq!(scale(&[-1.0, 2.0, 3.0]), AxisScale::Linear);
        assert_eq!(scale(&[1.0, 2.0, 3000.0]), AxisScale::Log);
        assert_eq!(scale(&[-20.0, 30.0, 40.0, 3000.0]), AxisScale::Symmetric(10.0));
    }

    #[test]
    fn every_axis_has_ticks_and_keeps_its_values_in_order() {
        let (rising, infinity) =
            ([-2e80, -1.0, 0.0, 1e-90, 5.0, 5.000_001, 7e3, 1e100], f64::INFINITY);
        let pairs = rising.iter().flat_map(|&a| rising.map(|b| [a, b]));
        let axes = pairs.map(|pair| (Axis::fitting(&pair, &[]), pair));
        for (axis, [a, b]) in
            axes.chain([[9.0, infinity], [infinity; 2]].map(|pair| (Axis::log(&pair), pair)))
        {
            assert!((1..=MAX_TICKS + 1).contains(&axis.ticks().len()), "{a} {b}");
            assert_eq!(
                axis.map(&a, (0, 100)).cmp(&axis.map(&b, (0, 100))),
                a.total_cmp(&b),
                "{a} {b}"
            );
        }
    }
}
