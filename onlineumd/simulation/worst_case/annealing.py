"""Simulated annealing over tables of losses, with a candidate in each lane."""

from collections.abc import Callable, Iterator

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._kernel.simd import WIDTH

Score = Callable[[Array], Array]
"""From candidates of shape (count, rounds, n) to one number each; infinite to end the search."""


def patterns(rounds: int, n: int, rng: np.random.Generator) -> Iterator[Array]:
    """Tables in [0, 1] that are known to be hard: taking turns, and then a run of one expert."""
    t = np.arange(rounds)
    for turns in (np.eye(n)[t % n], 1 - np.eye(n)[t % n], np.tile(t[:, np.newaxis] % 2, n)):
        for share in (1, 0.9, 0.75, 0.5, 0):
            table = turns.astype(float)
            table[int(share * rounds) :] = np.arange(n) > 0
            yield table
        for opening in (0.5, 0.001):  # This breaks a leader's ties.
            yield np.vstack([opening * turns[:1], turns[1:]])
            yield np.vstack(
                [opening * (np.arange(n)[::-1] + 1) / n, np.roll(turns[:-1], -1, axis=1)]
            )
    yield rng.integers(0, 2, (rounds, n)).astype(float)


def _change(table: Array, move: int, draws: list[float]) -> None:
    """Make one of eight moves. The `draws`, in [0, 1), pick the rounds s, t and experts i, j."""
    rounds, n = table.shape
    s = int(draws[0] * rounds)
    t = int(draws[1] * rounds)
    i = int(draws[2] * n)
    j = (i + 1 + int(draws[3] * (n - 1))) % n
    near = min(s + 1 + int(3 * draws[3]), rounds - 1)
    if move < 2:  # One entry goes to the far end.
        table[s, i] = table[s, i] < 0.5
    elif move == 2:  # A row becomes a turned copy of another, or its own opposite.
        table[s] = np.roll(table[t], i) if draws[3] < 0.7 else 1 - table[s]
    elif move == 3:  # Two rows change places.
        other = t if draws[2] < 0.5 else near
        table[[s, other]] = table[[other, s]]
    elif move == 4:  # Two experts change places from some round on.
        table[s:, [i, j]] = table[s:, [j, i]]
    elif move == 5:  # One or two rows move, and those between close up.
        stretch = table[min(s, t) : max(s, t) + 1]
        stretch[:] = np.roll(stretch, (-2, -1, 1, 2)[int(4 * draws[3])], axis=0)
    elif move == 6:  # A few rows in a run become copies of another.
        table[s : near + 1] = table[t]
    else:  # One entry goes inside the range.
        table[s, i] = draws[3] if draws[1] < 0.5 else 0.5


def scores_of(score: Score, tables: list[Array]) -> Array:
    packs = (np.array(tables[k : k + WIDTH]) for k in range(0, len(tables), WIDTH))
    return np.concatenate(list(map(score, packs)))


def anneal(
    score: Score, starts: list[Array], budget: int, rng: np.random.Generator
) -> tuple[Array, int]:
    """The best table found, and the number of tables tried."""
    scores = scores_of(score, starts)
    best = here = starts[int(scores.argmax())]
    record = level = scores.max()
    tried = len(starts)
    usual = 0.0
    while tried < budget and record < np.inf:
        candidates = np.repeat(here[np.newaxis], min(WIDTH, budget - tried), axis=0)
        for table, draws in zip(candidates, rng.random((WIDTH, 5)).tolist(), strict=False):
            _change(table, int(8 * draws.pop()), draws)
        scores = score(candidates)
        tried += len(candidates)
        if scores.max() > record:
            best = candidates[scores.argmax()]
            record = scores.max()
        # The temperature is a falling share of what a move usually changes.
        usual += 0.02 * (float(np.abs(scores[np.isfinite(scores)] - level).sum()) / WIDTH - usual)
        temperature = 0.1 * usual * (1 - tried / budget) ** 2
        noisy = np.append(scores, level) + temperature * rng.gumbel(size=len(scores) + 1)
        if (pick := int(noisy.argmax())) < len(scores):
            here = candidates[pick]
            level = scores[pick]
    return best, tried


def shrink(table: Array, fails_at: Callable[[Array], int]) -> Array:
    """A counterexample with few rounds and simple numbers. `fails_at` gives a round, or 0."""

    def attempt(candidate: Array) -> bool:
        nonlocal table
        if len(candidate) and (at := fails_at(candidate)):
            fails_sooner = at < len(candidate) and fails_at(candidate[:at])
            table = candidate[:at] if fails_sooner else candidate
            return True
        return False

    attempt(table)
    for _ in range(3):
        before = table
        size = max(len(table) // 2, 1)
        while size:
            start = 0
            while start < len(table):
                if not attempt(np.delete(table, slice(start, start + size), axis=0)):
                    start += size
            size //= 2
        for cell in np.argwhere(table % 1 != 0).tolist():
            if cell[0] >= len(table):  # The table has become shorter.
                continue
            for grid in (1, 2, 10, 100):
                simpler = table.copy()
                simpler[*cell] = np.round(simpler[*cell] * grid) / grid
                if attempt(simpler):
                    break
        if np.array_equal(before, table):
            break
    return table
