//! `index.html`. It holds its figures and its style, and has no script. `maud` escapes all text.

mod setting;
mod tables;
mod terms;
mod verdict;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::figures::{Figure, Figures, Gallery};
use super::labels::whole;
use super::summary::{Verdict, window_text};
use crate::base::error::Result;
use crate::base::text::counted;
use crate::store::Identity;

const STYLE: &str = include_str!("page.css");

/// Everything about one problem.
pub struct ProblemSection {
    title: String,
    /// Its cells in the table of all problems.
    outcome: Markup,
    body: Markup,
}

pub fn page(
    title: &str,
    learners: &[Identity],
    warnings: &[String],
    sections: &[ProblemSection],
) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                link rel="icon" href="data:,";
                title { (title) " – sogd report" }
                style { (PreEscaped(STYLE)) }
            }
            body {
                h1 { (title) }
                p {
                    (counted(learners.len(), "learner")) " on "
                    (counted(sections.len(), "problem")) ". "
                    "The end of the page describes the " a href="#learners" { "learners" }
                    " and defines the " a href="#terms" { "terms" } ". "
                    "The means for every window and horizon are in "
                    a href=(super::TABLE) { (super::TABLE) } "."
                }
                @for warning in warnings {
                    p.warning role="alert" { "Warning: " (with_code(warning)) "." }
                }
                @if sections.len() > 1 { (overview(sections)) }
                @for (number, section) in (1..).zip(sections) {
                    section id={ "problem-" (number) } {
                        h2 { @if sections.len() > 1 { (number) ". " } (section.title) }
                        (section.body)
                    }
                }
                (terms::learners(learners))
                (terms::terms())
            }
        }
    };
    page.into_string()
}

/// A message, with what it has between backticks set as code.
fn with_code(message: &str) -> Markup {
    html! {
        @for (index, piece) in message.split('`').enumerate() {
            @if index % 2 == 1 { code { (piece) } } @else { (piece) }
        }
    }
}

fn overview(sections: &[ProblemSection]) -> Markup {
    html! {
        nav.scrolls { table {
            tr {
                th { "problem" } th.number { "window" }
                th { "best learner" } th { "not clearly worse" }
            }
            @for (number, section) in (1..).zip(sections) {
                tr {
                    td { a href={ "#problem-" (number) } { (number) ". " (section.title) } }
                    (section.outcome)
                }
            }
        } }
    }
}

/// `file` gives the name of a figure's own file.
pub fn section(
    of: &Figures,
    gallery: &Gallery,
    file: impl Fn(&Figure) -> String,
) -> Result<ProblemSection> {
    let figures = |figures: &[Figure]| {
        html! {
            .figures {
                @for figure in figures {
                    figure {
                        (PreEscaped(&figure.svg))
                        figcaption { (figure.caption) " " a href=(file(figure)) { "SVG" } }
                    }
                }
            }
        }
    };
    let body = html! {
        p.verdict { (verdict::verdict(of.ranking, of.learners)) }
        (tables::ranking(of))
        p { (setting::in_words(of.ranking, of.setup)) }
        @if of.lineup.len() < of.ranking.standings.len() {
            p {
                "The figures have room for " (of.lineup.len()) " learners, and show the best of "
                "each kind. " code { "--learners" } " chooses others."
            }
        }
        (figures(&gallery.figures))
        (tables::totals(of))
        (tables::next_decision(of)?)
        @if !gallery.weights.is_empty() || gallery.steady_weights.is_some() {
            details {
                summary { "The learners' weights on their experts" }
                @if let Some(steady) = &gallery.steady_weights { p { (steady) } }
                (figures(&gallery.weights))
            }
        }
    };
    let named = |verdicts: &[Verdict]| {
        let standings = of.ranking.standings.iter().filter(|s| verdicts.contains(&s.verdict));
        verdict::names(standings.map(|standing| standing.learner), of.learners)
    };
    let has = |verdict| of.ranking.standings.iter().any(|standing| standing.verdict == verdict);
    let outcome = html! {
        td.number { (window_text(of.ranking.lambda())) }
        td { (named(&[Verdict::Best, Verdict::Equal])) }
        td {
            @if has(Verdict::Unclear) { (named(&[Verdict::Unclear])) }
            @else if has(Verdict::Untested) { "not tested" }
            @else { "none" }
        }
    };
    Ok(ProblemSection { title: whole(of.results.label), outcome, body })
}
