"""Results load in polars. CI runs this file under polars 1.20 too."""

import polars as pl


def test_the_quickstart(swept):
    rows = pl.read_parquet(swept / "results/quickstart/regret")
    assert rows.height == 400 * 3 * 4 * 12
    assert (rows["regret"] == rows["discounted_loss"] - rows["comparator_loss"]).all()
    assert set(rows.dtypes) == {pl.String, pl.Int64, pl.Float64, pl.Boolean}


def test_the_bound_holds_where_standing_still_breaks_it(long_window):
    rows = pl.read_parquet(long_window / "regret/*.parquet")
    sogd, centre = (rows.filter(learner=name).sort("seed") for name in ["sogd", "centre"])
    assert sogd.height == 8 and sogd["bound"].null_count() == 0
    assert (sogd["regret"] < sogd["bound"]).all()
    assert (centre["regret"] > sogd["bound"]).all()


def test_nulls_and_lists(swept):
    rows = pl.scan_parquet(swept / "results/sweep/regret").collect()
    assert rows["regret"].null_count() == rows.height // 2
    trace = pl.read_parquet(swept / "results/sweep/trace")
    assert trace["decision"].list.len().unique().to_list() == [16]
