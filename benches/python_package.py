"""Times the Python package against bare NumPy, and against the command, in turns.

Usage: python_package.py [BINARY]. Needs the package, built for release. Prints median ratios.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import sogd

Floats = NDArray[np.float64]
SEEDS, DIM, HORIZON, STEP, TURNS = 256, 16, 4096, 0.1, 5


class Ogd:
    def __init__(self, problem: Any, step: float) -> None:
        self.problem, self.step, self.w = problem, step, problem.centre()

    def decide(self) -> Floats:
        return self.w

    def update(self, round: Any) -> None:
        self.w = self.problem.project(self.w - self.step * round.gradient)


class BareBall:
    def centre(self) -> Floats:
        return np.zeros((SEEDS, DIM))

    def project(self, w: Floats) -> Floats:
        return w / np.maximum(1.0, np.sqrt(np.einsum("ij,ij->i", w, w)))[:, None]


@dataclass
class BareRound:
    loss: Floats
    gradient: Floats


def bare_loop(loss: str, features: Floats, targets: Floats) -> None:
    """The same class over ready arrays. It draws no rounds, checks nothing and finds no regret."""
    learner = Ogd(BareBall(), STEP)
    for a, y in zip(features, targets, strict=True):
        prediction = np.einsum("ij,ij->i", learner.decide(), a)
        if loss == "linear":
            learner.update(BareRound(prediction, a))
        else:
            error = prediction - y
            learner.update(BareRound(error * error / 2, error[:, None] * a))


def compare(name: str, ours: Callable[[], object], theirs: Callable[[], object]) -> None:
    def seconds(work: Callable[[], object]) -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    pairs = [(seconds(ours), seconds(theirs)) for _ in range(TURNS)]
    first, second = (statistics.median(times) for times in zip(*pairs, strict=True))
    ratio = statistics.median(a / b for a, b in pairs)
    print(f"{name}: {ratio:.2f} of the time ({first:.3f} s against {second:.3f} s)", flush=True)


def numpy_learner(loss: str) -> None:
    random = np.random.default_rng(0)
    features = random.uniform(-1, 1, size=(HORIZON, SEEDS, DIM)) / np.sqrt(DIM)
    targets = features[:, :, 0].copy()
    experiment = {
        "seeds": SEEDS,
        "horizon": HORIZON,
        "problem": {"loss": loss, "dim": DIM, "stream": {"kind": "switching", "period": 1000}},
        "learner": {"kind": "python", "class": Ogd, "step": STEP},
    }
    compare(
        f"a NumPy learner on `{loss}` under sogd, against a bare loop",
        lambda: sogd.run(experiment, progress=False),
        lambda: bare_loop(loss, features, targets),
    )


def own_loop(learner: dict[str, str]) -> None:
    rows = np.random.default_rng(0).uniform(-1, 1, size=(100_000, DIM)) / np.sqrt(DIM)
    rounds = [(a, float(a[0])) for a in rows]

    def with_sogd() -> None:
        sizes: dict[str, Any] = {"dim": DIM, "horizon": len(rounds), "gradient_bound": 2}
        update = sogd.Learner(learner, loss="squared", domain="ball", **sizes).update
        for a, y in rounds:
            update(a, y)

    def with_numpy() -> None:
        w = np.zeros(DIM)
        for a, y in rounds:
            w = w - STEP * (w @ a - y) * a
            w /= max(1.0, (w @ w) ** 0.5)

    compare(f"Learner.update for {learner}, against a step of OGD in NumPy", with_sogd, with_numpy)


def built_in_learners(binary: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        spec, out = Path(folder, "e.toml"), Path(folder, "out")
        spec.write_text(
            "seeds = 512\nhorizon = 16384\nlearner = { kind = 'sogd' }\n"
            "problem = { loss = 'linear', dim = 128, stream = 'stationary' }"
        )
        arguments = [binary, "run", str(spec), "--out", str(out), "--overwrite"]
        compare(
            "SOGD from Python, against the command",
            lambda: sogd.run(spec, out, overwrite=True, progress=False),
            lambda: subprocess.run(arguments, check=True, capture_output=True),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", nargs="?", default="target/release/sogd")
    warnings.simplefilter("ignore")
    for loss in ["linear", "squared"]:
        numpy_learner(loss)
    for learner in [{"kind": "sogd"}, {"kind": "sogd", "baseline": "fixed-share"}]:
        own_loop(learner)
    built_in_learners(parser.parse_args().binary)


if __name__ == "__main__":
    main()
