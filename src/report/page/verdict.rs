//! Who won, in sentences.

use maud::{Markup, html};

use crate::base::text::{counted, grouped, rounded, rounded_or_dash};
use crate::report::problem_results::Ranking;
use crate::report::summary::{Verdict, window_text};
use crate::store::Identity;

/// A sentence names so many learners or stretches of windows, and counts the rest.
const MAX_NAMED: usize = 4;

pub fn verdict(ranking: &Ranking, learners: &[Identity]) -> Markup {
    let Ranking { digest, standings, .. } = ranking;
    let Some(best) = standings.first() else { return html! { "No learner has a finite score." } };
    let judged =
        |verdict| standings.iter().filter(move |s| s.verdict == verdict).map(|s| s.learner);
    let winners: Vec<_> = judged(Verdict::Best).chain(judged(Verdict::Equal)).collect();
    let score = format!("{}{}", if digest.seeds() > 1 { "mean " } else { "" }, digest.score_name());
    let (window, mean) = (window_text(ranking.lambda()), rounded_or_dash(best.score.mean()));
    html! {
        "At window " (window) ", " (names(winners.iter().copied(), learners))
        @match (standings.len(), winners.len()) {
            (1, _) => { " has a " (score) " of " (mean) ". " }
            (_, 1) => { " has the least " (score) ", " (mean) ". " }
            _ => { " share the least " (score) ", " (mean) ". " }
        }
        @if let Some(next) = standings.get(winners.len()) {
            @if let Some(gap) = next.gap.mean() {
                "Next is " (names([next.learner], learners)) ", with " (rounded(gap)) " more. "
            }
            @if judged(Verdict::Unclear).next().is_some() {
                "The paired test cannot tell the best from "
                (names(judged(Verdict::Unclear), learners)) ". "
            } @else if judged(Verdict::Untested).next().is_none() {
                "The paired test finds every other learner worse. "
            } @else if digest.seeds() == 1 {
                "There is only one run, so there are no intervals and no test. "
            }
        }
        @if standings.len() > 1 && digest.schedule.discounts.len() > 1 {
            (other_windows(ranking, learners))
        }
    }
}

fn other_windows(ranking: &Ranking, learners: &[Identity]) -> Markup {
    let (discounts, leaders) = (&ranking.digest.schedule.discounts, ranking.digest.leaders());
    // Among equals, the overall winner is named.
    let winner = ranking.standings[0].learner;
    let leader =
        |equals: &Vec<usize>| equals.iter().copied().min_by_key(|&learner| learner != winner);
    let windows =
        leaders.iter().zip(discounts).filter_map(|(equals, &at)| Some((leader(equals)?, at)));
    let windows = Vec::from_iter(windows);
    let stretches: Vec<_> = windows.chunk_by(|a, b| a.0 == b.0).collect();
    let span = |stretch: &[(usize, f64)]| match stretch {
        [first, .., last] => format!("from {} to {}", window_text(first.1), window_text(last.1)),
        _ => format!("at {}", window_text(stretch[0].1)),
    };
    let all = counted(discounts.len(), "window");
    html! {
        @match stretches[..] {
            [only] => { "The best is the same at all " (all) ", " (span(only)) "." }
            _ if stretches.len() > MAX_NAMED => {
                "The lead changes " (counted(stretches.len() - 1, "time")) " over the " (all) "."
            }
            _ => {
                "Over the " (all) ", the best is "
                (joined(stretches.iter().map(|stretch| html! {
                    (names([stretch[0].0], learners)) " " (span(stretch))
                }).collect()))
                "."
            }
        }
    }
}

/// The labels of the learners with these `indices`, as part of a sentence.
pub fn names(indices: impl IntoIterator<Item = usize>, learners: &[Identity]) -> Markup {
    let mut indices = indices.into_iter();
    let name = |index: usize| html! { b { (learners[index].label) } };
    let mut names: Vec<_> = indices.by_ref().take(MAX_NAMED).map(name).collect();
    names.extend(
        Some(indices.count()).filter(|&rest| rest > 0).map(|n| html! { (grouped(n)) " more" }),
    );
    joined(names)
}

fn joined(items: Vec<Markup>) -> Markup {
    html! {
        @for (index, item) in items.iter().enumerate() {
            @if index > 0 { (if index + 1 == items.len() { " and " } else { ", " }) }
            (item)
        }
    }
}
