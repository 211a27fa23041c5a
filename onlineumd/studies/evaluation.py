"""`evaluate`: what other policies would have earned, from a log of decisions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._formats import FORMAT, plain
from onlineumd._kernel.lanes import Array
from onlineumd._notes import note, recording_notes
from onlineumd.errors import InputError
from onlineumd.live.logs import open_log
from onlineumd.records.statistics import half_width, student
from onlineumd.reporting.account import Account, Presentable
from onlineumd.reporting.evaluation_account import account_of
from onlineumd.simulation.simulate import distinct
from onlineumd.studies.policies import chances_under
from onlineumd.tables.log_arms import Offers
from onlineumd.tables.logs import Log, LogColumns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FOLDS = 5
_SHRINKAGE = 20.0  # Rows' worth of pull towards the model that all arms share.
_ENOUGH = 100  # An effective sample size below which intervals are not to be trusted.


def _answered(log: Log) -> Log:
    rows = log.answered
    if not len(rows):
        raise InputError(f"{log.origin} has no outcomes yet")
    if waiting := len(log) - len(rows):
        note(log.origin, f"left out {waiting} decisions with no outcome, which may be a bias")
    keys = [
        replace(
            key,
            numbers=None if key.numbers is None else key.numbers[rows],
            codes=None if key.codes is None else key.codes[rows],
        )
        for key in log.contexts.keys
    ]
    return replace(
        log,
        arms=log.arms[rows],
        propensities=log.propensities[rows],
        outcomes=log.outcomes[rows],
        contexts=replace(log.contexts, count=len(rows), keys=keys),
        offers=Offers(log.offers.sets, log.offers.codes[rows]),
    )


def _ridge(rows: Array, targets: Array) -> Array:
    return np.linalg.solve(rows.T @ rows + _SHRINKAGE * np.eye(rows.shape[1]), rows.T @ targets)


def _outcome_model(log: Log, rng: np.random.Generator) -> Array:
    """Each row's expected outcome on every arm, fitted on the other rows."""
    contexts = log.contexts[:]
    count, spread = len(log.arms), contexts.std(axis=0)
    rows = (contexts - contexts.mean(axis=0)) / np.where(spread > 0, spread, 1)
    rows, folds = np.column_stack([np.ones(count), rows]), rng.permutation(count) % _FOLDS
    expected = np.zeros((count, len(log.names)))
    for fold in range(min(_FOLDS, count) * (count > 1)):
        fitted = folds != fold
        level = log.outcomes[fitted].mean()
        shared = level + rows @ _ridge(rows[fitted], log.outcomes[fitted] - level)
        own = (fitted & (log.arms == arm) for arm in range(len(log.names)))
        models = np.array([_ridge(rows[mine], (log.outcomes - shared)[mine]) for mine in own])
        expected[~fitted] = shared[~fitted, np.newaxis] + rows[~fitted] @ models.T
    return expected.clip(log.outcomes.min(), log.outcomes.max())


def _interval(value: Any, half: Any) -> dict[str, float]:
    return {"value": value, "low": value - half, "high": value + half}


def _mean(terms: Array) -> dict[str, float]:
    return _interval(terms.mean(), half_width(terms) if len(terms) > 1 else np.nan)


def _doubt(log: Log, chances: Array, weights: Array, size: float) -> str | None:
    unseen = chances[:, np.bincount(log.arms, minlength=len(log.names)) == 0].sum(axis=1).mean()
    if size < _ENOUGH:
        heaviest = (
            f", and one row has {weights.max() / weights.sum():.0%} of the weight"
            if weights.max() > 0.1 * weights.sum()
            else ""
        )
        return f"its effective sample size is {size:.0f} of {len(weights):,} rows{heaviest}"
    if unseen > 0.01:
        return f"it puts {unseen:.0%} of its weight on arms that the log never tried"
    if abs(weights.mean() - 1) > max(2 * half_width(weights), 0.05):
        return (
            f"its weights average {weights.mean():.2f} and not 1, so the propensities are wrong, or"
            " the log could not have pulled some of its arms"
        )
    return None


def _estimates(log: Log, chances: Array, expected: Array) -> dict[str, Any]:
    rows, outcomes = np.arange(len(log.arms)), log.outcomes
    weights = chances[rows, log.arms] / log.propensities
    robust = (chances * expected).sum(axis=1) + weights * (outcomes - expected[rows, log.arms])
    shares = weights / (weights.sum() or np.nan)
    snips, size = shares @ outcomes, np.nan_to_num(1 / (shares @ shares))
    spread = np.linalg.norm(shares * (outcomes - snips)) * student(max(len(rows) - 1, 1))
    return {
        "ips": _mean(weights * outcomes),
        "snips": _interval(snips, spread),
        "dr": _mean(robust),
        "gain": _mean(robust - outcomes),
        "effective_sample_size": size,
        "largest_weight": weights.max(),
        "warning": _doubt(log, chances, weights, size),
    }


class Evaluation(Presentable):
    """`policies` has a dict for each, as in `summary()`. `evaluation[name]` picks one."""

    def __init__(self, summary: dict[str, Any]) -> None:
        self._summary = summary
        self._command: list[str] | None = None
        self.policies: list[dict[str, Any]] = summary["policies"]

    def __getitem__(self, policy: str | int) -> dict[str, Any]:
        names = [each["name"] for each in self.policies]
        return self.policies[
            names.index(check.choice("policy", policy, names))
            if isinstance(policy, str)
            else policy
        ]

    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        return dict(plain(self._summary))

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """Each policy's three estimates with their intervals, beside the log's own mean."""
        from onlineumd.reporting.study_plots import plot_evaluation

        return plot_evaluation(self._summary, ax)

    def _account(self) -> Account:
        return account_of(self._summary, self._command)

    def _figures(self) -> Iterator[tuple[str, "Figure"]]:
        yield "evaluation", self.plot()


def evaluate(
    log: Any,
    agents: Any = "uniform",
    *,
    arm: str = "arm",
    reward: str | None = None,
    loss: str | None = None,
    propensity: str = "propensity",
    context: str | Sequence[str] | None = None,
    arms: Any = None,
    seed: int = 0,
) -> Evaluation:
    """Estimate each policy's mean outcome by IPS, SNIPS and the doubly robust method.

    log: a file or a frame, with a row per decision. The keywords name its columns.
    agents: one policy or a list. Each is "uniform", an arm, a mapping from arms to probabilities, a
        table of them with one row or one per decision, a `Live` agent or its file, which stays as
        it is, or a bandit agent, which learns by replay.
    context: the columns of numbers or categories that policies and the outcome model may use.
    arms: their names or their number, if the log may not show them all.
    """
    seed, policies = check.integer("seed", seed, 0), []
    with recording_notes() as notes:
        decisions = _answered(
            open_log(log, LogColumns(arm, reward, loss, propensity, context, arms))
        )
        expected = _outcome_model(decisions, np.random.default_rng(seed))
        listed = isinstance(agents, list | tuple) and not all(isinstance(a, float) for a in agents)
        for policy in agents if listed else [agents]:
            name, chances, kept = chances_under(policy, decisions, seed)
            found = {"name": name, **_estimates(decisions, chances, expected), "learnt_from": kept}
            if kept is not None and kept < _ENOUGH and not found["warning"]:
                found["warning"] = f"replay could keep only {kept} rows for it to learn from"
            if found["warning"]:
                note(name, f"this log cannot tell its value: {found['warning']}")
            policies.append(found)
    for found, name in zip(policies, distinct([each["name"] for each in policies]), strict=True):
        found["name"] = name
    about = {"log": decisions.origin, "rows": len(decisions.arms), "arms": decisions.names}
    about |= {"measure": decisions.measure, "logged": _mean(decisions.outcomes)}
    return Evaluation(plain({"format": FORMAT, **about, "policies": policies, "notes": notes}))
