"""A table for a paper, with the columns, digits and labels that its author chooses."""

from collections.abc import Mapping, Sequence

from onlineumd._support import arguments as check
from onlineumd._support.formats import on_one_line
from onlineumd.errors import InputError
from onlineumd.results.text import latex
from onlineumd.results.text.choices import Markup, NewTexts, Picks, Relabelling, picked
from onlineumd.results.text.tabular import Column, TextTable

Digits = int | Mapping[str, int]
"""After the point: for every column, or by column."""


def _places(wanted: Picks | None, table: TextTable) -> list[int]:
    keys = [column.key or column.heading for column in table.columns]
    return picked("column", wanted, table.header, keys)


def _digits_by_place(digits: Digits | None, table: TextTable) -> dict[int, int]:
    if digits is None:
        return {}
    wanted = digits if isinstance(digits, Mapping) else dict.fromkeys(table.header, digits)
    return {
        _places(name, table)[0]: check.integer("digits", check.number("digits", count, 0, 17), 0)
        for name, count in wanted.items()
    }


def _source(text: str) -> str:
    if not isinstance(text, Markup):
        return latex.escaped(on_one_line(text))
    source = latex.mended(text)
    return f"{{}}{source}" if source.startswith(("[", "*")) else source  # Or \\ would take it.


def _sources(column: Column, digits: int | None, label: Relabelling) -> list[str]:
    return [
        _source(label(cell)) if isinstance(cell, str) else latex.escaped_number(text)
        for cell, text in zip(column.cells, column.texts(digits), strict=True)
    ]


def _tabular(columns: list[list[str]]) -> list[str]:
    header, *rows = (" & ".join(row) + r" \\" for row in zip(*columns, strict=True))
    begin = rf"\begin{{tabular}}{{l{'r' * (len(columns) - 1)}}}"
    return [begin, r"\toprule", header, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}"]


def latex_table(
    table: TextTable,
    owners: Sequence[str],
    columns: Picks | None,
    digits: Digits | None,
    caption: str | None,
    labels: NewTexts | None,
) -> str:
    """`owners` names the agent of each row. In a sweep an agent has many."""
    places = _places(columns, table)
    if 0 not in places:
        places.insert(0, 0)
    agents = list(dict.fromkeys(owners))
    label = Relabelling(labels, agents, range(len(agents)))
    label.allow(table.header)

    first = table.columns[0]
    names = [
        label(owner, label(str(name))) for owner, name in zip(owners, first.cells, strict=True)
    ]
    decimals = _digits_by_place(digits, table)
    sources = []
    for place in places:
        column = table.columns[place]
        heading = label(column.key or column.heading, label(column.heading))
        cells = _sources(column, decimals.get(place), label) if place else map(_source, names)
        sources.append([_source(heading), *cells])
    label.refuse_unknown_names()

    lines = _tabular(sources)
    if caption is not None:
        if not isinstance(caption, str):
            raise InputError(f"caption must be text, not {caption!r}")
        opening = [r"\begin{table}", r"\centering", rf"\caption{{{latex.mended(caption)}}}"]
        lines = [*opening, r"\smallskip", *lines, r"\end{table}"]
    return "\n".join([*lines, ""])
