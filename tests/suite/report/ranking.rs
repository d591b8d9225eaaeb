//! The ranked table against the stored rows.

use super::reading::{Page, assert_shows, sample};
use crate::harness::{LINEAR, Row, Sandbox, experiment};

const TOP: &str = "seeds = [0, 1, 10000000]\nhorizon = 400\ncheckpoints = 2\ncurve = true\n\
    discount = { windows = [10, 100, 1000] }";

#[test]
fn each_learner_is_held_against_the_best_seed_by_seed() {
    // A learner that is added later has its rows apart from the others'.
    let sandbox = Sandbox::new();
    sandbox.run(&experiment(TOP, LINEAR, r#"kind = ["centre", "saol", "ogd"]"#));
    sandbox.write("e.toml", experiment(TOP, LINEAR, r#"kind = ["centre", "saol", "ogd", "cbce"]"#));
    sandbox.sogd("run e.toml --out out").exits(0);
    let (rows, curves) = (sandbox.table("out/regret"), sandbox.table("out/curve"));

    for (options, discount) in [("", 0.99), ("--window 10", 0.9)] {
        sandbox.sogd(&format!("report out {options}")).exits(0);
        let page = Page::of(&sandbox);
        let tables = [
            ("Discounted", &rows, "regret", "regret"),
            ("no discount", &curves, "total_loss", "total loss"),
        ];
        for (caption, rows, column, header) in tables {
            let scores = |learner: &str| {
                let is_its = |row: &Row| {
                    (row.text("learner"), row.number("t")) == (learner, 400.0)
                        && row.optional("discount").is_none_or(|found| found == discount)
                };
                sample(rows, column, is_its)
            };
            let table = page.records(caption);
            let means: Vec<_> = table.iter().map(|row| scores(&row["learner"]).mean()).collect();
            assert!(means.len() == 4 && means.is_sorted());
            for row in &table[1..] {
                let gaps = scores(&row["learner"]) - scores(&table[0]["learner"]);
                assert_shows(&row[header], &scores(&row["learner"]));
                assert_shows(&row["above the best"], &gaps);
                let Some(shown) = row.get("p") else { continue };
                // Student's distribution has a closed form at two degrees of freedom.
                let t = gaps.mean().unwrap() / gaps.std(1.0) * 3_f64.sqrt();
                let p = 1.0 - t / (2.0 + t * t).sqrt();
                assert!(
                    shown.parse().map_or(p < 0.001, |shown: f64| (shown / p - 1.0).abs() < 0.05)
                );
                assert_eq!(row["paired test"] == "worse", p < 0.05 / 3.0, "{row:?}");
            }
        }
        page.has(&[&format!(
            "{} has the least mean regret",
            page.records("Discounted")[0]["learner"]
        )]);
    }
}

#[test]
fn one_seed_gets_no_interval_and_no_test() {
    let sandbox = Sandbox::with(&experiment(TOP, LINEAR, r#"kind = ["sogd", "ogd"]"#));
    let closing = sandbox.sogd("run e.toml --out out --set seeds=1").exits(0).out;
    sandbox.sogd("report out").exits(0);
    let text = Page::of(&sandbox).has(&["ogd has the least regret", "no test"]).text() + &closing;
    assert!(!text.contains("95%") && !text.contains("worse"), "{text}");
}
