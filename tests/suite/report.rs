//! `sogd report`. `tests/python/test_browser.py` opens the page in a browser.

use std::collections::HashMap;

use crate::harness::{LINEAR, Sandbox, experiment, small};

const NAME: &str = "=1+1<script>";

fn summary(sandbox: &Sandbox) -> Vec<HashMap<String, String>> {
    let reader = csv::Reader::from_path(sandbox.path("out/report/summary.csv"));
    reader.unwrap().deserialize().map(Result::unwrap).collect()
}

/// The text of each figure, which must be well-formed XML.
fn figures(sandbox: &Sandbox) -> HashMap<String, String> {
    let svgs = sandbox.files("out/report").into_iter().filter(|(name, _)| name.ends_with(".svg"));
    let text = |(name, svg): (String, Vec<u8>)| {
        let svg = String::from_utf8(svg).unwrap();
        let document = roxmltree::Document::parse(&svg).unwrap();
        assert!(
            !svg.contains("NaN") && !document.descendants().any(|node| node.has_tag_name("script"))
        );
        (
            name,
            document
                .descendants()
                .filter(|node| node.is_text())
                .filter_map(|node| node.text())
                .collect(),
        )
    };
    svgs.map(text).collect()
}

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
fn differences_are_paired() {
    let sandbox = Sandbox::new();
    let two_parts = small().replace("seeds = 3", "seeds = [0, 1, 10000000]");
    let rows = sandbox.run(&two_parts.replace("[0.99, 0.997]", "0.99"));
    sandbox.sogd("report out").exits(0);
    let differences: ndarray::Array1<f64> =
        rows.chunks(2).map(|pair| pair[0].number("regret") - pair[1].number("regret")).collect();
    let page = sandbox.read("out/report/index.html");
    let cell = page.rsplit("<td").next().unwrap().split(['>', '<']).nth(1).unwrap();
    let (mean, margin) = cell.split_once(" ± ").unwrap();
    assert!((mean.parse::<f64>().unwrap() / differences.mean().unwrap() - 1.0).abs() < 1e-3);
    assert!(
        (margin.parse::<f64>().unwrap() / (4.3027 * differences.std(1.0) / 3_f64.sqrt()) - 1.0)
            .abs()
            < 0.05
    );
}

#[test]
fn each_axis_of_the_sweep_gets_its_figure_and_names_stay_text() {
    let (sandbox, top) =
        (Sandbox::new(), "seeds = 2\nhorizon = [500, 900]\ncheckpoints = 3\ntrace = true");
    sandbox.run(&experiment(
        top,
        &format!("name = \"../{NAME}\", {LINEAR}"),
        &format!("kind = \"sogd\", name = {NAME:?}"),
    ));
    sandbox.sogd("report out").exits(0);
    let figures = figures(&sandbox);
    for kind in ["window", "bound", "horizon", "bound-by-horizon", "checkpoints", "weights-1"] {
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
    ] {
        let (sandbox, problem) =
            (Sandbox::new(), format!(r#"{LINEAR}, comparator = ["exact", "none"]"#));
        sandbox.run(&experiment(top, &problem, r#"kind = ["sogd", "centre", "cbce"]"#));
        sandbox.sogd("report out").exits(0);
        assert!(figures(&sandbox).values().any(|text| text.contains("Discounted loss")), "{top}");
    }
}
