//! The undiscounted measures: total loss and coverage over time, and the worst interval of each length.

use super::{Figure, Figures, LENGTH, ROUND, Sketch, point, points};
use crate::base::error::Result;
use crate::base::text::exact;
use crate::report::chart::Series;
use crate::report::summary::Along;

impl Figures<'_> {
    /// Totals differ little for their size, so several learners are drawn as gaps to the best.
    pub(super) fn total_loss(&self) -> Option<Figure> {
        let curves = self.ranking.curves.as_ref()?;
        let totals = self.series(|learner| points(&curves.total("total_loss")[learner]));
        let (description, meaning, (series, y_title)) = match totals.len() {
            0 | 1 => (
                "Total loss over time".into(),
                "No round is discounted.",
                (totals, "total loss".into()),
            ),
            _ => (
                format!("Total loss above that of {}, over time", self.name_of(curves.best)),
                "That learner has the least at the end, and no round is discounted.",
                self.above("total loss", curves.best, |learner| points(&curves.gaps[learner])),
            ),
        };
        self.chart(Sketch {
            name: "loss",
            description,
            caption: self.caption(meaning),
            setting: self.horizon(),
            x: ROUND,
            y_title,
            series,
            target: None,
        })
    }

    pub(super) fn coverage(&self) -> Option<Figure> {
        let covered = self.ranking.curves.as_ref()?.total("covered");
        let series = self.series(|learner| {
            let counts = covered[learner].points();
            counts.filter_map(|(t, count)| point(t, &count.scaled(1.0 / t), None)).collect()
        });
        self.chart(Sketch {
            name: "coverage",
            description: "Coverage over time".into(),
            caption: self.caption(
                "It is the share of the rounds so far whose target was at most the prediction.",
            ),
            setting: self.horizon(),
            x: ROUND,
            y_title: "coverage so far".into(),
            series,
            target: self
                .setup
                .number("quantile")
                .map(|level| (level, format!("target {}", exact(level)))),
        })
    }

    pub(super) fn adaptive_regret(&self) -> Result<Option<Figure>> {
        let [regrets, strides] = self.by_length(["regret", "stride"])?;
        let meaning = match strides.iter().flat_map(|s| &s.points).any(|stride| stride.y > 1.0) {
            true => {
                "It is the greatest undiscounted regret on the intervals of that length that were \
                 measured. Their starts are a stride apart, so the true value may be higher."
            }
            false => "It is the greatest undiscounted regret on any interval of that length.",
        };
        Ok(self.chart(Sketch {
            name: "intervals",
            description: "Adaptive regret against the length".into(),
            caption: self.caption(meaning),
            setting: self.horizon(),
            x: LENGTH,
            y_title: "adaptive regret".into(),
            series: regrets,
            target: None,
        }))
    }

    pub(super) fn coverage_error(&self) -> Result<Option<Figure>> {
        let [errors] = self.by_length(["coverage_error"])?;
        Ok(self.chart(Sketch {
            name: "coverage-error",
            description: "The worst error in coverage against the length".into(),
            caption: self.caption(
                "It is how far coverage is from its target on the worst interval of that length.",
            ),
            setting: self.horizon(),
            x: LENGTH,
            y_title: "worst coverage error".into(),
            series: errors,
            target: None,
        }))
    }

    fn by_length<const N: usize>(&self, columns: [&str; N]) -> Result<[Vec<Series>; N]> {
        let Some(table) = self.ranking.contest.tables.get("intervals") else {
            return Ok(columns.map(|_| Vec::new()));
        };
        let along = Along::Column { name: "length", discount: self.ranking.lambda() };
        let courses = table.courses(columns, along)?;
        Ok(courses.map(|courses| self.series(|learner| points(&courses[learner]))))
    }

    /// These measures have no discount, but a learner may have a run for each.
    fn caption(&self, meaning: &str) -> String {
        match self.ranking.digest.schedule.discounts.len() {
            1 => meaning.into(),
            _ => format!(
                "{meaning} A learner that is told λ is shown as it ran for {}.",
                self.window()
            ),
        }
    }
}
