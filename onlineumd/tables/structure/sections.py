"""Several tables in one text file, each under a heading of its own, as data libraries save them."""

from collections.abc import Iterable
from dataclasses import dataclass

from onlineumd._support.arguments import unknown
from onlineumd._support.notes import note
from onlineumd.errors import brief, listed
from onlineumd.tables import cells
from onlineumd.tables.structure.layout import Row


@dataclass
class FileSection:
    heading: list[Row]  # The lines of text just above the data.
    first: int  # Its first line, which for the first section is the file's.
    last: int = 0  # Its last line of data, or 0 if it has none.

    @property
    def title(self) -> str:
        return " ".join(self.heading[-2][1]) if len(self.heading) > 1 else ""


def _is_text(row: list[str]) -> bool:
    """A title may hold a year, but a faulty row of data must not pass for one."""
    if cells.is_number(row[0]) or (len(row) > 1 and cells.is_date(row[0])):
        return False
    return 2 * sum(map(cells.is_number, row)) < len(row)


def sections_of(rows: Iterable[Row]) -> list[FileSection]:
    """A new one begins with text after an empty line. The last may be only a footnote."""
    sections = [FileSection([], 1)]
    after_gap = False
    for line, row in rows:
        if not row:
            after_gap = True
            continue
        if _is_text(row) and after_gap and sections[-1].last:
            sections.append(FileSection([], line))
        current = sections[-1]
        if _is_text(row) and not current.last:
            current.heading.append((line, row))
        else:
            current.last = line
        after_gap = False
    return sections


def are_separate(sections: list[FileSection]) -> bool:
    """Not if a bare header comes again: that is one table in parts."""
    header = sections[0].heading[-1][1] if sections[0].heading else None
    repeats = any([row for _, row in each.heading] == [header] for each in sections[1:])
    return len(sections) > 1 and not repeats


def chosen_section(origin: str, sections: list[FileSection], member: str | None) -> FileSection:
    """The first, unless `member` is another's number from 1, or is part of its title."""
    tables = [each for each in sections if each.last]
    if not sections[-1].last:
        line, row = sections[-1].heading[0]
        note(origin, f"skipped the text from line {line}, after the data: {' '.join(row)[:40]!r}")
    names = [each.title or f"table {k}" for k, each in enumerate(tables, 1)]
    places = [0]
    if member is not None and len(tables) > 1:
        wanted = member.casefold()
        places = [k for k in range(len(names)) if wanted == str(k + 1)]
        places = places or [k for k, name in enumerate(names) if wanted in name.casefold()]
        if not places:
            raise unknown(f"table in {origin},", member, names)
    chosen = tables[places[0]]
    if len(tables) > 1:
        read = f"number {places[0] + 1}, {brief(names[places[0]])!r}"
        others = [f"{k + 1}: {name}" for k, name in enumerate(names) if k != places[0]]
        note(
            origin,
            f"holds {len(tables)} tables. Read {read}, which ends on line {chosen.last}; "
            f"member= takes another ({listed(others)})",
        )
    return chosen
