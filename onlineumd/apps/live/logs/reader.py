"""Logs of a bandit's decisions: an arm, its propensity and its outcome in each row."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from onlineumd._support.arguments import Array, unknown
from onlineumd._support.notes import note
from onlineumd.apps.live.logs import own_log
from onlineumd.apps.live.logs.arms import AvailableArms, arms_in
from onlineumd.apps.live.logs.contexts import Contexts, logged_contexts, other_contexts
from onlineumd.errors import InputError, brief
from onlineumd.tables.records import Records, from_frame, from_text, unpack

ESTIMATED = "its propensities are estimates, which adds a little noise"
_NUMBERS_AT_ONCE = 2**17


class LogColumns(NamedTuple):
    """What the user says of a log."""

    arm: str = "arm"
    reward: str | None = None
    loss: str | None = None
    propensity: str = "propensity"
    context: str | Sequence[str] | None = None
    arms: Any = None

    def contexts(self, known: Sequence[str] = ()) -> list[str] | None:
        """Names may be joined by commas, unless the whole is a `known` one."""
        if self.context is None:
            return None
        given = [self.context] if isinstance(self.context, str) else self.context
        return [part for name in given for part in ([name] if name in known else name.split(","))]


class LearntBy(NamedTuple):
    """For each decision of a live agent: which of its runs learnt the outcome, in which round."""

    names: list[str]
    runs: Array
    rounds: Array


@dataclass(frozen=True, eq=False)
class Log:
    """Decisions, in the order in which they were made."""

    origin: str
    names: list[str]  # The arms'.
    arms: Array
    propensities: Array
    outcomes: Array  # NaN where none has come.
    measure: str  # "reward" or "loss".
    answered: Array  # The decisions that have an outcome, in the order in which those came.
    contexts: Contexts
    offers: AvailableArms
    ids: Array | None = None  # Only a live agent's own log has them.
    learnt_by: LearntBy | None = None
    ends: tuple[float, float] | None = None  # The outcomes' range, if the log knows it.
    index: Any = None  # A frame's labels for the decisions,
    answer_index: Any = None  # and in a live agent's log for their outcomes.

    def __len__(self) -> int:
        return len(self.arms)

    @property
    def block(self) -> int:
        """The rows to take at once, so that a number for each arm and feature stays small."""
        return _NUMBERS_AT_ONCE // (len(self.names) + len(self.contexts.features) + 8) + 1

    def in_blocks(self, rows: Array) -> list[Array]:
        return np.array_split(rows, len(rows) // self.block + 1)


def _records(source: Any, columns: LogColumns) -> Records:
    named = [columns.arm, columns.propensity, columns.reward, columns.loss]
    given = [columns.context] if isinstance(columns.context, str) else columns.context or ()
    named += [*given, *(columns.contexts() or ())]
    named += ["reward", "loss", "event", "id", "available", "estimated", own_log.MORE_CONTEXT]
    kept = {str(name).strip().casefold() for name in (*named, *own_log.LAST_COLUMNS)}

    def wanted(name: str) -> bool:
        return name.casefold() in kept or name.lower().startswith(own_log.CONTEXT)

    if not isinstance(source, str | os.PathLike):
        return from_frame("the log", source, wanted)
    content = unpack(source)
    if isinstance(content, bytes) and own_log.is_own_log(content):
        return own_log.own_records(os.fspath(source), content, wanted)
    return from_text(os.fspath(source), content, columns.arm, wanted)


def _is_own(records: Records) -> bool:
    if not records.has("event"):
        return False
    events = records.texts("event")
    others = events.mapped(lambda event: event not in ("decision", "outcome"), bool)
    if all(map(records.has, own_log.FIRST_COLUMNS)):
        records.refuse(others, "event", lambda cell: f"{brief(cell)!r} is not decision or outcome")
    return not others.any()


def _outcome_column(records: Records, columns: LogColumns) -> tuple[str, str]:
    """Its name, and what it measures."""
    if columns.reward and columns.loss:
        raise InputError("give the column of rewards or that of losses, not both")
    if columns.reward or columns.loss:
        return (columns.reward, "reward") if columns.reward else (str(columns.loss), "loss")
    rewarded = records.has("reward") and any(records.texts("reward").distinct())
    measure = "reward" if rewarded or not records.has("loss") else "loss"
    return measure, measure


def _paired(origin: str, keys: list[Array], is_outcome: Array) -> tuple[Array, Array]:
    """The row of each decision and that of its outcome, or −1, in the order of the decisions.

    Both rows have the same `keys`, of which the first is the id. An outcome whose decision is in
    another file stands for both.
    """
    order = np.lexsort(keys[::-1])  # It is stable, so an outcome comes right after its decision.
    alike = np.logical_and.reduce([np.diff(key[order]) == 0 for key in keys])
    groups = np.concatenate([[0], np.cumsum(~alike)])

    def ranked(chosen: Array) -> tuple[Array, Array]:
        """Where ids repeat, a group's k-th outcome goes with its k-th decision."""
        own = groups[chosen]
        return order[chosen], own * len(order) + np.arange(len(own)) - np.searchsorted(own, own)

    decisions, decision_keys = ranked(~is_outcome[order])
    outcomes, outcome_keys = ranked(is_outcome[order])
    if repeated := int((np.diff(keys[0][decisions]) == 0).sum()):
        note(
            origin,
            f"{repeated:,} of its ids repeat, so several workers or restarts wrote it, and outcomes"
            " may have gone to the wrong decisions. Share one agent through store=",
        )
    answers = np.full(len(decisions), -1)
    matched = np.isin(outcome_keys, decision_keys)
    answers[np.searchsorted(decision_keys, outcome_keys[matched])] = outcomes[matched]
    orphans = outcomes[~matched]
    if len(orphans):
        note(
            origin,
            f"{len(orphans):,} outcomes have no row for their decision. If decisions that had no"
            " outcome were left out, the log is biased",
        )
    decisions = np.append(decisions, orphans)
    answers = np.append(answers, orphans)
    in_time = np.argsort(decisions)
    return decisions[in_time], answers[in_time]


def _learnt_by(records: Records, rows: Array) -> LearntBy | None:
    if not all(map(records.has, own_log.LAST_COLUMNS)):
        return None
    places: dict[str, int] = {}
    runs = records.texts("run").mapped(lambda run: places.setdefault(run, len(places)), np.int32)
    rounds = np.nan_to_num(records.numbers("round", gaps=True)[rows]).astype(np.int64)
    return LearntBy(list(places), runs[rows], rounds)


def _from_events(
    records: Records, columns: LogColumns, propensities: Array, outcome: str, measure: str
) -> Log:
    """A live agent's own log, which has a row for each decision and another for its outcome."""
    is_outcome = records.texts("event").mapped("outcome".__eq__, bool)
    values = records.numbers(outcome, gaps=True)
    mixed = "the value is missing. An agent that is told rewards and losses in turn needs store="
    records.refuse(is_outcome & np.isnan(values), outcome, lambda cell: mixed)
    names, arms, offers = arms_in(records, columns.arm, columns.arms, own=True)
    ids = records.numbers("id") if records.has("id") else np.arange(len(arms))
    decisions, answers = _paired(records.origin, [ids, arms, propensities], is_outcome)
    if records.has("estimated") and "true" in map(str.lower, records.texts("estimated").distinct()):
        note(records.origin, ESTIMATED)
    answered = np.flatnonzero(answers >= 0)
    answer_rows = np.maximum(answers, decisions)
    return Log(
        origin=records.origin,
        names=names,
        arms=arms[decisions],
        propensities=propensities[decisions],
        outcomes=np.where(answers >= 0, values[answers], np.nan),
        measure=measure,
        answered=answered[np.argsort(answers[answered])],
        contexts=logged_contexts(records, decisions, columns.contexts(records.names)),
        offers=AvailableArms(offers.sets, offers.codes[decisions]),
        ids=ids[decisions].astype(np.int64),
        learnt_by=_learnt_by(records, answers),
        index=None if records.index is None else records.index[decisions],
        answer_index=None if records.index is None else records.index[answer_rows],
    )


def read_log(source: Any, columns: LogColumns) -> Log:
    """Of a file or a frame."""
    records = _records(source, columns)
    outcome, measure = _outcome_column(records, columns)
    needed = {"arm": columns.arm, "propensity": columns.propensity, "reward": outcome}
    for flag, name in needed.items():
        if not records.has(str(name)):
            error = unknown(f"column in {records.origin},", str(name), records.names)
            raise InputError(f"{error}. Name the {flag}'s with --{flag}, or {flag}=")
    propensities = records.numbers(columns.propensity)
    records.refuse(
        (propensities <= 0) | (propensities > 1),
        columns.propensity,
        lambda cell: f"a propensity must be in (0, 1], not {cell}",
    )
    if _is_own(records):
        return _from_events(records, columns, propensities, outcome, measure)
    names, arms, offers = arms_in(records, columns.arm, columns.arms, own=False)
    outcomes = records.numbers(outcome, gaps=True)
    return Log(
        origin=records.origin,
        names=names,
        arms=arms,
        propensities=propensities,
        outcomes=outcomes,
        measure=measure,
        answered=np.flatnonzero(~np.isnan(outcomes)).astype(np.int32),
        contexts=other_contexts(records, columns.contexts(records.names)),
        offers=offers,
        index=records.index,
    )
