"""How long this process has spent compiling, in any thread."""

import time
from typing import Any

from numba.core import event


class _Stopwatch(event.Listener):
    """Numba compiles one function at a time, and those that it calls inside that."""

    def __init__(self) -> None:
        self.depth = 0
        self.began = 0.0
        self.finished = 0.0

    def on_start(self, unused: Any) -> None:
        if not self.depth:
            self.began = time.monotonic()
        self.depth += 1

    def on_end(self, unused: Any) -> None:
        self.depth = max(self.depth - 1, 0)
        if not self.depth and self.began:
            self.finished += time.monotonic() - self.began


_STOPWATCH = _Stopwatch()
event.register("numba:compile", _STOPWATCH)


def seconds_compiling() -> float:
    """So far, with any compilation that is under way."""
    under_way = time.monotonic() - _STOPWATCH.began if _STOPWATCH.depth else 0.0
    return _STOPWATCH.finished + under_way
