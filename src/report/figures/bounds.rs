//! Regret beside its bound. A bound far above the data would leave nothing else to see, so it is then
//! drawn only on request.

use ndarray::Array2;

use super::{DrawnLearner, Figure, Figures, HORIZON, WINDOW};
use crate::base::text::{counted, grouped};
use crate::report::chart::{HeatMap, Series};
use crate::report::summary::window_text;

/// A bound fits a chart if it is at most so many times its learner's greatest value there.
const MAX_HEADROOM: f64 = 5.0;
/// A heat map with no ratio above this would be blank.
const LEAST_RATIO: f64 = 0.1;
const MAX_HORIZONS: usize = 32;

const CAPTION: &str = "Each cell has the worst of all seeds and checkpoints, and a dash means no \
    bound. Above 1, a theorem would be broken.";

impl Figures<'_> {
    pub(super) fn keep_bounds_that_fit(&self, series: &mut [Series]) {
        for Series { points, .. } in series.iter_mut().filter(|_| !self.choices.bounds) {
            let ceiling = MAX_HEADROOM * points.iter().map(|point| point.y).fold(0.0, f64::max);
            if points.iter().any(|point| point.bound > Some(ceiling)) {
                points.iter_mut().for_each(|point| point.bound = None);
            }
        }
    }

    pub(super) fn bound_by_learner(&self) -> Option<Figure> {
        let (digest, bounded) = (self.ranking.digest, Vec::from_iter(self.bounded()));
        let discounts = &digest.schedule.discounts;
        let cell = |(row, k): (usize, usize)| digest.finals[[bounded[row].learner, k]].worst_ratio;
        let description = "The worst ratio of regret to its bound, at each window";
        let heat = HeatMap {
            titles: self.titles(description.into(), self.worst_of(&self.horizon())),
            rows: bounded.iter().map(|drawn| drawn.label.clone()).collect(),
            row_title: None,
            ticks: HeatMap::column_ticks(discounts.iter().copied().map(window_text)),
            column_title: WINDOW.title,
            cells: Array2::from_shape_fn((bounded.len(), discounts.len()), cell),
            cell_title: "regret / bound",
            shows_greatest: true,
        };
        self.heat_figure("bound", &heat)
    }

    /// For the first learner of the experiment that has a bound.
    pub(super) fn bound_by_horizon(&self) -> Option<Figure> {
        let horizons = Some(&self.results.horizons).filter(|horizons| horizons.len() > 1)?;
        let DrawnLearner { learner, label, .. } =
            self.bounded().min_by_key(|drawn| drawn.learner)?;
        let rows = horizons.iter().rev().step_by(horizons.len().div_ceil(MAX_HORIZONS));
        let digests: Vec<_> = rows.map(|(_, digest)| digest).collect();
        let discounts = &digests[0].schedule.discounts;
        let cell = |(row, column): (usize, usize)| {
            let cells = digests[row].finals.row(*learner);
            cells[column * cells.len() / discounts.len()].worst_ratio
        };
        let is_shared = digests.iter().all(|digest| digest.schedule.discounts == *discounts);
        let name = |(position, &discount): (usize, &f64)| {
            if is_shared { window_text(discount) } else { (position + 1).to_string() }
        };
        let description =
            format!("The worst ratio of regret to its bound for {label}, at each horizon");
        let heat = HeatMap {
            titles: self.titles(description, self.worst_of(label)),
            rows: digests.iter().map(|digest| grouped(digest.case.horizon)).collect(),
            row_title: Some(HORIZON.title),
            ticks: HeatMap::column_ticks(discounts.iter().enumerate().map(name)),
            column_title: if is_shared { WINDOW.title } else { "windows, from the shortest" },
            cells: Array2::from_shape_fn((digests.len(), discounts.len()), cell),
            cell_title: "regret / bound",
            shows_greatest: true,
        };
        self.heat_figure("bound-by-horizon", &heat)
    }

    fn bounded(&self) -> impl Iterator<Item = &DrawnLearner> {
        self.lineup.iter().filter(|drawn| self.ranking.digest.worst_ratio(drawn.learner).is_some())
    }

    fn worst_of(&self, setting: &str) -> String {
        match self.ranking.digest.seeds() {
            1 => setting.into(),
            seeds => format!("{setting}; the worst of {}", counted(seeds, "seed")),
        }
    }

    fn heat_figure(&self, name: &str, heat: &HeatMap) -> Option<Figure> {
        let worst = heat.cells.iter().flatten().copied().reduce(f64::max)?;
        (self.choices.bounds || worst >= LEAST_RATIO).then(|| Figure {
            name: name.into(),
            caption: format!("{}. {CAPTION}", heat.titles.description),
            svg: heat.draw(),
        })
    }
}
