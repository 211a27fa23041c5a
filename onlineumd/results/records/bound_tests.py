"""Testing a bound across the replicates. docs/concepts.md states these tests for users."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.results.records.statistics import standard_error, student

FALSE_ALARM = 1e-4  # The chance that a true theorem is called false.
_SHARES = (1 / 64, 1 / 16, 1 / 4, 1)  # Of the horizon: where a bound in expectation is tested.
_EACH_ALARM = FALSE_ALARM / len(_SHARES)

TrialOutcome = Literal["held", "undecided", "failed"]


@dataclass(frozen=True, kw_only=True)
class BoundTest:
    """One bound's test. The figures are those of the first round that failed, or of the last."""

    kind: str  # pathwise, expectation or high_probability
    probability: float | None
    outcome: TrialOutcome
    failures: int  # The rounds at which the test failed.
    round: int | None  # None stands for the horizon.
    regret: float  # The mean over the replicates,
    bound: float  # and likewise.
    error: float | None  # The standard error of their difference.
    exceeding: int  # The replicates whose regret is above their bound,
    replicates: int  # out of so many.


def tested_checkpoints(kind: str | None, rounds: Array) -> list[int]:
    """The indices of the checkpoints at which a bound of this kind is tested."""
    if kind == "expectation":
        return sorted({int(np.abs(rounds - share * rounds[-1]).argmin()) for share in _SHARES})
    return [len(rounds) - 1] if kind == "high_probability" else []


def _in_expectation(regret: Array, bound: Array) -> TrialOutcome:
    """One-sided Student tests of the mean excess."""
    excess = regret - bound
    count = len(regret)
    mean = excess.mean()
    if mean == -math.inf:
        return "held"
    if count < 2:
        return "undecided"
    error = standard_error(excess)
    if mean + student(count - 1, 0.95) * error <= 0:
        return "held"
    if error <= 1e-9 * abs(mean):
        # The replicates agree, as they may by chance after a few rounds, and show no spread. Other
        # outcomes, with as little as no regret, may have up to this probability and go unseen.
        unseen = 1 - _EACH_ALARM ** (1 / count)
        return "failed" if mean > unseen * abs(regret.mean()) else "undecided"
    return "failed" if mean > student(count - 1, 1 - _EACH_ALARM) * error else "undecided"


def _with_probability(exceeding: int, count: int, probability: float) -> TrialOutcome:
    """A binomial test of the number of replicates that exceed the bound."""
    from scipy.special import bdtrc

    if exceeding <= (1 - probability) * count + 1e-9:
        return "held"
    at_least_so_many = bdtrc(exceeding - 1, count, 1 - probability)
    return "failed" if at_least_so_many < FALSE_ALARM else "undecided"


def _outcome(kind: str, probability: float | None, regret: Array, bound: Array) -> TrialOutcome:
    exceeding = int((regret > bound).sum())
    if kind == "expectation":
        return _in_expectation(regret, bound)
    if kind == "high_probability" and probability is not None:
        return _with_probability(exceeding, len(regret), probability)
    return "failed" if exceeding else "held"


def bound_test(
    kind: str,
    probability: float | None,
    regret: Array,
    bound: Array,
    *,
    rounds: list[int] | None = None,
    random: bool = True,
    refutable: bool = True,
    independent: bool = True,
) -> BoundTest:
    """Test a bound on the regret. Both have a row per replicate, and a column per round.

    rounds: those of the columns; by default there is one, for the horizon.
    random: False if every replicate must come out alike, so that one of them decides.
    refutable: False if the theorem is about a smaller regret than the one that was measured.
    independent: False if the replicates may not be, so that they decide nothing on average.
    """
    outcomes = [
        _outcome(kind if random else "pathwise", probability, *columns)
        for columns in zip(regret.T, bound.T, strict=True)
    ]
    shown = outcomes.index("failed") if "failed" in outcomes else len(outcomes) - 1
    if not refutable:
        outcomes = ["undecided" if each == "failed" else each for each in outcomes]
    if not independent and kind != "pathwise":
        outcomes = ["undecided"] * len(outcomes)
    excess = regret[:, shown] - bound[:, shown]
    return BoundTest(
        kind=kind,
        probability=probability,
        outcome=outcomes[shown],
        failures=outcomes.count("failed"),
        round=rounds[shown] if rounds else None,
        regret=float(regret[:, shown].mean()),
        bound=float(bound[:, shown].mean()),
        error=standard_error(excess) if np.isfinite(excess).all() else None,
        exceeding=int((excess > 0).sum()),
        replicates=len(excess),
    )
