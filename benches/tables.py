"""Prints what the tables `curve` and `intervals` add to the time and memory of `sogd run`.

The run is SOGD on `linear` losses in 128 dimensions. It takes turns with the same run without the
table, and the pair with the median ratio of user CPU time is shown. Needs GNU time.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

EXPERIMENT = """
seeds = 256
horizon = 16384
learner = { kind = "sogd" }
problem = { loss = "linear", dim = 128, stream = { kind = "switching", period = 1000 } }
"""
DRIFTING = 'problem.stream={ kind = "drifting", speed = 0.001 }'
FIVE_LENGTHS = "intervals.lengths=[16,64,256,1024,4096]"


class Cost(NamedTuple):
    user_seconds: float
    system_seconds: float
    megabytes: float


def cost(binary: str, settings: list[str]) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        spec, usage = Path(folder, "bench.toml"), Path(folder, "usage")
        spec.write_text(EXPERIMENT)
        # A child of this process would start with Python's own peak of memory.
        timed = ["time", "--format=%U %S %M", f"--output={usage}", binary]
        options = ["--out", f"{folder}/out", "--threads=1", *(f"--set={s}" for s in settings)]
        subprocess.run([*timed, "run", str(spec), *options], check=True, capture_output=True)
        user, system, kibibytes = map(float, usage.read_text().split())
        return Cost(user, system, kibibytes * 1024 / 1e6)


def compare_time(binary: str, turns: int, name: str, table: str, *settings: str) -> None:
    pairs = [(cost(binary, [*settings]), cost(binary, [*settings, table])) for _ in range(turns)]
    pairs.sort(key=lambda pair: pair[1].user_seconds / pair[0].user_seconds)
    off, on = pairs[turns // 2]
    print(
        f"{name}: {on.user_seconds / off.user_seconds:.2f} times the run"
        f" (user {off.user_seconds:.2f} s to {on.user_seconds:.2f} s,"
        f" system {off.system_seconds:.2f} s to {on.system_seconds:.2f} s)",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", nargs="?", default="target/release/sogd")
    parser.add_argument("--turns", type=int, default=5)
    arguments = parser.parse_args()
    for name, *settings in [
        ("curve", "curve=true"),
        ("curve, on a drifting stream", "curve=true", DRIFTING),
        ("curve, with a switch in every round", "curve=true", "period=1", "seeds=64"),
        ("curve, on the simplex", "curve=true", "domain=simplex", "seeds=128"),
        ("curve with movement", "curve.movement=true"),
        ("every interval of five lengths", FIVE_LENGTHS),
        ("the same, all of them long", "intervals.lengths=[1000,2000,4000,8000,12000]"),
    ]:
        compare_time(arguments.binary, arguments.turns, name, *settings)
    for longest, seeds in [(1024, 32), (4096, 32), (8192, 32), (4096, 512)]:
        peak = cost(arguments.binary, [f"intervals.lengths=[16,{longest}]", f"seeds={seeds}"])
        print(f"lengths up to {longest}, {seeds} seeds: {peak.megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
