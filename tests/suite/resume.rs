//! A folder ends with the same bytes however it came about.

use std::collections::BTreeMap;
use std::time::Instant;

use ndarray_rand::rand::Rng;

use crate::harness::{Ran, Sandbox, rng, small};

/// Two dozen parts, each with a trace.
pub const SWEEP: &str = r#"seeds = 40
horizon = [700, 1500, 3000]
discount = [0.99, 0.999]
trace = { every = 100, seeds = 2 }
problem = { dim = [3, 20], loss = ["linear", "quadratic"], domain = ["ball", "box"], stream = "stationary" }
learner = { kind = ["sogd", "ogd"] }
"#;

pub fn tables(sandbox: &Sandbox, out: &str) -> [BTreeMap<String, Vec<u8>>; 2] {
    ["regret", "trace"].map(|table| sandbox.files(&format!("{out}/{table}")))
}

#[test]
fn after_being_killed_again_and_again() {
    let (sandbox, rng, start) = (Sandbox::with(SWEEP), &mut rng(10), Instant::now());
    sandbox.sogd("run e.toml --out whole").exits(0);
    let (time, whole, mut partial) = (start.elapsed(), tables(&sandbox, "whole"), 0);
    for out in ["a", "b", "c"] {
        for _ in 0..10 {
            let mut child = sandbox.command(&format!("run e.toml --out {out}")).spawn().unwrap();
            std::thread::sleep(time.mul_f64(rng.random_range(0.0..0.6_f64).powi(2)));
            child.kill().and(child.wait()).unwrap();
            let found = tables(&sandbox, out);
            assert!(
                found
                    .iter()
                    .zip(&whole)
                    .all(|(found, whole)| found.iter().all(|(name, bytes)| whole[name] == *bytes))
            );
            partial +=
                usize::from(!sandbox.table(&format!("{out}/regret")).is_empty() && found != whole);
        }
        sandbox.sogd(&format!("run e.toml --out {out}")).exits(0);
        assert!(tables(&sandbox, out) == whole && sandbox.files(&format!("{out}/tmp")).is_empty());
    }
    assert!(partial > 0, "no kill fell inside a run");
}

#[test]
fn from_shards_that_start_together_overlap_and_change_in_number() {
    let sandbox = Sandbox::with(SWEEP);
    sandbox.sogd("run e.toml --out whole").exits(0);
    let together = |shards: &[&str]| {
        let start = |shard: &&str| {
            sandbox.command(&format!("run e.toml --out out --shard {shard}")).spawn().unwrap()
        };
        for child in shards.iter().map(start).collect::<Vec<_>>() {
            Ran::from(child.wait_with_output().unwrap()).exits(0);
        }
    };
    together(&["0/4", "0/4", "1/4", "2/7", "999/1000"]);
    let status = sandbox.sogd("status out --json").exits(75).json();
    assert_eq!(status["parts"]["done"], sandbox.files("out/regret").len());
    assert_eq!(status["missing"][0]["seeds"][0]["last"], 39);
    sandbox.sogd("status out").exits(75).prints(&["incomplete", "seeds 0–39"]);
    sandbox.sogd("report out").exits(0).says(&["incomplete"]);
    together(&["0/3", "1/3", "2/3"]);
    sandbox.sogd("status out").exits(0).prints(&["complete"]);
    assert!(tables(&sandbox, "out") == tables(&sandbox, "whole"));
}

#[test]
fn when_extended_by_seeds_horizons_and_problems() {
    let sandbox = Sandbox::with(
        &small().replace("dim = 3", "dim = [3]").replace("seeds = 3", "trace = true"),
    );
    let all = "--set seeds=2000 --set horizon=[50,2000] --set dim=[2,3]";
    sandbox.sogd(&format!("run e.toml --out whole {all}")).exits(0);
    for options in
        ["--set seeds=777 --set horizon=2000", "--set seeds=2000 --set horizon=2000", all]
    {
        sandbox.sogd(&format!("run e.toml --out out {options}")).exits(0);
    }
    assert!(tables(&sandbox, "out") == tables(&sandbox, "whole"));
}

#[test]
fn reordering_or_commenting_is_no_change() {
    let sandbox = Sandbox::new();
    sandbox.run(SWEEP);
    let reordered = SWEEP
        .replace(r#""sogd", "ogd""#, r#""ogd", "sogd""#)
        .replace("3, 20", "20, 3")
        .replace("0.99, 0.999", "0.999, 0.99");
    let explicit = reordered.replace(r#""stationary""#, r#"{ noise = 0.5, kind = "stationary" }"#);
    sandbox.write(
        "other.toml",
        explicit.lines().rev().map(|line| format!("{line} # why\n")).collect::<String>(),
    );
    sandbox.sogd("run other.toml --out out").exits(0).says(&["0 of 24 parts left"]);
}

#[test]
fn any_other_change_is_refused_by_its_key() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("trace = true\n{}", small()));
    let before = (sandbox.files("out"), tables(&sandbox, "out"));
    for (setting, words) in [
        ("seeds=2", "changes `seeds` from 0–2 to 0–1"),
        ("horizon=401", "`horizon` leaves out 400"),
        ("discount.count=3", "changes `discount`"),
        ("checkpoints=2", "changes `checkpoints`"),
        ("trace=false", "leaves out `trace`"),
        ("trace.every=2", "changes `trace.every` from its default to 2"),
        ("trace.seeds=2", "changes `trace.seeds`"),
        ("noise=0.1", "changes `problem.stream.noise` from its default to 0.1"),
        ("tau=99", "changes `learner.tau` from its default to 99"),
        ("learner.kind=[sogd,ader]", "leaves out the `learner` `ogd`"),
    ] {
        let ran = sandbox.sogd(&format!("run e.toml --out out --set {setting}")).exits(2);
        assert!(!ran.says(&[words, "--out", "--overwrite"]).err.contains(['{', '[', '"']));
    }
    assert!((sandbox.files("out"), tables(&sandbox, "out")) == before);
}

#[test]
fn so_is_a_changed_data_file() {
    let sandbox = Sandbox::new();
    sandbox.write("d.txt", crate::data_forms::CLEAN);
    sandbox.run(&crate::data_forms::spec("", "hinge", ""));
    sandbox.write("d.txt", crate::data_forms::CLEAN.replace("1.5", "1.6"));
    sandbox.sogd("run e.toml --out out").exits(2).says(&["d.txt", "has changed"]);
}
