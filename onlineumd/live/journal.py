"""A live bandit's log: a row for each decision, and a whole one again with its outcome."""

import csv
import datetime
import io
import os
from collections.abc import Sequence
from typing import Any

from onlineumd._files import PathLike
from onlineumd._formats import FORMAT, inert
from onlineumd.errors import InputError
from onlineumd.live.action import Action
from onlineumd.tables.logs import CONTEXT, SEPARATOR

_COLUMNS = ("format", "event", "id", "time", "arm", "propensity", "estimated", "available")


def _line(cells: Sequence[Any]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(map(inert, cells))
    return text.getvalue().encode()


class Journal:
    """Each row is appended in one write, so several processes may share the file."""

    def __init__(self, path: PathLike) -> None:
        self.path = os.path.abspath(os.path.expanduser(path))
        self._checked: bytes | None = None
        self._append(b"")

    def _append(self, row: bytes, header: bytes | None = None) -> None:
        try:
            with open(self.path, "ab+", buffering=0) as file:
                if not (size := file.seek(0, os.SEEK_END)):
                    row = (header or b"") + row
                elif header and header != self._checked:
                    file.seek(0)
                    if file.read(len(header)) != header:
                        raise InputError(
                            f"{self.path} has other columns than this agent's log: choose a new"
                            " file"
                        )
                    file.seek(size - 1)
                    row = b"\n" * (file.read(1) != b"\n") + row  # After a kill in mid-line.
                self._checked = header
                file.write(row)
        except OSError as error:
            raise InputError(f"cannot write the log {self.path}: {error.strerror}") from None

    def write(
        self,
        action: Action,
        available: Sequence[Any],
        context: dict[Any, float],
        outcome: dict[str, float],
    ) -> None:
        now = datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds")
        cells = [FORMAT, "outcome" if outcome else "decision", action.id, now, action.arm]
        cells += [
            action.probability,
            str(action.estimated).lower(),
            SEPARATOR.join(map(str, available)),
        ]
        cells += [outcome.get("reward"), outcome.get("loss"), *context.values()]
        header = [*_COLUMNS, "reward", "loss", *(f"{CONTEXT}{name}" for name in context)]
        self._append(_line(cells), _line(header))
