"""Numbers that come with labels are matched by them, never by position."""

from collections.abc import Mapping
from typing import Any

from onlineumd.errors import InputError, brief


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


class Names:
    """Those of a vector's entries. With none given, the first labelled vector sets them."""

    def __init__(self, what: str, known: list[Any] | None = None) -> None:
        self.what, self.known = what, known

    def arrange(self, values: Any, size: int | None) -> tuple[Any, list[Any] | None]:
        """The values in the known order, and the names to keep if they are accepted."""
        given = labelled(values)
        if given is None:
            return values, self.known
        given = {getattr(key, "item", lambda key=key: key)(): value for key, value in given.items()}
        if size and given.keys() == set(range(size)) and given.keys() != set(self.known or ()):
            return [given[i] for i in range(size)], self.known
        given = {key if isinstance(key, str | int) else str(key): v for key, v in given.items()}
        known = self.known or list(given)
        for fault, odd in (
            ("lacks", [k for k in known if k not in given]),
            ("has an unknown", [k for k in given if k not in known]),
        ):
            if odd:
                raise InputError(
                    f"{self.what} {fault} {brief(repr(odd[0]))}: its labels must be"
                    f" {brief(known, 200)}"
                )
        return [given[key] for key in known], known
