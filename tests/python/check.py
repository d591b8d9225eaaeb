"""Runs `sogd run` on random data files and compares every row with reference.py.

Usage: check.py BINARY [--seed N] [--losses LOSS ...]. Needs numpy, scipy, cvxpy and polars.
"""

import argparse
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import reference as ref

LOSSES = [
    "linear",
    "quadratic",
    "squared",
    "absolute",
    "pinball",
    "hinge",
    "logistic",
    "log-wealth",
]
DOMAINS = {
    "ball": {"radius": 1.5},
    "box": {"low": -0.25, "high": 0.5},
    "simplex": {},
    "l1-ball": {"radius": 2.0},
}
UNLABELLED = {"linear", "quadratic", "log-wealth"}
QUANTILE = 0.8
LEARNERS = """
[[learner]]
kind = "sogd"
tau = ["auto", 40, 700]
z = ["auto", 0.05]
[[learner]]
kind = "ogd"
"""

# A loss, a domain, and whether some columns are up to 1e8 times the size of the others.
CASES = [
    (loss, kind, unscaled)
    for unscaled in (False, True)
    for loss in LOSSES
    for kind in DOMAINS
    if (loss != "log-wealth" or kind == "simplex") and not (unscaled and loss in UNLABELLED)
]


def draw(rng: np.random.Generator, loss: str, dim: int, horizon: int) -> list[ref.Round]:
    """Three regimes with a strong signal, so that the combiners' weights move."""
    regimes = rng.normal(size=(3, dim))[np.arange(horizon) * 3 // horizon]
    a = regimes + 0.3 * rng.normal(size=(horizon, dim))
    y = np.where(np.arange(horizon) * 2 // horizon, 1, -1) * np.where(
        rng.random(horizon) < 0.9, 1.0, -1.0
    )
    if loss == "log-wealth":
        a = np.exp(0.2 * a)
    if loss in {"squared", "absolute", "pinball"}:
        y = 3 * y + rng.normal(size=horizon)
    return [ref.Round(loss, row, label, QUANTILE) for row, label in zip(a, y)]


def run(binary: str, rounds: list[ref.Round], domain: ref.Domain) -> pl.DataFrame:
    loss, horizon = rounds[0].loss, len(rounds)
    table = pl.DataFrame(
        np.array([f.a for f in rounds]), [f"x{j}" for j in range(domain.dim)], orient="row"
    )
    shape = "".join(f", {key} = {value}" for key, value in DOMAINS[domain.kind].items())
    with tempfile.TemporaryDirectory() as folder:
        labelled = loss not in UNLABELLED
        (table.with_columns(y=pl.Series([f.y for f in rounds])) if labelled else table).write_csv(
            f"{folder}/data.csv"
        )
        Path(folder, "case.toml").write_text(f"""
discount = [0.9, 0.998, 1.0]
checkpoints = [{horizon // 2 + 1}, {horizon}]
[[problem]]
loss = {{ kind = "{loss}"{f", quantile = {QUANTILE}" if loss == "pinball" else ""} }}
domain = {{ kind = "{domain.kind}"{shape} }}
stream = {{ kind = "file", path = "data.csv"{', target = "y"' if labelled else ""} }}
{LEARNERS}""")
        subprocess.run(
            [binary, "run", f"{folder}/case.toml", "--out", f"{folder}/out"],
            check=True,
            capture_output=True,
        )
        return pl.read_parquet(f"{folder}/out/regret")


def comparator_faults(
    rows: pl.DataFrame, rounds: list[ref.Round], domain: ref.Domain
) -> Iterator[str]:
    columns = ["t", "discount", "comparator_loss", "comparator_gap", "status"]
    loss_range = rows["gradient_bound"][0] * domain.diameter
    for t, discount, found, gap, status in rows.select(columns).unique().sort("t").iter_rows():
        least = ref.best_loss(domain, rounds[:t], discount)
        size = ref.loss_size(rounds[:t], discount, loss_range, least)
        # The reference is the loss of a point of the domain, so no true certificate lies above it.
        is_certified = status == "ok" and gap <= 1e-6 * size and found - gap <= least + 1e-12 * size
        if not (is_certified and abs(found - least) <= 2e-6 * size):
            yield f"t={t} discount={discount}: {found}, gap {gap}, {status}; the reference has {least}"


def learner_faults(
    rows: pl.DataFrame, rounds: list[ref.Round], domain: ref.Domain
) -> Iterator[str]:
    horizon, g, diameter = len(rounds), rows["gradient_bound"][0], domain.diameter
    if len(rows) != (3 * 2 + 1) * 3 * 2:
        yield f"{len(rows)} rows, not 42"
    far = [domain.project(v) for v in 100 * np.random.default_rng(0).normal(size=(8, domain.dim))]
    if max(np.linalg.norm(f(w)[1]) for f in rounds for w in far) > g * (1 + 1e-9):
        yield f"gradient_bound {g} is exceeded inside the domain"
    played = {}
    for row in rows.iter_rows(named=True):
        t, discount, tau, z = row["t"], row["discount"], row["tau"], row["z"]
        step = diameter / g * math.sqrt(2 * (1 - discount) if discount < 1 else 1 / horizon)
        key = (tau, z) if row["algorithm"] == "sogd" else step
        if key not in played:
            learner = (
                ref.sogd(domain, g, horizon, tau, z)
                if row["algorithm"] == "sogd"
                else ref.Ogd(domain, step)
            )
            played[key] = ref.play(learner, rounds)
        scale = g * diameter * ref.discounted(np.ones(t), discount)
        expected = {
            "diameter": (diameter, 1e-12 * diameter),
            "discounted_loss": (ref.discounted(played[key][:t], discount), 1e-9 * scale),
            "regret": (row["discounted_loss"] - row["comparator_loss"], 1e-9 * scale),
        }
        where = f"{row['learner']} t={t} discount={discount}"
        if row["algorithm"] == "sogd":
            covered = (
                z < 1.001 / horizon
                and tau > 31.999 * math.log(horizon)
                and tau <= 500
                and discount == 0.998
            )
            if covered:
                expected["bound"] = (
                    ref.sogd_bound(g, diameter, horizon, tau, discount),
                    1e-9 * scale,
                )
            elif row["bound"] is not None:
                yield f"{where}: a bound outside Theorem 3's premises"
        for column, (value, tolerance) in expected.items():
            if row[column] is None or not abs(row[column] - value) <= tolerance:
                yield f"{where}: {column} is {row[column]}, the reference has {value}"


def faults(
    binary: str, loss: str, kind: str, unscaled: bool, seed: int = 0, learners: bool = True
) -> list[str]:
    """Where sogd and the reference differ on one random file. `learners` takes most of the time."""
    rng = np.random.default_rng([seed, CASES.index((loss, kind, unscaled))])
    domain = ref.Domain(kind, int(rng.choice([2, 5, 19, 70])), **DOMAINS[kind])
    rounds = draw(rng, loss, domain.dim, int(rng.integers(1100, 1300)))
    if unscaled:
        units = np.ones(domain.dim)
        units[rng.choice(domain.dim, 2, replace=False)] = [1e8, 10 ** rng.uniform(0, 8)]
        # On the simplex, some column must be small enough to fit the targets.
        units /= units.min()
        rounds = [replace(f, a=f.a * units) for f in rounds[::4]]
    rows = run(binary, rounds, domain)
    found = list(comparator_faults(rows, rounds, domain))
    # A learner's steps under such columns magnify rounding, so two right programs drift apart.
    if learners and not unscaled:
        found += learner_faults(rows, rounds, domain)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--losses", nargs="+", default=LOSSES, choices=LOSSES)
    arguments = parser.parse_args()
    cases = [case for case in CASES if case[0] in arguments.losses]
    failed = 0
    for loss, kind, unscaled in cases:
        found = faults(arguments.binary, loss, kind, unscaled, arguments.seed)
        heading = f"{loss} on {kind}{', unscaled' if unscaled else ''}:"
        print(heading, *(found[:3] or ["agrees"]), sep="\n  ", flush=True)
        failed += bool(found)
    print(f"{len(cases) - failed} passed, {failed} failed")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
