//! Which learners the figures of a problem show, and how.

use std::collections::HashMap;

use crate::report::chart::{MAX_PENS, Pen, pens};
use crate::report::labels::shortened;
use crate::report::problem_results::Ranking;
use crate::store::Identity;

/// About two lines of a legend.
const LABEL_WIDTH: usize = 96;

pub struct DrawnLearner {
    pub learner: usize,
    pub label: String,
    pub pen: Pen,
}

/// The learners that are drawn, from the best down. Where there are too many, each kind's best come
/// first, so that a long sweep of one kind does not crowd the others out.
pub fn lineup(ranking: &Ranking, learners: &[Identity]) -> Vec<DrawnLearner> {
    let mut seen = HashMap::<_, usize>::new();
    let mut drawn: Vec<_> = (ranking.standings.iter().enumerate())
        .map(|(place, standing)| {
            let kind = learners[standing.learner].keys.get("kind");
            (
                *seen.entry(kind).and_modify(|count| *count += 1).or_default(),
                place,
                standing.learner,
            )
        })
        .collect();
    drawn.sort_unstable();
    drawn.truncate(MAX_PENS);
    drawn.sort_unstable_by_key(|&(_, place, _)| place);
    let pens = pens(&Vec::from_iter(drawn.iter().map(|&(.., learner)| &learners[learner])));
    let labels = shortened(learners.iter().map(|learner| &*learner.label), LABEL_WIDTH);
    (drawn.into_iter().zip(pens))
        .map(|((.., learner), pen)| DrawnLearner { learner, label: labels[learner].clone(), pen })
        .collect()
}
