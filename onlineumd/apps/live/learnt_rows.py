"""Which rows of which logs an agent has learnt, in a few numbers for each log."""

import zlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.apps.live.logs.reader import LearntBy, Log

OWN = 0
"""The first round of a range that the agent played itself. Logs count from 1."""

_MOST = 1000  # Of each kind. The shortest ranges and the oldest starts are forgotten.
_TELLING = 8  # Fewer rows than this could start two logs alike by chance.


def digests(log: Log) -> Array:
    """For each count of outcomes from the start, a hash of them and of their order."""
    rows = log.answered
    names = [zlib.crc32(name.encode("utf-8", "surrogatepass")) for name in log.names]
    columns = [np.arange(len(rows)), np.array(names)[log.arms[rows]]]
    with np.errstate(over="ignore"):  # In single precision, which survives any program's rounding.
        for numbers in (log.propensities, log.outcomes):
            columns.append(numbers[rows].astype(np.float32).view(np.uint32))
    mixed = np.zeros(len(rows), np.uint64)
    for column in columns:
        mixed = (mixed + column.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return mixed.cumsum() >> np.uint64(12)  # JSON keeps 52 bits exactly.


class RoundRange(NamedTuple):
    """Rounds in a row, of one run of a live agent."""

    run: str
    first: int
    last: int


class LearntRows(NamedTuple):
    """A live agent's log says which run learnt each row, and when. Other logs go by their start."""

    ranges: tuple[RoundRange, ...] = ()
    starts: tuple[tuple[int, int], ...] = ()  # A count of outcomes, with their digest.

    def among(self, learnt_by: LearntBy, rows: Array) -> Array:
        """Whether each of these rows was learnt."""
        runs = learnt_by.runs[rows]
        rounds = learnt_by.rounds[rows]
        found = np.zeros(len(rows), bool)
        for run, first, last in self.ranges:
            if run in learnt_by.names:
                found |= (runs == learnt_by.names.index(run)) & (first <= rounds) & (rounds <= last)
        return found

    def with_ranges(self, added: Iterable[RoundRange]) -> "LearntRows":
        joined: list[RoundRange] = []
        for run, first, last in sorted([*self.ranges, *added]):
            if joined and joined[-1].run == run and first <= joined[-1].last + 1:
                joined[-1] = joined[-1]._replace(last=max(last, joined[-1].last))
            else:
                joined.append(RoundRange(run, first, last))
        longest_first = sorted(joined, key=lambda each: each.first - each.last)
        return self._replace(ranges=tuple(longest_first[:_MOST]))

    def with_rows(self, learnt_by: LearntBy, rows: Array) -> "LearntRows":
        pairs = zip(learnt_by.runs[rows].tolist(), learnt_by.rounds[rows].tolist(), strict=True)
        return self.with_ranges(RoundRange(learnt_by.names[run], t, t) for run, t in pairs)

    def with_own(self, run: str | None, rounds: int) -> "LearntRows":
        """With what the agent itself has logged in this run, if it logs."""
        return self.with_ranges([RoundRange(run, OWN, rounds)]) if run and rounds else self

    def start_of(self, digests: Array) -> int:
        """How many outcomes at the start of that log were learnt."""
        size = len(digests)
        matching = [
            count
            for count, digest in self.starts
            if (_TELLING <= count <= size or 1 < count == size) and digests[count - 1] == digest
        ]
        return max(matching, default=0)

    def with_start(self, digests: Array, count: int, replacing: int) -> "LearntRows":
        """`replacing` is a count that need not be remembered beside it, or 0."""
        new = count, int(digests[count - 1])
        old = replacing, int(digests[replacing - 1])
        others = [each for each in self.starts if each not in (old, new)]
        return self._replace(starts=(*others, new)[-_MOST:])
