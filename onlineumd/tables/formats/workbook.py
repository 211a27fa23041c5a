"""One sheet of an xlsx workbook, as a grid in which numbers stay numbers."""

import collections
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any
from xml.etree import ElementTree

import numpy as np

from onlineumd._support.arguments import fits_in_memory
from onlineumd._support.notes import note
from onlineumd.errors import InputError, first_few
from onlineumd.tables.cells import Typed
from onlineumd.tables.formats.grid import Grid
from onlineumd.tables.structure.layout import Cells, Row
from onlineumd.tables.table import Options
from onlineumd.tables.times import without_drift

_LAST_ROW = 2**20  # Excel's own limit.
_STRICT = b"http://purl.oclc.org/ooxml/"
_STRICT_NAME = re.compile(re.escape(_STRICT) + rb"(spreadsheetml|officeDocument|drawingml)/")
_USUAL_NAME = rb"http://schemas.openxmlformats.org/\1/2006/"
_RECALCULATE = "Open it in a spreadsheet program and save it again"


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Typed(value)
    return "" if value is None else str(value)


def _steady(rows: list[Row], stamps: dict[int, list[tuple[int, Any]]]) -> None:
    """Take the drift out of each column's times. `stamps` has their places among the rows."""
    for column, found in stamps.items():
        places, values = zip(*found, strict=True)
        exact = np.array(values, "datetime64[us]").astype(np.int64).astype(float)
        if (mended := without_drift(exact)) is not exact:
            for place, value in zip(places, mended.astype("datetime64[us]").tolist(), strict=True):
                rows[place][1][column] = _cell_text(value)


def _as_transitional(content: bytes) -> bytes:
    """Strict OOXML differs only in its namespaces, of which openpyxl knows the usual ones."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if _STRICT not in archive.read("xl/workbook.xml"):
            return content
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as usual:
            for name in dict.fromkeys(archive.namelist()):
                usual.writestr(name, _STRICT_NAME.sub(_USUAL_NAME, archive.read(name)))
    return copy.getvalue()


def _inspect(origin: str, xml: bytes, stale: bool) -> None:
    """What openpyxl's values do not show: formulas with no result, and what is hidden."""
    from openpyxl.utils import get_column_letter

    hidden: dict[str, list[str]] = {"row": [], "col": []}
    results: set[str | None] = set()
    for _, node in ElementTree.iterparse(io.BytesIO(xml)):
        tag = node.tag.rpartition("}")[2]
        if tag == "c" and node.find("{*}f") is not None:
            results.add(result := node.findtext("{*}v"))
            if result is None or (not result and node.get("t") != "str"):
                where = f"{origin}, cell {node.get('r')}"
                raise InputError(f"{where}: the formula has no saved value. {_RECALCULATE}")
        elif tag in hidden:
            if node.get("hidden") in ("1", "true"):
                ends = (get_column_letter(int(node.get(end, 1))) for end in ("min", "max"))
                hidden[tag].append(node.get("r") or " to ".join(dict.fromkeys(ends)))
            node.clear()
    if stale and results == {"0"}:  # What some libraries write in place of a result.
        raise InputError(f"{origin}: the formulas have no saved values, only 0. {_RECALCULATE}")
    for what, found in zip(("rows", "columns"), hidden.values(), strict=True):
        if found:
            listed = first_few(found, 8)
            note(origin, f"read the hidden {what} too: {listed}")


def read_workbook(
    origin: str, content: bytes, options: Options, pick: Callable[[list[str]], str]
) -> Grid:
    import openpyxl

    content = _as_transitional(content)
    with warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        warnings.simplefilter("ignore")  # About styles and extensions, which we do not read.
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        filled = []
        for name, sheet in sheets.items():
            sheet.reset_dimensions()
            top = sheet.iter_rows(max_row=99, values_only=True)
            if any(isinstance(cell, int | float) for row in top for cell in row):
                filled.append(name)
        name = pick(filled if filled and options.member is None else list(sheets))
        if len(sheets) > 1 and options.member is None:
            note(origin, f"read the sheet {name!r}, the only one with numbers")
        xml = archive.read(sheets[name]._worksheet_path)
        for number in re.findall(rb"row\b[^>]*?\br=[\"']([^\"']{7,})", xml):
            if float(number) > _LAST_ROW:
                raise InputError(
                    f"{origin} has a cell in row {float(number):,.0f}, and a sheet ends at "
                    f"{_LAST_ROW:,}"
                )
        if re.search(rb"[<:]f[ >/]|hidden=", xml):
            _inspect(origin, xml, b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml"))
        rows = list[Row]()
        size = 0
        stamps: dict[int, list[tuple[int, Any]]] = collections.defaultdict(list)
        for line, values in enumerate(sheets[name].values, 1):
            if any(value is not None for value in values):
                for column, value in enumerate(values):
                    if isinstance(value, datetime.datetime):
                        stamps[column].append((len(rows), value))
                rows.append((line, Cells(map(_cell_text, values))))
                size += len(values)
                if not len(rows) % 1000:
                    fits_in_memory(f"reading {origin}", 4 * size)
    _steady(rows, stamps)
    starts = (next(i for i, cell in enumerate(row) if cell) for _, row in rows if row)
    margin = min(starts, default=0)

    def lines() -> Iterator[Row]:
        previous = 0
        for line, row in rows:
            yield from ((empty, Cells([])) for empty in range(previous + 1, line))
            cells = Cells(row[margin:])
            previous = line
            cells.written = _LAST_ROW  # A sheet has no short rows.
            yield line, cells

    return Grid(origin, lines, options)
