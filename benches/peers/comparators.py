"""Times sogd's exact comparators beside the fastest other solver of the same problems, in turns.

Needs numpy, scipy, polars and scikit-learn, and the data file of experiments/6-ijcnn1.toml. sogd is
timed as a whole process, which makes or reads the rounds and writes Parquet. A peer is timed only
while it solves, in one process for each core, and is given only the rounds that weigh enough.
Exits 1 if the two disagree, or sogd is less than LEAST times as fast.
"""

import argparse
import bz2
import itertools
import multiprocessing
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy import ndarray
from scipy.optimize import brentq
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC
from threadpoolctl import threadpool_limits

LEAST = 4.0


class Instance(NamedTuple):
    features: ndarray
    targets: ndarray
    discounts: ndarray
    multipliers: ndarray
    """Those of the ball's constraint, for a peer that can only state a penalty."""


class Contest(NamedTuple):
    peer: str
    solve: Callable[["Contest", Instance], list[float]]
    top: str
    problem: str
    radius: float
    tolerance: float

    def weighted(self, instance: Instance, discount: float) -> tuple[ndarray, ndarray, ndarray]:
        weights = discount ** np.arange(len(instance.targets))[::-1]
        first = np.searchsorted(weights, 0.01 * self.tolerance)
        return instance.features[first:], instance.targets[first:], weights[first:]


def by_eigh(contest: Contest, instance: Instance) -> list[float]:
    def least(features: ndarray, targets: ndarray, weights: ndarray) -> float:
        scaled = features * np.sqrt(weights)[:, None]
        values, vectors = np.linalg.eigh(scaled.T @ scaled)
        moments = vectors.T @ ((weights * targets) @ features)

        def excess(shift: float) -> float:
            return float(np.linalg.norm(moments / (values + shift))) - contest.radius

        most = np.linalg.norm(moments) / contest.radius
        w = moments / (values + (brentq(excess, 0, most) if excess(0) > 0 else 0))
        return 0.5 * (weights @ targets**2 + w @ (values * w)) - moments @ w

    return [least(*contest.weighted(instance, discount)) for discount in instance.discounts]


def by_newton(contest: Contest, instance: Instance) -> list[float]:
    """The ball is so wide that it does not bind. Each solve starts from the one before."""
    model = LogisticRegression(
        C=np.inf, solver="newton-cholesky", fit_intercept=False, tol=1e-7, warm_start=True
    )

    def least(features: ndarray, targets: ndarray, weights: ndarray) -> float:
        w = model.fit(features, targets, sample_weight=weights).coef_[0]
        return weights @ np.logaddexp(0, -targets * (features @ w))

    return [least(*contest.weighted(instance, discount)) for discount in instance.discounts]


def by_liblinear(contest: Contest, instance: Instance) -> list[float]:
    def least(discount: float, multiplier: float) -> float:
        features, targets, weights = contest.weighted(instance, discount)
        model = LinearSVC(
            C=1 / multiplier, loss="hinge", fit_intercept=False, tol=1e-3, max_iter=10**6
        )
        w = model.fit(features, targets, sample_weight=weights).coef_[0]
        penalty = multiplier / 2 * (w @ w - contest.radius**2)
        return weights @ np.maximum(0, 1 - targets * (features @ w)) + penalty

    return list(map(least, instance.discounts, instance.multipliers))


SWITCHING = 'dim = 128\nstream = { kind = "switching", period = 1500 }'
IJCNN1 = 'stream = { kind = "file", path = "ijcnn1.txt", shuffle = true }'
SHUFFLES = "seeds = 32\ndiscount = { min_window = 1000 }"
CONTESTS = {
    "squared": Contest("NumPy", by_eigh, "seeds = 32\nhorizon = 8192", SWITCHING, 1, 1e-9),
    "logistic": Contest("scikit-learn", by_newton, SHUFFLES, IJCNN1, 1000, 1e-9),
    "hinge": Contest("LIBLINEAR", by_liblinear, SHUFFLES, IJCNN1, 5, 1e-6),
}


def write_spec(loss: str, folder: Path, stretch: float, tolerance: float) -> Path:
    contest, spec = CONTESTS[loss], folder / "contest.toml"
    spec.write_text(
        f'{contest.top}\n[[problem]]\nloss = "{loss}"\ntolerance = {tolerance}\n{contest.problem}\n'
        f'domain = {{ kind = "ball", radius = {stretch * contest.radius} }}\n'
        '[[learner]]\nkind = "centre"\n'
    )
    return spec


def engine(binary: str, spec: Path) -> tuple[float, pl.DataFrame]:
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        subprocess.run([binary, "run", spec, "--out", out], check=True, capture_output=True)
        seconds = time.perf_counter() - start
        return seconds, pl.read_parquet(f"{out}/regret/*.parquet").sort("seed", "discount")


def instances(binary: str, loss: str, folder: Path) -> list[Instance]:
    """The multiplier is minus the slope of the least loss in the radius, over the radius."""
    step, radius = 1e-4, CONTESTS[loss].radius
    wide, narrow = (
        engine(binary, write_spec(loss, folder, 1 + s, 1e-11))[1] for s in (step, -step)
    )
    slopes = (narrow["comparator_loss"] - wide["comparator_loss"]) / (2 * step * radius)
    by_seed = wide.with_columns(multiplier=slopes / radius).partition_by("seed")
    spec, file = write_spec(loss, folder, 1, 1e-9), folder / f"{loss}.parquet"
    export = [binary, "export", str(spec), "--seed", "all", "--out", str(file)]
    subprocess.run(export, check=True, capture_output=True)
    return [
        Instance(
            rounds.drop("seed", "y").to_numpy(order="c"),
            rounds["y"].to_numpy(),
            rows["discount"].to_numpy(),
            rows["multiplier"].to_numpy(),
        )
        for rounds, rows in zip(pl.read_parquet(file).partition_by("seed"), by_seed, strict=True)
    ]


def solve_share(loss: str, share: list[Instance]) -> tuple[float, list[list[float]]]:
    contest = CONTESTS[loss]
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        contest.solve(contest, share[0])
        start = time.perf_counter()
        found = [contest.solve(contest, instance) for instance in share]
        return time.perf_counter() - start, found


def peer(loss: str, problems: list[Instance]) -> tuple[float, ndarray]:
    size = -(-len(problems) // multiprocessing.cpu_count())
    shares = [(loss, problems[first : first + size]) for first in range(0, len(problems), size)]
    with multiprocessing.get_context("spawn").Pool() as pool:
        times, found = zip(*pool.starmap(solve_share, shares), strict=True)
    return max(times), np.concatenate(found).ravel()


def compare(binary: str, loss: str, folder: Path, turns: int) -> bool:
    contest, problems = CONTESTS[loss], instances(binary, loss, folder)
    spec = write_spec(loss, folder, 1, contest.tolerance)
    pairs = [(engine(binary, spec), peer(loss, problems)) for _ in range(turns)]
    ours, theirs = sorted(pairs, key=lambda pair: pair[1][0] / pair[0][0])[turns // 2]
    # The centre predicts 0, so its loss is the size that the tolerance is a share of.
    errors = (theirs[1] - ours[1]["comparator_loss"].to_numpy()) / ours[1]["discounted_loss"]
    ratio, error = theirs[0] / ours[0], np.abs(errors.to_numpy()).max()
    agree = error <= 10 * contest.tolerance
    print(
        f"{loss:9} {ratio:5.1f}x  sogd {ours[0]:5.2f} s, {contest.peer} {theirs[0]:5.2f} s;"
        f" tolerance {contest.tolerance:.0e}, greatest difference {error:.0e}"
        + ("" if agree else "  DISAGREE")
        + ("" if ratio >= LEAST else f"  BELOW {LEAST}x"),
        flush=True,
    )
    return agree and ratio >= LEAST


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("losses", nargs="*", help=f"any of {', '.join(CONTESTS)}")
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "experiments/data")
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.losses) - set(CONTESTS):
        parser.error(f"no such contest: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as name, bz2.open(options.data / "ijcnn1.trn.bz2") as lines:
        Path(name, "ijcnn1.txt").write_bytes(b"".join(itertools.islice(lines, 20_000)))
        losses = options.losses or CONTESTS
        passes = [compare(options.binary, loss, Path(name), options.turns) for loss in losses]
    sys.exit(0 if all(passes) else 1)


if __name__ == "__main__":
    main()
