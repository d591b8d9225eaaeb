//! Everything that the page and the figures say of one problem, read from its tables.

use rayon::prelude::*;

use super::Choices;
use super::collection::{Collection, Contest, SharedProblem};
use super::summary::{
    Along, CaseTable, Course, Detail, Digest, Standing, chosen_discount, ranked, standings,
};
use crate::base::error::Result;

/// A problem at each horizon that has results, in rising order.
pub struct ProblemResults<'a> {
    pub label: &'a str,
    pub horizons: Vec<(Contest<'a>, Digest<'a>)>,
}

/// A closer look at one horizon of a problem, under one discount.
pub struct Ranking<'a> {
    pub contest: &'a Contest<'a>,
    pub digest: &'a Digest<'a>,
    /// Its index in the schedule.
    pub discount: usize,
    /// From the best learner down.
    pub standings: Vec<Standing>,
    /// For each learner, its score above the best one's under each discount.
    pub gaps: Vec<Course>,
    pub curves: Option<Curves>,
}

/// What the table `curve` has, for each learner over time.
pub struct Curves {
    /// By the columns of [`TOTALS`].
    pub totals: [Vec<Course>; TOTALS.len()],
    /// The learner with the least total loss at the horizon, and each one's total loss above its.
    pub best: usize,
    pub gaps: Vec<Course>,
}

pub const TOTALS: [&str; 6] =
    ["total_loss", "dynamic_regret", "worst_dynamic_regret", "movement", "mistakes", "covered"];

impl<'a> ProblemResults<'a> {
    pub fn read(collection: &'a Collection, problem: &'a SharedProblem) -> Result<Self> {
        let read = |(_, cases): (_, &Vec<_>)| {
            let with_digest = |contest: Contest<'a>| {
                Digest::read(&contest.regret, Detail::Everything).map(|digest| (contest, digest))
            };
            collection.contest(cases)?.map(with_digest).transpose()
        };
        let horizons: Vec<_> = problem.horizons.par_iter().map(read).collect::<Result<_>>()?;
        Ok(Self { label: &problem.label, horizons: horizons.into_iter().flatten().collect() })
    }

    /// At the longest of the horizons that the most learners have played.
    pub fn ranking(&self, choices: &Choices) -> Result<Option<Ranking<'_>>> {
        let players =
            |digest: &Digest| digest.finals.column(0).iter().filter(|f| f.seeds > 0).count();
        let Some((contest, digest)) =
            self.horizons.iter().max_by_key(|(_, digest)| players(digest))
        else {
            return Ok(None);
        };
        let (discounts, t) = (&digest.schedule.discounts, digest.case.horizon);
        let discount = chosen_discount(discounts, choices.window);
        let order = digest.ranked(discount);
        let gaps = match order[..] {
            [best, _, ..] => {
                contest.regret.gaps(digest.score_column(), Along::Discount { t }, best)?
            }
            _ => vec![Course::default(); contest.regret.learners],
        };
        let samples = |l: usize| [*digest.score(l, discount), gaps[l].at(discounts[discount])];
        let curves =
            contest.tables.get("curve").map(|table| Curves::read(table, discounts[discount], t));
        let (standings, curves) = (standings(&order, samples), curves.transpose()?.flatten());
        Ok(Some(Ranking { contest, digest, discount, standings, gaps, curves }))
    }
}

impl Ranking<'_> {
    /// λ itself.
    pub fn lambda(&self) -> f64 {
        self.digest.schedule.discounts[self.discount]
    }
}

impl Curves {
    fn read(table: &CaseTable, discount: f64, horizon: u64) -> Result<Option<Self>> {
        let along = Along::Column { name: "t", discount };
        let totals = table.courses(TOTALS, along)?;
        let order = ranked(totals[0].iter().map(|losses| losses.at(horizon as f64).mean()));
        let Some(&best) = order.first() else { return Ok(None) };
        Ok(Some(Self { gaps: table.gaps(TOTALS[0], along, best)?, totals, best }))
    }

    /// One of the [`TOTALS`].
    pub fn total(&self, column: &str) -> &[Course] {
        TOTALS.iter().position(|&name| name == column).map_or(&[], |index| &self.totals[index])
    }
}
