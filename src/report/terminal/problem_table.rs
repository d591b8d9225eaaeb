//! The learners ranked on one problem, in lines of text.

use console::measure_text_width;

use super::aligned;
use crate::base::text::{counted, grouped, rounded, significant};
use crate::report::labels::shortened;
use crate::report::summary::{Digest, chosen_discount, window_text};
use crate::store::Identity;

const NOTHING: &str = "–";

pub struct ProblemTable {
    /// The horizon, the seeds and the window.
    pub setting: String,
    /// The learners from the best down, and whether each has the least mean.
    order: Vec<(usize, bool)>,
    /// Each has a header, and then a cell for each of those learners.
    columns: Vec<Vec<String>>,
}

impl ProblemTable {
    pub fn new(digest: &Digest, most_rows: usize) -> Self {
        let (discounts, learners) = (&digest.schedule.discounts, digest.finals.nrows());
        let (middle, leaders) = (chosen_discount(discounts, None), digest.leaders());
        let mut order = digest.ranked(middle);
        order.extend((0..learners).filter(|&learner| digest.score(learner, middle).count == 0));
        order.truncate(most_rows);

        let column = |header: &str, cell: &dyn Fn(usize) -> Option<String>| -> Vec<String> {
            let cells = order.iter().map(|&learner| cell(learner).unwrap_or(NOTHING.into()));
            [header.into()].into_iter().chain(cells).collect()
        };
        let score = |learner| digest.score(learner, middle);
        let leads = |learner| {
            let count = leaders.iter().filter(|leaders| leaders.contains(&learner)).count();
            (learners > 1 && discounts.len() > 1).then(|| format!("{count}/{}", discounts.len()))
        };
        let mut columns = vec![
            column(&format!("mean {}", digest.score_name()), &|l| score(l).mean().map(rounded)),
            column("± 95%", &|l| score(l).margin().map(|margin| significant(margin, 2))),
            column("best at", &leads),
            column("bound", &|l| digest.finals[[l, middle]].bound.map(rounded)),
            column("worst/bound", &|l| digest.worst_ratio(l).map(|ratio| significant(ratio, 2))),
        ];
        // An empty column is left out, unless it tells that no learner has a bound on its regret.
        columns.retain(|cells| {
            cells[1..].iter().any(|cell| cell != NOTHING)
                || (cells[0] == "bound" && digest.has_regret)
        });
        let is_best = |learner| learners > 1 && leaders[middle].contains(&learner);
        Self {
            setting: setting(digest, middle),
            columns,
            order: order.into_iter().map(|learner| (learner, is_best(learner))).collect(),
        }
    }

    /// How many learners it has.
    pub fn learners(&self) -> usize {
        self.order.len()
    }

    pub fn has_column(&self, header: &str) -> bool {
        self.columns.iter().any(|cells| cells[0] == header)
    }

    pub fn rows(&self, learners: &[Identity], width: usize) -> String {
        let widest = |column: &Vec<String>| column.iter().map(|c| measure_text_width(c) + 2).max();
        let room = width.saturating_sub(2 + self.columns.iter().filter_map(widest).sum::<usize>());
        let labels = shortened(learners.iter().map(|learner| &*learner.label), room);
        let names = self.order.iter().map(|&(learner, is_best)| {
            format!("{} {}", if is_best { '*' } else { ' ' }, labels[learner])
        });
        let row = |(row, name): (usize, String)| {
            let cells = self.columns.iter().map(|column| column[row].clone());
            Vec::from_iter([name].into_iter().chain(cells))
        };
        let rows = ["  learner".into()].into_iter().chain(names).enumerate().map(row);
        aligned(&Vec::from_iter(rows), 1).join("\n")
    }
}

fn setting(digest: &Digest, discount: usize) -> String {
    let discounts = &digest.schedule.discounts;
    let among = match discounts[..] {
        [first, .., last] => {
            let [first, last] = [first, last].map(window_text);
            format!(", one of {} from {first} to {last}", grouped(discounts.len()))
        }
        _ => String::new(),
    };
    let seeds = digest.case.is_seeded.then(|| counted(digest.seeds(), "seed") + ", ");
    let (horizon, window) = (grouped(digest.case.horizon), window_text(discounts[discount]));
    format!("T = {horizon}, {}window {window}{among}", seeds.unwrap_or_default())
}
