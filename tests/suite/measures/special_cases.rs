//! Values that cannot exist, ties, and the names of features.

use ndarray::ArrayViewMut2;
use sogd::{CustomLearner, Experiment, Feedback, LearnerError};

use super::replay::assert_column;
use crate::harness::{LINEAR, Row, Sandbox, experiment, rng};
use crate::plain::{self, Domain};

const CENTRE: &str = r#"kind = "centre""#;

#[test]
fn a_recording_has_no_final_decision_and_a_predictor_has_no_movement() {
    let sandbox = Sandbox::new();
    sandbox.write("d.csv", "a,y\n1,0\n1,1\n1,0.5\n");
    sandbox.write("w.csv", "w0\n0\n0.5\n1\n");
    sandbox.write("p.csv", "prediction\n0\n0.5\n1\n");
    let top =
        "curve = { movement = true }\nintervals = { lengths = 2 }\nfinal = true\ntrace = true";
    let problem = r#"loss = "pinball", stream = { kind = "file", path = "d.csv" }"#;
    sandbox.run(&experiment(top, problem, r#"kind = "recorded", path = ["w.csv", "p.csv"]"#));
    let column = |table: &str, column: &str| {
        Vec::from_iter(sandbox.table(table).iter().map(|row| row.optional(column)))
    };
    // A prediction that equals its target covers it.
    assert_eq!(column("out/curve", "covered"), [1.0, 1.0, 2.0, 1.0, 1.0, 2.0].map(Some));
    assert_eq!(
        column("out/curve", "movement"),
        [Some(0.0), Some(0.5), Some(1.0), None, None, None]
    );
    assert_eq!(column("out/trace", "prediction"), [0.0, 0.0, 0.5, 0.5, 1.0, 1.0].map(Some));
    assert_eq!(column("out/final", "weight"), [None, None]);
    assert_eq!(column("out/intervals", "start"), [Some(2.0); 2]);
    sandbox.table("out/intervals").iter().for_each(|row| assert_column(row, "regret", Some(0.25)));
}

/// Plays the centre, and after so many rounds a point outside the domain.
struct Strays(u64);

impl CustomLearner for Strays {
    fn decide(&mut self, mut decisions: ArrayViewMut2<f64>) -> Result<(), LearnerError> {
        decisions.fill(if self.0 == 0 { 9.0 } else { 0.0 });
        Ok(())
    }

    fn update(&mut self, _: &Feedback) -> Result<(), LearnerError> {
        self.0 -= 1;
        Ok(())
    }
}

#[test]
fn only_final_asks_for_one_more_decision_and_that_is_checked_too() {
    let spec = experiment("horizon = 20\ncurve = true\nintervals = true", LINEAR, CENTRE);
    let run = Experiment::from_toml(&spec).learner("mine", |_| Ok(Strays(20)));
    assert!(run.clone().run_in_memory().is_ok());
    let error = run.set("final", true).run_in_memory().unwrap_err().to_string();
    assert!(error.contains("seed 0, round 21: its decision lies"), "{error}");
}

#[test]
fn features_keep_their_names_as_text() {
    let sandbox = Sandbox::new();
    let names = |file: &str, keys: &str| {
        sandbox.write("d", file);
        let problem =
            format!(r#"loss = "squared", stream = {{ kind = "file", path = "d", {keys} }}"#);
        sandbox.run(&experiment("final = true", &problem, CENTRE));
        Vec::from_iter(sandbox.table("out/final").iter().map(|row| row.text("feature").to_owned()))
    };
    let odd = "=1+1,007,<b>größe</b>,intercept,\"a,b\",y\n1,2,3,4,5,6\n2,1,4,3,6,5\n";
    assert_eq!(
        names(odd, "header = true, intercept = true"),
        ["=1+1", "007", "<b>größe</b>", "intercept", "a,b", "intercept_"]
    );
    assert_eq!(names(odd, r#"header = true, features = ["a,b", "=1+1"]"#), ["a,b", "=1+1"]);
    assert_eq!(names("1,2,3\n4,5,6\n", "target = 1, intercept = true"), ["x0", "x1", "intercept"]);
    assert_eq!(names("1 1:2 2:3\n2 2:1\n", "shuffle = true"), ["x0", "x1"]);
}

/// With nothing but noise, every decision is as good as any other when the noise is taken out.
#[test]
fn a_hidden_path_with_no_signal_stays_at_the_centre() {
    let problem = r#"dim = [3, 197], loss = "linear", domain = ["ball", "simplex", "l1-ball", { kind = "box", low = 0 }], stream = { kind = "switching", period = 3, noise = 1 }"#;
    let sandbox = Sandbox::new();
    sandbox.run(&experiment("horizon = 10\ncurve = true", problem, CENTRE));
    let rows = sandbox.table("out/curve");
    assert_eq!(rows.len(), 8 * 10);
    for row in &rows {
        ["dynamic_regret", "path_length"]
            .iter()
            .for_each(|column| assert_column(row, column, Some(0.0)));
    }
}

#[test]
fn an_interval_says_if_its_comparator_is_loose_or_absent() {
    let sandbox = Sandbox::new();
    sandbox.write("d.csv", plain::csv(&plain::draw(&mut rng(4), "pinball", 3, 20)));
    let with = |key: &str| -> Row {
        let problem = Domain { kind: "ball", dim: 3 }.problem("pinball") + key;
        sandbox.run(&experiment("discount = 1\nintervals = true", &problem, CENTRE));
        sandbox.table("out/intervals").remove(0)
    };
    // The tolerance follows G, and no arithmetic reaches one this small.
    let (tight, loose) = (with(""), with(", gradient_bound = 1e-40"));
    assert_eq!([tight.text("status"), loose.text("status")], ["ok", "comparator loose"]);
    assert_column(&loose, "regret", tight.optional("regret"));

    let absent = with(r#", comparator = "none""#);
    assert_eq!(absent.text("status"), "no comparator");
    assert_eq!(
        ["regret", "start", "comparator_gap"].map(|column| absent.optional(column)),
        [None; 3]
    );
    assert_eq!(absent.number("coverage_error"), tight.number("coverage_error"));
}

#[test]
fn a_horizon_below_every_length_gets_a_warning_and_no_rows() {
    let sandbox =
        Sandbox::with(&experiment("horizon = [1, 15, 16]\nintervals = true", LINEAR, CENTRE));
    sandbox.sogd("run e.toml --out out").exits(0).says(&["`intervals` has no rows at T = 15"]);
    assert_eq!(
        (sandbox.table("out/intervals").len(), sandbox.schemas("out/intervals").len()),
        (1, 1)
    );
    sandbox.sogd("status out").exits(0);
    assert_eq!(sandbox.sogd("export e.toml --set horizon=16 --out r.parquet").exits(0).err, "");
}
