//! From a line for each learner to a finished figure.

use super::{Figure, Figures, slope};
use crate::base::text::counted;
use crate::report::chart::{Axis, DataPoint, DotChart, LineChart, Series};
use crate::report::summary::rounds_text;

pub const WINDOW: Abscissa =
    Abscissa { title: "window 1/(1 − λ)", name: "window", is_log: true };
pub const HORIZON: Abscissa = Abscissa { title: "horizon T", name: "T =", is_log: true };
pub const ROUND: Abscissa = Abscissa { title: "round t", name: "round", is_log: false };
pub const LENGTH: Abscissa =
    Abscissa { title: "length of the interval", name: "length", is_log: true };

/// What the horizontal axis measures.
pub struct Abscissa {
    pub title: &'static str,
    /// What goes before one of its values.
    pub name: &'static str,
    pub is_log: bool,
}

/// A chart before its axes are chosen.
pub struct Sketch {
    pub name: &'static str,
    pub description: String,
    pub caption: String,
    /// What is held fixed, such as the horizon.
    pub setting: String,
    pub x: Abscissa,
    pub y_title: String,
    pub series: Vec<Series>,
    pub target: Option<(f64, String)>,
}

impl Figures<'_> {
    /// `setting`, and what a line and its band stand for.
    fn subtitle(&self, setting: &str, series: &[Series]) -> String {
        let has_bands = series.iter().flat_map(|s| &s.points).any(|point| point.band.is_some());
        let seeds = counted(self.ranking.digest.seeds(), "seed");
        match (has_bands, self.ranking.digest.case.is_seeded) {
            (true, _) => format!("{setting}; mean of {seeds}, 95% intervals"),
            (false, true) => format!("{setting}; {seeds}"),
            (false, false) => setting.into(),
        }
    }

    /// Lines or, where each would be one point, a row of dots. It is `None` if there is no point.
    pub(super) fn chart(&self, sketch: Sketch) -> Option<Figure> {
        let Sketch { name, description, caption, setting, x, y_title, mut series, target } = sketch;
        let mut xs: Vec<_> = series.iter().flat_map(|s| &s.points).map(|point| point.x).collect();
        xs.sort_by(f64::total_cmp);
        xs.dedup();
        self.keep_bounds_that_fit(&mut series);
        let y = value_axis(&series, target.as_ref().map(|target| target.0), x.is_log);
        let has_slopes = x.is_log && y.is_log() && slope::label(&mut series);
        let slopes = if has_slopes { slope::MEANING } else { "" };
        let caption = format!("{description}. {caption}{slopes}");
        let svg = match xs[..] {
            [] => return None,
            [only] => {
                let setting = format!("{setting}, {} {}", x.name, rounds_text(only));
                let titles = self.titles(description, self.subtitle(&setting, &series));
                DotChart { titles, axis: y, axis_title: y_title, series }.draw()
            }
            [.., last] => {
                let titles = self.titles(description, self.subtitle(&setting, &series));
                let x_title = x.title.into();
                let x = if x.is_log { Axis::log(&xs) } else { Axis::linear(&[0.0, last]) };
                LineChart { titles, x, y, x_title, y_title, series, target }.draw()
            }
        };
        Some(Figure { name: name.into(), caption, svg })
    }
}

/// Along a logarithmic axis every point should be legible. Over time, a sum starts from zero, and it
/// is enough that every line is.
fn value_axis(series: &[Series], target: Option<f64>, is_every_point: bool) -> Axis {
    let points = || series.iter().flat_map(|series| &series.points);
    let values: Vec<_> =
        points().flat_map(|point| [Some(point.y), point.bound]).flatten().chain(target).collect();
    let heights = series.iter().flat_map(|series| {
        let height = |value: fn(&DataPoint) -> Option<f64>| {
            series.points.iter().filter_map(value).map(f64::abs).reduce(f64::max)
        };
        [height(|point| Some(point.y)), height(|point| point.bound)]
    });
    let sizes = if is_every_point { values.clone() } else { heights.flatten().collect() };
    let bands = points().filter_map(|point| point.band).flatten();
    Axis::fitting(&values, sizes.into_iter()).covering(bands)
}
