//! Where an axis has its ticks, and how they read.

use maud::{Markup, html};

use super::{Axis, AxisScale, MAX_TICKS};
use crate::base::text::{exact, grouped};
use crate::report::chart::canvas::{
    Anchor, FONT_SIZE, INK, LINE_HEIGHT, MARGIN, WIDTH, rule, text, text_width,
};

pub const TICK_LENGTH: f64 = 2.0;

/// A share of the way along an axis, and its label.
pub type Tick = (f64, String);

impl Axis {
    /// As many round ticks as fit side by side in `length`.
    pub fn ticks_across(&self, length: f64) -> Vec<Tick> {
        self.ticks(length, text_width)
    }

    /// As many as fit one above the other.
    pub fn ticks_up(&self, length: f64) -> Vec<Tick> {
        self.ticks(length, |_| FONT_SIZE)
    }

    fn ticks(&self, length: f64, extent: fn(&str) -> f64) -> Vec<Tick> {
        let labelled = |mut values: Vec<f64>| -> Vec<Tick> {
            let is_clear = |value: f64| self.infinity.is_none() || value <= 1.001 * self.most;
            values.retain(|&v| {
                (self.ends[0]..=self.ends[1]).contains(&self.position(v)) && is_clear(v)
            });
            values.sort_by(f64::total_cmp);
            let is_short =
                |v: &f64| v.abs() < 1e3 || label(*v, true).len() < label(*v, false).len();
            let is_brief = values.iter().any(|v| v.abs() >= 1e4) && values.iter().all(is_short);
            values.extend(self.infinity.map(|_| f64::INFINITY));
            values.into_iter().map(|value| (self.share(value), label(value, is_brief))).collect()
        };
        let fits = |ticks: &Vec<Tick>| {
            let is_apart = |[a, b]: &[Tick; 2]| {
                (b.0 - a.0) * length >= (extent(&a.1) + extent(&b.1)) / 2.0 + 3.0
            };
            ticks.len() <= MAX_TICKS && ticks.array_windows().all(is_apart)
        };
        let marks = Some(labelled(self.marks.clone())).filter(|_| !self.marks.is_empty());
        let powers = self.power_ticks().map(labelled).take_while(|ticks| ticks.len() >= 2);
        let mut choices = marks.into_iter().chain(powers).chain(self.even_ticks().map(labelled));
        choices.find(fits).unwrap_or_default()
    }

    /// Sets of ticks at powers of ten, from the densest on. A linear axis has none.
    fn power_ticks(&self) -> impl Iterator<Item = Vec<f64>> {
        let sparse = [1, 2, 3, 5, 10, 20, 50, 100].map(|stride| (&[1.0][..], stride));
        let patterns = [(&[1.0, 2.0, 5.0][..], 1), (&[1.0, 3.0], 1)].into_iter().chain(sparse);
        patterns.filter_map(|(multiples, stride)| {
            let from = |first: i32| {
                let powers = (first..=300).step_by(stride).map(|power| 10_f64.powi(power));
                powers.flat_map(move |power| multiples.iter().map(move |multiple| multiple * power))
            };
            match self.scale {
                AxisScale::Linear => None,
                AxisScale::Log => Some(from(-300).collect()),
                AxisScale::Symmetric(size) => {
                    let sizes = from(size.log10().round() as i32 + stride as i32 - 1);
                    Some(sizes.flat_map(|size| [-size, size]).chain([0.0]).collect())
                }
            }
        })
    }

    /// Sets of evenly spaced ticks, from the densest on.
    fn even_ticks(&self) -> impl Iterator<Item = Vec<f64>> {
        let [least, most] = self.ends.map(|end| self.scale.value(end));
        let unit = 10_f64.powf((most - least).log10().floor() - 1.0);
        [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0].into_iter().map(move |multiple| {
            let step = multiple * unit;
            ((least / step).ceil() as i64..=(most / step).floor() as i64)
                .take(200)
                .map(|k| k as f64 * step)
                .collect()
        })
    }
}

/// A horizontal axis at the height `y`, with its title below. It also returns where that ends.
pub fn baseline([left, right]: [f64; 2], y: f64, ticks: &[Tick], title: &str) -> (Markup, f64) {
    let line = |row: f64| y + TICK_LENGTH + 0.5 + LINE_HEIGHT * row;
    let markup = html! {
        (rule([left, y], [right, y], INK))
        @for (share, label) in ticks {
            @let x = left + share * (right - left);
            @let half = text_width(label) / 2.0;
            (rule([x, y], [x, y + TICK_LENGTH], INK))
            (text([x.max(MARGIN + half).min(WIDTH - 1.0 - half), line(0.5)], Anchor::Middle, label))
        }
        (text([(left + right) / 2.0, line(1.6)], Anchor::Middle, title))
    };
    (markup, line(2.1))
}

/// A tick's label, without the rounding error of its computation. A brief one is like `20k`.
pub(super) fn label(value: f64, is_brief: bool) -> String {
    let tidy = |value: f64| format!("{value:.11e}").parse().unwrap_or(value);
    let digits = match tidy(value.abs()) {
        f64::INFINITY => "∞".into(),
        size @ 1e3..1e6 if is_brief => format!("{}k", tidy(size / 1e3)),
        size @ 1e6..1e9 if is_brief => format!("{}M", tidy(size / 1e6)),
        size @ 1e3..1e9 if size.fract() == 0.0 => grouped(size),
        size @ 1e9.. => format!("{size:e}"),
        size => exact(size),
    };
    format!("{}{digits}", if value < 0.0 { "-" } else { "" }).replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_brief() {
        let labels = |axis: Axis| {
            Vec::from_iter(axis.ticks_across(190.0).into_iter().map(|t| t.1)).join(" ")
        };
        assert_eq!(labels(Axis::linear(&[0.0, 45312.0])), "0 10k 20k 30k 40k");
        assert_eq!(labels(Axis::linear(&[-0.1, 0.31])), "−0.1 0 0.1 0.2 0.3");
        assert_eq!(labels(Axis::log(&[4096.0, 16384.0, f64::INFINITY])), "4,096 16,384 ∞");
    }
}
