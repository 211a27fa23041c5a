"""What a store needs of a database: transactions of bounded time, and one kind of error."""

import contextlib
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar

from onlineumd.errors import StoreError

PATIENCE = 10.0
"""The seconds for which to wait for a lock, a connection or an answer."""

DatabaseRow = tuple[Any, ...]
_ABANDONED: list[Any] = []


class LostCommit(StoreError):
    """The connection broke during a commit, which may or may not have happened."""


class Database(ABC):
    """One connection, opened on demand, for one thread at a time. Parameters are written as `?`."""

    id_type: ClassVar[str]  # Of a table's 64-bit key.
    clock: ClassVar[str]  # An expression for the seconds since 1970, the same for all workers.
    for_update: ClassVar[str]  # Makes a SELECT wait for every other writer.
    find_table: ClassVar[str]  # Gives a row if a table of this name exists.

    def __init__(self, location: str, origin: str, failures: type[Exception]) -> None:
        self.location = location  # By which it can be opened again, from any folder.
        self.origin = origin  # For messages, so it has no password.
        self.connections = 0  # How many were opened so far.
        self._failures = failures
        self._connection: Any = None
        self._process = os.getpid()

    @abstractmethod
    def _begin(self, query: str, writes: bool) -> list[DatabaseRow]:
        """Connect if need be. A reader sees the database as it was at one moment."""

    @abstractmethod
    def _execute(self, statement: str, parameters: Sequence[Any]) -> Any: ...

    @abstractmethod
    def prepare_to_create(self) -> None:
        """In a transaction: wait for any other worker that is creating the tables."""

    def _explain(self, error: Exception) -> str:
        return str(error)

    def error(self, cause: str) -> StoreError:
        return StoreError(f"cannot use the store {self.origin}: {cause}")

    def _guarded(self, step: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return step(*arguments)
        except BaseException as error:
            self.close()
            if isinstance(error, self._failures):
                raise self.error(self._explain(error)) from None
            raise

    def begin(self, query: str = "SELECT 1", *, writes: bool) -> list[DatabaseRow]:
        """With the rows of a first query, which can spare a trip to the server."""
        return self._guarded(self._begin, query, writes)

    def rows(self, statement: str, parameters: Sequence[Any] = ()) -> list[DatabaseRow]:
        return self._guarded(self._rows, statement, parameters)

    def run(self, statement: str, parameters: Sequence[Any] = ()) -> None:
        self._guarded(self._execute, statement, parameters)

    def _rows(self, statement: str, parameters: Sequence[Any]) -> list[DatabaseRow]:
        return self._execute(statement, parameters).fetchall()

    def commit(self) -> None:
        self.run("COMMIT")

    def roll_back(self) -> None:
        """It cannot fail: closing the connection has the same effect."""
        if self._connection is not None:
            with contextlib.suppress(StoreError):
                self.run("ROLLBACK")

    @contextlib.contextmanager
    def transaction(self, *, writes: bool) -> Iterator[None]:
        self.begin(writes=writes)
        try:
            yield
        except BaseException:
            self.roll_back()
            raise
        self.commit()

    def abandon(self) -> None:
        """In a forked child. Closing the parent's connection would disturb the parent."""
        self._process = os.getpid()
        if self._connection is not None:
            _ABANDONED.append(self._connection)
            self._connection = None

    def __del__(self) -> None:
        if getattr(self, "_process", None) == os.getpid():
            self.close()

    def close(self) -> None:
        connection = self._connection
        self._connection = None
        if connection is not None:
            with contextlib.suppress(self._failures):
                connection.close()
