"""A store in one SQLite file, for the processes of one machine."""

import contextlib
import os
import sqlite3
import time
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from onlineumd._support.files import PathLike
from onlineumd.apps.live.stores import database

# SQLite's own waits grow to a tenth of a second, in which busier workers keep taking the lock.
_SHORT_WAIT = 0.02
_CONNECTED: "weakref.WeakValueDictionary[int, SQLite]" = weakref.WeakValueDictionary()


def _identity(path: PathLike) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def is_sqlite(path: PathLike) -> bool:
    """A database that is in use here is not opened: closing it would drop this process's locks."""
    path = os.path.expanduser(path)
    if not os.path.isfile(path):
        return False
    connected = (each() for each in _CONNECTED.valuerefs())
    if _identity(path) in [each.file for each in connected if each is not None]:
        return True
    with contextlib.suppress(OSError), open(path, "rb") as file:
        return file.read(16) == b"SQLite format 3\0"
    return False


class SQLite(database.Database):
    id_type = "INTEGER"
    clock = "seconds()"
    for_update = ""  # BEGIN IMMEDIATE has done it.
    find_table = "SELECT 1 FROM sqlite_master WHERE name = ?"

    def __init__(self, path: PathLike, *, creates: bool) -> None:
        self.path = Path(path).expanduser().absolute()
        super().__init__(str(self.path), os.fspath(path), sqlite3.Error)
        self.file: tuple[int, int] | None = None  # The one that is open.
        self._creates = creates
        if not self.path.parent.is_dir():
            raise self.error("there is no such folder")

    def _connect(self, writes: bool) -> None:
        if not self._creates and not self.path.exists():
            raise self.error("the file is gone")
        uri = f"{self.path.as_uri()}?mode={'rwc' if self._creates else 'rw'}"
        self._connection = sqlite3.connect(
            uri, timeout=_SHORT_WAIT, isolation_level=None, check_same_thread=False, uri=True
        )
        self.connections += 1
        self.file = _identity(self.path)
        _CONNECTED[id(self)] = self
        self._connection.create_function("seconds", 0, lambda: time.time())
        if writes:
            self._retry_while_busy(
                "PRAGMA journal_mode = WAL"
            )  # Readers and the writer never wait.
            self._retry_while_busy(
                "PRAGMA synchronous = FULL"
            )  # No id comes again after a power cut.
        self._creates = False

    def _retry_while_busy(self, statement: str) -> None:
        deadline = time.monotonic() + database.PATIENCE
        while True:
            try:
                self._connection.execute(statement).fetchall()
                return
            except sqlite3.OperationalError as error:
                busy = error.sqlite_errorname.startswith(("SQLITE_BUSY", "SQLITE_PROTOCOL"))
                if not busy:
                    raise
            if time.monotonic() > deadline:
                raise self.error(f"it has been locked for {database.PATIENCE:g} seconds")
            time.sleep(0.001)

    def _begin(self, query: str, writes: bool) -> list[database.DatabaseRow]:
        if self._connection is not None and _identity(self.location) != self.file:
            self.close()  # SQLite would go on writing to a deleted file.
        if self._connection is None:
            self._connect(writes)
        if writes:
            self._retry_while_busy("BEGIN IMMEDIATE")
        else:
            self._retry_while_busy("BEGIN")
            self._retry_while_busy("PRAGMA schema_version")  # The first read fixes the moment.
        return self._rows(query, ())

    def _execute(self, statement: str, parameters: Sequence[Any]) -> Any:
        return self._connection.execute(statement, parameters)

    def _explain(self, error: Exception) -> str:
        if getattr(error, "sqlite_errorname", "").startswith("SQLITE_IOERR"):
            return f"{error}. Is the disk full?"
        return str(error)

    def prepare_to_create(self) -> None:
        """The transaction already excludes every other writer."""

    def close(self) -> None:
        super().close()
        self.file = None
