"""The arms of a live agent: their names, and which of them are retired."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.labels import as_label, exact_order, labelled
from onlineumd.apps.live.logs.own_log import SEPARATOR
from onlineumd.errors import InputError


def arm_names(arms: Any) -> tuple[list[Any] | None, int | None]:
    """The names, if there are any, and the number."""
    if arms is None or not np.iterable(arms):
        return None, None if arms is None else check.integer("arms", arms)
    given = [] if isinstance(arms, str) else arms
    names = [arm.item() if hasattr(arm, "item") else arm for arm in given]  # NumPy's are not JSON.
    texts = {str(name).strip() for name in names if isinstance(name, str | int)}
    if not names or len(texts) < len(names) or any(SEPARATOR in text or not text for text in texts):
        raise InputError(
            f"arms must be a list of distinct words or whole numbers, with no {SEPARATOR}"
        )
    return names, len(names)


def in_known_order(
    loss: Any, known: list[Any] | None, size: int | None = None
) -> tuple[Any, list[Any] | None]:
    """The loss in the order of the `known` names, and the names to keep if it is accepted.

    With none known, its own labels become the names. The labels 0 to `size` − 1 are positions.
    """
    entries = labelled(loss)
    if entries is None:
        return loss, known
    labels = list(map(as_label, entries))
    values = list(entries.values())
    wanted: list[Any]
    positions = list(range(size or 0))
    if positions and set(labels) == set(positions) and set(labels) != set(known or ()):
        wanted = positions
    else:
        wanted = known = known or labels
    return [values[k] for k in exact_order("the loss", labels, wanted)], known


class Arms:
    """With full information they are the experts, and a labelled loss may give them their names."""

    def __init__(self, names: list[Any] | None, count: int) -> None:
        self.known = names
        self.retired = np.zeros(count, bool)

    def called(self, indices: Iterable[int]) -> list[Any]:
        return [self.known[i] for i in indices] if self.known else list(indices)

    def chosen(self, flags: Array) -> list[Any]:
        return self.called(np.flatnonzero(flags).tolist())

    @property
    def everyone(self) -> list[Any]:
        return self.called(range(len(self.retired)))

    def index(self, arm: Any) -> int:
        everyone = self.everyone
        if arm not in everyone:
            raise check.unknown("arm", arm, map(str, everyone))
        return everyone.index(arm)

    def unavailable(self, available: Iterable[Any] | None) -> Array:
        unavailable = self.retired.copy()
        if available is not None:
            offered = np.zeros(len(unavailable), bool)
            named = [available] if isinstance(available, str) else available
            offered[[self.index(arm) for arm in named]] = True
            unavailable |= ~offered
        if unavailable.all():
            raise InputError("no arm is available")
        return unavailable
