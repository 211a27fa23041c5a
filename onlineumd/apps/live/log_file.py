"""A live bandit's log file, to which rows are added whole or not at all."""

import contextlib
import datetime
import json
import os
import re
import time
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

from onlineumd._support.files import PathLike, try_to_lock, unlock
from onlineumd._support.formats import FORMAT
from onlineumd.apps.live.action import Action, ActionOutcome
from onlineumd.apps.live.features import Context
from onlineumd.apps.live.logs import own_log
from onlineumd.apps.live.logs.reader import Log, LogColumns, read_log
from onlineumd.apps.live.stores import database
from onlineumd.apps.live.stores.locations import is_store
from onlineumd.apps.live.stores.log import read_store
from onlineumd.errors import InputError, StoreError, brief

_TAIL = 2**16  # The bytes in which to look for other writers' ids.
_DECISION = re.compile(rb"^\d+,decision,(\d+),", re.MULTILINE)
_LIKE_A_ROW = re.compile("\n" + own_log.ROW_START)
_PLAIN_KEY = re.compile(r"[^\r\n]{1,200}(?<!\s)")


def new_run() -> str:
    """It starts with a letter, so that no spreadsheet takes it for a number."""
    return "r" + os.urandom(own_log.RUN_LENGTH).hex()[: own_log.RUN_LENGTH - 1]


class LogEntry(NamedTuple):
    """A decision, or its outcome."""

    action: Action
    available: Sequence[Any]
    context: Context
    outcome: ActionOutcome | None
    round: int


def _header_for(context: Context) -> list[str]:
    keys = [own_log.CONTEXT + key for key in context if _PLAIN_KEY.fullmatch(key)]
    return [*own_log.FIRST_COLUMNS, *keys, own_log.MORE_CONTEXT, *own_log.LAST_COLUMNS]


class LogFile:
    """Several processes may share the file, since each holds a lock on it while it writes."""

    def __init__(self, path: PathLike) -> None:
        if is_store(path):
            raise InputError(f"log= takes a CSV file, and {path} is a database: give it as store=")
        self.path = os.path.abspath(os.path.expanduser(path))
        self.run = new_run()
        self._header: list[str] = []
        self._size = -1  # As this writer left the file.
        self._warned = False
        with self._opened():
            pass

    @contextlib.contextmanager
    def _opened(self) -> Iterator[BinaryIO]:
        deadline = time.monotonic() + database.PATIENCE
        try:
            with open(self.path, "ab+", buffering=0) as file:
                with contextlib.suppress(OSError, NotImplementedError):  # No locks here.
                    while not try_to_lock(file):
                        if time.monotonic() > deadline:
                            raise StoreError(f"cannot write the log {self.path}: it stays locked")
                        time.sleep(0.0005)
                try:
                    yield file
                finally:
                    unlock(file)
        except OSError as error:
            raise StoreError(f"cannot write the log {self.path}: {error.strerror}") from None

    def _cells(self, entry: LogEntry) -> list[str]:
        action = entry.action
        outcome = entry.outcome
        context = dict(entry.context)
        available = own_log.SEPARATOR.join(map(str, entry.available))
        if _LIKE_A_ROW.search(available):
            raise InputError(f"an arm's name looks like a row of the log: {brief(repr(available))}")
        named = isinstance(action.arm, str)
        cells = {
            "format": str(FORMAT),
            "event": "outcome" if outcome else "decision",
            "id": str(action.id),
            "time": datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds"),
            "arm": own_log.name_cell(action.arm) if named else str(action.arm),
            "propensity": repr(action.probability),
            "estimated": str(action.estimated).lower(),
            "available": own_log.name_cell(available),
            "reward": own_log.value_cell(outcome.reward if outcome else None),
            "loss": own_log.value_cell(outcome.loss if outcome else None),
            "round": str(entry.round) if outcome else "",
            "run": self.run,
        }
        for name in self._header:
            if name.startswith(own_log.CONTEXT):
                value = context.pop(name.removeprefix(own_log.CONTEXT), None)
                cells[name] = own_log.value_cell(value)
        later = {key: value for key, value in context.items() if value is not None}
        cells[own_log.MORE_CONTEXT] = json.dumps(later) if later else ""
        if later and own_log.MORE_CONTEXT not in self._header:
            raise InputError(
                f"{self.path} has other columns than this agent's log, with none for"
                f" {brief(next(iter(later)))!r}: choose a new file"
            )
        return [cells.get(name, "") for name in self._header]

    def _catch_up(self, file: BinaryIO, size: int, entries: Sequence[LogEntry]) -> bytes:
        """Look at what others have written. Returns what must come before any new row."""
        file.seek(0)
        start = file.read(2**20)
        if not size or (b"\n" not in start and start[:20] == b"format,event,id,time"[:size]):
            if size:  # Half a header.
                file.truncate(0)
            self._header = _header_for(entries[0].context)
            return own_log.line_of(self._header)
        if not own_log.is_own_log(start):
            raise InputError(
                f"{self.path} has other columns than this agent's log: choose a new file"
            )
        self._header = own_log.header_of(start)
        file.seek(max(size - _TAIL, 0))
        tail = file.read()
        self._warn_of_repeats(tail, entries)
        if tail.endswith(b"\n"):
            return b""
        return b"\n" if own_log.can_be_ended(self._header, tail) else own_log.TORN_END

    def _warn_of_repeats(self, tail: bytes, entries: Sequence[LogEntry]) -> None:
        highest = max(map(int, _DECISION.findall(tail)), default=0)
        if not self._warned and any(e.action.id <= highest for e in entries if not e.outcome):
            self._warned = True
            warnings.warn(
                f"the ids in {self.path} repeat: another worker or an earlier run wrote to it, so"
                " an outcome can go to the wrong decision. Share one agent through store=",
                RuntimeWarning,
                stacklevel=6,
            )

    def append(self, entries: Sequence[LogEntry]) -> None:
        with self._opened() as file:
            size = file.seek(0, os.SEEK_END)
            lead = b"" if size == self._size and size else self._catch_up(file, size, entries)
            content = lead + b"".join(own_log.line_of(self._cells(entry)) for entry in entries)
            size = file.seek(0, os.SEEK_END)
            self._size = -1
            try:
                rest = memoryview(content)
                while rest:  # A full disk takes a part first, and fails at the next attempt.
                    rest = rest[file.write(rest) :]
            except BaseException:
                with contextlib.suppress(OSError):
                    file.truncate(size)
                raise
            self._size = size + len(content)


def open_log(source: Any, columns: LogColumns) -> Log:
    return read_store(source, columns) if is_store(source) else read_log(source, columns)
