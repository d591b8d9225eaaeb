//! The tables in a folder: on threads and shards, added later, and in the plan.

use sogd::Results;

use super::replay::{rows, witnessed};
use crate::harness::{LINEAR, Row, Sandbox, experiment, small};

const TABLES: [&str; 3] = ["curve", "intervals", "final"];
const ON: &str =
    "curve = { points = 5, movement = true }\nintervals = { lengths = [9, 40] }\nfinal = true\n";

const SWEEP: &str = r#"seeds = 11
horizon = 70
discount = [0.9, 1]
checkpoints = 2
trace = { every = 10 }
learner = { kind = ["sogd", "ogd"] }
[[problem]]
dim = [3, 200]
loss = ["linear", "quadratic"]
domain = ["ball", "box"]
stream = { kind = "regimes", min_period = 3, max_period = 30 }
[[problem]]
dim = 3
loss = ["squared", "pinball"]
domain = "simplex"
stream = { kind = "drifting", speed = 0.05 }
"#;

fn sorted(results: &Results, table: &str) -> Vec<Row> {
    let mut rows = rows(results, table);
    rows.sort_by_cached_key(Row::place);
    rows
}

#[test]
fn they_change_no_other_bit_and_are_the_same_however_they_come_about() {
    let (sandbox, spec) = (Sandbox::new(), format!("{ON}{SWEEP}").replace("[3, 200]", "3"));
    let run = witnessed(&spec, "").0;
    let fresh = run.clone().threads(1).run_in_memory().unwrap();

    let off = TABLES.iter().fold(run.clone(), |run, table| run.set(table, false));
    off.set("seeds", "[2, 9]").set("trace", false).run(sandbox.path("out")).unwrap();
    run.clone().set("seeds", "[0, 2, 9]").set("final", false).run(sandbox.path("out")).unwrap();
    for shard in 0..3 {
        run.clone().shard(shard, 3).threads(3).run(sandbox.path("out")).unwrap();
    }
    let grown = Results::load(sandbox.path("out")).unwrap();
    for table in TABLES.into_iter().chain(["regret", "trace"]) {
        assert!(sorted(&fresh, table) == sorted(&grown, table), "{table}");
    }
}

#[test]
fn adding_them_leaves_the_files_of_a_finished_folder_as_they_are() {
    let sandbox = Sandbox::with(&SWEEP.replace("seeds = 11", "seeds = 5"));
    sandbox.sogd("run e.toml --out out").exits(0);
    let before = [sandbox.files("out/regret"), sandbox.files("out/trace")];
    sandbox.write("e.toml", ON.to_owned() + &sandbox.read("e.toml"));
    sandbox.sogd("run e.toml --out out").exits(0);
    assert!([sandbox.files("out/regret"), sandbox.files("out/trace")] == before);
    sandbox.sogd("run e.toml --out fresh").exits(0);
    for table in ["regret", "trace"] {
        assert!(sandbox.table(&format!("out/{table}")) == sandbox.table(&format!("fresh/{table}")));
    }
    for (setting, words) in [
        ("curve.points=6", "changes `curve.points` from 5 to 6"),
        ("curve.movement=false", "changes `curve.movement`"),
        ("intervals.lengths=9", "changes `intervals.lengths` from [9, 40] to [9]"),
        ("intervals.stride=2", "changes `intervals.stride`"),
        ("final=false", "leaves out `final`"),
    ] {
        sandbox.sogd(&format!("run e.toml --out out --set {setting}")).exits(2).says(&[words]);
    }
}

#[test]
fn a_folder_of_format_1_takes_them_and_its_trace_keeps_its_columns() {
    let sandbox = Sandbox::from_fixture("format-1");
    let (before, schema) = (sandbox.files("out/regret"), sandbox.schemas("out/trace"));
    sandbox.write("e.toml", ON.to_owned() + &sandbox.read("e.toml"));
    sandbox.sogd("run e.toml --out out").exits(0);
    sandbox.sogd("run e.toml --out fresh").exits(0);
    assert!(sandbox.files("out/regret") == before);
    for table in TABLES {
        let rows = sandbox.sorted(&format!("out/{table}"));
        assert!(!rows.is_empty() && rows == sandbox.sorted(&format!("fresh/{table}")), "{table}");
    }
    sandbox.sogd("run e.toml --out out --redo sogd").exits(0);
    assert_eq!(sandbox.schemas("out/trace"), schema);
    assert!(!sandbox.table("out/trace")[0].0.contains_key("prediction"));
}

#[test]
fn the_plan_counts_their_rows() {
    let sandbox = Sandbox::with(&format!("{ON}{}", small()));
    let plan = sandbox.sogd("plan e.toml --json").exits(0).json();
    sandbox.sogd("run e.toml --out out").exits(0);
    for table in TABLES {
        assert_eq!(plan[format!("{table}_rows")], sandbox.table(&format!("out/{table}")).len());
    }
}

#[test]
fn the_plan_knows_the_memory_of_the_longest_length_and_the_time_of_the_solves() {
    let plan = |loss: &str, intervals: &str| {
        let top = format!("horizon = 40000\ndiscount = 1\nintervals = {intervals}");
        let problem = format!(r#"dim = 20, loss = "{loss}", stream = "stationary""#);
        sogd::internals::plan(&experiment(&top, &problem, r#"kind = "ogd""#), "".as_ref(), 1e9)
            .unwrap()
    };
    let bytes = |intervals: &str| {
        let plan = plan("linear", intervals);
        let level = sogd::internals::Level::available()[0];
        let run = || sogd::internals::rehearse(&plan, &plan.cases[0], level, &[0]).unwrap();
        (plan.cases[0].cost.memory, allocation_counter::measure(run).bytes_max as f64)
    };
    let off = bytes("false");
    let added = |intervals| {
        let (planned, taken) = bytes(intervals);
        (planned - off.0, taken - off.1)
    };
    let (short, long) =
        (added("{ lengths = [16, 1000] }"), added("{ lengths = [16, 10000, 40000] }"));
    assert!((8.0..12.0).contains(&(long.1 / short.1)), "{short:?} {long:?}");
    assert!([short, long].iter().all(|(planned, taken)| (0.95..1.2).contains(&(planned / taken))));

    let solves = |intervals: &str| plan("hinge", intervals).cases[0].cost.solves;
    let [off, sparse, dense] =
        ["false", "{ lengths = 100 }", "{ lengths = 100, stride = 1 }"].map(solves);
    assert!((24.0..26.0).contains(&((dense - off) / (sparse - off))));
}

#[test]
fn bad_keys_and_sizes_are_refused_before_anything_is_written() {
    let sandbox = Sandbox::new();
    for (top, words) in [
        ("curve = 200", "true, or a table of its keys"),
        ("curve = { points = 0 }", "a whole number from 1"),
        ("curve = { point = 9 }", "did you mean `points`"),
        ("curve = { points = 1e6 }", "16,000,000 rows in `curve`, over the limit of 4,000,000"),
        ("intervals = { lengths = [] }", "lengths"),
        ("intervals = { lengths = [4, 0] }", "a whole number from 1"),
        ("intervals = { lengths = [4, 4] }", "this value twice"),
        ("intervals = { stride = 0 }", "a whole number from 1"),
        ("intervals = { stride = \"all\" }", "\"auto\" or a whole number"),
        ("intervals = true", "the longest of `intervals.lengths`"),
        ("final = { points = 3 }", "unknown key `points` in `final`"),
    ] {
        sandbox.write(
            "e.toml",
            experiment(&format!("horizon = 1e12\n{top}"), LINEAR, r#"kind = "ogd""#),
        );
        sandbox.sogd("run e.toml --out out").exits(2).says(&["e.toml:", words, "help:"]);
        assert!(!sandbox.path("out").exists());
    }
    sandbox.write("e.toml", small());
    sandbox
        .sogd("run e.toml --set T=1e7 --set curve.points=1e7")
        .exits(2)
        .says(&["--> --set", "in `curve`"]);
}
