"""`sogd.Results` and `sogd.load`."""

import importlib
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sogd import _native
from sogd._errors import warn


class Results:
    """The tables of an experiment, in memory or in a folder. A notebook shows it as the report."""

    def __init__(self, native: _native.Results) -> None:
        self._native = native

    def to_polars(self, table: str = "regret") -> Any:
        """A table as a polars DataFrame: `regret`, `curve`, `intervals`, `final` or `trace`."""
        return _library("polars").DataFrame(_Table(self._native, table))

    def to_arrow(self, table: str = "regret") -> Any:
        """A table as a pyarrow Table."""
        return _library("pyarrow").table(_Table(self._native, table))

    def to_pandas(self, table: str = "regret") -> Any:
        """A table as a pandas DataFrame. This needs pyarrow too."""
        _library("pandas")
        return self.to_arrow(table).to_pandas()

    def summary(self) -> str:
        """The table of mean regret that `sogd run` prints at its end."""
        return _Text(self._native.summary())

    def report(
        self,
        folder: str | os.PathLike[str],
        *,
        learners: str | Iterable[str] = (),
        window: float | None = None,
        bounds: bool = False,
    ) -> Path:
        """Writes the page, its figures and `summary.csv` to a folder, and returns the page's path.

        It shows the `learners` with these labels, names or kinds, or else all of them. It ranks them
        at the measured window that is nearest to `window`. With `bounds`, it draws the bounds even
        where they are far above the data.
        """
        names = [learners] if isinstance(learners, str) else list(learners)
        return self._native.report(folder, names, window, bounds)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The `regret` table, for DuckDB and any other reader of Arrow streams."""
        return self._native.stream("regret")

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        with tempfile.TemporaryDirectory() as folder:
            page = self.report(folder).read_text(encoding="utf-8")
        # A frame keeps the page's style away from the notebook's.
        page = page.replace("&", "&amp;").replace('"', "&quot;")
        style = "width: 100%; height: 720px; border: 0"
        return f'<iframe sandbox title="sogd report" style="{style}" srcdoc="{page}"></iframe>'


def load(folder: str | os.PathLike[str]) -> Results:
    """The results in a folder that `sogd run` wrote. It warns if the folder is incomplete."""
    native, warnings = _native.Results.load(folder)
    warn(warnings)
    return Results(native)


class _Table:
    """One table as an Arrow stream."""

    def __init__(self, results: _native.Results, name: str) -> None:
        self._stream = results.stream(name)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._stream


class _Text(str):
    """Text that a prompt shows as its lines, and not in quotes."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(f"this needs {name}: pip install {name}", name=name) from error
