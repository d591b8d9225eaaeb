"""A progress bar for a terminal or a notebook. Both redraw a line that starts with a return."""

import sys
import time

WIDTH = 30

# A run that ends sooner than this many seconds shows no bar, unless one was asked for.
DELAY = 0.5


class Progress:
    def __init__(self, wanted: bool | None) -> None:
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._is_wanted = is_watched if wanted is None else bool(wanted)
        self._delay = DELAY if wanted is None else 0.0
        self._start = time.monotonic()
        self._line = ""

    def __enter__(self) -> "Progress":  # noqa: PYI034
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if self._line and kind is None:
            self.show(1.0)
        if self._line:
            print(file=sys.stderr, flush=True)

    def show(self, share: float) -> None:
        elapsed = time.monotonic() - self._start
        if not self._is_wanted or elapsed < self._delay:
            return
        bar = ("#" * int(WIDTH * share)).ljust(WIDTH, ".")
        left = f", {elapsed * (1 - share) / share:,.0f} s left" if 0 < share < 1 else ""
        line = f"[{bar}] {int(100 * share):3}% in {elapsed:,.0f} s{left}"
        if line != self._line:
            print(f"\r{line.ljust(len(self._line))}", end="", file=sys.stderr, flush=True)
            self._line = line
