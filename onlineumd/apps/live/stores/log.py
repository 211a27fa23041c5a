"""The log that a store holds, as it was at one moment."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd._support.files import PathLike
from onlineumd._support.notes import note
from onlineumd.apps.common.state import loading
from onlineumd.apps.live.logs.arms import ArmFinder, AvailableArms, listed_arms
from onlineumd.apps.live.logs.contexts import KeyedColumns, own_contexts
from onlineumd.apps.live.logs.reader import ESTIMATED, LearntBy, Log, LogColumns
from onlineumd.apps.live.stores import tables
from onlineumd.apps.live.stores.database import Database, DatabaseRow
from onlineumd.apps.live.stores.locations import database_at
from onlineumd.errors import InputError, brief
from onlineumd.tables.classes import sorted_names

_PAGE = 8192
_NUMBERS = ("id", "time", "arm", "propensity", "reward", "loss", "round", "expired")


def _pages(database: Database) -> Iterator[list[DatabaseRow]]:
    query = (
        f"SELECT {', '.join(_NUMBERS)}, available, context FROM onlineumd_decisions"
        f" WHERE id > ? ORDER BY id LIMIT {_PAGE}"
    )
    last = 0
    while page := database.rows(query, [last]):
        yield page
        last = page[-1][0]


class _Decisions:
    """Every row of the table. In `numbers`, NULL is NaN."""

    def __init__(self, database: Database) -> None:
        self.contexts = KeyedColumns(database.origin)
        self.offers: dict[str, int] = {}
        columns: dict[str, list[Array]] = {name: [] for name in (*_NUMBERS, "offer")}
        for page in _pages(database):
            *numbers, available, contexts = zip(*page, strict=True)
            for name, values in zip(_NUMBERS, numbers, strict=True):
                columns[name].append(np.array(values, float))
            codes = [self.offers.setdefault(text, len(self.offers)) for text in available]
            columns["offer"].append(np.array(codes, np.int32))
            self.contexts.extend(contexts)
        if not self.offers:
            raise InputError("it has no decisions yet")
        self.numbers = {name: np.concatenate(columns.pop(name)) for name in list(columns)}

    def give_defaults(self, settings: dict[str, Any], now: float, rounds: int) -> None:
        """To those whose wait is over, as the agent will do at its next call."""
        if settings["default_reward"] is None or settings["wait"] is None:
            return
        numbers = self.numbers
        due = np.isnan(numbers["expired"]) & (numbers["time"] <= now - settings["wait"])
        numbers["reward"][due] = settings["default_reward"]
        numbers["round"][due] = rounds + 1 + np.arange(due.sum())

    def outcomes(self, columns: LogColumns, ends: list[float] | None) -> tuple[Array, str]:
        """Rewards, unless the agent was told losses, or the user asks for those."""
        rewards = self.numbers["reward"]
        losses = self.numbers["loss"]
        as_losses = columns.loss or (not columns.reward and not np.isnan(losses).all())
        wanted, others = (losses, rewards) if as_losses else (rewards, losses)
        outcomes = np.where(np.isnan(wanted), sum(ends or ()) - others, wanted)
        return outcomes, "loss" if as_losses else "reward"


def _arms(
    origin: str, own: list[Any], decisions: _Decisions, listed: Any
) -> tuple[list[str], Array, AvailableArms]:
    """In the order that a log file would give."""
    names = sorted_names(map(str, own))
    if listed is not None:
        names = listed_arms(origin, names, listed)
    places = np.array(list(map(ArmFinder(names), own)))
    pulled = decisions.numbers["arm"].astype(np.int32)
    if (strangers := np.intersect1d(np.flatnonzero(places < 0), pulled)).size:
        raise InputError(f"{brief(own[strangers[0]])} is none of the arms given")
    sets = np.zeros((len(decisions.offers), len(names)), bool)
    for row, flags in zip(sets, decisions.offers, strict=True):
        offered = places[[arm for arm, flag in enumerate(flags) if flag == "1"]]
        row[offered[offered >= 0]] = True
    return names, places[pulled], AvailableArms(sets, decisions.numbers["offer"])


def _read(database: Database, columns: LogColumns) -> Log:
    metadata = tables.metadata_of(database)
    origin = database.origin
    if metadata is None:
        raise InputError("it is a database, but holds no agent")
    settings = metadata.settings
    if not settings["single_arms"]:
        raise InputError("only a bandit that pulls one arm has a log")
    query = f"SELECT content, {database.clock} FROM onlineumd_state WHERE piece = ?"
    ((content, now),) = database.rows(query, [tables.FACTS])
    facts = json.loads(content)
    decisions = _Decisions(database)
    numbers = decisions.numbers
    ends = settings["loss_range"]
    head, _ = tables.split_head(database.rows(query, [tables.HEAD])[0][0])
    decisions.give_defaults(settings, now, head["rounds"])
    outcomes, measure = decisions.outcomes(columns, ends)
    own_names = facts["arms"] or list(range(facts["dimension"]))
    names, arms, offers = _arms(origin, own_names, decisions, columns.arms)
    if settings["estimated"]:
        note(origin, ESTIMATED)
    keys = decisions.contexts.columns
    count = len(arms)
    named = columns.contexts(list(keys))
    rounds = np.nan_to_num(numbers["round"]).astype(np.int64)
    answered = np.flatnonzero(rounds)
    return Log(
        origin=origin,
        names=names,
        arms=arms,
        propensities=numbers["propensity"],
        outcomes=np.where(rounds > 0, outcomes, math.nan),
        measure=measure,
        answered=answered[np.argsort(rounds[answered])],
        contexts=own_contexts(origin, keys, count, slice(None), keys if named is None else named),
        offers=offers,
        ids=numbers["id"].astype(np.int64),
        learnt_by=LearntBy([metadata.run], np.zeros(count, np.int8), rounds),
        ends=None if ends is None else (ends[0], ends[1]),
    )


def read_store(location: PathLike, columns: LogColumns) -> Log:
    """Workers may go on writing meanwhile."""
    own = {"arm": "arm", "propensity": "propensity", "reward": "reward", "loss": "loss"}
    for key, name in own.items():
        if getattr(columns, key) not in (None, name):
            raise InputError(f"a store knows its own columns, so give no {key}= or --{key}")
    database = database_at(location, creates=False)
    try:
        with loading(database.origin, "a store"), database.transaction(writes=False):
            return _read(database, columns)
    finally:
        database.close()
