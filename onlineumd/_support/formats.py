"""Text that we write for others to read: strict JSON, spreadsheet-safe CSV, aligned tables."""

import csv
import hashlib
import io
import json
import math
import uuid
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from onlineumd._support.atomic_write import replacing
from onlineumd._support.console import printable
from onlineumd._support.files import PathLike, read_bytes
from onlineumd.errors import InputError

FORMAT = 1
"""The version of everything written for reloading: summaries, result folders, agent state."""

_LONG = 1000
_AS_THEY_ARE = {str, int, bool, type(None)}


def plain(value: Any) -> Any:
    """Built-in types only, with None for what JSON cannot hold."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        if len(value) >= _LONG and set(map(type, value)) <= _AS_THEY_ARE:
            return list(value)
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _on_one_line(items: Any) -> str:
    try:
        return json.dumps(items, allow_nan=False)
    except (TypeError, ValueError):
        return json.dumps(plain(items), allow_nan=False)


def to_json(value: Any) -> str:
    """Indented, except that a long list stays on one line, which is many times quicker."""
    long_lists: list[str] = []
    mark = uuid.uuid4().hex

    def marked(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: marked(each) for key, each in item.items()}
        if isinstance(item, np.ndarray):
            item = item.tolist()
        if not isinstance(item, list | tuple):
            return plain(item)
        if len(item) < _LONG:
            return list(map(marked, item))
        long_lists.append(_on_one_line(item))
        return mark

    pieces = json.dumps(marked(value), indent=2, allow_nan=False).split(f'"{mark}"')
    return "".join(piece + items for piece, items in zip(pieces, [*long_lists, ""], strict=True))


def write_json(path: PathLike, value: Any) -> None:
    with replacing(path) as file:
        file.write(to_json(value).encode() + b"\n")


def checksum_of(document: dict[str, Any]) -> str:
    """Of what JSON gives back, so that spacing, line ends and the order of keys do not count."""
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def with_checksum(document: dict[str, Any]) -> dict[str, Any]:
    """With a checksum, for `read_json` to check."""
    return document | {"checksum": checksum_of(json.loads(json.dumps(plain(document))))}


def check_format(version: Any, source: object) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"{source} has no valid format version")
    if version > FORMAT:
        raise InputError(
            f"{source} has format {version}, from a newer onlineumd; this one reads up to format "
            f"{FORMAT}. Upgrade onlineumd"
        )


def read_json(path: PathLike) -> dict[str, Any]:
    """One of our own files, in a format that this release knows. Older ones have no checksum."""
    content = read_bytes(path)
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    check_format(document.get("format") if isinstance(document, dict) else None, path)
    if "checksum" in document and document.pop("checksum") != checksum_of(document):
        raise InputError(
            f"{path} has changed since it was saved. Restore a copy, or if the change is yours, "
            'delete its "checksum"'
        )
    return dict(document)


def as_csv_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    risky = isinstance(cell, str) and (
        cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in ("\t", "\r")
    )
    return "'" + cell if risky else cell


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with replacing(path) as file:
        text = io.TextIOWrapper(file, "utf-8", newline="")
        writer = csv.writer(text)
        writer.writerow(map(as_csv_text, header))
        writer.writerows(map(as_csv_text, row) for row in rows)
        text.detach()


def figure(value: Any, digits: int = 6) -> str:
    """A number for people to read."""
    if isinstance(value, float):
        return f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}"
    return "-" if value is None else str(value)


def on_one_line(text: str) -> str:
    """With a space for each character that could steer a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def aligned(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """A table with its first column to the left and the others to the right."""
    columns = [
        [printable(on_one_line(figure(cell))) for cell in column]
        for column in zip(header, *rows, strict=True)
        if any(cell is not None for cell in column[1:])
    ]
    for index, column in enumerate(columns):
        width = max(map(len, column))
        column[:] = [cell.rjust(width) if index else cell.ljust(width) for cell in column]
    return "\n".join("  ".join(line) for line in zip(*columns, strict=True))
