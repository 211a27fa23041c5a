"""What there is to say about an outcome, as plain text and for a notebook."""

import dataclasses
import html
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from onlineumd._support.console import printable
from onlineumd._support.formats import on_one_line
from onlineumd.results.text.tabular import TextTable

_MOST_SHOWN = 60


def _lines(texts: list[str]) -> str:
    """A name in a user's file may hold anything, and must not steer the terminal."""
    return "\n".join(map(on_one_line, texts))


def _paragraphs(texts: list[str]) -> str:
    return "".join(f"<p>{html.escape(text)}</p>" for text in texts)


@dataclass(frozen=True)
class Section:
    heading: str = ""
    lead: list[str] = field(default_factory=list)  # Paragraphs before the tables,
    tables: list[TextTable] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # and what those must not be read without.
    plots: tuple[str, ...] = ()  # The kinds that a page shows here. Any other comes last.

    @property
    def has_text(self) -> bool:
        return bool(self.lead or self.tables)

    def text(self) -> list[str]:
        tables = (table.text(_MOST_SHOWN) for table in self.tables)
        heading = _lines([self.heading, "-" * len(self.heading)]) if self.heading else ""
        return [heading, _lines(self.lead), *tables, _lines(self.remarks)]

    def html(self) -> str:
        heading = f"<h4>{html.escape(self.heading)}</h4>" if self.heading else ""
        tables = "".join(table.html(_MOST_SHOWN) for table in self.tables)
        return heading + _paragraphs(self.lead) + tables + _paragraphs(self.remarks)


@dataclass(frozen=True, kw_only=True)
class Report:
    title: str
    finding: str
    sections: list[Section]
    summary: TextTable  # The table that is exported.
    records: list[dict[str, Any]]  # Its rows, unrounded.
    owners: list[str] | None = None  # The agent of each row, where that is not the row's name.
    lead: list[str] = field(default_factory=list)  # Paragraphs that follow the finding.
    appendix: Section | None = None  # It comes after the notes.
    checks: list[str] = field(default_factory=list)  # What was certified, and what was not.
    terms: dict[str, str] = field(default_factory=dict)  # What the columns mean.
    notes: list[str] = field(default_factory=list)  # What was assumed about the data.
    command: list[str] | None = None  # The arguments that reproduce it.
    finding_first: bool = False  # Whether the plain text starts with it, or leaves it out.

    def extended(self, tables: Sequence[TextTable], remarks: Sequence[str] = ()) -> Self:
        """With more in its last section."""
        *others, last = self.sections
        last = dataclasses.replace(
            last, tables=[*last.tables, *tables], remarks=[*last.remarks, *remarks]
        )
        return dataclasses.replace(self, sections=[*others, last])

    def _written(self) -> list[Section]:
        return [each for each in (*self.sections, self.appendix) if each and each.has_text]

    def text(self) -> str:
        opening = [self.finding, *self.lead, self.title] if self.finding_first else [self.title]
        parts = list(map(on_one_line, opening))
        parts += [part for section in self._written() for part in section.text()]
        return printable("\n\n".join(filter(None, parts)))

    def html(self) -> str:
        """For a notebook."""
        finding = _paragraphs([self.finding, *self.lead])
        body = _paragraphs([self.title]) + "".join(each.html() for each in self._written())
        parts = finding + body if self.finding_first else body + finding
        return f'<div class="tex2jax_ignore mathjax_ignore">{parts}</div>'
