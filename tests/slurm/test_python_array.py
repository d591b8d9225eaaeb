"""The guide's Python learner runs as a job array on a real Slurm. It needs the installed package."""

import re
import subprocess
import sys
from pathlib import Path

import sogd

GUIDE = (Path(__file__).resolve().parents[2] / "docs/guide.md").read_text()


def test_an_array_gives_the_rows_of_one_run(tmp_path):
    for name, language in [("mine.py", "python"), ("sweep.toml", "toml")]:
        (tmp_path / name).write_text(re.findall(rf"```{language}\n(.*?)```", GUIDE, re.DOTALL)[-1])
    settings = ["seeds=600", "horizon=[100,200,300]", "discount=0.99"]
    slurm = [Path(sys.executable).with_name("sogd"), "slurm", "sweep.toml", "--shards=3"]
    slurm += [f"--set={setting}" for setting in settings]
    made = subprocess.run(slurm, cwd=tmp_path, capture_output=True, check=True)
    assert b"set --time" in made.stderr
    subprocess.run(["sbatch", "--wait"], input=made.stdout, cwd=tmp_path, check=True, timeout=600)

    key, out = ["horizon", "learner", "seed"], tmp_path / "results/sweep"
    expected = sogd.run(tmp_path / "sweep.toml", set=settings).to_polars().sort(key)
    assert sogd.load(out).to_polars().sort(key).equals(expected)
    logs = [log.read_text() for log in (out / "logs").iterdir()]
    assert len(logs) == 3 and not any("no parts" in log for log in logs)
