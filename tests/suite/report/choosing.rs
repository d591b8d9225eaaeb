//! The options of `sogd report`, and several folders in one report.

use super::reading::{Page, figures, summary};
use crate::harness::{LINEAR, Sandbox, experiment, small};

fn column(sandbox: &Sandbox, name: &str) -> Vec<String> {
    let mut cells: Vec<_> = summary(sandbox).iter().map(|row| row[name].clone()).collect();
    cells.dedup();
    cells
}

#[test]
fn learners_and_a_window_can_be_chosen() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!(
        r#"horizon = 99
        discount = {{ windows = [10, 100, inf] }}
        problem = {{ {LINEAR} }}
        learner = [
            {{ kind = ["sogd", "saol"] }},
            {{ kind = "ogd", step = [1, 2] }},
            {{ kind = "cbce", name = "saol,1" }},
        ]"#
    ));
    for (option, labels) in [
        ("'ogd, sogd'", &["sogd", "ogd step=1", "ogd step=2"][..]),
        ("'saol,1,ogd step=2'", &["ogd step=2", "saol,1"]),
        ("saol --learners cbce", &["saol", "saol,1"]),
    ] {
        sandbox.sogd(&format!("report out --learners {option}")).exits(0);
        assert_eq!(column(&sandbox, "learner"), labels);
        assert_eq!(Page::of(&sandbox).records("Discounted").len(), labels.len());
    }
    for (option, window, is_measured) in
        [("10", "10", true), ("inf", "∞", true), ("40", "100", false)]
    {
        let ran = sandbox.sogd(&format!("report out --window {option}")).exits(0);
        assert_eq!(ran.err.contains("was not measured"), !is_measured);
        Page::of(&sandbox).has(&[&format!("At window {window},")]);
    }
    for (option, words) in [
        ("--learners sogd,soal", "`saol`?"),
        ("--window 0.99", "at least 1"),
        ("--window nan", "at least 1"),
    ] {
        sandbox.sogd(&format!("report out --out other {option}")).exits(2).says(&[words]);
        assert!(!sandbox.path("other").exists());
    }
}

#[test]
fn folders_that_share_a_problem_are_ranked_as_one_run_would_be() {
    let sandbox = Sandbox::with(&small().replace("seeds = 3", "seeds = 3\ncurve = true"));
    let run = |options: &str| sandbox.sogd(&format!("run e.toml {options}")).exits(0);
    let report = |folders: &str| {
        let warnings = sandbox.sogd(&format!("report {folders} --out out/report")).exits(0).err;
        let page = Page::of(&sandbox);
        ((page.table("Discounted"), page.table("no discount"), figures(&sandbox)), warnings)
    };
    run("--out whole");
    run("--out sogd --set learner.kind=sogd");
    run("--out ogd --set learner.kind=ogd --set problem.name=other");
    run("--out more --set learner.kind=ogd --set seeds=9");
    run("--out early --set seeds=2");
    run("--out late --set seeds=[1,2]");
    let (whole, _) = report("whole");
    for folders in ["sogd ogd", "early late", "whole whole"] {
        assert_eq!(report(folders), (whole.clone(), String::new()), "{folders}");
    }
    let (shared, warnings) = report("sogd more");
    assert!(shared == whole && warnings.contains("only the seeds that every learner has played"));
    run("--out apart --set learner.kind=ogd --set seeds=[7,8]");
    assert!(report("sogd apart").1.contains("over different rounds"));
    assert!(!Page::of(&sandbox).records("Discounted")[1].contains_key("p"));
}

#[test]
fn what_differs_between_folders_is_kept_apart() {
    let sandbox = Sandbox::with(&experiment(
        "horizon = 50\ndiscount = 0.9",
        &format!("name = \"p\", {LINEAR}"),
        r#"name = "mine", kind = "ogd", step = 1"#,
    ));
    for (folder, setting) in
        [("a", "seeds=1"), ("b", "step=2"), ("c", "period=7"), ("d", "discount=1")]
    {
        sandbox.sogd(&format!("run e.toml --out {folder} --set {setting}")).exits(0);
    }
    sandbox
        .sogd("report a b c d --out out/report")
        .exits(0)
        .says(&["a and d differ in `discount`"]);
    assert_eq!(column(&sandbox, "problem"), ["p", "p (c)", "p (d)"]);
    assert_eq!(column(&sandbox, "learner"), ["mine", "mine (b)", "mine"]);
}
