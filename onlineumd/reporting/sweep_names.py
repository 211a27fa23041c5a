"""What a sweep's table and legend call an agent. Its *series* is its name across the cells."""

import collections
import inspect
from collections.abc import Sequence
from typing import Any

from onlineumd._calls import spell
from onlineumd.agents.catalogue import AGENTS
from onlineumd.reporting.call_text import CallText


def swept_value(value: Any) -> str:
    return value if isinstance(value, str) else spell(value)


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
        found.append(call.having(call.arguments + added) if added else name)
    return found
