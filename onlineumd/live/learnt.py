"""Which rows of which logs an agent has learnt, in a few numbers for each log."""

import zlib
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.tables.logs import Authors, Log

_MOST = 1000  # Of each kind. The oldest are forgotten.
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


class Learnt(NamedTuple):
    """A live agent's log says which run learnt each row, and when. Other logs go by their start."""

    stretches: tuple[tuple[str, int, int], ...] = ()  # A run, with a first and a last round.
    starts: tuple[tuple[int, int], ...] = ()  # A count of outcomes, with their digest.

    def among(self, authors: Authors, rows: Array) -> Array:
        """Whether each of these rows was learnt."""
        runs, rounds = authors.runs[rows], authors.rounds[rows]
        found = np.zeros(len(rows), bool)
        for run, first, last in self.stretches:
            if run in authors.names:
                found |= (runs == authors.names.index(run)) & (first <= rounds) & (rounds <= last)
        return found

    def with_stretch(self, run: str, first: int, last: int) -> "Learnt":
        others = []
        for each in self.stretches:
            name, start, end = each
            if name == run and start <= last + 1 and first <= end + 1:
                first, last = min(first, start), max(last, end)
            else:
                others.append(each)
        return self._replace(stretches=(*others, (run, first, last))[-_MOST:])

    def start_of(self, digests: Array) -> int:
        """How many outcomes at the start of that log were learnt."""
        size = len(digests)
        matching = [
            count
            for count, digest in self.starts
            if (_TELLING <= count <= size or 1 < count == size) and digests[count - 1] == digest
        ]
        return max(matching, default=0)

    def with_start(self, digests: Array, count: int, replacing: int) -> "Learnt":
        """`replacing` is a count that need not be remembered beside it, or 0."""
        new = count, int(digests[count - 1])
        old = replacing, int(digests[replacing - 1])
        others = [each for each in self.starts if each not in (old, new)]
        return self._replace(starts=(*others, new)[-_MOST:])
