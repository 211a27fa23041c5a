"""Two inputs that come with labels are matched by them, and by this code alone."""

import copy
import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd._support.notes import note
from onlineumd.errors import InputError, brief

Labels = Sequence[Hashable]
LACKING = -1


def labelled(values: Any) -> dict[Any, Any] | None:
    """A mapping, a Series or a frame of one row as a dict; None for anything without labels."""
    if isinstance(values, Mapping):
        return dict(values)
    if hasattr(values, "iloc"):
        values = values.iloc[0] if values.ndim == 2 and len(values) == 1 else values
        if values.ndim == 1:
            if not values.index.is_unique:
                raise InputError(
                    f"the label {brief(values.index[values.index.duplicated()][0])} comes twice"
                )
            return dict(values.items())
    return None


def as_label(key: Any) -> str | int:
    """What JSON can hold."""
    key = key.item() if isinstance(key, np.generic) else key
    return key if isinstance(key, str | int) else str(key)


def labels_of(values: Any) -> list[str | int] | None:
    """Those of the last axis: a Series' index, or a frame's columns."""
    return list(map(as_label, values.axes[-1])) if hasattr(values, "iloc") else None


def merely_counts(labels: Labels) -> bool:
    """Whether they are 0, 1, 2 and so on, which pandas gives to what has none."""
    return all(str(label) == str(k) for k, label in enumerate(labels))


def places(labels: Labels, wanted: Labels) -> list[int]:
    """Where each of the `wanted` is among the `labels`, or LACKING."""
    known = {label: k for k, label in enumerate(labels)}
    return [known.get(label, LACKING) for label in wanted]


def columns_for(wanted: Labels, values: Array, labels: Labels, lacking: float) -> Array:
    """The `wanted` columns of a table whose own are `labels`. Those that it lacks are filled."""
    if labels == wanted:
        return values
    padded = np.column_stack([values, np.full(len(values), lacking)])
    return padded.take(places(labels, wanted), axis=1)


def exact_order(what: str, labels: Labels, wanted: Labels) -> list[int]:
    """`places`, where the two must have the same labels."""
    found = places(labels, wanted)
    needed = set(wanted)
    unknown = [label for label in labels if label not in needed]
    if LACKING in found:
        fault = f"lacks {brief(repr(wanted[found.index(LACKING)]))}"
    elif unknown:
        fault = f"has an unknown {brief(repr(unknown[0]))}"
    elif len(set(labels)) < len(labels) or len(needed) < len(wanted):
        fault = "cannot be matched, since a label comes twice"
    else:
        return found
    raise InputError(f"{what} {fault}: its labels must be {brief(list(wanted), 200)}")


def _comparable(labels: Labels, wanted: Labels) -> tuple[list[str], list[str]]:
    """As text, since a file's 7 is a frame's "7". Case counts only where it tells labels apart."""
    texts = [[str(label).strip() for label in each] for each in (labels, wanted)]
    spellings = {text.casefold(): text for text in texts[1]}
    if len(spellings) < len(set(texts[1])):
        return texts[0], texts[1]
    return [spellings.get(text.casefold(), text) for text in texts[0]], texts[1]


def order_for(what: str, labels: Labels | None, wanted: Labels | None) -> list[int] | None:
    """The order that puts the `labels` in that of the `wanted`; None to leave them as they are.

    Labels that differ are taken by position, with a note, unless one that both have is elsewhere.

    >>> order_for("start", ["b", "c", "a"], ["a", "b", "c"])
    [2, 0, 1]
    """
    if labels is None or wanted is None:
        return None
    given, needed = _comparable(labels, wanted)
    if given == needed:
        return None
    if set(given) != set(needed):
        if merely_counts(given) or merely_counts(needed):
            return None
        shared = {(k, at) for k, at in enumerate(places(given, needed)) if at != LACKING}
        if len(given) == len(needed) and all(k == at for k, at in shared):
            ours, theirs = next(
                pair for pair in zip(given, needed, strict=True) if pair[0] != pair[1]
            )
            note(
                what,
                f"took its {brief(ours)!r} for {brief(theirs)!r}, and the rest by position too",
            )
            return None
    return exact_order(what, given, needed)


def in_order(values: Array, order: list[int] | None) -> Array:
    """Along the last axis."""
    return values if order is None else values.take(order, axis=-1)


def series_in_order(what: str, values: Any, names: Labels | None) -> Any:
    """A Series, or a frame's columns, in the order of the `names`. Anything else is left alone."""
    order = order_for(what, labels_of(values), names)
    return values if order is None else values.take(order, axis=values.ndim - 1)


def answer_in_order(what: str, answer: Any, names: Labels | None) -> Any:
    """The same for what a user's code returns round after round, so that a note is given once."""
    labels = labels_of(answer)
    if labels is None or names is None:
        return answer
    order = _order_once(what, tuple(labels), tuple(names))
    return answer if order is None else answer.take(order, axis=answer.ndim - 1)


_order_once = functools.lru_cache(maxsize=64)(order_for)


class ByCoordinate:
    """Something that keeps vectors with an entry for each coordinate, which may have had labels."""

    _vectors: ClassVar[tuple[str, ...]] = ()  # The names of those attributes.
    _entry_labels: list[str | int] | None = None

    def _keep_labels(self, given: Any) -> None:
        if (labels := labels_of(given)) and not merely_counts(labels):
            self._entry_labels = labels

    def _own_labels(self) -> list[str | int] | None:
        return self._entry_labels

    def _aligned(self, names: Labels | None) -> Self:
        """With its vectors in the order of the coordinates' `names`, and no labels any more."""
        if self._entry_labels is None or names is None:
            return self
        vectors = [key for key in self._vectors if isinstance(getattr(self, key), np.ndarray)]
        order = order_for(" and ".join(vectors), self._entry_labels, names)
        aligned = copy.copy(self)
        del aligned._entry_labels
        vars(aligned).update({key: in_order(getattr(self, key), order) for key in vectors})
        return aligned


_Labelled = TypeVar("_Labelled", bound=ByCoordinate)


def aligned_to(part: _Labelled, names: Labels | None) -> _Labelled:
    """An agent or a domain with its vectors in the order of the coordinates' `names`."""
    return part._aligned(names)


def own_labels(part: ByCoordinate) -> list[str | int] | None:
    """The labels of its vectors, until they are matched to the coordinates."""
    return part._own_labels()


def unmatched_labels(part: object) -> list[str | int] | None:
    """The same for saving: only those that it holds itself, and not its members'."""
    return getattr(part, "_entry_labels", None)


def restore_labels(part: ByCoordinate, labels: list[str | int]) -> None:
    """Give back those that a saved agent or domain had."""
    part._entry_labels = labels
