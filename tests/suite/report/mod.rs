//! `sogd report`. `tests/python/test_browser.py` opens the page in a browser.

mod choosing;
mod closing;
mod figures;
mod ranking;
mod reading;

use crate::harness::{LINEAR, Sandbox, experiment, small};
use reading::{figures, summary};

const NAME: &str = "=1+1<script>";

#[test]
fn the_summary_is_that_of_the_rows() {
    let sandbox = Sandbox::new();
    let seeds = "seeds = [0, 1, 2, 3, 4, 5, 6, 10000000, 10000001, 20000000]\ncheckpoints = 3";
    let rows = sandbox.run(&small().replace("seeds = 3", seeds).replace("400", "[400, 900]"));
    assert_eq!(sandbox.files("out/regret").len(), 2 * 3, "each horizon has several parts");
    sandbox.sogd("report out").exits(0);
    let summary = summary(&sandbox);
    assert_eq!(summary.len(), 2 * 2 * 2);
    for line in summary {
        let number = |column: &str| line[column].parse::<f64>().ok();
        let is_its = |row: &&crate::harness::Row| {
            row.text("learner") == line["learner"]
                && [row.optional("discount"), row.optional("horizon"), row.optional("t")]
                    == ["discount", "horizon", "horizon"].map(number)
        };
        let regrets: ndarray::Array1<f64> =
            rows.iter().filter(is_its).map(|row| row.number("regret")).collect();
        let (mean, margin) =
            (regrets.mean().unwrap(), 2.262_157_163 * regrets.std(1.0) / 10_f64.sqrt());
        let worst = regrets.fold(f64::MIN, |worst, &regret| worst.max(regret));
        for (column, expected) in [
            ("seeds", 10.0),
            ("mean_regret", mean),
            ("regret_low", mean - margin),
            ("regret_high", mean + margin),
            ("worst_regret", worst),
        ] {
            assert!((number(column).unwrap() - expected).abs() < 1e-6, "{column} in {line:?}");
        }
        assert_eq!(number("bound"), rows.iter().find(is_its).unwrap().optional("bound"));
    }
}

#[test]
fn each_axis_of_the_sweep_gets_its_figure_and_names_stay_text() {
    let sandbox = Sandbox::new();
    let top = "seeds = 2\nhorizon = [500, 900]\ncheckpoints = 3\ntrace = true\n\
        curve = true\nintervals = true";
    sandbox.run(&experiment(
        top,
        &format!(
            r#"name = "../{NAME}", dim = 1, loss = "linear",
            stream = {{ kind = "stationary", noise = 0 }}"#
        ),
        &format!("kind = \"sogd\", name = {NAME:?}"),
    ));
    sandbox.sogd("report out --bounds").exits(0);
    let figures = figures(&sandbox);
    let kinds = "window bound horizon bound-by-horizon checkpoints weights-1 loss intervals";
    for kind in kinds.split(' ') {
        assert!(figures[&format!("1-1-1-script-{kind}.svg")].matches(NAME).count() >= 2, "{kind}");
    }
    let page = sandbox.read("out/report/index.html");
    assert!(page.contains("=1+1&lt;script&gt;") && !page.contains("<script"));
    assert_eq!(summary(&sandbox)[0]["learner"], format!("'{NAME}"));
}

#[test]
fn the_barest_sweeps_are_drawn_too() {
    for top in [
        "horizon = 1",
        "horizon = 9\ndiscount = 1",
        "horizon = [1, 2, 900]\ndiscount = [0, 1]\ntrace = true",
        "horizon = 1\nseeds = 2\ntrace = true\ncurve = true\nintervals = true\nfinal = true",
    ] {
        let (sandbox, problem) =
            (Sandbox::new(), format!(r#"{LINEAR}, comparator = ["exact", "none"]"#));
        sandbox.run(&experiment(top, &problem, r#"kind = ["sogd", "centre", "cbce"]"#));
        sandbox.sogd("report out").exits(0);
        assert!(figures(&sandbox).values().any(|text| text.contains("Discounted loss")), "{top}");
    }
}

#[test]
fn the_page_has_the_problem_the_next_weights_and_the_warnings_of_the_run() {
    let sandbox = Sandbox::new();
    let rows = (0..300).map(|t| format!("note,{},{},{}\n", t % 7, t % 5, t % 7 - t % 5));
    sandbox.write("d.csv", format!("words,{NAME},b,y\n{}", String::from_iter(rows)));
    let problem = r#"loss = "squared", domain = { kind = "ball", radius = 40 },
        gradient_bound = [1, 9000], stream = { kind = "file", path = "d.csv", target = "y" }"#;
    let learners = r#"[{ kind = "sogd" }, { kind = "ogd", name = "tuned", step = 0.02 }]"#;
    let spec =
        format!("discount = 1\nfinal = true\nproblem = {{ {problem} }}\nlearner = {learners}");
    sandbox.write("e.toml", spec);
    let warnings = ["columns with no number in them", "hardly learned", "proved too low"];
    let ran = sandbox.sogd("run e.toml --out out").exits(0).says(&warnings);
    assert_eq!(ran.err.matches(warnings[0]).count(), 1);
    sandbox.sogd("report out").exits(0);
    let page = reading::Page::of(&sandbox);
    page.has(&warnings).has(&["300 rounds", "ball of radius 40 in 2 dimensions", "rows of d.csv"]);

    let is_its =
        |row: &&crate::harness::Row| (row.text("learner"), row.text("feature")) == ("tuned", NAME);
    let stored = sandbox.table("out/final").iter().find(is_its).unwrap().number("weight");
    let [features, weights] = &page.table("would play")[..] else { panic!() };
    let shown = &weights[features.iter().position(|feature| feature == NAME).unwrap()];
    assert!((shown.parse::<f64>().unwrap() / stored - 1.0).abs() < 0.01, "{shown}, {stored}");
}
