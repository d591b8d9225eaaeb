//! A chart of lines with bands.

use maud::{Markup, html};

use super::axis::{Axis, TICK_LENGTH, baseline};
use super::canvas::{
    Anchor, GRID, INK, LINE_HEIGHT, MARGIN, Spot, Titles, WIDTH, outline, rule, svg, text,
    text_width, trimmed, wrapped,
};
use super::legend::legend;
use super::pen::{Pen, dotted};

const PLOT_HEIGHT: f64 = 132.0;

/// A line is thinned to at most this many points.
const MAX_POINTS: usize = 400;

/// A chart has about so many markers in all, and a line has at least the second number.
const MARKERS: [usize; 2] = [40, 4];
/// A marker keeps this far from every other.
const MARKER_ROOM: f64 = 4.6;

pub struct LineChart {
    pub titles: Titles,
    pub x: Axis,
    pub y: Axis,
    pub x_title: String,
    pub y_title: String,
    pub series: Vec<Series>,
    /// A level that the lines aim for, and its name.
    pub target: Option<(f64, String)>,
}

pub struct Series {
    pub label: String,
    /// What the legend adds to the label.
    pub note: Option<String>,
    pub pen: Pen,
    pub points: Vec<DataPoint>,
}

#[derive(Clone, Copy)]
pub struct DataPoint {
    pub x: f64,
    pub y: f64,
    pub band: Option<[f64; 2]>,
    pub bound: Option<f64>,
}

impl LineChart {
    pub fn draw(&self) -> String {
        svg(&self.titles, |top| {
            let y_ticks = self.y.ticks_up(PLOT_HEIGHT);
            let mut y_title = wrapped(&self.y_title, PLOT_HEIGHT + 16.0);
            y_title.extend(self.y.note());
            let widest = y_ticks.iter().map(|tick| text_width(&tick.1)).fold(0.0, f64::max);
            let left = MARGIN + LINE_HEIGHT * y_title.len() as f64 + widest + TICK_LENGTH + 3.0;
            let (right, bottom) = (WIDTH - MARGIN - 2.0, top + PLOT_HEIGHT);
            let x_ticks = self.x.ticks_across(right - left);
            let (across, up) =
                (|s: f64| left + s * (right - left), |s: f64| bottom - s * PLOT_HEIGHT);
            let spot = |x: f64, y: f64| [across(self.x.share(x)), up(self.y.share(y))];

            let (x_axis, below) = baseline([left, right], bottom, &x_ticks, &self.x_title);
            let (legend, end) = legend(&self.series, self.dotted_name(), below + 3.0);
            let markup = html! {
                @for x in x_ticks.iter().map(|tick| across(tick.0)) {
                    (rule([x, top], [x, bottom], GRID))
                }
                @for (share, label) in &y_ticks {
                    @let y = up(*share);
                    (rule([left, y], [right, y], if label == "0" { "#aaa" } else { GRID }))
                    (rule([left - TICK_LENGTH, y], [left, y], INK))
                    (text([left - TICK_LENGTH - 1.5, y], Anchor::End, label))
                }
                (rule([left, top], [left, bottom], INK))
                (x_axis)
                g transform={ "translate(" (MARGIN) " " (trimmed(up(0.5))) ") rotate(-90)" } {
                    @for (row, line) in y_title.iter().enumerate() {
                        (text([0.0, LINE_HEIGHT * (row as f64 + 0.4)], Anchor::Middle, line))
                    }
                }
                (self.lines(&spot))
                @if let Some((level, _)) = self.target {
                    (dotted([left, right].map(|x| [x, up(self.y.share(level))]), INK))
                }
                (legend)
            };
            (markup, end)
        })
    }

    /// What a dotted line stands for, if there is one.
    fn dotted_name(&self) -> Option<String> {
        let bounded = self.series.iter().filter(|s| s.points.iter().any(|p| p.bound.is_some()));
        match Vec::from_iter(bounded)[..] {
            [] => self.target.as_ref().map(|(_, name)| name.clone()),
            [only] if self.series.len() > 1 => Some(format!("bound of {}", only.label)),
            _ => Some("bound".into()),
        }
    }

    fn lines(&self, spot: &impl Fn(f64, f64) -> Spot) -> Markup {
        let path =
            |series: &Series| Vec::from_iter(series.thinned().map(|point| spot(point.x, point.y)));
        let paths: Vec<_> = self.series.iter().map(path).collect();
        // The lines with the longest dashes go underneath, and show through the gaps of the others.
        let mut order: Vec<_> = (0..paths.len()).collect();
        order.sort_by(|&a, &b| self.series[b].pen.cover().total_cmp(&self.series[a].pen.cover()));
        // Bands that lie on one another should not add up to a blot.
        let opacity = trimmed((0.45 / paths.len() as f64).clamp(0.05, 0.16));
        html! {
            @for series in &self.series { (series.band(spot, opacity)) (series.bound(spot)) }
            @for &index in &order { (self.series[index].pen.line(paths[index].iter().copied())) }
            @for (index, at) in markers(&paths) { (self.series[index].pen.marker(at)) }
        }
    }
}

impl Series {
    fn thinned(&self) -> impl DoubleEndedIterator<Item = &DataPoint> {
        self.points.iter().rev().step_by(self.points.len().div_ceil(MAX_POINTS).max(1)).rev()
    }

    fn band(&self, spot: &impl Fn(f64, f64) -> Spot, opacity: f64) -> Markup {
        let edge = |side: usize| self.thinned().filter_map(move |p| Some(spot(p.x, p.band?[side])));
        let edges: Vec<_> = edge(0).chain(edge(1).rev()).collect();
        html! {
            @match edges.len() {
                0 => {}
                2 => path d=(outline(edges)) stroke=(self.pen.colour)
                    stroke-width="4" opacity="0.2" {}
                _ => path d=(outline(edges)) fill=(self.pen.colour) opacity=(opacity) {}
            }
        }
    }

    /// It ends in a faint copy of the learner's marker, which says whose it is without colour.
    fn bound(&self, spot: &impl Fn(f64, f64) -> Spot) -> Markup {
        let bound: Vec<_> = self.thinned().filter_map(|p| Some(spot(p.x, p.bound?))).collect();
        html! {
            @if let Some(&end) = bound.last() {
                (dotted(bound, self.pen.colour))
                g opacity="0.55" { (self.pen.marker(end)) }
            }
        }
    }
}

/// Where each line's markers go. They take turns, and one that would cover another slides along its
/// line to the nearest free spot, so that lines which coincide all show.
fn markers(paths: &[Vec<Spot>]) -> Vec<(usize, Spot)> {
    let each = (MARKERS[0] / paths.len().max(1)).clamp(MARKERS[1], 16);
    let mut placed = Vec::<(usize, Spot)>::new();
    for turn in 0..each {
        for (index, path) in paths.iter().enumerate().filter(|(_, path)| turn < path.len()) {
            let phase = (index as f64 + 0.5) / paths.len() as f64;
            let point = match path.len() {
                few if few <= each => turn,
                many => ((turn as f64 + phase) / each as f64 * many as f64) as usize,
            };
            let is_free = |[x, y]: &Spot| {
                placed.iter().all(|(_, other)| (x - other[0]).hypot(y - other[1]) >= MARKER_ROOM)
            };
            let shifts = (0..64).flat_map(|shift| [shift, -shift]).map(f64::from);
            let mut spots = shifts.filter_map(|shift| along(path, path[point][0] + shift));
            let free = spots.find(is_free).or((turn == 0).then_some(path[point]));
            placed.extend(free.map(|spot| (index, spot)));
        }
    }
    placed
}

/// The spot of a `path` from left to right that is at `x`.
fn along(path: &[Spot], x: f64) -> Option<Spot> {
    let next = path.partition_point(|spot| spot[0] < x);
    let [x1, y1] = *path.get(next)?;
    if x1 == x {
        return Some([x1, y1]);
    }
    let [x0, y0] = path[next.checked_sub(1)?];
    Some([x, y0 + (y1 - y0) * (x - x0) / (x1 - x0)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_of_twelve_equal_lines_has_markers_that_no_other_covers() {
        let placed = markers(&vec![vec![[0.0, 0.0], [90.0, 9.0], [180.0, 18.0]]; 12]);
        assert!((0..12).all(|line| placed.iter().filter(|(owner, _)| *owner == line).count() >= 2));
        for (index, (_, [x, y])) in placed.iter().enumerate() {
            assert!((y - x / 10.0).abs() < 1e-9);
            assert!(placed[..index].iter().all(|(_, other)| (other[0] - x).abs() > 4.0));
        }
    }
}
