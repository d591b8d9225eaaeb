//! Which figures a problem gets, and what goes into each.

use ndarray::Array2;

use super::axis::Axis;
use super::canvas::{COLOURS, Titles, shade};
use super::heat::HeatMap;
use super::lines::{DataPoint, LineChart, Series};
use crate::base::error::Result;
use crate::base::text::{counted, excerpt, grouped};
use crate::experiment::spec::Discounts;
use crate::report::summary::{Digest, Moments, Weights, window, window_text};
use crate::store::Manifest;

/// With more learners than this, the lines could not be told apart.
pub const MAX_LEARNERS: usize = 24;
/// The most rows in a heat map by horizon.
const MAX_HORIZONS: usize = 32;
/// The most learners whose weights are drawn.
const MAX_WEIGHTED: usize = 4;

const WINDOW: &str = "window 1/(1 − λ)";

pub struct Figure {
    pub file: String,
    pub caption: String,
    pub svg: String,
}

/// The figures of one problem, with a digest for each of its horizons.
pub struct Figures<'a> {
    pub manifest: &'a Manifest,
    pub digests: &'a [Digest<'a>],
    pub longest: &'a Digest<'a>,
    /// The start of each figure's file name.
    pub stem: &'a str,
}

impl Figures<'_> {
    /// `traced` is a seed, and each learner's weights on it.
    pub fn draw(&self, traced: Option<(u64, Vec<Weights>)>) -> Result<Vec<Figure>> {
        let mut figures = vec![self.by_window()?];
        figures.extend(self.heat_by_learner()?);
        if self.digests.len() > 1 {
            figures.push(self.by_horizon()?);
            figures.extend(self.heat_by_horizon()?);
        }
        if self.longest.schedule.checkpoints.len() > 1 {
            figures.push(self.by_checkpoint()?);
        }
        if let Some((seed, weights)) = traced {
            let weighted = weights.iter().enumerate().filter(|(_, weights)| weights.len() > 1);
            for (learner, weights) in weighted.take(MAX_WEIGHTED) {
                figures.push(self.weights(learner, seed, weights)?);
            }
        }
        Ok(figures)
    }

    fn by_window(&self) -> Result<Figure> {
        let windows: Vec<_> = self.longest.schedule.discounts.iter().copied().map(window).collect();
        let mut series = self.series(|learner| {
            let cells = windows.iter().zip(self.longest.finals.row(learner));
            cells.filter_map(|(&x, cell)| point(x, cell.score(), cell.bound)).collect()
        });
        for series in series.iter_mut().filter(|_| self.longest.has_regret()) {
            series
                .label
                .extend(exponent(&series.points).map(|power| format!("  (slope {power:.2})")));
        }
        let titles =
            self.titles(format!("{} against the window, at {}", self.score(), self.setting()));
        let caption = "At the horizon. A slope is the fitted exponent: ½ is growth like √window.";
        self.lines("window", caption, titles, (Axis::log(&windows), WINDOW), series)
    }

    fn by_horizon(&self) -> Result<Figure> {
        let horizons: Vec<_> =
            self.digests.iter().map(|digest| digest.case.horizon as f64).collect();
        let series = self.series(|learner| {
            let cells =
                self.digests.iter().map(|digest| &digest.finals[[learner, digest.middle()]]);
            horizons
                .iter()
                .zip(cells)
                .filter_map(|(&x, cell)| point(x, cell.score(), cell.bound))
                .collect()
        });
        let [first, last] = [&self.digests[0], self.longest].map(middle_window);
        let windows = if first == last { first } else { format!("{first} to {last}") };
        let titles =
            self.titles(format!("{} against T, at the middle window ({windows})", self.score()));
        let caption = "Horizons are lined up by position in their grids of windows.";
        self.lines("horizon", caption, titles, (Axis::log(&horizons), "horizon T"), series)
    }

    fn by_checkpoint(&self) -> Result<Figure> {
        let rounds: Vec<_> = self.longest.schedule.checkpoints.iter().map(|&t| t as f64).collect();
        let series = self.series(|learner| {
            let bound = self.longest.finals[[learner, self.longest.middle()]].bound;
            rounds
                .iter()
                .zip(self.longest.course.row(learner))
                .filter_map(|(&x, score)| point(x, score, bound))
                .collect()
        });
        let (score, window) = (self.score(), middle_window(self.longest));
        let titles =
            self.titles(format!("{score} over time, at window {window}, {}", self.setting()));
        let caption = "At each checkpoint, under the middle discount.";
        self.lines("checkpoints", caption, titles, (Axis::linear(&rounds), "round t"), series)
    }

    fn weights(&self, learner: usize, seed: u64, weights: &Weights) -> Result<Figure> {
        let entry = &self.manifest.learners[learner];
        let (count, is_sogd) =
            (weights[0].1.len(), entry.keys.get("kind").is_some_and(|kind| kind == "sogd"));
        let level = |level: usize| {
            let point = |(t, weights): &(u64, Vec<f64>)| {
                Some(DataPoint { x: *t as f64, y: *weights.get(level)?, band: None, bound: None })
            };
            let window =
                grouped((self.longest.case.horizon as f64 / 2_f64.powi(level as i32)).round());
            Series {
                label: if is_sogd {
                    format!("level {}, window {window}", level + 1)
                } else {
                    format!("expert {}", level + 1)
                },
                colour: shade(0.9 * level as f64 / (count - 1).max(1) as f64),
                marker: level,
                points: weights.iter().filter_map(point).collect(),
            }
        };
        let lines = LineChart {
            titles: self.titles(format!("Weights of {} on seed {seed}", excerpt(&entry.label, 50))),
            x: Axis::linear(&[0.0, self.longest.case.horizon as f64]),
            y: Some(Axis::linear(&[0.0, 1.0])),
            x_title: "round t".into(),
            y_title: "weight".into(),
            series: (0..count).map(level).collect(),
        };
        let caption = "One traced run. The slowest expert is first.";
        Ok(self.figure(&format!("weights-{}", learner + 1), caption, lines.draw()?))
    }

    fn heat_by_learner(&self) -> Result<Option<Figure>> {
        let (learners, finals) = (self.bounded().collect::<Vec<_>>(), &self.longest.finals);
        let heat = HeatMap {
            titles: self.titles(format!("Worst regret over bound, at {}", self.setting())),
            rows: learners
                .iter()
                .map(|&learner| self.manifest.learners[learner].label.clone())
                .collect(),
            row_title: "learner",
            columns: self.longest.schedule.discounts.iter().copied().map(window_text).collect(),
            column_title: WINDOW,
            cells: finals.select(ndarray::Axis(0), &learners).map(|cell| cell.worst_ratio),
        };
        (!learners.is_empty()).then(|| self.heat("bound", &heat)).transpose()
    }

    fn heat_by_horizon(&self) -> Result<Option<Figure>> {
        let Some(learner) = self.bounded().next() else { return Ok(None) };
        let label = &self.manifest.learners[learner].label;
        let stride = self.digests.len().div_ceil(MAX_HORIZONS);
        let digests: Vec<_> = self.digests.iter().rev().step_by(stride).collect();
        let discounts = &self.longest.schedule.discounts;
        let cell = |(row, column): (usize, usize)| {
            let cells = digests[row].finals.row(learner);
            cells[column * cells.len() / discounts.len()].worst_ratio
        };
        let is_shared = matches!(
            self.manifest.discount,
            Discounts::List(_) | Discounts::Grid { min_window: Some(_), max_window: Some(_), .. }
        );
        let name = |(position, &discount): (usize, &f64)| {
            if is_shared { window_text(discount) } else { (position + 1).to_string() }
        };
        let heat = HeatMap {
            titles: self.titles(format!("Worst regret over bound of {label}")),
            rows: digests.iter().map(|digest| grouped(digest.case.horizon)).collect(),
            row_title: "horizon T",
            columns: discounts.iter().enumerate().map(name).collect(),
            column_title: if is_shared {
                WINDOW
            } else {
                "position in the grid of windows, shortest first"
            },
            cells: Array2::from_shape_fn((digests.len(), discounts.len()), cell),
        };
        self.heat("bound-by-horizon", &heat).map(Some)
    }

    /// The learners that have a bound.
    fn bounded(&self) -> impl Iterator<Item = usize> {
        (0..self.manifest.learners.len())
            .filter(|&learner| self.longest.worst_ratio(learner).is_some())
            .take(MAX_LEARNERS)
    }

    fn series(&self, points: impl Fn(usize) -> Vec<DataPoint>) -> Vec<Series> {
        let series = |(index, learner): (usize, &crate::store::Identity)| Series {
            label: excerpt(&learner.label, 84),
            colour: COLOURS[index % COLOURS.len()],
            marker: index,
            points: points(index),
        };
        self.manifest.learners.iter().take(MAX_LEARNERS).enumerate().map(series).collect()
    }

    fn score(&self) -> &'static str {
        if self.longest.has_regret() { "Discounted regret" } else { "Discounted loss" }
    }

    fn setting(&self) -> String {
        let Digest { case, seeds, .. } = self.longest;
        format!("T = {}, {}", grouped(case.horizon), counted(seeds, "seed"))
    }

    fn titles(&self, title: String) -> Titles {
        Titles { title, subtitle: self.longest.case.problem.label.clone() }
    }

    fn lines(
        &self,
        name: &str,
        caption: &str,
        titles: Titles,
        (x, x_title): (Axis, &str),
        series: Vec<Series>,
    ) -> Result<Figure> {
        let (x_title, y_title) = (x_title.into(), self.score().to_lowercase());
        let lines = LineChart { titles, x, y: None, x_title, y_title, series };
        Ok(self.figure(name, caption, lines.draw()?))
    }

    fn heat(&self, name: &str, heat: &HeatMap) -> Result<Figure> {
        let caption = "The worst of all seeds and checkpoints. Above 1, a theorem would be broken.";
        Ok(self.figure(name, caption, heat.draw()?))
    }

    fn figure(&self, name: &str, caption: &str, svg: String) -> Figure {
        Figure { file: format!("{}-{name}.svg", self.stem), caption: caption.into(), svg }
    }
}

fn middle_window(digest: &Digest) -> String {
    window_text(digest.schedule.discounts[digest.middle()])
}

fn point(x: f64, score: &Moments, bound: Option<f64>) -> Option<DataPoint> {
    let y = score.mean().filter(|mean| mean.is_finite())?;
    Some(DataPoint { x, y, band: score.interval(), bound })
}

/// The least-squares slope of ln y against ln x, if there are a few points and all are positive.
fn exponent(points: &[DataPoint]) -> Option<f64> {
    let logs: Vec<_> = points
        .iter()
        .filter(|point| point.x.is_finite())
        .map(|point| [point.x.ln(), point.y.ln()])
        .collect();
    let middle = logs.iter().map(|[x, _]| x).sum::<f64>() / logs.len() as f64;
    let moment = |j: usize| logs.iter().map(|log| (log[0] - middle) * log[j]).sum::<f64>();
    Some(moment(1) / moment(0)).filter(|slope| logs.len() >= 3 && slope.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exponent_of_a_power_law_is_found() {
        let points = |offset: f64| {
            [4.0, 9.0, 100.0, f64::INFINITY].map(|x: f64| DataPoint {
                x,
                y: 3.0 * x.sqrt() + offset,
                band: None,
                bound: None,
            })
        };
        assert!((exponent(&points(0.0)).unwrap() - 0.5).abs() < 1e-12);
        assert_eq!(exponent(&points(-7.0)), None);
    }
}
