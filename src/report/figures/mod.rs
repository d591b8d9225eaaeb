//! Which figures a problem gets, and what they all share.

mod bounds;
mod lineup;
mod measures;
mod regret;
mod sketch;
mod slope;
mod weights;

pub use lineup::lineup;

use super::Choices;
use super::chart::{DataPoint, Series, Titles};
use super::problem_results::{ProblemResults, Ranking};
use super::setup::ProblemSetup;
use super::summary::{Course, Moments, window_text};
use crate::base::error::Result;
use crate::base::text::grouped;
use crate::store::Identity;
use lineup::DrawnLearner;
use sketch::{HORIZON, LENGTH, ROUND, Sketch, WINDOW};

pub struct Figure {
    /// The end of its file's name.
    pub name: String,
    pub caption: String,
    pub svg: String,
}

/// The figures of one problem.
pub struct Gallery {
    pub figures: Vec<Figure>,
    /// The learners' weights, which matter less, and a sentence on those that are not drawn.
    pub weights: Vec<Figure>,
    pub steady_weights: Option<String>,
}

/// What the figures of one problem are drawn from.
pub struct Figures<'a> {
    pub title: &'a str,
    pub learners: &'a [Identity],
    pub results: &'a ProblemResults<'a>,
    pub ranking: &'a Ranking<'a>,
    pub setup: &'a ProblemSetup,
    pub choices: &'a Choices,
    pub lineup: &'a [DrawnLearner],
}

impl Figures<'_> {
    pub fn draw(&self) -> Result<Gallery> {
        let figures = [
            self.by_window(),
            self.gap_by_window(),
            self.total_loss(),
            self.coverage(),
            self.adaptive_regret()?,
            self.coverage_error()?,
            self.by_checkpoint()?,
            self.by_horizon(),
            self.bound_by_learner(),
            self.bound_by_horizon(),
        ];
        let (weights, steady_weights) = self.weights()?;
        Ok(Gallery { figures: figures.into_iter().flatten().collect(), weights, steady_weights })
    }

    /// A line for each learner that has any `points`.
    fn series(&self, points: impl Fn(usize) -> Vec<DataPoint>) -> Vec<Series> {
        let series = |drawn: &DrawnLearner| Series {
            label: drawn.label.clone(),
            note: None,
            pen: drawn.pen,
            points: points(drawn.learner),
        };
        self.lineup.iter().map(series).filter(|series| !series.points.is_empty()).collect()
    }

    /// A line for each learner's `gaps` to the `best`, and the title of their axis.
    fn above(
        &self,
        score: &str,
        best: usize,
        gaps: impl Fn(usize) -> Vec<DataPoint>,
    ) -> (Vec<Series>, String) {
        let (mut series, name) = (self.series(gaps), self.name_of(best));
        let Some(own) = series.iter_mut().find(|series| series.label == name) else {
            return (series, format!("{score} above {name}"));
        };
        own.note = Some("the best".into());
        (series, format!("{score} above the best"))
    }

    /// How a figure refers to a learner.
    fn name_of(&self, learner: usize) -> &str {
        let drawn = self.lineup.iter().find(|drawn| drawn.learner == learner);
        drawn.map_or(&self.learners[learner].label, |drawn| &drawn.label)
    }

    fn horizon(&self) -> String {
        format!("T = {}", grouped(self.ranking.digest.case.horizon))
    }

    fn window(&self) -> String {
        format!("window {}", window_text(self.ranking.lambda()))
    }

    fn titles(&self, description: String, subtitle: String) -> Titles {
        Titles { description, title: self.title.into(), subtitle }
    }
}

fn point(x: f64, sample: &Moments, bound: Option<f64>) -> Option<DataPoint> {
    let y = sample.mean().filter(|mean| mean.is_finite())?;
    Some(DataPoint { x, y, band: sample.interval(), bound })
}

fn points(course: &Course) -> Vec<DataPoint> {
    course.points().filter_map(|(x, sample)| point(x, sample, None)).collect()
}
