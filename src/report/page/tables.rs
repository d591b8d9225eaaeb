//! The tables of one problem.

use arrow::array::StringArray;
use maud::{Markup, html};

use crate::base::error::Result;
use crate::base::text::{counted, grouped, rounded, significant};
use crate::report::figures::Figures;
use crate::report::labels::whole;
use crate::report::summary::{Moments, Standing, Verdict, ranked, window_text};

/// The most rows of a table of learners. `summary.csv` has them all.
const MAX_LEARNERS: usize = 50;
/// The most coordinates of a decision that are listed.
const MAX_FEATURES: usize = 10;

/// A header, and a cell for each row if it has one.
type TableColumn<'a> = (&'a str, &'a dyn Fn(usize) -> Option<String>);

/// Each learner against the best.
pub fn ranking(of: &Figures) -> Markup {
    let (digest, standings) = (of.ranking.digest, &of.ranking.standings);
    let (windows, leaders) = (digest.schedule.discounts.len(), digest.leaders());
    let rival = |row: usize| standings.get(row).filter(|_| row > 0);
    let leads = |row: usize| {
        let count =
            leaders.iter().filter(|leaders| leaders.contains(&standings[row].learner)).count();
        (windows > 1 && standings.len() > 1).then(|| format!("{count} of {windows}"))
    };
    let has_test = standings.iter().any(|s| matches!(s.verdict, Verdict::Worse | Verdict::Unclear));
    let bound = |row: usize| digest.finals[[standings[row].learner, of.ranking.discount]].bound;
    let columns: [TableColumn; _] = [
        (digest.score_name(), &|row| estimate(&standings[row].score)),
        ("above the best", &|row| estimate(&rival(row)?.gap)),
        ("p", &|row| rival(row)?.gap.p_value().map(p_text)),
        ("paired test", &|row| has_test.then(|| verdict_text(&standings[row]).into())),
        ("best at windows", &leads),
        ("bound", &|row| bound(row).map(rounded)),
        ("worst / bound", &|row| {
            digest.worst_ratio(standings[row].learner).map(|r| significant(r, 2))
        }),
    ];
    let caption = format!(
        "Discounted {} at round T = {} and window {}{}.",
        digest.score_name(),
        grouped(digest.case.horizon),
        window_text(of.ranking.lambda()),
        means_of(digest.seeds())
    );
    let rows: Vec<_> = standings.iter().map(|standing| (standing.rank, standing.learner)).collect();
    learner_table(of, &caption, &rows, &columns)
}

/// The sums of the table `curve`, at the horizon.
pub fn totals(of: &Figures) -> Markup {
    let Some(curves) = &of.ranking.curves else { return html! {} };
    let horizon = of.ranking.digest.case.horizon as f64;
    let order = ranked(curves.total("total_loss").iter().map(|loss| loss.at(horizon).mean()));
    let total = |column: &str, row: usize| curves.total(column)[order[row]].at(horizon);
    let share = |column: &str, row: usize| estimate(&total(column, row).scaled(1.0 / horizon));
    let columns: [TableColumn; _] = [
        ("total loss", &|row| estimate(&total("total_loss", row))),
        ("above the best", &|row| {
            estimate(&curves.gaps[order[row]].at(horizon)).filter(|_| row > 0)
        }),
        ("dynamic regret", &|row| estimate(&total("dynamic_regret", row))),
        ("worst dynamic regret", &|row| estimate(&total("worst_dynamic_regret", row))),
        ("movement", &|row| estimate(&total("movement", row))),
        ("share of mistakes", &|row| share("mistakes", row)),
        ("coverage", &|row| share("covered", row)),
    ];
    let seeds = total("total_loss", 0).count;
    let caption =
        format!("Over all {}, with no discount{}.", counted(horizon, "round"), means_of(seeds));
    learner_table(of, &caption, &Vec::from_iter((1..).zip(order.iter().copied())), &columns)
}

/// The greatest weights that the best learner would play next. They are of use on real data alone.
pub fn next_decision(of: &Figures) -> Result<Markup> {
    let table =
        of.ranking.contest.tables.get("final").filter(|_| of.setup.text("stream") == "file");
    let Some((table, best)) = table.zip(of.ranking.standings.first()) else { return Ok(html! {}) };
    let Some(seed) = table.seeds(Some(best.learner)).iter().next() else { return Ok(html! {}) };
    let (mut greatest, mut count) = (Vec::<(f64, String)>::new(), 0);
    for part in table.parts().filter(|part| part.file.range.contains(&seed)) {
        part.read(&["discount", "feature", "weight"], |rows| {
            let (discounts, weights) = (rows.floats("discount"), rows.floats("weight"));
            let features = rows.column::<StringArray>("feature")?;
            let is_wanted = |&row: &usize| {
                (rows.seeds[row], rows.learners[row]) == (seed, Some(best.learner))
                    && (discounts(row).is_nan() || discounts(row) == of.ranking.lambda())
                    && !weights(row).is_nan()
            };
            for row in (0..rows.seeds.len()).filter(is_wanted) {
                greatest.push((weights(row), whole(features.value(row))));
                count += 1;
            }
            greatest.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
            greatest.truncate(MAX_FEATURES);
            Some(())
        })?;
    }
    Ok(html! {
        @if count > 0 {
            .scrolls { table {
                caption {
                    "What " b { (of.learners[best.learner].label) } " would play in the next round"
                    @if of.ranking.digest.case.is_seeded { ", on seed " (seed) }
                    @if count > MAX_FEATURES {
                        ": the " (MAX_FEATURES) " largest of its " (grouped(count)) " weights"
                    }
                    "."
                }
                tr { th { "feature" } @for (_, feature) in &greatest { td.feature { (feature) } } }
                tr {
                    th { "weight" }
                    @for (weight, _) in &greatest { td.number { (significant(*weight, 3)) } }
                }
            } }
        }
    })
}

/// `rows` has a rank and a learner for each row. A column with nothing in it is left out.
fn learner_table(
    of: &Figures,
    caption: &str,
    rows: &[(usize, usize)],
    columns: &[TableColumn],
) -> Markup {
    let shown = rows.len().min(MAX_LEARNERS);
    let columns: Vec<_> =
        columns.iter().filter(|(_, cell)| (0..shown).any(|row| cell(row).is_some())).collect();
    let pen =
        |learner| of.lineup.iter().find(|drawn| drawn.learner == learner).map(|drawn| drawn.pen);
    html! {
        .scrolls { table {
            caption {
                (caption)
                @if shown < rows.len() {
                    " These are the best " (shown) " of " (grouped(rows.len())) " learners."
                }
            }
            tr {
                th.number { "rank" } th {} th { "learner" }
                @for (header, _) in &columns { th.number { (header) } }
            }
            @for (row, &(rank, learner)) in rows[..shown].iter().enumerate() {
                tr.best[rank == 1 && rows.len() > 1] {
                    td.number { (rank) }
                    td { @if let Some(pen) = pen(learner) { (pen.sample()) } }
                    td.label { (of.learners[learner].label) }
                    @for (_, cell) in &columns { td.number { (cell(row).unwrap_or("–".into())) } }
                }
            }
        } }
    }
}

fn means_of(seeds: u64) -> String {
    match seeds {
        0 | 1 => String::new(),
        _ => format!(": the mean of {} ± its 95% interval", counted(seeds, "seed")),
    }
}

fn estimate(sample: &Moments) -> Option<String> {
    let margin = sample.margin().map(|margin| format!(" ± {}", significant(margin, 2)));
    Some(rounded(sample.mean()?) + &margin.unwrap_or_default())
}

fn p_text(p: f64) -> String {
    if p < 0.001 { "< 0.001".into() } else { significant(p, 2) }
}

fn verdict_text(standing: &Standing) -> &'static str {
    match standing.verdict {
        Verdict::Best => "best",
        Verdict::Equal => "equal",
        Verdict::Unclear => "not clearly worse",
        Verdict::Worse => "worse",
        Verdict::Untested => "not tested",
    }
}
