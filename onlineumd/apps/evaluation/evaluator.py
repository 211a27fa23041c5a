"""One pass over a log, for every policy's estimates, sequence and comparisons."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.notes import note
from onlineumd.apps.evaluation.design import Design
from onlineumd.apps.evaluation.estimates import ENOUGH, Mean, PolicyEstimates
from onlineumd.apps.evaluation.outcome_model import OutcomeModel
from onlineumd.apps.evaluation.policies import Policy
from onlineumd.apps.evaluation.report import LOGGED
from onlineumd.apps.evaluation.sequences import Block, Pair, PolicySequences, SequenceBounds
from onlineumd.apps.live.logs.reader import Log
from onlineumd.simulation.planning import distinct

_MARKS = 40
_MANY_PENDING = 0.02


def _marks_for(judged: int) -> list[int]:
    """The counts of decisions at which bounds are kept. They lie closer at the start."""
    return np.unique(np.ceil(judged * np.linspace(0, 1, _MARKS + 1)[1:] ** 2)).astype(int).tolist()


class Evaluator:
    def __init__(self, log: Log, policies: Sequence[Policy], design: Design, seed: int) -> None:
        self._log = log
        self._policies = policies
        self._design = design
        self._marks = _marks_for(design.judged)
        self._names = distinct([policy.name for policy in policies])
        answers = np.bincount(log.arms[log.answered], minlength=len(log.names))
        untried = (answers == 0).astype(float)
        self._estimates = [PolicyEstimates(log, untried) for _ in policies]
        self._sequences = PolicySequences(log, policies, design)
        model = OutcomeModel(log, np.random.default_rng(seed))
        size = log.block
        for start in range(0, len(log), size):
            self._take(slice(start, min(start + size, len(log))), model)
        self._values = [self._sequences.value(k) for k in range(len(policies))]
        pairs: list[Pair | None] = [*self._sequences.pairs] or [None]
        self._differences = {pair: self._sequences.difference(pair) for pair in pairs}

    def _take(self, rows: slice, model: OutcomeModel) -> None:
        log = self._log
        expected = model.expected(rows)
        chances = [policy.chances(rows) for policy in self._policies]
        for estimates, each, policy in zip(self._estimates, chances, self._policies, strict=True):
            estimates.add(rows, each, expected)
            each[: max(policy.first_unseen - rows.start, 0)] = 0
        outcomes = self._design.scaled(log.outcomes[rows])
        block = Block(log.arms[rows], log.propensities[rows], outcomes, chances)
        first = rows.start
        last = min(rows.stop, self._design.judged)
        for mark in (mark for mark in self._marks if first < mark <= last):
            self._sequences.add(block.part(first - rows.start, mark - rows.start))
            self._sequences.mark()
            first = mark
        if first < last:
            self._sequences.add(block.part(first - rows.start, last - rows.start))

    def _in_units(self, bounds: SequenceBounds, *, is_difference: bool = False) -> dict[str, Array]:
        low, high = self._design.ends
        origin = 0 if is_difference else low
        return {
            "low": origin + (high - low) * bounds.low,
            "high": origin + (high - low) * bounds.high,
        }

    def _last(self, bounds: SequenceBounds, *, is_difference: bool = False) -> dict[str, Any]:
        curves = self._in_units(bounds, is_difference=is_difference)
        return {end: curve[-1] for end, curve in curves.items()} | {"rows": bounds.rows}

    def _warning(self, k: int, supported: bool) -> str | None:
        log = self._log
        policy = self._policies[k]
        if not supported:
            return "the log has no randomness, so weights cannot stand in for other choices"
        if (pending := len(log) - len(log.answered)) > _MANY_PENDING * len(log):
            return f"they leave out the {pending / len(log):.0%} of decisions that have no outcome"
        if unreliability := self._estimates[k].unreliability():
            return unreliability
        if policy.replay and policy.replay.kept < ENOUGH:
            return f"replay could keep only {policy.replay.kept} rows for it to learn from"
        return "it has learnt from this very log" if policy.first_unseen else None

    def _policy(self, k: int) -> dict[str, Any]:
        policy = self._policies[k]
        estimates = self._estimates[k]
        name = self._names[k]
        supported = self._design.is_random or estimates.follows_the_log
        own_rows = self._sequences.uses_own_rows(k)
        warning = self._warning(k, supported)
        if warning and not self._design.by_own_rows:
            note(name, f"this log cannot tell its value well: {warning}")
        return {
            "name": name,
            "arm": None if policy.arm is None else self._log.names[policy.arm],
            "sequence": self._last(self._values[k]) | {"method": _method(own_rows)},
            **estimates.summary(supported=supported),
            "warning": warning,
            "learnt_from": policy.replay.kept if policy.replay else None,
        }

    def _pair_names(self, pair: Pair | None) -> dict[str, Any]:
        if pair is None:
            return {"first": self._names[0], "second": LOGGED}
        return {"first": self._names[pair[0]], "second": self._names[pair[1]]}

    def _comparison(self, pair: Pair | None) -> dict[str, Any]:
        found = self._pair_names(pair) | self._last(self._differences[pair], is_difference=True)
        wants_more = self._log.measure == "reward"
        rounding = 1e-12 * (self._design.ends[1] - self._design.ends[0])
        ahead = None
        if found["low"] > rounding:  # The first has more.
            ahead = found["first" if wants_more else "second"]
        elif found["high"] < -rounding:
            ahead = found["second" if wants_more else "first"]
        return found | {"ahead": ahead}

    def summary(self) -> dict[str, Any]:
        log = self._log
        design = self._design
        logged = Mean()
        for rows in log.in_blocks(log.answered):
            logged.add(log.outcomes[rows])
        comparisons = [self._comparison(pair) for pair in self._differences]
        wins = [each["ahead"] for each in comparisons]
        rivals = len(self._names) - 1
        winners = (name for name in self._names if rivals and wins.count(name) == rivals)
        return {
            "log": log.origin,
            "winner": next(winners, None),
            "rows": len(log.answered),
            "pending": len(log) - len(log.answered),
            "judged": design.judged,
            "judged_pending": int(np.isnan(log.outcomes[: design.judged]).sum()),
            "arms": log.names,
            "pulls": np.bincount(log.arms, minlength=len(log.names)),
            "measure": log.measure,
            "range": design.ends,
            "random": design.is_random,
            "method": _method(design.by_own_rows and bool(rivals)),
            "logged": logged.interval() | {"sequence": self._last(self._sequences.logged())},
            "policies": [self._policy(k) for k in range(len(self._policies))],
            "comparisons": comparisons,
        }

    def history(self) -> dict[str, Any]:
        """The sequences at every mark, in the order of the summary's lists."""
        differences = self._differences.values()
        return {
            "decisions": self._marks,
            "policies": [self._in_units(bounds) for bounds in self._values],
            "comparisons": [self._in_units(each, is_difference=True) for each in differences],
        }


def _method(by_own_rows: bool) -> str:
    return "own rows" if by_own_rows else "weights"
