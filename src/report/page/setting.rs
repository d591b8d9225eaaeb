//! A problem in words. A kind that has no words here is given by its name.

use crate::base::text::{brief, counted, exact, grouped};
use crate::report::collection::SeedOverlap;
use crate::report::problem_results::Ranking;
use crate::report::setup::ProblemSetup;
use crate::store::StoredCase;

pub fn in_words(ranking: &Ranking, setup: &ProblemSetup) -> String {
    let (case, seeds) = (ranking.digest.case, ranking.digest.seeds());
    let [diameter, steepest] = ["diameter", "gradient_bound"]
        .map(|name| setup.number(name).map(brief).unwrap_or_default());
    let rounds = match (ranking.contest.seeds, seeds) {
        (SeedOverlap::Disjoint, _) => "The learners have played different seeds.".into(),
        (_, 1) => "Every learner plays the same rounds.".into(),
        _ => format!(
            "There are {}, and every learner plays the same rounds of each.",
            counted(seeds, "seed")
        ),
    };
    let comparator = match ranking.digest.has_regret {
        true => "",
        false => " The problem has no comparator, so learners are ranked by their loss.",
    };
    format!(
        "In each of {}, a learner picks a decision w from {}, and pays {}. {} The domain has the \
         diameter D = {diameter}, and the learners are told that no gradient is longer than G = \
         {steepest}. {rounds}{comparator}",
        counted(case.horizon, "round"),
        domain(setup),
        loss(setup),
        stream(case, setup),
    )
}

fn number(setup: &ProblemSetup, name: &str) -> String {
    let text = |number: f64| match number {
        1e3..1e15 if number.fract() == 0.0 => grouped(number),
        _ => exact(number).replace('-', "−"),
    };
    setup.number(name).map(text).unwrap_or_default()
}

fn domain(setup: &ProblemSetup) -> String {
    let number = |name| number(setup, name);
    let dimensions = counted(setup.number("dim").unwrap_or(0.0), "dimension");
    match setup.text("domain") {
        "ball" => format!("the ball of radius {} in {dimensions}", number("radius")),
        "l1-ball" => format!("the ℓ₁ ball of radius {} in {dimensions}", number("radius")),
        "box" => format!("the box from {} to {} in {dimensions}", number("low"), number("high")),
        "simplex" => format!("the simplex, which is {} shares that add up to 1", number("dim")),
        other => format!("the {other} in {dimensions}"),
    }
}

fn loss(setup: &ProblemSetup) -> String {
    const VECTOR: &str = "where a is the round's vector";
    const TARGET: &str = "where a is the round's features and y its target";
    const CLASS: &str = "where a is the round's features and y = ±1 its class";
    match setup.text("loss") {
        "linear" => format!("the linear loss ⟨a, w⟩, {VECTOR}"),
        "quadratic" => format!("the quadratic loss ½‖w − a‖², {VECTOR}"),
        "squared" => format!("the squared loss ½(⟨a, w⟩ − y)², {TARGET}"),
        "absolute" => format!("the absolute loss |⟨a, w⟩ − y|, {TARGET}"),
        "pinball" => format!(
            "the pinball loss of predicting ⟨a, w⟩ for the {} quantile of y, {TARGET}",
            number(setup, "quantile")
        ),
        "hinge" => format!("the hinge loss max(0, 1 − y⟨a, w⟩), {CLASS}"),
        "logistic" => format!("the logistic loss ln(1 + exp(−y⟨a, w⟩)), {CLASS}"),
        "log-wealth" => {
            "−ln⟨a, w⟩, which is the fall in log wealth when prices change by the ratios a".into()
        }
        other => format!("the {other} loss"),
    }
}

fn stream(case: &StoredCase, setup: &ProblemSetup) -> String {
    let number = |name| number(setup, name);
    let motion = match setup.text("stream") {
        "file" => return file(case, setup),
        "stationary" => "never moves".into(),
        "switching" => format!("is drawn afresh every {} rounds", number("period")),
        "drifting" => format!("turns by {} radians in each round", number("speed")),
        "regimes" => format!(
            "is drawn afresh after {} to {} rounds",
            number("min_period"),
            number("max_period")
        ),
        other => format!("is {other}"),
    };
    format!(
        "The rounds are synthetic. They follow a hidden direction that {motion}, with {} noise of \
         strength {} on a scale from 0 to 1.",
        setup.text("distribution"),
        number("noise")
    )
}

fn file(case: &StoredCase, setup: &ProblemSetup) -> String {
    let keys = case.problem.keys.iter().filter_map(|(path, value)| {
        let key = path.strip_prefix("stream.").filter(|key| !["path", "shuffle"].contains(key))?;
        Some(format!("{key} = {value}"))
    });
    let keys = Vec::from_iter(keys).join(", ");
    format!(
        "The rounds are the rows of {}{}{}.",
        if case.data.is_some() { setup.text("path") } else { "a table in memory" },
        if keys.is_empty() { keys } else { format!(" (read with {keys})") },
        if case.is_seeded { ", in an order that each seed shuffles" } else { "" },
    )
}
