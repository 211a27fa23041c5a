"""Counting the rounds played, for the bar and for a forecast of the time left."""

import threading
import time
from concurrent.futures import CancelledError
from typing import Any

from onlineumd._support.notes import note

_LONG = 3600.0
_SLOW = 10.0


def _spelled(seconds: float) -> str:
    units = ("years", 365 * 86400), ("days", 86400), ("hours", 3600)
    name, size = next((unit for unit in units if seconds >= 2 * unit[1]), units[-1])
    return f"{seconds / size:,.1f} {name}"


class Progress:
    def __init__(self, total: int, shown: bool, interpreted: bool = False) -> None:
        self.advises = interpreted
        self.total = total
        self.done = 0
        self.stopped = False
        self.warned = False
        self.lock = threading.Lock()
        self.warm: tuple[float, int] | None = None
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
                self.warm = time.monotonic(), self.done
                if self.bar is not None:
                    self.bar.set_description_str("")
            if self.bar is not None:
                self.bar.update(max(0, min(rounds, self.total - self.bar.n)))
            self.expect(self.seconds_left(5), "about")
            if self.advises and time.monotonic() - self.warm[0] + self.seconds_left() > _SLOW:
                self.advises = False
                note(
                    "this run", "is slow because a class of yours runs interpreted; try jit = True"
                )

    def seconds_left(self, watched: float = 1) -> float:
        """0 until the run has been watched for so many seconds."""
        if self.warm is None or self.done == self.warm[1]:
            return 0.0
        elapsed = time.monotonic() - self.warm[0]
        return elapsed * (self.total - self.done) / (self.done - self.warm[1]) * (elapsed > watched)

    def expect(self, seconds: float, roughly: str) -> None:
        if seconds > _LONG and not self.warned:
            self.warned = True
            note("this run", f"will take over an hour: {roughly} {_spelled(seconds)}")

    def close(self) -> None:
        self.stopped = True
        if self.bar is not None:
            self.bar.close()
