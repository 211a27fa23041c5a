"""Counting the rounds played, for the bar and for a forecast of the time left."""

import threading
import time
from concurrent.futures import CancelledError
from typing import Any, NamedTuple

from onlineumd._support.notes import note

_LONG = 3600.0
_SLOW = 10.0


def _spelled(seconds: float) -> str:
    units = ("years", 365 * 86400), ("days", 86400), ("hours", 3600)
    name, size = next((unit for unit in units if seconds >= 2 * unit[1]), units[-1])
    return f"{seconds / size:,.1f} {name}"


class _Moment(NamedTuple):
    time: float
    done: int


class ProgressCounter:
    """The rounds played so far. Any thread may add to it."""

    def __init__(self, total: int, shown: bool, interpreted: bool = False) -> None:
        self.advises = interpreted
        self.total = total
        self.done = 0
        self.stopped = False
        self.warned = False
        self.lock = threading.Lock()
        self.warm: _Moment | None = None  # When compilation was over.
        self.bar: Any = None
        if shown and total:
            from tqdm.auto import tqdm

            self.bar = tqdm(
                total=total, unit=" rounds", unit_scale=True, leave=False, desc="compiling"
            )

    def add(self, rounds: int) -> None:
        if self.stopped:
            raise CancelledError
        with self.lock:
            self.done += rounds
            if self.warm is None:  # Compilation is over.
                self.warm = _Moment(time=time.monotonic(), done=self.done)
                if self.bar is not None:
                    self.bar.set_description_str("")
            if self.bar is not None:
                self.bar.update(max(0, min(rounds, self.total - self.bar.n)))
            self.expect(self.seconds_left(5), "about")
            if self.advises and time.monotonic() - self.warm.time + self.seconds_left() > _SLOW:
                self.advises = False
                note(
                    "this run", "is slow because a class of yours runs interpreted; try jit = True"
                )

    def seconds_left(self, watched: float = 1) -> float:
        """0 until the run has been watched for so many seconds."""
        if self.warm is None or self.done == self.warm.done:
            return 0.0
        elapsed = time.monotonic() - self.warm.time
        if elapsed <= watched:
            return 0.0
        return elapsed * (self.total - self.done) / (self.done - self.warm.done)

    def expect(self, seconds: float, roughly: str) -> None:
        if seconds > _LONG and not self.warned:
            self.warned = True
            note("this run", f"will take over an hour: {roughly} {_spelled(seconds)}")

    def close(self) -> None:
        self.stopped = True
        if self.bar is not None:
            self.bar.close()
