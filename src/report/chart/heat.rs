//! A heat map of shares. Its scale always runs from 0 to 1, so that a small share looks small.

use maud::{Markup, html};
use ndarray::Array2;

use super::axis::{Tick, baseline};
use super::canvas::{
    Anchor, FAINT_INK, LINE_HEIGHT, MARGIN, Titles, WIDTH, paragraph, rule, svg, text, text_width,
    trimmed, wrapped,
};
use crate::base::text::significant;

const ROW_HEIGHT: f64 = 10.0;
/// The middle of a cell, from the top of its row.
const MIDDLE: f64 = 4.6;
const RIGHT: f64 = WIDTH - MARGIN - 2.0;

/// A wider label stands above its row, and not beside it.
const MAX_SIDE_LABEL: f64 = 76.0;

/// Beyond this many columns, neighbours are merged and the greatest of them is shown.
const MAX_COLUMNS: usize = 64;

const ABOVE_ONE: &str = "#f54a00";

pub struct HeatMap {
    pub titles: Titles,
    pub rows: Vec<String>,
    pub row_title: Option<&'static str>,
    /// Ticks that may be given up, from the left, where their labels would meet.
    pub ticks: Vec<Tick>,
    pub column_title: &'static str,
    pub cells: Array2<Option<f64>>,
    pub cell_title: &'static str,
    /// Whether each row ends with its greatest value, in figures.
    pub shows_greatest: bool,
}

impl HeatMap {
    /// A tick under the middle of each column.
    pub fn column_ticks(labels: impl ExactSizeIterator<Item = String>) -> Vec<Tick> {
        let count = labels.len() as f64;
        labels.enumerate().map(|(column, label)| ((column as f64 + 0.5) / count, label)).collect()
    }

    pub fn draw(&self) -> String {
        let labels = self.rows.iter().map(String::as_str).chain(self.row_title);
        let widest = labels.map(text_width).fold(0.0, f64::max);
        let is_beside = widest <= MAX_SIDE_LABEL;
        let left = if is_beside { MARGIN + widest + 3.0 } else { MARGIN };
        let greatest: Vec<_> = (0..self.rows.len()).map(|row| self.greatest(row)).collect();
        let last_column = greatest.iter().flatten().map(|number| text_width(number) + 3.0);
        let right = RIGHT - last_column.fold(0.0, f64::max);
        svg(&self.titles, |top| {
            let headers = [
                self.row_title.map(|title| (left - 3.0, title)),
                self.shows_greatest.then_some((RIGHT, "worst")),
            ];
            let mut y = top - 2.0 + LINE_HEIGHT;
            let mut parts = vec![html! {
                g fill=(FAINT_INK) {
                    @for &(x, header) in headers.iter().flatten() {
                        (text([x, y - LINE_HEIGHT / 2.0], Anchor::End, header))
                    }
                }
            }];
            for (row, label) in self.rows.iter().enumerate() {
                if is_beside {
                    parts.push(text([left - 3.0, y + MIDDLE], Anchor::End, label));
                } else {
                    // The first label shares its line with the header.
                    y += if row == 0 { -LINE_HEIGHT } else { 1.5 };
                    let lines = wrapped(label, right - left);
                    parts.push(paragraph([left, y], &lines));
                    y += LINE_HEIGHT * lines.len() as f64;
                }
                parts.push(self.row(row, [left, right], y));
                parts.extend(
                    greatest[row].iter().map(|n| text([RIGHT, y + MIDDLE], Anchor::End, n)),
                );
                y += ROW_HEIGHT;
            }
            let ticks = self.ticks_that_fit(right - left);
            let (axis, below) = baseline([left, right], y, &ticks, self.column_title);
            let markup = html! { @for part in parts { (part) } (axis) (self.scale(below + 4.0)) };
            (markup, below + 4.0 + LINE_HEIGHT)
        })
    }

    fn greatest(&self, row: usize) -> Option<String> {
        let greatest = self.cells.row(row).iter().flatten().copied().reduce(f64::max);
        greatest
            .filter(|_| self.shows_greatest)
            .map(|share| significant(share, 2).replace('-', "−"))
    }

    fn ticks_that_fit(&self, length: f64) -> Vec<Tick> {
        let widest = self.ticks.iter().map(|tick| text_width(&tick.1)).fold(0.0, f64::max);
        let spacing = self.ticks.get(1).map_or(1.0, |second| second.0 - self.ticks[0].0) * length;
        let stride = ((1.5 * widest + 2.0) / spacing).ceil().max(1.0) as usize;
        let stride = if widest + 3.0 <= spacing { 1 } else { stride };
        self.ticks.iter().rev().step_by(stride).cloned().collect()
    }

    fn row(&self, row: usize, [left, right]: [f64; 2], top: f64) -> Markup {
        let columns = self.cells.ncols();
        let merged = columns.div_ceil(MAX_COLUMNS);
        let edge = |column: usize| left + (right - left) * column as f64 / columns as f64;
        let cell = |first: usize| {
            let end = columns.min(first + merged);
            let (width, [x, y]) =
                (edge(end) - edge(first), [(edge(first) + edge(end)) / 2.0, top + MIDDLE]);
            let shares = (first..end).filter_map(|column| self.cells[[row, column]]);
            let Some(share) = shares.reduce(f64::max) else {
                return rule([x - 1.0, y], [x + 1.0, y], FAINT_INK);
            };
            let number = format!("{:.2}", share.max(0.0) + 0.0);
            html! {
                (swatch(edge(first), top, width, &shade(share)))
                @if width >= text_width(&number) + 6.0 {
                    g fill=[(share > 0.55).then_some("#fff")] {
                        (text([x, y], Anchor::Middle, &number))
                    }
                }
            }
        };
        html! { @for first in (0..columns).step_by(merged) { (cell(first)) } }
    }

    fn scale(&self, top: f64) -> Markup {
        const STEPS: u32 = 20;
        const STEP: f64 = 3.0;
        let is_exceeded = self.cells.iter().any(|&cell| cell > Some(1.0));
        let before = format!("{}: 0", self.cell_title);
        let after = if is_exceeded { 36.0 } else { 0.0 };
        let left = (WIDTH + text_width(&before) - STEP * f64::from(STEPS) - 6.0 - after) / 2.0;
        let (right, middle) = (left + STEP * f64::from(STEPS), top + MIDDLE);
        html! {
            (text([left - 2.0, middle], Anchor::End, &before))
            @for step in (0..STEPS).map(f64::from) {
                (swatch(left + STEP * step, top, STEP, &shade(step / f64::from(STEPS - 1))))
            }
            (text([right + 2.0, middle], Anchor::Start, "1"))
            @if is_exceeded {
                (swatch(right + 12.0, top, 8.0, ABOVE_ONE))
                (text([right + 22.0, middle], Anchor::Start, "more"))
            }
        }
    }
}

fn swatch(left: f64, top: f64, width: f64, colour: &str) -> Markup {
    html! {
        rect x=(trimmed(left)) y=(trimmed(top)) width=(trimmed(width + 0.1))
            height=(ROW_HEIGHT - 0.8) fill=(colour) shape-rendering="crispEdges" {}
    }
}

/// One hue from pale to dark, which reads the same in grey.
fn shade(share: f64) -> String {
    const STOPS: [[f64; 3]; 3] = [[236.0, 242.0, 250.0], [96.0, 156.0, 214.0], [8.0, 38.0, 104.0]];
    if share > 1.0 {
        return ABOVE_ONE.into();
    }
    let (stop, beyond) =
        if share < 0.5 { (0, 2.0 * share.max(0.0)) } else { (1, 2.0 * share - 1.0) };
    let [red, green, blue] =
        [0, 1, 2].map(|k| (STOPS[stop][k] + beyond * (STOPS[stop + 1][k] - STOPS[stop][k])) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}
