//! `index.html`. It holds its figures and its style, and has no script. `maud` escapes all text.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::figures::{Figure, MAX_LEARNERS};
use crate::base::text::{counted, grouped, rounded_or_dash, significant};
use crate::report::summary::{Digest, Moments, window_text};
use crate::store::Manifest;

const STYLE: &str = include_str!("page.css");

/// Everything about one problem.
pub struct ProblemSection {
    title: String,
    body: Markup,
}

pub fn page(manifest: &Manifest, warnings: &[String], sections: &[ProblemSection]) -> String {
    let learners = manifest.learners.len();
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                link rel="icon" href="data:,";
                title { (manifest.name) " – sogd report" }
                style { (PreEscaped(STYLE)) }
            }
            body {
                h1 { (manifest.name) }
                p {
                    (counted(sections.len(), "problem")) " and " (counted(learners, "learner")) ". "
                    @if learners > MAX_LEARNERS { "The first " (MAX_LEARNERS) " are shown. " }
                    "Every mean is in " a href=(super::TABLE) { (super::TABLE) } "."
                }
                @for warning in warnings { p.warning role="alert" { "Warning: " (warning) "." } }
                @if sections.len() > 1 {
                    nav { ol {
                        @for (number, section) in (1..).zip(sections) {
                            li { a href={ "#problem-" (number) } { (section.title) } }
                        }
                    } }
                }
                @for (number, section) in (1..).zip(sections) {
                    section id={ "problem-" (number) } {
                        h2 { (number) ". " (section.title) }
                        (section.body)
                    }
                }
            }
        }
    };
    page.into_string()
}

/// `digest` is the problem's longest horizon.
pub fn section(manifest: &Manifest, digest: &Digest, figures: &[Figure]) -> ProblemSection {
    let body = html! {
        .figures {
            @for figure in figures {
                figure {
                    (PreEscaped(&figure.svg))
                    figcaption { (figure.caption) " " a href=(figure.file) { "SVG" } }
                }
            }
        }
        .tables {
            (means(manifest, digest))
            @if !digest.pairs.is_empty() { (differences(manifest, digest)) }
        }
    };
    ProblemSection { title: digest.case.problem.label.clone(), body }
}

fn means(manifest: &Manifest, digest: &Digest) -> Markup {
    html! {
        table {
            caption {
                "Mean discounted " (if digest.has_regret() { "regret" } else { "loss" })
                " ± 95%, at T = " (grouped(digest.case.horizon))
                ", over " (counted(digest.seeds, "seed"))
            }
            tr { th { "learner" } (windows(digest)) th.number { "worst / bound" } }
            @for (index, learner) in manifest.learners.iter().take(MAX_LEARNERS).enumerate() {
                tr {
                    td { (learner.label) }
                    @for &discount in &digest.compared {
                        td.number { (estimate(digest.finals[[index, discount]].score())) }
                    }
                    td.number { (rounded_or_dash(digest.worst_ratio(index))) }
                }
            }
        }
    }
}

fn differences(manifest: &Manifest, digest: &Digest) -> Markup {
    let is_clear =
        |moments: &Moments| moments.interval().is_some_and(|[low, high]| low * high > 0.0);
    html! {
        table {
            caption {
                "Paired differences, first minus second on the same rounds. Below zero, the first "
                "is better. Bold: the 95% interval leaves out zero"
            }
            tr { th { "first" } th { "second" } (windows(digest)) }
            @for pair in digest.pairs.iter().filter(|pair| pair.learners[1] < MAX_LEARNERS) {
                tr {
                    @for learner in pair.learners { td { (manifest.learners[learner].label) } }
                    @for difference in &pair.differences {
                        td.number.clear[is_clear(difference)] { (estimate(difference)) }
                    }
                }
            }
        }
    }
}

fn windows(digest: &Digest) -> Markup {
    html! {
        @for &discount in &digest.compared {
            th.number { "window " (window_text(digest.schedule.discounts[discount])) }
        }
    }
}

fn estimate(moments: &Moments) -> String {
    let margin = moments.margin().map(|margin| format!(" ± {}", significant(margin, 2)));
    rounded_or_dash(moments.mean()) + &margin.unwrap_or_default()
}
