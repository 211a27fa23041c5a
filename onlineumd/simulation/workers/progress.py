"""Counting the rounds played, for the bar and for a forecast of the time left."""

import threading
import time
from concurrent.futures import CancelledError
from typing import Any, NamedTuple

from onlineumd._kernel.compile_time import seconds_compiling
from onlineumd._support.notes import note

_LONG = 3600.0
_SLOW = 10.0
_WATCHED = 5.0  # Seconds of play before a long run is announced.


def _spelled(seconds: float) -> str:
    units = ("years", 365 * 86400), ("days", 86400), ("hours", 3600)
    name, size = next((unit for unit in units if seconds >= 2 * unit[1]), units[-1])
    return f"{seconds / size:,.1f} {name}"


class _Moment(NamedTuple):
    time: float
    compiling: float  # The seconds of it so far, which say nothing of the pace.
    done: int


class ProgressCounter:
    """The rounds played so far. Any thread may add to it."""

    def __init__(self, total: int, shown: bool, interpreted: bool = False, jobs: int = 1) -> None:
        self.advises = interpreted
        self.total = total
        self.done = 0
        self.jobs = jobs
        self.jobs_done = 0
        self.compiling_elsewhere = 0.0  # Seconds, over all other processes.
        self.stopped = False
        self.warned = False
        self.lock = threading.Lock()
        self.warm: _Moment | None = None  # When the first rounds had been played.
        self.last_job: _Moment | None = None  # When the latest job ended.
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
            if self.warm is None:
                self.warm = self._now()
                if self.bar is not None:
                    self.bar.set_description_str("")
            if self.bar is not None:
                self.bar.update(max(0, min(rounds, self.total - self.bar.n)))
            self.expect(self._seconds_to_announce(), "about")
            if self.advises and self._played_since(self.warm) + self.seconds_left() > _SLOW:
                self.advises = False
                note(
                    "this run", "is slow because a class of yours runs interpreted; try jit = True"
                )

    def end_job(self) -> None:
        with self.lock:
            self.jobs_done += 1
            self.last_job = self._now()

    def _now(self) -> _Moment:
        return _Moment(time.monotonic(), seconds_compiling() + self.compiling_elsewhere, self.done)

    def _played_since(self, start: _Moment) -> float:
        """In seconds."""
        now = self._now()
        return now.time - start.time - (now.compiling - start.compiling)

    def _left_at_the_pace_since(self, start: _Moment | None, watched: float) -> float:
        if start is None or self.done == start.done:
            return 0.0
        elapsed = self._played_since(start)
        if elapsed <= watched:
            return 0.0
        return elapsed * (self.total - self.done) / (self.done - start.done)

    def seconds_left(self, watched: float = 1) -> float:
        """0 until the run has been watched for so many seconds."""
        return self._left_at_the_pace_since(self.warm, watched)

    def _seconds_to_announce(self) -> float:
        """Short jobs spend their time in starting, so their pace is not that of longer ones."""
        by_rounds = self.seconds_left(_WATCHED)
        if self.warm is None or not self.jobs_done:
            return by_rounds
        by_jobs = self._played_since(self.warm) * (self.jobs - self.jobs_done) / self.jobs_done
        return self._left_at_the_pace_since(self.last_job, _WATCHED) or min(by_rounds, by_jobs)

    def expect(self, seconds: float, roughly: str) -> None:
        if seconds > _LONG and not self.warned:
            self.warned = True
            note("this run", f"will take over an hour: {roughly} {_spelled(seconds)}")

    def close(self) -> None:
        self.stopped = True
        if self.bar is not None:
            self.bar.close()
