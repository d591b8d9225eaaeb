//! Learners from outside: a Rust type and a recorded file. Python's are tested in `tests/package`.

use std::error::Error as _;
use std::fmt::Write;
use std::sync::{Arc, Mutex};

use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut1, ArrayViewMut2, s};
use rayon::prelude::*;
use sogd::{CustomLearner, Experiment, Feedback, Instances, LearnerError, Results};

use crate::harness::{Field, Row, Sandbox, experiment, rows_of};
use crate::plain::{Domain, LOSSES};

const STEP: f64 = 0.3;
const OGD: &str = r#"kind = "ogd", step = 0.3"#;

/// Online gradient descent, with a hook that may look at each round, or spoil the next decision.
struct Ogd<F> {
    instances: Instances,
    w: Array2<f64>,
    hook: F,
}

trait Hook:
    Fn(&Feedback, &mut Array2<f64>) -> Result<(), LearnerError> + Clone + Send + Sync + 'static
{
}

impl<F: Fn(&Feedback, &mut Array2<f64>) -> Result<(), LearnerError> + Clone + Send + Sync + 'static>
    Hook for F
{
}

impl<F: Hook> CustomLearner for Ogd<F> {
    fn decide(&mut self, mut decisions: ArrayViewMut2<f64>) -> Result<(), LearnerError> {
        decisions.assign(&self.w);
        Ok(())
    }

    fn update(&mut self, feedback: &Feedback) -> Result<(), LearnerError> {
        let (losses, gradients) = feedback.evaluate(self.w.view());
        assert!(losses == feedback.loss() && gradients == feedback.gradient());
        self.w.scaled_add(-STEP, &gradients);
        self.instances.project(self.w.view_mut());
        (self.hook)(feedback, &mut self.w)
    }
}

fn with_ogd(spec: &str, hook: impl Hook) -> Experiment {
    Experiment::from_toml(spec).learner("mine", move |instances| {
        Ok(Ogd { instances: instances.clone(), w: instances.centre(), hook: hook.clone() })
    })
}

fn rows(results: &Results, table: &str) -> Vec<Row> {
    let mut rows: Vec<_> = results.table(table).unwrap().iter().flat_map(rows_of).collect();
    rows.sort_by_cached_key(Row::place);
    rows
}

fn assert_equals_the_built_in(rows: &[Row], learner: &str, columns: &[&str]) {
    let of = |label: &str| Vec::from_iter(rows.iter().filter(|row| row.text("learner") == label));
    let (mine, theirs) = (of(learner), of("ogd step=0.3"));
    assert!(!mine.is_empty() && mine.len() == theirs.len());
    for ((mine, theirs), column) in
        mine.iter().zip(theirs).flat_map(|pair| columns.iter().map(move |c| (pair, c)))
    {
        assert!(
            (mine.number(column) - theirs.number(column)).abs() < 1e-9,
            "{column} at {}",
            mine.place()
        );
    }
}

/// The built-in OGD's own decisions, with the seeds' rows interleaved.
fn recording(trace: &[Row], dim: usize) -> String {
    let mut rounds: Vec<_> = trace.iter().filter(|row| row.text("algorithm") == "ogd").collect();
    rounds.sort_by(|a, b| a.number("t").total_cmp(&b.number("t")));
    let mut text = (0..dim).fold("seed,t".to_owned(), |header, j| format!("{header},w{j}"));
    for row in rounds {
        write!(text, "\n{},{}", row.number("seed"), row.number("t")).unwrap();
        row.list("decision").iter().for_each(|w| write!(text, ",{w:e}").unwrap());
    }
    text
}

#[test]
fn ogd_as_a_trait_and_as_a_recorded_file_equals_the_built_in_one_on_every_loss_and_domain() {
    let sizes = [(3, 11), (197, 5)];
    let cases = LOSSES.into_iter().zip(sizes.into_iter().cycle());
    let cases: Vec<_> = cases
        .flat_map(|(loss, (dim, seeds))| {
            Domain::all(loss, dim).map(move |domain| (loss, domain, seeds))
        })
        .collect();
    cases.into_par_iter().for_each(|(loss, Domain { kind, dim }, seeds)| {
        let top = format!("seeds = {seeds}\nhorizon = 40\ndiscount = [0.9, 1]\ncheckpoints = [7]\ntrace = {{ seeds = {seeds}, decisions = true }}");
        let problem = format!(r#"dim = {dim}, loss = "{loss}", domain = "{kind}", stream = {{ kind = "switching", period = 15 }}"#);
        let spec = experiment(&top, &problem, OGD);
        let results = with_ogd(&spec, |_: &_, _: &mut _| Ok(())).threads(1).run_in_memory().unwrap();
        let (trace, columns) = (rows(&results, "trace"), ["discounted_loss", "comparator_loss", "regret"]);
        assert_equals_the_built_in(&rows(&results, "regret"), "mine", &columns);
        assert_equals_the_built_in(&trace, "mine", &["round_loss"]);

        let sandbox = Sandbox::new();
        sandbox.write("w.csv", recording(&trace, dim));
        let learners = format!(r#"[{{ {OGD} }}, {{ kind = "recorded", name = "file", path = {:?} }}]"#, sandbox.path("w.csv"));
        let replayed = Experiment::from_toml(&spec).set("learner", learners).set("trace", false).run_in_memory();
        let replayed = rows(&replayed.unwrap(), "regret");
        assert_equals_the_built_in(&replayed, "file", &columns);
        let file = replayed.iter().find(|row| row.text("algorithm") == "recorded").unwrap();
        assert!(file.text("learner_path").ends_with("w.csv"));
    });
}

const SQUARED: &str = r#"dim = 3, loss = "squared", stream = "stationary""#;

#[test]
fn it_joins_a_finished_folder_of_small_parts_in_large_batches_and_on_shards() {
    let top = "seeds = 300\nhorizon = 20\ndiscount = 1\ntrace = { every = 10, seeds = [3, 290] }";
    let sandbox = Sandbox::with(&experiment(top, SQUARED, OGD));
    sandbox.sogd("run e.toml --out out --shard 99/100").exits(0);
    let mut manifest: serde_json::Value =
        serde_json::from_str(&sandbox.read("out/manifest.json")).unwrap();
    manifest["cases"][0]["partition"] = serde_json::json!({ "smallest": 4, "largest": 16 });
    sandbox.write("out/manifest.json", manifest.to_string());
    sandbox.sogd("run e.toml --out out").exits(0);

    let counts = Arc::new(Mutex::new(Vec::new()));
    let seen = counts.clone();
    let mine = with_ogd(&sandbox.read("e.toml"), move |round: &Feedback, _: &mut _| {
        seen.lock().unwrap().extend((round.t() == 1).then(|| round.loss().len()));
        Ok(())
    });
    for shard in 0..3 {
        mine.clone().shard(shard, 3).run(sandbox.path("out")).unwrap();
    }
    assert_eq!(*counts.lock().unwrap(), [256, 44]);
    let (stored, fresh) =
        (Results::load(sandbox.path("out")).unwrap(), mine.run_in_memory().unwrap());
    assert!(stored.warnings().is_empty() && sandbox.files("out/regret").len() > 30);
    assert!(["regret", "trace"].iter().all(|table| rows(&stored, table) == rows(&fresh, table)));
}

/// Keeps every number that it is ever handed.
struct Spy(Arc<Mutex<Vec<Vec<f64>>>>, bool);

impl CustomLearner for Spy {
    fn decide(&mut self, decisions: ArrayViewMut2<f64>) -> Result<(), LearnerError> {
        self.0.lock().unwrap().push(decisions.iter().copied().collect());
        Ok(())
    }

    fn update(&mut self, round: &Feedback) -> Result<(), LearnerError> {
        // Its debug text has every field, and all that those lead to.
        self.0.lock().unwrap().push(format!("{round:?}").bytes().map(f64::from).collect());
        Ok(())
    }

    fn predicts(&self) -> bool {
        self.1
    }

    fn predict(
        &mut self,
        features: ArrayView2<f64>,
        out: ArrayViewMut1<f64>,
    ) -> Result<(), LearnerError> {
        self.0.lock().unwrap().push(features.iter().chain(&out).copied().collect());
        Ok(())
    }
}

#[test]
fn nothing_that_a_learner_is_handed_depends_on_a_later_round() {
    const SAME: usize = 9;
    let problem = r#"loss = "squared", gradient_bound = 9, stream = { kind = "file", path = "d" }"#;
    for predicts in [false, true] {
        let handed = |changes_features: bool, changes_targets: bool| {
            let mut features = Array2::from_shape_fn((20, 2), |(t, j)| (t + j + 1) as f64 / 30.0);
            let (mut targets, log) =
                (Array1::linspace(0.1, 0.9, 20), Arc::new(Mutex::new(Vec::new())));
            features
                .slice_mut(s![SAME.., ..])
                .mapv_inplace(|x| if changes_features { -x } else { x });
            targets.slice_mut(s![SAME..]).mapv_inplace(|y| if changes_targets { -y } else { y });
            let (spec, kept) = (Experiment::from_toml(&experiment("", problem, OGD)), log.clone());
            let spec = spec.data("d", features.view(), Some(targets.view()));
            spec.learner("spy", move |_| Ok(Spy(kept.clone(), predicts))).run_in_memory().unwrap();
            log.lock().unwrap().clone()
        };
        let plain = handed(false, false);
        let first_difference = |other: Vec<_>| plain.iter().zip(other).position(|(a, b)| *a != b);
        // Each round is two calls: the question, and then the feedback.
        assert_eq!(first_difference(handed(false, true)), Some(2 * SAME + 1));
        assert_eq!(first_difference(handed(true, true)), Some(2 * SAME + usize::from(!predicts)));
    }
}

#[test]
fn a_bad_decision_or_an_error_stops_the_run_and_is_placed() {
    let spec = experiment("seeds = [4, 5, 6, 7, 8, 9, 10, 11, 12, 40]\nhorizon = 20", SQUARED, OGD);
    let in_round_7 = |x: f64| {
        let spoil = move |round: &Feedback, w: &mut Array2<f64>| {
            if round.t() == 6 {
                w.row_mut(9).assign(&ndarray::array![x, 0.0, 0.0]);
            }
            Ok(())
        };
        with_ogd(&spec, spoil).run_in_memory().err().map(|error| error.to_string())
    };
    let not_finite = in_round_7(f64::NAN).unwrap();
    assert!(
        not_finite.contains("`mine`")
            && not_finite.contains("seed 40, round 7: its decision is not finite")
    );
    assert!(
        in_round_7(1.002).unwrap().contains("seed 40, round 7: its decision lies 0.002000 outside")
    );
    assert_eq!(in_round_7(1.0 + 1e-7), None);
    let fail = |round: &Feedback, _: &mut _| {
        if round.t() == 6 { Err(std::fmt::Error.into()) } else { Ok(()) }
    };
    let own = with_ogd(&spec, fail).run_in_memory().unwrap_err();
    assert!(
        own.to_string().contains("seeds 4–12, 40, round 6")
            && own.source().unwrap().is::<std::fmt::Error>()
    );
}

#[test]
fn predictions_for_an_export_of_all_seeds_are_scored_and_a_changed_file_needs_redo() {
    let top = "seeds = [2, 7]\nhorizon = 30\ndiscount = 1\ntrace = { decisions = true }";
    let sandbox = Sandbox::with(&experiment(top, SQUARED, r#"kind = "recorded", path = "p.csv""#));
    sandbox.sogd("export e.toml --seed all --out rounds.parquet").exits(0).prints(&["60 rounds"]);
    let rounds = crate::harness::load(sandbox.files("").remove("rounds.parquet").unwrap());
    let predict = |error: f64| {
        let line = |row: &Row| format!("{},{}\n", row.number("seed"), row.number("y") + error);
        sandbox.write(
            "p.csv",
            "seed,prediction\n".to_owned() + &rounds.iter().map(line).collect::<String>(),
        );
    };
    let is_off_by = |error: f64| {
        let rows = sandbox.table("out/regret");
        rows.len() == 2
            && rows
                .iter()
                .all(|row| (row.number("discounted_loss") - 15.0 * error * error).abs() < 1e-9)
    };
    predict(1.0);
    sandbox.sogd("run e.toml --out out").exits(0);
    assert!(is_off_by(1.0) && sandbox.table("out/trace")[0].0["decision"] == Field::Null);
    predict(2.0);
    sandbox.sogd("run e.toml --out out").exits(2).says(&["has changed", "--redo p.csv"]);
    sandbox.sogd("run e.toml --out out --redo p.csv").exits(0);
    assert!(is_off_by(2.0));
}

#[test]
fn a_recorded_file_that_does_not_fit_is_refused_with_the_place() {
    let problem = r#"dim = 2, loss = "linear", stream = "stationary""#;
    let sandbox =
        Sandbox::with(&experiment("horizon = 2", problem, r#"kind = "recorded", path = "w.csv""#));
    let run = |text: &str, options: &str| {
        sandbox.write("w.csv", text);
        sandbox.sogd(&format!("run e.toml --out out --overwrite {options}"))
    };
    for (text, options, words) in [
        ("a,b\n0,0\n0,0\n", "", "neither `w0` nor `prediction`"),
        ("w0\n0\n0\n", "", "1 coordinate, and the problem has 2"),
        ("prediction\n0\n0\n", "", "`linear` has no target"),
        ("w0,w1\n0,0\n", "", "1 round for seed 0"),
        ("w0,w1\n0,0\n0,0\n", "--set seeds=2", "no column `seed`"),
        ("seed,w0,w1\n0,0,0\n0,0,0\n", "--set seeds=2", "0 rounds for seed 1"),
        ("seed,w0,w1\n0.5,0,0\n0,0,0\n", "", "line 2, column `seed`"),
        ("t,w0,w1\n2,0,0\n1,0,0\n", "", "line 3, column `t`"),
        (
            "seed,w0,w1\n0,0,0\n0,NaN,0\n",
            "",
            "line 3, column `w0`: `NaN` is not a number (the learner `recorded path=w.csv`, seed 0, round 2)",
        ),
        ("w0,w1\n0,0\n3,4\n", "", "seed 0, round 2: its decision lies 4.000 outside"),
    ] {
        run(text, options).exits(2).says(&[words, "help:"]);
    }
    run("0.6 0.8\n0.6 0.8\n0.6 0.8\n", "").exits(0).says(&["only the first 2 are played"]);
}

#[test]
fn the_plain_binary_plans_a_python_learner_and_says_what_can_run_it() {
    let learner = r#"kind = "python", class = "mine.py:Mine", step = [0.1, 1], sizes = [[1, 2]]"#;
    let sandbox = Sandbox::with(&experiment("horizon = 9", SQUARED, learner));
    let plan = sandbox.sogd("plan e.toml --json").exits(0).says(&["a guess"]).json();
    assert_eq!(plan["learners"][0], r#"python class="mine.py:Mine" sizes=[1,2] step=0.1"#);
    for command in ["run e.toml", "slurm e.toml --shards 1"] {
        sandbox.sogd(command).exits(2).says(&["pip install", "python -m sogd"]);
    }
    assert!(!sandbox.path("results").exists());
}
