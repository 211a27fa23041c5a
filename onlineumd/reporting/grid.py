"""A table for people, in each notation that they paste it into."""

import html
import re
from collections.abc import Sequence
from typing import Any

from onlineumd._formats import aligned, text_columns

_LATEX = str.maketrans(
    {c: "\\" + c for c in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}"}
    | {"±": r"$\pm$", "≤": r"$\le$", "≥": r"$\ge$", "×": r"$\times$", "−": "$-$"}
)


class Grid:
    """Its cells are text. A column with no value at all is left out."""

    def __init__(self, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        columns = text_columns(header, rows) if rows else [[name] for name in header]
        self.header, *self.rows = zip(*columns, strict=True)

    def text(self, most: int | None = None) -> str:
        left = len(self.rows[most:]) if most else 0
        return aligned(self.header, self.rows[:most]) + f"\n... and {left} more rows" * bool(left)

    def markdown(self) -> str:
        def line(cells: Sequence[str]) -> str:
            escaped = (re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", cell) for cell in cells)
            return f"| {' | '.join(escaped)} |\n"

        rule = "|:---|" + "---:|" * (len(self.header) - 1) + "\n"
        return line(self.header) + rule + "".join(map(line, self.rows))

    def latex(self) -> str:
        def line(cells: Sequence[str]) -> str:
            escaped = (re.sub(r"^-(?=\d)", "−", cell).translate(_LATEX) for cell in cells)
            return " & ".join(escaped) + r" \\"

        begin = rf"\begin{{tabular}}{{l{'r' * (len(self.header) - 1)}}}"
        lines = [begin, r"\toprule", line(self.header), r"\midrule", *map(line, self.rows)]
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])

    def html(self, most: int | None = None) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        body = "".join(line("td", row) for row in self.rows[:most])
        left = len(self.rows[most:]) if most else 0
        more = f"<p>… and {left} more rows</p>" * bool(left)
        return f"<table><thead>{line('th', self.header)}</thead><tbody>{body}</tbody></table>{more}"
