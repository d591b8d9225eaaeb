"""Learners that are written in Python."""

import gc
import threading
import traceback
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from helpers import KEY, SQUARED, Ogd, command, experiment, write_the_guides_files

import sogd

LOSSES = ["linear", "quadratic", "squared", "absolute", "pinball", "hinge", "logistic"]
DOMAINS = ["ball", "box", "simplex", "l1-ball"]


@pytest.mark.parametrize(("loss", "domain"), [(LOSSES, DOMAINS), ("log-wealth", "simplex")])
def test_ogd_in_numpy_equals_the_built_in_one_on_every_loss_and_domain(loss, domain):
    stream = {"kind": "switching", "period": 25}
    problem = {"loss": loss, "domain": domain, "dim": 5, "stream": stream}
    spec = experiment(Ogd, {"kind": "ogd", "step": 0.3}, problem=problem, seeds=11, horizon=70)
    rows = sogd.run(spec).to_polars().sort(KEY)
    mine, theirs = (rows.filter(algorithm=kind) for kind in ["python", "ogd"])
    assert mine.height == 22 * np.size(loss) * np.size(domain)
    assert set(mine["class"]) == {"Ogd"} and set(theirs["class"]) == {None}
    for column in ["discounted_loss", "regret"]:
        assert (mine[column] - theirs[column]).abs().max() < 1e-9


def test_what_a_learner_is_handed_is_its_own_and_holds_no_later_round():
    kept = []

    class Spy(Ogd):
        def decide(self):
            kept.append(None)
            return self.w

        def update(self, round):
            super().update(round)
            kept[-1] = round
            round.gradient[:] = 99

    x, y = np.arange(80.0).reshape(40, 2) / 100, np.arange(40.0) / 50
    problem = {"loss": "squared", "stream": sogd.data(x, y)}
    rows = sogd.run(experiment(Spy, Ogd, problem=problem, horizon=None, discount=1)).to_polars()
    assert rows["discounted_loss"].n_unique() == 1
    for t, round in enumerate(kept):
        # Each is read only now, after every later round has been played.
        assert (round.t, round.features.tolist(), round.target.tolist()) == (
            t + 1,
            [list(x[t])],
            [y[t]],
        )
        assert round.evaluate([[1, 0]])[0] == pytest.approx([(x[t, 0] - y[t]) ** 2 / 2])
        for array in [round.features, round.target, round.loss, round.gradient]:
            assert array.flags.owndata and array.dtype == np.float64
    assert len(kept) == 40 and not any(isinstance(x, np.ndarray) for x in gc.get_referents(kept[0]))


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda w: w[0], r"seeds 0–2, round 4: `decide` returned the shape \(3,\)"),
        (lambda w: None, "round 4: `decide` returned None"),
        (lambda w: "w", "round 4: `decide` returned no array of numbers"),
        (lambda w: w + [[0], [np.inf], [0]], "seed 1, round 4: its decision is not finite"),
        (lambda w: w + [[0], [0], [5]], "seed 2, round 4: its decision lies .* outside the domain"),
    ],
)
def test_a_bad_decision_names_the_learner_the_seed_and_the_round(answer, words):
    class Bad(Ogd):
        asked = 0

        def decide(self):
            self.asked += 1
            return answer(self.w) if self.asked == 4 else self.w

    with pytest.raises(sogd.BadInput, match=f"(?s)class=Bad.*{words}.*help:"):
        sogd.run(experiment(Bad))


def test_projection_does_not_hide_a_nan():
    class Diverging(Ogd):
        def update(self, round):
            self.w = self.problem.project(self.w + [[0], [np.nan], [0]])

    for domain in DOMAINS:
        with pytest.raises(sogd.BadInput, match="seed 1, round 2: its decision is not finite"):
            sogd.run(experiment(Diverging, problem={**SQUARED, "domain": domain}))


def test_an_exception_comes_back_with_its_traceback_and_finished_parts_stay():
    class Failing(Ogd):
        def update(self, round):
            assert threading.current_thread() is threading.main_thread()
            return 1 / (self.problem.horizon - 10)

    with pytest.raises(ZeroDivisionError) as caught:
        sogd.run(experiment(Failing, horizon=[10, 20]), "out", threads=1)
    assert traceback.extract_tb(caught.tb)[-1].line.startswith("return 1 /")
    assert "round 1" in "".join(getattr(caught.value, "__notes__", ["round 1"]))
    with pytest.warns(UserWarning, match="incomplete"):
        assert sogd.load("out").to_polars()["horizon"].to_list() == [20] * 6


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"class": "Ogd"}, "does not say where"),
        ({"class": "absent.py:Ogd"}, "cannot read absent.py"),
        ({"class": "no_such.module:Ogd"}, "no module"),
        ({"class": "helpers:Nope"}, "has no `Nope`"),
        ({"class": "helpers:command"}, "not a class"),
        ({"class": Path}, "lacks a method"),
        ({"class": Ogd, "stepp": 1}, "unexpected keyword argument 'stepp'"),
        ({"class": Ogd, "step": None}, "cannot be None"),
        ({"class": Ogd, "step": np.nan}, "cannot be NaN"),
    ],
)
def test_a_class_that_cannot_play_is_refused_before_anything_is_written(keys, words):
    with pytest.raises(sogd.BadInput, match=f"(?s){words}.*help:"):
        sogd.run(experiment({"kind": "python", **keys}), "out")
    assert not Path("out").exists()


def test_keys_reach_the_constructor_as_they_were_written():
    seen = []

    class Keyed(Ogd):
        def __init__(self, problem, **keys):
            super().__init__(problem)
            seen.append(keys)

    keys = {"n": [-1, 2], "rate": 2.0, "pair": [[0.9, 0.99]], "word": 'a "b"', "on": {"x": True}}
    sogd.run(experiment({"kind": "python", "class": Keyed, **keys}))
    assert seen == [{**keys, "n": n, "pair": [0.9, 0.99]} for n in [-1, 2]]
    assert [type(seen[0][key]) for key in ["n", "rate"]] == [int, float]


def test_the_command_shards_resumes_and_never_mixes_two_versions_of_a_file():
    write_the_guides_files()
    run, source = (
        "sogd run sweep.toml --set seeds=300 --set horizon=30",
        Path("mine.py").read_text(),
    )
    Path("mine.py").write_text(source.replace("round.t", "round.time"))
    assert 'mine.py", line 10, in update' in command(run, 2).stderr
    Path("mine.py").write_text(source)
    command(f"{run} --shard 0/2 && {run} --shard 1/2 && sogd status results/sweep")
    assert "0 of" in command(run).stderr
    before = sogd.load("results/sweep").to_polars().sort(KEY)

    Path("mine.py").write_text(source.replace("0.5", "0.4"))
    advice = command(run, 2).stderr
    assert "has changed" in advice
    command(f"{run} --redo {advice.split('--redo ')[1].split(',')[0]} && {run} --out fresh")
    after = sogd.load("results/sweep").to_polars().sort(KEY)
    assert after.equals(sogd.load("fresh").to_polars().sort(KEY)) and not after.equals(before)


def test_a_class_without_source_runs_and_its_changes_are_noticed():
    def typed(step):
        names = {"Ogd": Ogd, "__name__": "repl"}
        helper = f"def step():\n  return {step}\n"
        body = "class Typed(Ogd):\n  def __init__(self, p):\n    super().__init__(p, step())"
        exec(helper + body, names)  # noqa: S102
        return experiment(names["Typed"], {"kind": "centre"})

    first = sogd.run(typed(0.1), "out").to_polars()
    assert sogd.run(typed(0.1), "out").to_polars().equals(first)
    with pytest.raises(sogd.BadInput, match="(?s)has changed.*--redo Typed"):
        sogd.run(typed(0.2), "out")
    second, is_mine = (
        sogd.run(typed(0.2), "out", redo="Typed").to_polars(),
        pl.col("class").is_not_null(),
    )
    assert second.filter(~is_mine).equals(first.filter(~is_mine)) and not second.equals(first)
