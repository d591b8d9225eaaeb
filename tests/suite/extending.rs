//! Adding learners and tables to a finished folder, and `--redo`.

use std::collections::BTreeSet;

use crate::harness::{Ran, Row, Sandbox, levels, small};

const SWEEP: &str = r#"seeds = 11
horizon = [150, 300]
discount = [0.9, 0.99, 1]
checkpoints = 2
trace = { every = 50, seeds = [1, 9], decisions = true }
problem = { dim = 3, loss = ["linear", "absolute"], gradient_bound = 0.9, stream = "stationary" }
[[learner]]
kind = "sogd"
tau = [20]
[[learner]]
kind = "ogd"
"#;

fn assert_same_rows(sandbox: &Sandbox, one: &str, other: &str) {
    for table in ["regret", "trace"] {
        let rows = sandbox.sorted(&format!("{one}/{table}"));
        assert!(!rows.is_empty() && rows == sandbox.sorted(&format!("{other}/{table}")), "{table}");
    }
}

#[test]
fn new_learners_give_the_rows_of_one_fresh_run_on_shards_too() {
    let sandbox = Sandbox::with(SWEEP);
    let more = SWEEP.replace(
        "[[learner]]\nkind = \"sogd\"\ntau = [20]",
        "[[learner]]\nkind = \"ader\"\n[[learner]]\nkind = \"sogd\"\ntau = [9, 20]",
    );
    sandbox.write("more.toml", more);
    sandbox.sogd("run more.toml --out fresh").exits(0);
    sandbox.sogd("run e.toml --out out --set seeds=[1,5]").exits(0);
    sandbox.sogd("run more.toml --out out --shard 0/3").exits(0);
    sandbox.sogd("status out").exits(75);
    sandbox.sogd("report out").exits(0).says(&["incomplete"]);
    let start = |shard| {
        sandbox.command(&format!("run more.toml --out out --shard {shard}")).spawn().unwrap()
    };
    for child in ["1/3", "2/3", "0/2"].map(start) {
        Ran::from(child.wait_with_output().unwrap()).exits(0);
    }
    sandbox.sogd("status out").exits(0);
    assert_same_rows(&sandbox, "out", "fresh");
}

#[test]
fn a_table_is_added_without_touching_the_others() {
    let sandbox = Sandbox::with(SWEEP);
    sandbox.sogd("run e.toml --out fresh").exits(0);
    sandbox.sogd("run e.toml --out out --set trace=false").exits(0);
    let before = sandbox.files("out/regret");
    sandbox.sogd("run e.toml --out out").exits(0);
    assert!(sandbox.files("out/regret") == before);
    assert_same_rows(&sandbox, "out", "fresh");
}

/// Scalar code rounds differently, so a row's bits show which run computed it.
#[test]
fn stored_learners_and_comparators_are_not_computed_again_and_status_knows_a_mixed_folder() {
    if levels().len() == 1 {
        return;
    }
    let sandbox = Sandbox::with(SWEEP);
    let run = |options: &str, level: &str| {
        let output =
            sandbox.command(&format!("run e.toml {options}")).env("SOGD_SIMD", level).output();
        Ran::from(output.unwrap()).exits(0);
    };
    let column = |out: &str, learner: &str, column: &str| -> Vec<f64> {
        let rows = sandbox.sorted(&format!("{out}/regret"));
        rows.iter()
            .filter(|row| row.text("learner") == learner)
            .map(|row| row.number(column))
            .collect()
    };
    let (more, fused) = ("--set tau=[20,9]", levels()[0]);
    run(&format!("--out plain {more}"), "scalar");
    run(&format!("--out fused {more}"), fused);
    run("--out out", "scalar");
    assert_eq!(sandbox.sogd("status out --json").exits(0).json()["mixed"], false);
    run(&format!("--out out {more} --redo ogd"), fused);
    for (learner, column_name, made_by) in [
        ("sogd tau=20", "discounted_loss", "plain"),
        ("sogd tau=9", "discounted_loss", "fused"),
        ("ogd", "discounted_loss", "fused"),
        ("sogd tau=9", "comparator_loss", "plain"),
        ("ogd", "comparator_loss", "plain"),
    ] {
        let of = |out| column(out, learner, column_name);
        assert!(of("plain") != of("fused") && of("out") == of(made_by), "{learner}, {column_name}");
    }
    sandbox.sogd("status out").exits(0).says(&["mixed", "FMA"]);
    assert_eq!(sandbox.sogd("status out --json").json()["mixed"], true);
}

#[test]
fn redo_replaces_a_named_learner_whose_keys_have_changed() {
    let sandbox = Sandbox::with(&format!("{SWEEP}name = \"mine\"\nstep = 0.1"));
    sandbox.sogd("run e.toml --out fresh --set step=0.2").exits(0);
    sandbox.sogd("run e.toml --out out").exits(0);
    let run =
        |options: &str| sandbox.sogd(&format!("run e.toml --out out --set step=0.2 {options}"));
    run("").exits(2).says(&[
        "this file changes `learner.step` from 0.1 to 0.2",
        "`mine`",
        "--redo",
    ]);
    run("--redo mien").exits(2).says(&["no learner `mien`", "`mine`"]);
    run("--redo mine --shard 0/2").exits(0);
    sandbox.sogd("status out").exits(75);
    run("").exits(0);
    assert_same_rows(&sandbox, "out", "fresh");
}

#[test]
fn a_lost_manifest_comes_back_with_the_parts_as_they_were_cut() {
    let sandbox = Sandbox::with(&small().replace("seeds = 3", "seeds = 20"));
    sandbox.sogd("run e.toml --out out --shard 99/100").exits(0);
    // Another release's cost model would cut the seeds differently, as this does.
    let manifest = sandbox.read("out/manifest.json");
    let smallest = manifest.lines().find(|line| line.contains("smallest")).unwrap();
    sandbox.write("out/manifest.json", manifest.replace(smallest, r#""smallest": 8,"#));
    sandbox.sogd("run e.toml --out out").exits(0).says(&["3 parts"]);
    std::fs::remove_file(sandbox.path("out/manifest.json")).unwrap();
    sandbox.sogd("run e.toml --out out --set noise=0.1").exits(2).says(&["noise"]);
    sandbox.sogd("run e.toml --out out --set seeds=30").exits(0).says(&["2 of 4 parts left"]);
    let rows = sandbox.table("out/regret");
    assert!(
        rows.len() == 30 * 4
            && BTreeSet::from_iter(rows.iter().map(Row::place)).len() == rows.len()
    );
}

#[test]
fn a_gradient_bound_that_proves_too_low_is_named_even_if_no_learner_has_a_bound() {
    let sandbox = Sandbox::with(&small());
    let run = |bound: &str| {
        sandbox
            .sogd(&format!(
                "run e.toml --out {bound} --set learner.kind=ader --set gradient_bound={bound}"
            ))
            .exits(0)
    };
    for _ in ["when it is played", "and when it is stored"] {
        run("0.3").says(&["`gradient_bound` = 0.3 proved too low", "raise it to 1"]);
    }
    assert!(!run("0.999").err.contains("warning") && !run("1").err.contains("warning"));
}
