//! Discounted regret against the window, the round and the horizon.

use super::{Figure, Figures, HORIZON, ROUND, Sketch, WINDOW, point};
use crate::base::error::Result;
use crate::report::summary::{Along, Digest, chosen_discount, window, window_text};

impl Figures<'_> {
    pub(super) fn by_window(&self) -> Option<Figure> {
        let digest = self.ranking.digest;
        let series = self.series(|learner| {
            let discounts = digest.schedule.discounts.iter().enumerate();
            let point = |(k, &discount)| {
                point(window(discount), digest.score(learner, k), self.bound(digest, learner, k))
            };
            discounts.filter_map(point).collect()
        });
        let against = if digest.schedule.discounts.len() > 1 { ", against the window" } else { "" };
        self.chart(Sketch {
            name: "window",
            description: format!("Discounted {} at the last round{against}", digest.score_name()),
            caption: "Lower is better.".into(),
            setting: self.horizon(),
            x: WINDOW,
            y_title: self.score_title(),
            series,
            target: None,
        })
    }

    /// Taking away what all learners share sets apart the lines that [`Self::by_window`] cannot.
    pub(super) fn gap_by_window(&self) -> Option<Figure> {
        let (digest, [best, _, ..]) = (self.ranking.digest, &self.ranking.standings[..]) else {
            return None;
        };
        let (series, y_title) = self.above(digest.score_name(), best.learner, |learner| {
            let gaps = self.ranking.gaps[learner].points();
            gaps.filter_map(|(discount, gap)| point(window(discount), gap, None)).collect()
        });
        let (best, score) = (self.name_of(best.learner), digest.score_name());
        let sketch = Sketch {
            name: "window-gap",
            description: format!("Discounted {score} above that of {best}, on the same rounds"),
            caption: format!(
                "That learner is the best at {}. Below zero, another is better.",
                self.window()
            ),
            setting: self.horizon(),
            x: WINDOW,
            y_title,
            series,
            target: None,
        };
        self.chart(Some(sketch).filter(|_| digest.schedule.discounts.len() > 1)?)
    }

    pub(super) fn by_checkpoint(&self) -> Result<Option<Figure>> {
        let (digest, discount) = (self.ranking.digest, self.ranking.discount);
        if digest.schedule.checkpoints.len() == 1 {
            return Ok(None);
        }
        let along = Along::Column { name: "t", discount: self.ranking.lambda() };
        let [scores] = self.ranking.contest.regret.courses([digest.score_column()], along)?;
        let series = self.series(|learner| {
            let bound = self.bound(digest, learner, discount);
            scores[learner].points().filter_map(|(t, score)| point(t, score, bound)).collect()
        });
        Ok(self.chart(Sketch {
            name: "checkpoints",
            description: format!("Discounted {} over time", digest.score_name()),
            caption: "It is measured at each checkpoint.".into(),
            setting: self.window(),
            x: ROUND,
            y_title: self.score_title(),
            series,
            target: None,
        }))
    }

    pub(super) fn by_horizon(&self) -> Option<Figure> {
        let chosen =
            |digest: &Digest| chosen_discount(&digest.schedule.discounts, self.choices.window);
        let [first, .., last] = &self.results.horizons[..] else { return None };
        let series = self.series(|learner| {
            let point = |(_, digest): &(_, Digest)| {
                let (horizon, k) = (digest.case.horizon as f64, chosen(digest));
                point(horizon, digest.score(learner, k), self.bound(digest, learner, k))
            };
            self.results.horizons.iter().filter_map(point).collect()
        });
        let [first, last] =
            [first, last].map(|(_, d)| window_text(d.schedule.discounts[chosen(d)]));
        let (setting, caption) = match first == last {
            true => (format!("window {first}"), "Each horizon is a run of its own."),
            false => (
                format!("windows {first} to {last}"),
                "Each horizon has its own grid of windows, so the window changes with it.",
            ),
        };
        self.chart(Sketch {
            name: "horizon",
            description: format!(
                "Discounted {} against the horizon",
                self.ranking.digest.score_name()
            ),
            caption: caption.into(),
            setting,
            x: HORIZON,
            y_title: self.score_title(),
            series,
            target: None,
        })
    }

    fn score_title(&self) -> String {
        format!("discounted {}", self.ranking.digest.score_name())
    }

    /// A bound says nothing about a loss.
    fn bound(&self, digest: &Digest, learner: usize, discount: usize) -> Option<f64> {
        digest.finals[[learner, discount]].bound.filter(|_| digest.has_regret)
    }
}
