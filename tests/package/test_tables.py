"""`curve`, `intervals` and `final` from Python, and for learners that are written in it."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import Ogd, experiment
from polars.testing import assert_frame_equal

import sogd

TABLES = {"curve": {"movement": True}, "intervals": {"lengths": [4, 20]}, "final": True}
PINBALL = {"loss": "pinball", "dim": 3, "stream": {"kind": "drifting", "speed": 0.1}}
COLUMNS = {
    "curve": ["t", "total_loss", "worst_dynamic_regret", "dynamic_regret", "movement", "covered"],
    "intervals": ["length", "regret", "start", "status", "coverage_error"],
    "final": ["feature", "weight"],
}


def test_a_python_learner_gets_the_rows_of_the_same_built_in_one():
    both = experiment(Ogd, {"kind": "ogd", "step": 0.3}, problem=PINBALL, seeds=11, **TABLES)
    results = sogd.run(both, "out")
    for table, columns in COLUMNS.items():
        rows = results.to_polars(table)
        mine, theirs = (
            rows.filter(algorithm=kind)[["seed", *columns]] for kind in ["python", "ogd"]
        )
        assert len(mine) >= 22
        assert_frame_equal(mine, theirs, rel_tol=1e-9, abs_tol=1e-9)
        assert_frame_equal(rows, pl.read_parquet(f"out/{table}/*.parquet"))
        assert results.to_pandas(table).shape == results.to_arrow(table).shape == rows.shape


class Zero:
    def __init__(self, problem):
        self.calls = 0

    def predict(self, features):
        self.calls += 1
        assert self.calls <= 20, "there are no features after the last round"
        return np.zeros(len(features))

    def update(self, round):
        pass


def test_a_learner_that_only_predicts_has_all_that_needs_no_decision():
    results = sogd.run(experiment(Zero, {"kind": "centre"}, problem=PINBALL, **TABLES))
    for table, columns in COLUMNS.items():
        rows = results.to_polars(table)
        mine, theirs = (rows.filter(algorithm=kind) for kind in ["python", "centre"])
        for column in columns:
            is_null = column in ("movement", "weight")
            assert mine[column].is_null().all() if is_null else mine[column].equals(theirs[column])


def test_the_columns_of_a_frame_name_the_weights():
    frame = pd.DataFrame({"=A1": [1, 2], "<i>": [2, 1], "007": [0, 1], "y": [1, 0]})
    problem = {"loss": "squared", "stream": sogd.data(frame, intercept=True)}
    results = sogd.run({"final": True, "problem": problem, "learner": "sogd"})
    assert results.to_pandas("final")["feature"].tolist() == ["=A1", "<i>", "007", "intercept"]
    with pytest.raises(sogd.BadInput, match="add `curve = true`"):
        results.to_polars("curve")
