//! `curve`, `final` and the trace's predictions, against their definitions.

use rayon::prelude::*;

use super::replay::{Replay, assert_column, every_problem};
use crate::comparators::least;
use crate::plain::{Domain, Round, Vector};

fn least_loss(domain: Domain, f: &Round) -> f64 {
    if f.loss == "quadratic" {
        return f.value(&domain.project(f.a.clone()));
    }
    let predictions = [1.0, -1.0].map(|sign| f.a.dot(&domain.minimiser(&(&f.a * sign))));
    least(predictions, 1e-12, |p| f.link(p).0)
}

fn path_length(path: &[Vector]) -> f64 {
    path.windows(2).map(|pair| (&pair[1] - &pair[0]).pow2().sum().sqrt()).sum()
}

/// The dimensions reach every fold and every kind of expert.
#[test]
fn on_data_every_column_is_its_definition_on_every_loss_and_domain() {
    let tables =
        "curve = { points = 7, movement = true }\nfinal = true\ntrace = { every = 9, seeds = 2 }";
    every_problem(&[771, 3, 70, 5, 197, 3, 5, 70, 3, 389]).into_par_iter().for_each(
        |(loss, domain)| {
            let top = &format!(
                "seeds = {}\n{tables}",
                if [3, 197].contains(&domain.dim) { 2 } else { 1 }
            );
            // One horizon ends a block, and the other ends within a chunk.
            let horizon = if domain.dim == 70 { 64 } else { 43 };
            let replay = Replay::new(loss, domain, horizon, None, top);
            let (classifies, covers) = (["hinge", "logistic"].contains(&loss), loss == "pinball");
            replay.each_player("curve", |rows, rounds, w| {
                let times = (1..=7).map(|k| (k * horizon / 7) as f64);
                assert!(rows.iter().map(|row| row.number("t")).eq(times));
                let least: Vec<_> = rounds.iter().map(|f| least_loss(domain, f)).collect();
                for row in rows {
                    let t = row.number("t") as usize;
                    let sum = |term: fn(&Round, &Vector) -> f64| {
                        rounds[..t].iter().zip(w).map(|(f, w)| term(f, w)).sum::<f64>()
                    };
                    let total = sum(Round::value);
                    let mistakes = sum(|f, w| (f.y * f.a.dot(w) <= 0.0).into());
                    let covered = sum(|f, w| (f.y <= f.a.dot(w)).into());
                    for (column, expected) in [
                        ("total_loss", Some(total)),
                        ("worst_dynamic_regret", Some(total - least[..t].iter().sum::<f64>())),
                        ("dynamic_regret", None),
                        ("path_length", None),
                        ("movement", Some(path_length(&w[..t]))),
                        ("mistakes", classifies.then_some(mistakes)),
                        ("covered", covers.then_some(covered)),
                        ("total_prediction", covers.then_some(sum(|f, w| f.a.dot(w)))),
                    ] {
                        assert_column(row, column, expected);
                    }
                }
            });
            replay.each_player("final", |rows, _, w| {
                assert_eq!(rows.len(), domain.dim);
                for (j, row) in rows.iter().enumerate() {
                    assert_eq!(row.text("feature"), format!("x{j}"));
                    assert_column(row, "weight", Some(w[horizon][j]));
                }
            });
            replay.each_player("trace", |rows, rounds, w| {
                let has_target = !["linear", "quadratic", "log-wealth"].contains(&loss);
                for row in rows {
                    let s = row.number("t") as usize - 1;
                    assert_column(
                        row,
                        "prediction",
                        (loss != "quadratic").then(|| rounds[s].a.dot(&w[s])),
                    );
                    assert_column(row, "y", has_target.then_some(rounds[s].y));
                }
            });
        },
    );
}

/// So much noise of ±1/√d decides every sign of a, and so can be taken out of it again.
const NOISE: f64 = 0.95;

/// The best decision for the hidden direction `c`, as the manual defines it.
fn hidden_decision(loss: &str, domain: Domain, c: Vector) -> Vector {
    match loss {
        "linear" => domain.minimiser(&c),
        "log-wealth" => domain.minimiser(&-c),
        "quadratic" => domain.project(c * (1.0 - NOISE)),
        _ => domain.project(domain.centre() + c * (domain.diameter() / 2.0)),
    }
}

#[test]
fn on_synthetic_streams_dynamic_regret_is_against_the_hidden_path() {
    let motions = [
        r#""switching", period = 11"#,
        r#""drifting", speed = 0.2"#,
        r#""regimes", min_period = 2, max_period = 20"#,
    ];
    let problems = every_problem(&[5, 3, 197, 2, 4]).into_iter().zip(motions.into_iter().cycle());
    Vec::from_iter(problems).into_par_iter().for_each(|((loss, domain), motion)| {
        let stream =
            format!(r#"{{ kind = {motion}, noise = {NOISE}, distribution = "rademacher" }}"#);
        let top = "seeds = [1, 4]\ncurve = { points = 3 }";
        // A stream has the same directions under every loss.
        let linear = Replay::new("linear", domain, 45, Some(&stream), top).rounds;
        let direction = |f: &Round| {
            (&f.a - f.a.signum() * (NOISE / (domain.dim as f64).sqrt())) / (1.0 - NOISE)
        };
        Replay::new(loss, domain, 45, Some(&stream), top).each_player(
            "curve",
            |rows, rounds, _| {
                let directions = linear[&(rows[0].number("seed") as u64)].iter().map(direction);
                let path: Vec<_> = directions.map(|c| hidden_decision(loss, domain, c)).collect();
                for row in rows {
                    let t = row.number("t") as usize;
                    // Noise of ±1/√d lands on kinks, where rounding parts a learner from its plain version.
                    let on_path: f64 = rounds[..t].iter().zip(&path).map(|(f, u)| f.value(u)).sum();
                    assert_column(row, "dynamic_regret", Some(row.number("total_loss") - on_path));
                    assert_column(row, "path_length", Some(path_length(&path[..t])));
                    assert_column(row, "movement", None);
                }
            },
        );
    });
}
