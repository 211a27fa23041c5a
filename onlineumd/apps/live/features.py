"""From a user's context to the vector that an agent takes, in bounded memory.

A number is a feature, and so is its absence. Each category is a feature that is 0 or 1. Features
that come after the first context get places of their own up to a limit, and then share some.
"""

import dataclasses
import decimal
import math
import numbers
import reprlib
import sys
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.labels import labelled
from onlineumd._support.notes import note
from onlineumd.apps.live.logs.contexts import category_feature, missing_feature
from onlineumd.apps.live.logs.own_log import Value
from onlineumd.errors import InputError, brief

Context = dict[str, Value]

_LATER = 96  # Places of their own, for features that the first context lacked,
_PER_KEY = 32  # of which the categories of one key may take so many.
_SHARED = 32
_LONGEST = 200  # A longer name is not kept, so it shares a place.


def _value(key: str, value: Any) -> Value:
    if isinstance(value, str):
        return str.__str__(value)  # The text of an enumeration's member, not its name.
    pandas = sys.modules.get("pandas")
    if value is None or (pandas and (value is pandas.NA or value is pandas.NaT)):
        return None
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, numbers.Real | np.bool_ | decimal.Decimal):
        number = check.floats(f"the context's {brief(key)!r}", value).item()
        if not math.isinf(number):
            return None if math.isnan(number) else number
    raise InputError(
        f"the context's {brief(key)!r} must be a finite number, text or None, not"
        f" {reprlib.repr(value)}"
    )


def _is_key(name: str) -> bool:
    """Whether the feature is a key's own number."""
    return not ("=" in name or name.startswith("#") or name.endswith(missing_feature("")))


@dataclass(frozen=True)
class Features:
    """The layout of the vector. A context that brings new features gives a new layout."""

    size: int = 0
    shape: tuple[int, ...] = (-1,)
    names: tuple[str, ...] | None = None  # None while contexts are bare numbers.
    first: int = 0  # How many names the first context had.

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names or ())}

    @cached_property
    def _keys(self) -> list[str]:
        return list(filter(_is_key, self.names or ()))

    def with_room(self) -> "Features":
        """As long as it can ever get, for an agent that cannot grow."""
        return dataclasses.replace(self, size=self.first + _LATER + _SHARED)

    def read(self, given: Any) -> tuple["Features", Context, Array | None]:
        """The context with clean values. One with no labels also comes as its vector."""
        mapping = labelled(given)
        if mapping is not None:
            context = {str(key): _value(str(key), value) for key, value in mapping.items()}
            positions = range(self.size)
            if not (self.size and mapping.keys() == set(positions) and "0" not in self._places):
                return self, context, None
            given = [mapping[place] for place in positions]
        shaped = np.atleast_1d(check.floats("the context", given))
        vector = check.vector("the context", shaped.ravel(), self.size or None)
        layout = self
        if not self.size:
            layout = Features(len(vector), shaped.shape if shaped.ndim > 1 else (-1,))
        elif shaped.ndim > 1 and shaped.shape != self.shape:
            known = self.shape if len(self.shape) > 1 else (self.size,)
            raise InputError(f"the context must have shape {known}, not {shaped.shape}")
        names = self.names or map(str, range(len(vector)))
        return layout, dict(zip(names, vector.tolist(), strict=False)), vector

    def _named(self, names: tuple[str, ...]) -> "Features":
        """The first labels that come."""
        if self.size and len(names) != self.size:
            raise InputError(f"the context must be {self.size} numbers, as it was before")
        return Features(max(len(names), 1), self.shape, names, len(names))

    def _has_room_for(self, name: str) -> bool:
        later = [each for each in (self.names or ())[self.first :] if not each.startswith("#")]
        key, is_category, _ = name.partition("=")
        siblings = sum(each.startswith(key + "=") for each in later) if is_category else 0
        return len(later) < _LATER and siblings < _PER_KEY and len(name) <= _LONGEST

    def _placed(self, name: str) -> tuple["Features", int]:
        if name not in self._places and (name.startswith("#") or not self._has_room_for(name)):
            name = f"#{zlib.crc32(name.encode('utf-8', 'surrogatepass')) % _SHARED}"
        if name in self._places:
            return self, self._places[name]
        if _is_key(name):
            note("the context", f"{brief(name)!r} is a new feature")
        elif name.endswith(missing_feature("")):
            note("the context", f"{brief(name)}, which is a feature from now on")
        names = (*(self.names or ()), name)
        grown = dataclasses.replace(self, size=max(self.size, len(names)), names=names)
        return grown, len(names) - 1

    def places_of(self, names: Iterable[str]) -> tuple["Features", list[int]]:
        layout = self
        places = []
        if self.names is None:
            layout = self._named(names := tuple(dict.fromkeys(names)))
        for name in names:
            place = layout._places.get(name)
            if place is None:
                layout, place = layout._placed(name)
            places.append(place)
        return layout, places

    def gaps(self, present: Mapping[str, Any]) -> list[str]:
        """The features that say which known numbers are not among these."""
        return [missing_feature(key) for key in self._keys if present.get(key) is None]

    def encode(self, context: Context) -> tuple["Features", Array]:
        active = dict.fromkeys(self.gaps(context), 1.0)
        for key, value in context.items():
            if isinstance(value, str):
                active[category_feature(key, value)] = 1.0
            elif value is not None:
                active[key] = value
        layout, places = self.places_of(active)
        vector = np.zeros(layout.size)
        np.add.at(vector, places, list(active.values()))
        return layout, vector
