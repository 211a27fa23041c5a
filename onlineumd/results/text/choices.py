"""What a user picks for a figure or a table, and what they want it called."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

from onlineumd._support import arguments as check
from onlineumd.errors import InputError, brief

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Picks = str | int | Iterable[str | int]
"""One name or place, counted from 0, or several."""
NewTexts = Mapping[str, str] | Sequence[str]
"""New texts by the names that they replace, or one for each agent in turn."""


class Markup(str):
    """A text of the user's in which $...$ is mathematics. Any other is shown as it is."""


def of_the_kind(source: str, text: str) -> str:
    """A text that was made from the `source`, as `Markup` if that is."""
    return Markup(text) if isinstance(source, Markup) else text


@dataclass(frozen=True, kw_only=True)
class PlotRequest:
    """The keywords that every `plot` takes."""

    ax: "Axes | None" = None
    agents: Picks | None = None
    labels: NewTexts | None = None
    title: str | None = None
    figsize: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.title, str | None):
            raise InputError(f'title must be text, or "" for none, not {self.title!r}')
        if self.figsize is None:
            return
        if self.ax is not None:
            raise InputError("figsize is for a new figure, so it does not go with ax")
        sides = check.floats("figsize", self.figsize)
        if sides.shape != (2,) or not ((sides >= 1) & (sides <= 100)).all():
            raise InputError(
                f"figsize must be a width and a height, of 1 to 100 inches, not {self.figsize}"
            )
        object.__setattr__(self, "figsize", tuple(sides.tolist()))


def _bare(name: str) -> str:
    return re.sub(r"[\s_]", "", name).lower()


def _spellings(name: str) -> list[str]:
    """The second is a call without its arguments."""
    return [_bare(name), _bare(name.partition("(")[0])]


def _places(name: str, names: Sequence[str], aliases: Sequence[str]) -> list[int]:
    if name in names:
        return [names.index(name)]
    if name in aliases:
        return [aliases.index(name)]
    return [k for k, each in enumerate(names) if _bare(name) in _spellings(each)]


def picked(
    kind: str, wanted: Picks | None, names: Sequence[str], aliases: Sequence[str] = ()
) -> list[int]:
    """The places of the wanted ones, in the order given. `aliases` has a second name for each.

    A name without arguments, such as "ogd", picks every call of it, unless one is just that.
    """
    if wanted is None:
        return list(range(len(names)))
    is_one = isinstance(wanted, str) or not isinstance(wanted, Iterable)
    found: list[int] = []
    for each in [wanted] if is_one else wanted:  # type: ignore[union-attr]
        if isinstance(each, Integral) and -len(names) <= int(each) < len(names):
            found.append(int(each) % len(names))
        elif isinstance(each, str) and (places := _places(each, names, aliases)):
            found += places
        else:
            raise check.unknown(kind, each, names)
    if not found:
        raise InputError(f"give at least one {kind}")
    return list(dict.fromkeys(found))


class Relabelling:
    """The user's `labels=`. It remembers what it was asked for, to find a mistyped name."""

    def __init__(
        self,
        labels: NewTexts | None,
        names: Sequence[str],
        shown: Sequence[int],
        aliases: Sequence[str] = (),
    ) -> None:
        """`names` are the agents', of which those at the places `shown` are in the output."""
        self._known = dict.fromkeys(names)
        self._labels: dict[str, Markup] = {}
        for name, label in _as_mapping(labels, [names[k] for k in shown]).items():
            if not isinstance(label, str):
                raise InputError(f"the label of {brief(name)} must be text, not {label!r}")
            places = _places(str(name), names, aliases)
            self._labels[names[places[0]] if len(places) == 1 else str(name)] = Markup(label)

    def __call__(self, name: str, otherwise: str | None = None) -> str:
        """The label for this name. If it has none, `otherwise`, or else the name itself."""
        self._known[name] = None
        return self._labels.get(name, name if otherwise is None else otherwise)

    def allow(self, names: Iterable[str]) -> None:
        """These may have labels although they are not shown."""
        self._known |= dict.fromkeys(names)

    def refuse_unknown_names(self) -> None:
        for name in self._labels:
            check.choice("name in labels=,", name, [each for each in self._known if each])


def _as_mapping(labels: NewTexts | None, names: list[str]) -> Mapping[str, str]:
    if labels is None or isinstance(labels, Mapping):
        return labels or {}
    texts = (
        [labels] if isinstance(labels, str) or not isinstance(labels, Iterable) else list(labels)
    )
    if len(texts) != len(names):
        raise InputError(
            f"labels= needs a dict, or a text for each of the {len(names)} shown, and has "
            f"{len(texts)}"
        )
    return dict(zip(names, texts, strict=True))
