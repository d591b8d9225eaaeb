//! One number for each learner, as a dot with its interval.

use maud::html;

use super::Series;
use super::axis::{Axis, baseline};
use super::canvas::{
    GRID, LINE_HEIGHT, MARGIN, Titles, WIDTH, outline, paragraph, rule, svg, text_width, wrapped,
};
use super::legend::legend;
use super::pen::dotted;

const MAX_LABEL_WIDTH: f64 = 110.0;

pub struct DotChart {
    pub titles: Titles,
    pub axis: Axis,
    pub axis_title: String,
    /// A row for each, with the `y` of its one point.
    pub series: Vec<Series>,
}

impl DotChart {
    pub fn draw(&self) -> String {
        let labels: Vec<_> =
            self.series.iter().map(|s| wrapped(&s.label, MAX_LABEL_WIDTH)).collect();
        let widest = labels.iter().flatten().map(|line| text_width(line)).fold(0.0, f64::max);
        let (left, right) = (MARGIN + widest + 4.0, WIDTH - MARGIN - 2.0);
        let across = |share: f64| left + share * (right - left);
        let ticks = self.axis.ticks_across(right - left);
        svg(&self.titles, |top| {
            let (mut rows, mut bottom) = (Vec::new(), top);
            for (Series { pen, points, .. }, label) in self.series.iter().zip(&labels) {
                let height = LINE_HEIGHT * label.len() as f64 + 3.0;
                let spot = |value: f64| [across(self.axis.share(value)), bottom + height / 2.0];
                rows.push(html! {
                    (paragraph([MARGIN, bottom + 1.5], label))
                    (rule([left, bottom + height / 2.0], [right, bottom + height / 2.0], GRID))
                    @for point in points {
                        @if let Some(band) = point.band {
                            path d=(outline(band.map(spot))) stroke=(pen.colour)
                                stroke-width="1.1" {}
                        }
                        @if let Some([x, y]) = point.bound.map(spot) {
                            (dotted([[x, y - 4.0], [x, y + 4.1]], pen.colour))
                        }
                        (pen.marker(spot(point.y)))
                    }
                });
                bottom += height;
            }
            let (axis, mut end) = baseline([left, right], bottom, &ticks, &self.axis_title);
            let has_bound = self.series.iter().flat_map(|s| &s.points).any(|p| p.bound.is_some());
            let note = self.axis.note().map(|note| {
                end += LINE_HEIGHT;
                paragraph([right - text_width(&note), end - LINE_HEIGHT], &[note])
            });
            let (legend, end) = legend(&[], has_bound.then(|| "bound".into()), end);
            let markup = html! {
                @for x in ticks.iter().map(|tick| across(tick.0)) {
                    (rule([x, top], [x, bottom], GRID))
                }
                @for part in rows.into_iter().chain([axis, legend]).chain(note) { (part) }
            };
            (markup, end)
        })
    }
}
