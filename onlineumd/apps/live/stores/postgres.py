"""A store on a PostgreSQL server, for several machines."""

import functools
import math
import re
import time
import urllib.parse
from collections.abc import Generator, Sequence
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from onlineumd.apps.live.stores import database
from onlineumd.errors import InputError, StoreError, masked

_CREATION_LOCK = int.from_bytes(b"onlnumd")
_GRACE = 1.2  # The server's own time limits come first, because their errors say more.


def _with_timeout(steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
    """psycopg wakes these steps several times a second, and would do so for ever."""
    deadline = time.monotonic() + _GRACE * database.PATIENCE
    try:
        wanted = next(steps)
        while time.monotonic() < deadline:
            wanted = steps.send((yield wanted))
    except StopIteration as done:
        return done.value
    raise TimeoutError


class _Connection(psycopg.Connection[database.DatabaseRow]):
    """It gives up on a server that has stopped answering."""

    def wait(self, gen: Any, *args: Any, **options: Any) -> Any:
        try:
            return super().wait(_with_timeout(gen), *args, **options)
        except TimeoutError:
            raise psycopg.OperationalError("the server does not answer") from None


@functools.cache
def _translated(statement: str) -> str:
    return statement.replace("?", "%s")


def _passwords(url: str) -> list[str]:
    """A URL that could be misread is refused unseen: a part of its password might be quoted."""
    credentials, at, _ = url.partition("://")[2].split("?")[0].rpartition("@")
    _, _, options = url.partition("?")
    cut_short = any(
        "@" in pair and "=" not in pair.partition("@")[0] for pair in options.split("&")
    )
    try:
        parsed = conninfo_to_dict(url)
    except (psycopg.Error, UnicodeError):
        parsed = None
    if parsed is None or cut_short or (at and re.search(r"[@/\s]", credentials)):
        raise InputError(
            "the store's URL must look like postgresql://user@host:5432/database. In a password,"
            " write @ as %40, / as %2F, ? as %3F, % as %25 and a space as %20"
        )
    found = [str(value) for key, value in parsed.items() if key.endswith("password") and value]
    return [*found, *map(urllib.parse.quote, found)]


class Postgres(database.Database):
    id_type = "BIGINT"
    clock = "date_part('epoch', clock_timestamp())"
    for_update = "FOR UPDATE"
    find_table = "SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename = ?"

    def __init__(self, url: str) -> None:
        self._passwords = _passwords(url)
        super().__init__(url, masked(url), psycopg.Error)

    def _connect(self) -> None:
        seconds = math.ceil(database.PATIENCE)
        self._connection = _Connection.connect(
            self.location, autocommit=True, connect_timeout=seconds
        )
        self._cursor: Any = self._connection.cursor()
        self.connections += 1
        limit = round(1000 * database.PATIENCE)
        self._connection.execute(f"SET statement_timeout = {limit}")
        # A worker that hangs in a transaction loses its lock.
        self._connection.execute(f"SET idle_in_transaction_session_timeout = {3 * limit}")

    def _begin(self, query: str, writes: bool) -> list[database.DatabaseRow]:
        level = "READ COMMITTED" if writes else "REPEATABLE READ READ ONLY"
        statements = f"BEGIN ISOLATION LEVEL {level}; {query}"
        if self._connection is not None:
            try:
                self._cursor.execute(statements)
            except psycopg.Error:
                if not self._connection.broken:
                    raise
                self.close()  # The server may have restarted since the last call.
        if self._connection is None:
            self._connect()
            self._cursor.execute(statements)
        self._cursor.nextset()
        return self._cursor.fetchall()

    def _execute(self, statement: str, parameters: Sequence[Any]) -> Any:
        return self._cursor.execute(_translated(statement), parameters, binary=True)

    def _explain(self, error: Exception) -> str:
        if isinstance(error, psycopg.errors.QueryCanceled | psycopg.errors.LockNotAvailable):
            return f"it has been locked or busy for {database.PATIENCE:g} seconds"
        cause = str(error).partition("\n")[0]
        for password in self._passwords:
            cause = re.sub(rf"(?<!\w){re.escape(password)}(?!\w)", "***", cause)
        return cause

    def prepare_to_create(self) -> None:
        self.run("SELECT pg_advisory_xact_lock(?)", [_CREATION_LOCK])

    def commit(self) -> None:
        try:
            super().commit()
        except StoreError as error:
            raise database.LostCommit(*error.args) from None
