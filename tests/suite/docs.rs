//! The manual's examples work, and it names everything. Its Python runs in `tests/python`.

use std::fs;
use std::path::{Path, PathBuf};

use sogd::internals::{Spec, SpecSource};

use crate::harness::{Sandbox, repository, small};

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(repository().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

fn pages() -> Vec<PathBuf> {
    [files("", "md"), files("docs", "md"), files("results", "md")].concat()
}

/// The guide and the page on Python need the Python package, so `tests/package` runs their examples.
fn pages_without_python() -> Vec<PathBuf> {
    pages()
        .into_iter()
        .filter(|page| !page.ends_with("guide.md") && !page.ends_with("python.md"))
        .collect()
}

/// The code blocks of one language on a page.
fn blocks(page: &Path, language: &str) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap();
    let fenced = text.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| Some(block.strip_prefix(language)?.into())).collect()
}

/// A folder with `experiment` as `sweep.toml`, and the data file that the manual's examples name.
fn sandbox_with(experiment: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("sweep.toml", experiment);
    sandbox.write("data.csv", "id,a,b,label\n".to_owned() + &"7,1,2,0\n8,3,5,1\n".repeat(100));
    sandbox
}

/// `command` on few seeds and rounds. Its own `--set` comes later, and so wins.
fn shortened(command: &str) -> String {
    match ["init", "report", "status"].iter().any(|name| command.starts_with(name)) {
        true => command.into(),
        false => command.replacen(".toml", ".toml --set seeds=3 --set horizon=200", 1),
    }
}

#[test]
fn every_shipped_experiment_parses() {
    let experiments = files("experiments", "toml");
    assert!(experiments.len() >= 7);
    experiments.iter().for_each(|path| {
        assert!(
            !Spec::read(&SpecSource::from_file(path).unwrap(), &[]).unwrap().problems.is_empty()
        )
    });
}

#[test]
fn every_experiment_in_the_manual_runs() {
    let experiments: Vec<_> =
        pages_without_python().iter().flat_map(|page| blocks(page, "toml\n")).collect();
    assert!(experiments.len() >= 2);
    for experiment in experiments {
        sandbox_with(&experiment).sogd(&shortened("run sweep.toml")).exits(0);
    }
}

#[test]
fn every_command_in_the_manual_runs_on_its_own_pages_experiment() {
    let mut count = 0;
    for page in pages_without_python() {
        let script = blocks(&page, "sh\n").concat();
        let commands: Vec<_> = (script.lines())
            .filter_map(|line| line.strip_prefix("sogd ")?.split(['|', '>', '#']).next())
            // The audit's own tests run it at a smaller size.
            .filter(|command| !command.starts_with("audit"))
            .collect();
        if commands.is_empty() {
            continue;
        }
        let sandbox = sandbox_with(blocks(&page, "toml\n").first().unwrap_or(&small()));
        sandbox.sogd(&shortened("run sweep.toml")).exits(0);
        for command in commands {
            println!("{}: sogd {command}", page.display());
            sandbox.sogd(&shortened(command)).exits(0);
            count += 1;
        }
    }
    assert!(count >= 8);
}

#[test]
fn every_link_leads_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.starts_with("http")) {
            assert!(page.with_file_name(target).exists(), "{target} in {}", page.display());
        }
    }
}

#[test]
fn every_column_is_documented() {
    let (sandbox, page) =
        (Sandbox::new(), fs::read_to_string(repository().join("docs/results.md")).unwrap());
    let tables = "trace = { decisions = true }\ncurve = true\nintervals = true\nfinal = true";
    sandbox.run(&small().replace("seeds = 3", tables));
    sandbox.sogd("report out").exits(0);
    let first_rows = ["regret", "trace", "curve", "intervals", "final"]
        .map(|table| sandbox.table(&format!("out/{table}")).swap_remove(0));
    let summary = sandbox.read("out/report/summary.csv");
    let columns = first_rows.iter().flat_map(|row| row.0.keys()).map(String::as_str);
    for column in columns.chain(summary.lines().next().unwrap().split(',')) {
        assert!(page.contains(&format!("`{column}`")), "{column}");
    }
}
