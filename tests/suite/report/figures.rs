//! What the figures draw, read back from their coordinates.

use roxmltree::{Document, Node};

use super::reading::{figures, sample, text};
use crate::harness::{LINEAR, Row, Sandbox, experiment};

fn spots(path: Node) -> Vec<[f64; 2]> {
    let pairs =
        path.attribute("d").unwrap().split(['M', 'L']).filter_map(|pair| pair.split_once(' '));
    pairs.map(|(x, y)| [x, y].map(|number| number.parse().unwrap())).collect()
}

/// The heights of a learner's line in a figure. Its colour is found in the legend.
fn heights(sandbox: &Sandbox, figure: &str, learner: &str) -> Vec<f64> {
    let svg = sandbox.read(&format!("out/report/1-p-{figure}.svg"));
    let document = Document::parse(&svg).unwrap();
    let is_entry =
        |node: &Node| node.has_tag_name("text") && text(*node).split(',').next() == Some(learner);
    let entry = document.descendants().rfind(is_entry).unwrap();
    let colour = entry.prev_sibling().unwrap().attribute("stroke");
    let is_line =
        |node: &Node| node.attribute("stroke") == colour && node.attribute("fill") == Some("none");
    spots(document.descendants().find(is_line).unwrap()).into_iter().map(|[_, y]| -y).collect()
}

/// Asserts that each line rises and falls with its `values`, on one scale for all.
#[track_caller]
fn assert_draws(sandbox: &Sandbox, figure: &str, values: impl Fn(&str) -> Vec<f64>) {
    let mut pairs = Vec::new();
    for learner in ["ogd", "cbce", "centre"] {
        let (values, heights) = (values(learner), heights(sandbox, figure, learner));
        assert_eq!(values.len(), heights.len(), "{figure}");
        pairs.extend(values.into_iter().zip(heights));
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    assert!(pairs.is_sorted_by(|a, b| a.1 <= b.1 + 0.02), "{figure}: {pairs:?}");
    assert!(pairs[pairs.len() - 1].1 - pairs[0].1 > 15.0, "{figure}: {pairs:?}");
}

#[test]
fn the_undiscounted_measures_are_drawn_for_the_chosen_run_of_each_learner() {
    let sandbox = Sandbox::new();
    sandbox.run(&experiment(
        "seeds = 3\nhorizon = 200\ndiscount = [0.5, 0.9, 0.999]\ncurve = { points = 10 }\n\
         intervals = { lengths = [10, 40, 100] }",
        r#"name = "p", dim = 2, loss = { kind = "pinball", quantile = 0.8 },
        stream = { kind = "switching", period = 70 }"#,
        r#"kind = ["ogd", "cbce", "centre"]"#,
    ));
    sandbox.sogd("report out --window 2").exits(0);
    let means = |table: &str, column: &str, along: &str, places: &[f64], learner: &str| {
        let rows = sandbox.table(&format!("out/{table}"));
        let mean = |&place: &f64| {
            let is_its = |row: &Row| {
                (row.text("learner"), row.number(along)) == (learner, place)
                    && row.optional("discount").is_none_or(|discount| discount == 0.5)
            };
            sample(&rows, column, is_its).mean().unwrap()
        };
        ndarray::Array1::from_iter(places.iter().map(mean))
    };
    let rounds = ndarray::Array1::linspace(20.0, 200.0, 10);
    let curve = |column, learner: &str| means("curve", column, "t", &rounds.to_vec(), learner);
    let totals = ["ogd", "cbce", "centre"].map(|learner| curve("total_loss", learner));
    let best = totals.iter().min_by(|a, b| a[9].total_cmp(&b[9])).unwrap();
    assert_draws(&sandbox, "loss", |learner| (curve("total_loss", learner) - best).to_vec());
    assert_draws(&sandbox, "coverage", |learner| (curve("covered", learner) / &rounds).to_vec());
    for (figure, column) in [("intervals", "regret"), ("coverage-error", "coverage_error")] {
        let lengths = [10.0, 40.0, 100.0];
        assert_draws(&sandbox, figure, |learner| {
            means("intervals", column, "length", &lengths, learner).to_vec()
        });
    }
    assert!(figures(&sandbox)["1-p-coverage.svg"].contains("target 0.8"));
}

#[test]
fn a_bound_is_drawn_where_it_fits_or_on_request() {
    let sandbox = Sandbox::new();
    let has_bounds = |options: &str| {
        sandbox.sogd(&format!("report out {options}")).exits(0);
        let figures = figures(&sandbox);
        [figures["1-p-window.svg"].contains("bound"), figures.contains_key("1-p-bound.svg")]
    };
    let top = "seeds = 8\nhorizon = 500\ndiscount = { windows = [10, 100] }";
    let noise = r#"name = "p", dim = 9, loss = "linear",
        stream = { kind = "stationary", noise = 1, distribution = "rademacher" }"#;
    sandbox.run(&experiment(top, noise, r#"kind = "ogd""#));
    assert_eq!(has_bounds(""), [true; 2]);
    sandbox.run(&experiment(top, &format!("{noise}, gradient_bound = 100"), r#"kind = "ogd""#));
    assert_eq!([has_bounds(""), has_bounds("--bounds")], [[false; 2], [true; 2]]);
}

#[test]
fn a_long_sweep_leaves_room_for_other_kinds_and_steady_weights_are_left_out() {
    let (sandbox, steps) = (Sandbox::new(), Vec::from_iter((1..=20).map(|k| f64::from(k) / 40.0)));
    sandbox.run(&format!(
        "horizon = 400\ntrace = true\nproblem = {{ name = \"p\", {LINEAR} }}\n\
         learner = [{{ kind = [\"sogd\", \"cbce\"] }}, {{ kind = \"ogd\", step = {steps:?} }}]"
    ));
    sandbox.sogd("report out").exits(0);
    let figures = figures(&sandbox);
    let legend = &figures["1-p-window.svg"];
    assert!(legend.contains("sogd") && legend.matches("step=").count() == 10, "{legend}");
    assert!(
        figures.contains_key("1-p-weights-2.svg") && !figures.contains_key("1-p-weights-1.svg")
    );
}
