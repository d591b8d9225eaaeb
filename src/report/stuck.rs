//! The warning about a SOGD that never left the centre of the domain.

use std::collections::BTreeSet;

use crate::base::text::{counted, grouped, quoted};
use crate::report::labels::shortened;
use crate::report::summary::Digest;
use crate::store::Identity;

/// SOGD is stuck when more than this of its weight stays on the centre.
const STUCK_SHARE: f64 = 0.99;

/// The warning names so many learners or cases, and counts the rest.
const MAX_NAMED: usize = 3;
const LABEL_WIDTH: usize = 80;

/// The learners that were stuck in one case.
pub struct Stuck {
    pub problem: String,
    pub horizon: u64,
    learners: Vec<usize>,
}

impl Stuck {
    pub fn new(problem: &str, digest: &Digest, learners: &[Identity]) -> Self {
        let is_stuck = |&index: &usize| {
            baselines(&learners[index]).next().is_none()
                && digest.finals[[index, 0]].share.mean() > Some(STUCK_SHARE)
        };
        let learners = (0..learners.len()).filter(is_stuck).collect();
        Self { problem: problem.into(), horizon: digest.case.horizon, learners }
    }
}

/// What to say of all the `cases`, if a learner was stuck in any.
pub fn warning<'a>(
    cases: impl Iterator<Item = &'a Stuck>,
    learners: &[Identity],
) -> Option<String> {
    let mut cases: Vec<_> = cases.collect();
    let all = counted(cases.len(), "case");
    cases.retain(|case| !case.learners.is_empty());
    let stuck: BTreeSet<_> = cases.iter().flat_map(|case| &case.learners).collect();
    let advice = match learners.iter().find(|learner| has_learning_baseline(learner)) {
        Some(learner) => format!("compare with {}, whose baseline learns", quoted(&learner.label)),
        None => "try `baseline = \"fixed-share\"`".into(),
    };
    let named = &cases[..cases.len().min(MAX_NAMED)];
    let problems = Vec::from_iter(BTreeSet::from_iter(named.iter().map(|case| &*case.problem)));
    let short = shortened(problems.iter().copied(), LABEL_WIDTH);
    let name = |case: &&Stuck| {
        let problem = &short[problems.partition_point(|&other| *other < *case.problem)];
        format!("`{problem}` at T = {}", case.horizon)
    };
    (!stuck.is_empty()).then(|| {
        format!(
            "{} hardly learned in {} of {all}, leaving over 99% of the weight on the centre: \
             {advice}\n  learners: {}\n  cases: {}",
            counted(stuck.len(), "learner"),
            grouped(cases.len()),
            first_few(stuck.iter().map(|&&index| quoted(&learners[index].label)), stuck.len()),
            first_few(named.iter().map(name), cases.len())
        )
    })
}

/// The kinds of a SOGD's baseline, of that one's baseline, and so on. The default, which is the
/// centre, is not among the stored keys.
fn baselines(learner: &Identity) -> impl Iterator<Item = &String> {
    let paths =
        std::iter::successors(Some("baseline".to_owned()), |path| Some(format!("{path}.baseline")));
    paths.map_while(|path| learner.keys.get(&path))
}

/// Whether it is a SOGD that does not rest on the centre, not even through another SOGD.
fn has_learning_baseline(learner: &Identity) -> bool {
    learner.keys.get("kind").is_some_and(|kind| kind == "sogd")
        && baselines(learner).any(|kind| kind != "sogd")
}

fn first_few(names: impl Iterator<Item = String>, count: usize) -> String {
    let named = Vec::from_iter(names.take(MAX_NAMED)).join(", ");
    match count.saturating_sub(MAX_NAMED) {
        0 => named,
        rest => format!("{named} and {} more", grouped(rest)),
    }
}
