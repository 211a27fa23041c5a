"""The arms of a log: their names, and which of them were available in each row."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._support.arguments import Array, fits_in_memory
from onlineumd._support.notes import note
from onlineumd.apps.live.logs.own_log import SEPARATOR, name_in
from onlineumd.errors import InputError, brief
from onlineumd.tables.classes import sorted_names
from onlineumd.tables.records import Records


def arm_name(text: Any) -> str:
    """3.0 is arm 3. An apostrophe that only keeps a spreadsheet from running a name goes."""
    name = re.sub(r"^'(?=\s*[-=+@])", "", str(text).strip())
    return name.partition(".")[0] if re.fullmatch(r"-?\d+\.0*", name) else name


class ArmFinder:
    """An exact name comes first, so "1.0" and "1" can be two arms. Else 1.0 is arm 1."""

    def __init__(self, names: Iterable[Any]) -> None:
        self._exact = {str(name): place for place, name in enumerate(names)}
        self._loose = {arm_name(name): place for name, place in self._exact.items()}

    def __call__(self, name: Any) -> int:
        """The arm's place, or −1."""
        place = self._exact.get(str(name))
        return self._loose.get(arm_name(name), -1) if place is None else place


@dataclass(frozen=True, eq=False)
class AvailableArms:
    """The sets of arms that were available."""

    sets: Array  # (distinct sets, arms)
    codes: Array  # Each row's set.

    @classmethod
    def everything(cls, rows: int, arms: int) -> "AvailableArms":
        return cls(np.ones((1, arms), bool), np.zeros(rows, np.int8))

    def __getitem__(self, rows: slice | Array) -> Array:
        return self.sets[self.codes[rows]]


def listed_arms(origin: str, seen: list[str], arms: Any) -> list[str]:
    """The names, given what the user says in `arms`: the names themselves, or their number."""
    if isinstance(arms, str) and not arms.isdecimal():
        arms = [name.strip() for name in arms.split(",")]
    if not isinstance(arms, str) and np.iterable(arms):
        spelt = (name if isinstance(name, str) else arm_name(name) for name in arms)
        return list(dict.fromkeys(spelt))
    if not str(arms).isdecimal() or not len(seen) <= int(arms) <= 10**6:
        raise InputError(
            f"arms must be their names, or a number that is at least the {len(seen)} of {origin}"
        )
    for first in (0, 1):
        numbered = [str(first + k) for k in range(int(arms))]
        if set(seen) <= set(numbered):
            return numbered
    return seen + [f"unseen {k + 1}" for k in range(int(arms) - len(seen))]


def _offered(records: Records, exact: bool) -> dict[str, list[str]]:
    """The names in each distinct cell of the column `available`."""
    if not records.has("available"):
        return {}
    offers = {
        text: name_in(text).split(SEPARATOR) for text in records.texts("available").distinct()
    }
    spelt = str if exact else str.strip
    return {text: list(map(spelt, names)) for text, names in offers.items() if text}


def _is_a_flag(records: Records, column: str, offered: dict[str, list[str]]) -> bool:
    """Single words that are not each row's own arm, such as 0 and 1 beside arms 0 and 1."""
    if not offered or any(len(names) > 1 for names in offered.values()):
        return False
    find = ArmFinder(offered)
    flags, pulled = (records.texts(name).mapped(find, np.int32) for name in ("available", column))
    return bool(((flags >= 0) & (flags != pulled)).any())


def arms_in(
    records: Records, column: str, arms: Any, own: bool
) -> tuple[list[str], Array, AvailableArms]:
    """The names, each row's arm, and what was available. `own` is for a live agent's log."""
    texts = records.texts(column)
    offered = _offered(records, own)
    pulled = {name_in(text) if own else text for text in texts.distinct()}
    on_offer = {name for names in offered.values() for name in names}
    among_offers = ArmFinder(on_offer)
    others = {arm_name(name) for name in pulled if among_offers(name) < 0}
    if not own and (others or _is_a_flag(records, column, offered)):
        # That column is about something else.
        offered = {}
        on_offer = set()
        others = set(map(arm_name, pulled))

    names = sorted_names(on_offer | others)
    if arms is not None:
        names = listed_arms(records.origin, names, arms)
    declared = on_offer if arms is None else names
    absent = {name for name in others if name.lower() in ("", "nan") and name not in declared}
    missing = texts.mapped(lambda text: arm_name(text) in absent, bool)
    records.refuse(missing, column, lambda cell: "the arm is missing")
    if arms is None and not offered:
        about = f"took the {len(names)} arms in the log for all that there are"
        note(records.origin, f"{about}; arms= overrides that")
    find = ArmFinder(names)
    places = texts.mapped(lambda text: find(name_in(text) if own else text), np.int32)
    records.refuse(places < 0, column, lambda cell: f"{brief(cell)} is none of the arms given")
    if not offered:
        return names, places, AvailableArms.everything(len(places), len(names))

    fits_in_memory(f"{len(offered)} sets of {len(names)} arms", len(offered) * len(names) / 8)
    sets = np.ones((len(offered) + 1, len(names)), bool)  # The last is for a blank cell.
    for row, each in zip(sets, offered.values(), strict=False):
        row[:] = np.isin(range(len(names)), list(map(find, each)))
    order = {text: k for k, text in enumerate(offered)}
    codes = records.texts("available").mapped(lambda text: order.get(text, len(order)), np.int32)
    records.refuse(~sets[codes, places], column, lambda cell: f"{brief(cell)} was not available")
    return names, places, AvailableArms(sets, codes)
