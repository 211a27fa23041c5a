"""What a sweep's table and legend call an agent. Its *series* is its name across the cells."""

import collections
import inspect
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.calls import spell, spell_apart, where
from onlineumd.agents.catalogue import AGENTS
from onlineumd.results.text.call_text import CallText, keyword_of


@dataclass(frozen=True)
class SweepLine:
    """One agent along one parameter, with the others fixed. The lists go point for point."""

    series: str
    fixed: dict[str, Any]
    values: list[Any] = field(default_factory=list)
    finals: list[Array] = field(default_factory=list)  # The regret of each replicate.
    names: list[str] = field(default_factory=list)  # The agent's, in each cell.

    def exponent(self) -> float | None:
        """The slope of log mean regret against the log of the values, if every mean is positive."""
        means = np.array([finals.mean() for finals in self.finals])
        if len(means) > 1 and means.min() > 0:
            return float(np.polyfit(np.log(self.values), np.log(means), 1)[0])
        return None


def swept_value(value: Any) -> str:
    return value if isinstance(value, str) else spell_apart(value)


def _left_out(call: CallText, keyword: str, cell: dict[str, Any]) -> list[str]:
    """The argument that a name omits since it is the default, if its value can be told."""
    if call.head in AGENTS:
        parameter = inspect.signature(AGENTS[call.head]).parameters.get(keyword)
        return [f"{keyword}={spell(parameter.default)}"] if parameter else []
    return [f"{keyword}={spell(cell[keyword])}"] if keyword in cell else []


def full_names(
    names: Sequence[str], series: Sequence[str], cells: Sequence[dict[str, Any]]
) -> list[str]:
    """Each name with every argument that the agent shows in any cell. All three go row for row.

    >>> full_names(["hedge(rule=md)", "hedge"], ["hedge"] * 2, [{"r": "md"}, {"r": "da"}])
    ['hedge(rule=md)', 'hedge(rule=da)']
    """
    calls = list(map(CallText.of, names))
    shown: dict[tuple[str, str], dict[str, None]] = collections.defaultdict(dict)
    for owner, call in zip(series, calls, strict=True):
        shown[owner, call.head] |= dict.fromkeys(call.keywords)
    found = []
    for name, owner, call, cell in zip(names, series, calls, cells, strict=True):
        lacking = [keyword for keyword in shown[owner, call.head] if keyword not in call.keywords]
        added = [each for keyword in lacking for each in _left_out(call, keyword, cell)]
        found.append(call.with_arguments(call.arguments + added) if added else name)
    return found


def line_name(series: str, names: Sequence[str], fixed: dict[str, Any]) -> str:
    """For the line through the cells where the agent has these `names` and these `fixed` values.

    >>> names = ["ogd(0.1, rule=md)", "ogd(0.2, rule=md)"]
    >>> line_name("ogd(s, rule=r)", names, {"r": "md", "arms": 5})
    'ogd(rule=md), arms=5'
    """
    first, *later = map(CallText.of, names)
    template = CallText.of(series)
    if any(call.head != first.head for call in later):
        first = template
        later = []
    shared = [each for each in first.arguments if all(each in call.arguments for call in later)]
    said = {*map(keyword_of, shared), *re.findall(r"=\s*(\w+)", " ".join(template.arguments))}
    said |= set(template.arguments)
    others = where({key: value for key, value in fixed.items() if key not in said})
    name = str(CallText(first.head, shared, template.repeat))
    return f"{name}, {others}" if others else name
