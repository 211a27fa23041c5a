"""Logs of a bandit's decisions: an arm, its propensity and its outcome in each row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._arguments import Array, fits_in_memory, unknown
from onlineumd._notes import note
from onlineumd.errors import InputError, brief
from onlineumd.tables import cells
from onlineumd.tables.classes import sorted_names
from onlineumd.tables.records import Records, read_records

CONTEXT = "context."  # How the names of the context's columns start in a live agent's own log.
SEPARATOR = "|"
_MOST_CATEGORIES = 100


@dataclass(frozen=True, eq=False)
class Log:
    origin: str
    names: list[str]  # The arms'.
    arms: Array
    propensities: Array
    outcomes: Array
    measure: str  # "reward" or "loss".
    contexts: Array  # Categories have a column each.
    features: list[str]
    available: Array | None  # (rows, arms)


def arm_name(text: Any) -> str:
    """3.0 is arm 3. An apostrophe that only keeps a spreadsheet from running a name goes."""
    name = re.sub(r"^'(?=\s*[-=+@])", "", str(text).strip())
    return name.partition(".")[0] if re.fullmatch(r"-?\d+\.0*", name) else name


def _outcomes_only(records: Records) -> Records:
    """A live agent writes a row when it decides, and a whole one again with the outcome."""
    events = records.texts("event") if records.find("event") is not None else []
    if not events or not set(events) <= {"decision", "outcome"}:
        return records
    kept = [i for i, event in enumerate(events) if event == "outcome"]
    if not kept:
        raise InputError(f"{records.origin} has no outcomes yet")
    if waiting := len(events) - 2 * len(kept):
        note(
            records.origin,
            f"left out {waiting} decisions with no outcome, which is a bias if outcomes depend on"
            " who answers",
        )
    return records.only(kept)


def _names(origin: str, seen: list[str], arms: Any) -> list[str]:
    if arms is None:
        note(
            origin,
            f"took the {len(seen)} arms in the log for all that there are; arms= overrides that",
        )
        return seen
    if isinstance(arms, str) and not arms.isdecimal():
        arms = arms.split(",")
    if not isinstance(arms, str) and np.iterable(arms):
        return list(dict.fromkeys(map(arm_name, arms)))
    if not str(arms).isdecimal() or not len(seen) <= int(arms) <= 10**6:
        raise InputError(
            f"arms must be their names, or a number that is at least the log's {len(seen)}"
        )
    for first in (0, 1):
        if set(seen) <= set(numbered := [str(first + k) for k in range(int(arms))]):
            return numbered
    return seen + [f"unseen {k + 1}" for k in range(int(arms) - len(seen))]


def _contexts(records: Records, wanted: Sequence[str]) -> tuple[Array, list[str]]:
    columns, features = [np.zeros((len(records.rows), 0))], []
    for name in wanted:
        texts = records.texts(name)
        if all(cells.is_datum(text) or cells.is_flag(text) or not text for text in set(texts)):
            columns.append(records.numbers(name)[:, np.newaxis])
            features.append(name.removeprefix(CONTEXT))
            continue
        levels, codes = np.unique(texts, return_inverse=True)
        common = np.sort(np.argsort(-np.bincount(codes), kind="stable")[:_MOST_CATEGORIES])
        most = f", of which the {len(common)} most common count" * (len(levels) > len(common))
        note(records.origin, f"took {brief(name)} as {len(levels)} categories{most}")
        fits_in_memory(f"the categories of {name}", 4.0 * len(codes) * len(common))
        columns.append(1.0 * (codes[:, np.newaxis] == common))
        features += [f"{name}={levels[k]}" for k in common]
    return np.hstack(columns), features


def read_log(
    source: Any,
    arm: str = "arm",
    reward: str | None = None,
    loss: str | None = None,
    propensity: str = "propensity",
    context: str | Sequence[str] | None = None,
    arms: Any = None,
) -> Log:
    everything = read_records(source, arm)
    records = _outcomes_only(everything)
    own = records is not everything
    if reward and loss:
        raise InputError("give the column of rewards or that of losses, not both")
    if not (reward or loss):
        rewarded = records.find("reward") is not None and any(records.texts("reward"))
        reward, loss = (
            ("reward", None) if rewarded or records.find("loss") is None else (None, "loss")
        )
    for flag, name in (("arm", arm), ("propensity", propensity), ("reward", reward or loss)):
        if records.find(str(name)) is None:
            error = unknown(f"column in {records.origin},", str(name), records.names)
            raise InputError(f"{error}. Name the {flag}'s with --{flag}, or {flag}=")
    texts = records.texts(arm)
    spelled = {text: arm_name(text) for text in set(texts)}
    for row in (i for i, text in enumerate(texts) if not text or text.lower() == "nan"):
        raise InputError(f"{records.place(row, arm)}: the arm is missing")
    chances = records.numbers(propensity)
    for row in np.flatnonzero((chances <= 0) | (chances > 1))[:1].tolist():
        raise InputError(
            f"{records.place(row, propensity)}: a propensity must be in (0, 1], not"
            f" {chances[row]:g}"
        )
    offers = records.texts("available") if own else []
    offered = {
        text: [arm_name(each) for each in text.split(SEPARATOR)] for text in set(offers) if text
    }
    seen = sorted_names([*spelled.values(), *(name for each in offered.values() for name in each)])
    names = seen if offered and arms is None else _names(records.origin, seen, arms)
    places = {name: k for k, name in enumerate(names)}
    for row in (i for i, text in enumerate(texts) if spelled[text] not in places):
        raise InputError(
            f"{records.place(row, arm)}: {brief(texts[row])} is none of the arms given"
        )
    fits_in_memory(f"{len(texts)} rows of {len(names)} arms", 5.0 * len(texts) * len(names))
    masks = {text: np.isin(names, each) for text, each in offered.items()} | {
        "": np.ones(len(names), bool)
    }
    if context is None:
        context = [name for name in records.names if own and name.startswith(CONTEXT)]
    if own and "true" in records.texts("estimated"):
        note(records.origin, "its propensities are estimates, which adds a little noise")
    wanted = [context] if isinstance(context, str) else context
    return Log(
        records.origin,
        names,
        np.array([places[spelled[text]] for text in texts]),
        chances,
        records.numbers(str(reward or loss)),
        "reward" if reward else "loss",
        *_contexts(
            records,
            [
                part
                for name in wanted
                for part in ([name] if records.find(name) is not None else name.split(","))
            ],
        ),
        np.array([masks[text] for text in offers]) if offered else None,
    )
