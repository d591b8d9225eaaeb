//! `intervals`, against a search of every interval.

use std::collections::HashMap;

use rayon::prelude::*;

use super::replay::{Replay, assert_column, every_problem, rows};
use crate::comparators::search_plane;
use crate::harness::{Row, Sandbox, experiment};
use crate::plain::{Domain, QUANTILE, Round, Vector};

const SWITCHING: Option<&str> = Some(r#"{ kind = "switching", period = 37 }"#);

fn has_closed_form(loss: &str) -> bool {
    ["linear", "quadratic"].contains(&loss)
}

/// Under the other losses, the domain must lie in the plane.
fn least_loss(domain: Domain, rounds: &[Round]) -> f64 {
    let total = |w: Vector| rounds.iter().map(|f| f.value(&w)).sum();
    let sum = rounds.iter().fold(Vector::zeros(domain.dim), |sum, f| sum + &f.a);
    match rounds[0].loss {
        "linear" => total(domain.minimiser(&sum)),
        "quadratic" => total(domain.project(sum / rounds.len() as f64)),
        _ => search_plane(domain, 1.0, total),
    }
}

fn check(replay: &Replay, lengths: &[usize], stride: Option<usize>) {
    let mut known = HashMap::new();
    replay.each_player("intervals", |rows, rounds, w| {
        assert!(rows.iter().map(|row| row.number("length") as usize).eq(lengths.iter().copied()));
        let losses: Vec<_> = rounds.iter().zip(w).map(|(f, w)| f.value(w)).collect();
        for (row, &length) in rows.iter().zip(lengths) {
            let auto = if has_closed_form(rounds[0].loss) { 1 } else { length.div_ceil(4) };
            let (stride, last) = (stride.unwrap_or(auto), rounds.len() - length);
            let mut regret = |first: usize| {
                let least = *known
                    .entry((row.number("seed") as u64, first, length))
                    .or_insert_with(|| least_loss(replay.domain, &rounds[first..][..length]));
                losses[first..][..length].iter().sum::<f64>() - least
            };
            let firsts: Vec<_> = (0..last).step_by(stride).chain([last]).collect();
            let greatest = firsts.iter().map(|&first| regret(first)).fold(f64::MIN, f64::max);
            let first = row.number("start") as usize - 1;
            assert!(firsts.contains(&first) && row.text("status") == "ok", "{}", row.place());
            assert_column(row, "stride", Some(stride as f64));
            assert_column(row, "regret", Some(greatest));
            assert_column(row, "regret", Some(regret(first)));
            assert_column(row, "comparator_gap", Some(0.0));
            let certified = row.number("regret") + row.number("comparator_gap");
            assert!(certified >= greatest - 1e-10 * (1.0 + greatest.abs()), "{}", row.place());

            let error = |first: usize| {
                let covered =
                    (first..first + length).filter(|&s| rounds[s].y <= rounds[s].a.dot(&w[s]));
                (covered.count() as f64 / length as f64 - QUANTILE).abs()
            };
            let covers = rounds[0].loss == "pinball";
            assert_column(
                row,
                "coverage_error",
                covers.then(|| (0..=last).map(error).fold(0.0, f64::max)),
            );
        }
    });
}

#[test]
fn in_the_plane_every_column_is_what_a_search_finds_on_every_loss_and_domain() {
    every_problem(&[2]).into_par_iter().for_each(|(loss, domain)| {
        let top = "intervals = { lengths = [1, 9, 17, 18] }";
        check(&Replay::new(loss, domain, 17, None, top), &[1, 9, 17], None);
    });
}

#[test]
fn the_closed_forms_hold_in_every_fold_and_with_any_stride() {
    let mut problems = every_problem(&[3, 197, 3, 389, 771]);
    problems.retain(|(loss, _)| has_closed_form(loss));
    problems.into_par_iter().for_each(|(loss, domain)| {
        let seeds = if domain.dim == 3 { 9 } else { 1 };
        let top = format!("seeds = {seeds}\nintervals = true");
        check(&Replay::new(loss, domain, 101, SWITCHING, &top), &[16, 64], None);
        let top = "intervals = { lengths = [5, 33, 75], stride = 6 }";
        check(&Replay::new(loss, domain, 75, None, top), &[5, 33, 75], Some(6));
    });
}

/// The run is long enough to overwrite the solver's rounds twice.
#[test]
fn the_solver_gets_the_right_rounds_of_each_seed_throughout_a_long_run() {
    ["pinball", "log-wealth"].into_par_iter().for_each(|loss| {
        let top = "seeds = 2\nintervals = { lengths = [13, 60], stride = 17 }";
        let replay = Replay::new(loss, Domain { kind: "simplex", dim: 2 }, 1300, SWITCHING, top);
        check(&replay, &[13, 60], Some(17));
    });
}

#[test]
fn the_interval_of_all_rounds_has_the_undiscounted_regret_in_many_dimensions() {
    every_problem(&[6, 200]).into_par_iter().for_each(|(loss, domain)| {
        let top = "seeds = 2\nintervals = { lengths = 20 }";
        let results = Replay::new(loss, domain, 20, SWITCHING, top).results;
        let intervals = rows(&results, "intervals");
        for row in rows(&results, "regret").iter().filter(|row| row.number("discount") == 1.0) {
            let same = Vec::from_iter(intervals.iter().filter(|other| is_of_player(other, row)));
            assert_eq!(same.len(), 1);
            assert_column(same[0], "regret", row.optional("regret"));
        }
    });
}

/// Whether a row of `intervals` is about the player that a row of `regret` is.
fn is_of_player(row: &Row, regret: &Row) -> bool {
    ["problem", "seed", "learner"].iter().all(|&column| row.0[column] == regret.0[column])
        && row.optional("discount").is_none_or(|discount| discount == regret.number("discount"))
}

/// Against one decision, discounted regret is Σ (βₙ₋₁ − βₙ)·(the regret of the last n rounds), where
/// βₙ = λⁿ below T and 0 from there on. So the same sum of adaptive regrets bounds it.
#[test]
fn adaptive_regret_bounds_discounted_regret() {
    const HORIZON: i32 = 18;
    let lengths = Vec::from_iter(1..=HORIZON);
    let top = format!(
        "horizon = {HORIZON}\ndiscount = [0, 0.5, 0.9, 1]\nintervals = {{ lengths = {lengths:?}, stride = 1 }}"
    );
    let problem = r#"dim = 3, loss = ["linear", "quadratic", "squared", "absolute", "pinball", "hinge", "logistic", "log-wealth"], domain = "simplex", stream = [{ kind = "switching", period = 7 }, { kind = "stationary", noise = 0 }]"#;
    let sandbox = Sandbox::new();
    let regrets = sandbox.run(&experiment(&top, problem, r#"kind = ["sogd", "ogd", "centre"]"#));
    let (intervals, mut equalities) = (sandbox.table("out/intervals"), 0);
    for regret in &regrets {
        let beta = |n: i32| if n < HORIZON { regret.number("discount").powi(n) } else { 0.0 };
        let term = |row: &Row| {
            let n = row.number("length") as i32;
            (beta(n - 1) - beta(n)) * (row.number("regret") + row.number("comparator_gap"))
        };
        let bound: f64 = intervals.iter().filter(|row| is_of_player(row, regret)).map(term).sum();
        let rounding = 1e-12 + regret.number("comparator_gap");
        assert!(regret.number("regret") <= bound + rounding, "{bound} at {}", regret.place());
        // Where all rounds are alike and the learner stands still, nothing is given away.
        if [regret.text("learner"), regret.text("loss"), regret.text("stream")]
            == ["centre", "linear", "stationary"]
        {
            assert!(bound > 0.1 && (regret.number("regret") - bound).abs() < 1e-12);
            equalities += 1;
        }
    }
    assert_eq!((regrets.len(), equalities), (16 * 3 * 4, 4));
}
