"""`evaluate`: which policy won, and what each would have earned."""

import dataclasses
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from onlineumd._support import arguments as check
from onlineumd._support.formats import FORMAT, plain
from onlineumd._support.notes import note, recording_notes
from onlineumd.agents.base import AgentLike
from onlineumd.apps.evaluation.design import FEW_ARMS, design_for
from onlineumd.apps.evaluation.evaluator import Evaluator
from onlineumd.apps.evaluation.policies import Policy, always, as_policy, uniform
from onlineumd.apps.evaluation.result import Evaluation
from onlineumd.apps.live.agent import Live
from onlineumd.apps.live.log_file import open_log
from onlineumd.apps.live.logs.reader import Log, LogColumns
from onlineumd.errors import InputError
from onlineumd.tables.arguments import TableLike


class _Unnamed(str):
    """The default of `agents`, told apart from the same word typed."""


UNNAMED = _Unnamed("uniform")


PolicyLike: TypeAlias = AgentLike | Live | TableLike | int
"""An arm, a table of probabilities, a bandit agent, or a `Live` agent or its file."""


def _source(log: TableLike | Live) -> TableLike:
    return log._log_location() if isinstance(log, Live) else log


def _completed(log: Log, missing: float | None) -> Log:
    """With an outcome for every decision, if the user says what a missing one is."""
    absent = np.flatnonzero(np.isnan(log.outcomes))
    if missing is not None and len(absent):
        note(
            log.origin,
            f"took the {len(absent):,} decisions with no outcome to have a {log.measure} of"
            f" {missing:g}. That is wrong for any whose outcome is still on its way",
        )
        outcomes = np.nan_to_num(log.outcomes, nan=missing)
        return dataclasses.replace(log, outcomes=outcomes, answered=np.append(log.answered, absent))
    if not len(log.answered):
        raise InputError(f"{log.origin} has no outcomes yet. If none means 0, give --missing 0")
    if not len(absent) and len(log) > 1 and 0 < log.outcomes.min() == log.outcomes.max():
        note(
            log.origin,
            f"every {log.measure} is {log.outcomes[0]:g}. A log needs a row for every decision, not"
            " only for the successes",
        )
    return log


def _policies(agents: Any, log: Log, seed: int) -> list[Policy]:
    if agents is UNNAMED or agents is None:
        count = len(log.names)
        if count > FEW_ARMS:
            note(log.origin, f"its {count} arms are too many to compare unasked: name some")
        arms = range(count) if 1 < count <= FEW_ARMS else ()
        return [uniform(log), *(always(log, arm) for arm in arms)]
    if isinstance(agents, list | tuple) and not agents:
        raise InputError("agents is empty: name a policy, or leave it out to compare the arms")
    listed = isinstance(agents, list | tuple) and not all(isinstance(a, float) for a in agents)
    return [as_policy(each, log, seed) for each in (agents if listed else [agents])]


def evaluate(
    log: TableLike | Live,
    agents: PolicyLike | Sequence[PolicyLike] | None = UNNAMED,
    *,
    arm: str = "arm",
    reward: str | None = None,
    loss: str | None = None,
    propensity: str = "propensity",
    context: str | Sequence[str] | None = None,
    arms: int | Iterable[Hashable] | None = None,
    seed: int = 0,
    missing: float | None = None,
    reward_range: tuple[float, float] | None = None,
    loss_range: tuple[float, float] | None = None,
) -> Evaluation:
    """Compare policies on a log, with bounds that hold however often you look.

    Args:
        log: a store, a `Live` agent that has a log, or a file or a frame with a row per decision.
        agents: one policy or a list. Each is "uniform", an arm, a mapping from arms to
            probabilities, a table of them with one row or one per decision, a `Live` agent or its
            file, which stays as it is, or a bandit agent, which learns by replay. By default,
            uniform and up to ten arms.
        arm: the log's column with the arm that was chosen.
        reward: its column of outcomes, if more is better. By default the one of that name.
        loss: its column of outcomes, if less is better.
        propensity: its column with the probability that the chosen arm had.
        context: the columns of numbers or categories that the logging agent saw. Policies and the
            outcome model may use them.
        arms: their names or their number, if the log may not show them all.
        seed: decides replay, and the folds of the outcome model.
        missing: the outcome of a decision that has none, such as 0 where only clicks are reported.
        reward_range: the lowest and highest possible outcome. By default it comes from the store,
            or else from the data.
        loss_range: another name for that.

    Example:
        >>> import onlineumd as ou
        >>> log = {"arm": list("abab") * 50, "reward": [1, 0, 1, 1] * 50, "propensity": [0.5] * 200}
        >>> ou.evaluate(log, ["a", "b"]).winner
        'always a'
    """
    seed = check.integer("seed", seed, 0)
    missing = None if missing is None else check.number("missing", missing)
    if reward_range is not None and loss_range is not None:
        raise InputError("give reward_range or loss_range, not both")
    ends = check.interval("the range", loss_range if reward_range is None else reward_range)
    with recording_notes() as notes:
        columns = LogColumns(
            arm=arm, reward=reward, loss=loss, propensity=propensity, context=context, arms=arms
        )
        decisions = _completed(open_log(_source(log), columns), missing)
        policies = _policies(agents, decisions, seed)
        design = design_for(decisions, policies, ends)
        evaluator = Evaluator(decisions, policies, design, seed)
        summary = evaluator.summary()
    return Evaluation(
        plain({"format": FORMAT, **summary, "notes": notes}), plain(evaluator.history())
    )
