"""Runs thousands of online-learning instances at once and measures their exact discounted regret.

>>> import sogd
>>> results = sogd.run({
...     "horizon": 1000,
...     "seeds": 10,
...     "problem": [{"loss": "linear", "dim": 4, "stream": "stationary"}],
...     "learner": [{"kind": "sogd"}, {"kind": "ogd"}],
... })
>>> rows = results.to_polars()
"""

from sogd._data import Stream, data
from sogd._learner import Learner
from sogd._native import VERSION, BadInput, Problem, Round
from sogd._results import Results, load
from sogd._run import run

__version__ = VERSION
__all__ = ["BadInput", "Learner", "Problem", "Results", "Round", "Stream", "data", "load", "run"]
