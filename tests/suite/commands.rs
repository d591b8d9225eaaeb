//! `init`, `run`, `plan`, `export` and the help, on their ordinary days.

use crate::harness::{Ran, Sandbox, small};

#[test]
fn init_writes_an_experiment_that_runs_and_never_replaces_a_file() {
    let sandbox = Sandbox::new();
    sandbox.sogd("init").exits(0).prints(&["sogd run experiment.toml"]);
    sandbox
        .sogd("run experiment.toml --set seeds=2")
        .exits(0)
        .prints(&["sogd report results/experiment"]);
    sandbox.sogd("report results/experiment").exits(0);
    sandbox.write("mine.toml", "mine");
    sandbox.sogd("init mine.toml").exits(2);
    assert_eq!(sandbox.read("mine.toml"), "mine");
}

#[test]
fn an_experiment_file_leads_to_its_results() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "work/mine.toml",
        format!("name = \"a/b\"\n{}", small().replace("horizon = 400", "")),
    );
    for command in ["status", "report"] {
        sandbox
            .sogd(&format!("{command} work/mine.toml"))
            .exits(2)
            .says(&["sogd run work/mine.toml"]);
    }
    for out in ["work/results/a-b", "results/a-b"] {
        sandbox.sogd(&format!("run work/mine.toml --set horizon=50 --out {out}")).exits(0);
        sandbox.sogd("status work/mine.toml").exits(0).prints(&["complete"]);
        sandbox.sogd("report work/mine.toml").exits(0).prints(&[&format!("Wrote {out}/report")]);
    }
}

#[test]
fn the_closing_table_fits_a_terminal() {
    let (sandbox, numbers) = (Sandbox::with(&small()), format!("{:?}", Vec::from_iter(2..42)));
    for options in [
        format!("--set 'dim={numbers}'"),
        format!(
            "--set learner.kind=sogd --set 'tau={numbers}' --set problem.name={}",
            "long".repeat(99)
        ),
    ] {
        let ran = sandbox
            .sogd(&format!("run e.toml --overwrite {options}"))
            .exits(0)
            .prints(&["bound", "more"]);
        assert!(
            ran.out.lines().count() <= 24 && ran.out.lines().all(|line| line.chars().count() <= 80),
            "{}",
            ran.out
        );
        assert!(!ran.err.contains(['\r', '\x1b']));
    }
}

#[test]
fn overwrite_removes_only_what_sogd_wrote() {
    let sandbox = Sandbox::with(&small());
    sandbox.sogd("run e.toml --out out --set trace=true").exits(0);
    sandbox.sogd("report out").exits(0);
    let mine = ["out/notes.txt", "out/report/mine.svg"];
    mine.into_iter().for_each(|name| sandbox.write(name, "mine"));
    sandbox.sogd("run e.toml --out out --overwrite --set seeds=1").exits(0);
    assert_eq!((sandbox.table("out/regret").len(), sandbox.files("out/trace").len()), (4, 0));
    assert!(
        sandbox.files("out/report").len() == 1
            && mine.iter().all(|name| sandbox.read(name) == "mine")
    );

    sandbox.write("out/regret/mine.parquet", "mine");
    let before = sandbox.files("out/regret");
    sandbox.sogd("run e.toml --out out --overwrite").exits(2).says(&["mine.parquet"]);
    sandbox.sogd("run e.toml --out out --overwrite --shard 0/2").exits(2);
    assert_eq!(sandbox.files("out/regret"), before);
}

#[test]
fn plan_counts_what_run_writes_and_writes_nothing() {
    let sandbox = Sandbox::with(&small());
    let options = "e.toml --set horizon=[100,200] --set checkpoints=3 --set trace.every=10";
    sandbox.sogd(&format!("plan {options}")).exits(0).prints(&[
        "instances",
        "rounds",
        "time",
        "memory",
        "disk",
    ]);
    let plan = sandbox.sogd(&format!("plan {options} --json")).exits(0).json();
    assert!(!sandbox.path("results").exists());
    sandbox.sogd(&format!("run {options} --out out")).exits(0);
    assert_eq!((&plan["instances"], &plan["rounds"]), (&6.into(), &900.into()));
    assert_eq!(plan["rows"], sandbox.table("out/regret").len());
    assert_eq!(plan["trace_rows"], sandbox.table("out/trace").len());
    assert_eq!(plan["parts"], sandbox.files("out/regret").len());
}

#[test]
fn export_needs_one_problem_and_spares_other_files() {
    let sandbox = Sandbox::with(&small());
    let export = |options: &str| sandbox.sogd(&format!("export e.toml --set dim=[2,3] {options}"));
    export("--out r.parquet").exits(2).says(&["2 problems", "--problem", "dim=3"]);
    export("--out r.parquet --problem 3").exits(2);
    export("--out r.parquet --problem 2").exits(0).prints(&["dim=3", "gradient_bound = 1"]);
    export("--out r.parquet --problem 'linear ball switching dim=2 period=90'").exits(0);
    export("--out e.toml --problem 1").exits(2).says(&["--overwrite"]);
    assert_eq!(sandbox.read("e.toml"), small());
}

#[test]
fn every_command_has_examples_and_completions() {
    let sandbox = Sandbox::new();
    let completions = sandbox.sogd("completions bash").exits(0).out;
    for command in ["", "init", "plan", "run", "status", "report", "slurm", "export", "audit"] {
        sandbox.sogd(&format!("{command} --help")).exits(0).prints(&["Example"]);
        assert!(completions.contains(command));
    }
    for bad in [
        "run e.toml --threads 0",
        "run e.toml --shard 2/2",
        "status nowhere",
        "report .",
        "run missing.toml",
    ] {
        sandbox.sogd(bad).exits(2);
    }
}

#[test]
fn the_environment_limits_threads_and_names_the_level() {
    let sandbox = Sandbox::with(&small());
    let run =
        |name, value| Ran::from(sandbox.command("run e.toml").env(name, value).output().unwrap());
    run("SLURM_CPUS_PER_TASK", "1").exits(0).says(&["1 thread,"]);
    run("SOGD_SIMD", "mmx").exits(2).says(&["`scalar`"]);
}
