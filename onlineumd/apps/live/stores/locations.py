"""Which database a user's path or URL means."""

import os
import re
from typing import Any

from onlineumd._support.files import PathLike
from onlineumd.apps.live.stores.database import Database
from onlineumd.apps.live.stores.sqlite import SQLite, is_sqlite
from onlineumd.errors import InputError

_LIKE_A_URL = re.compile(r"\s*([a-z][a-z0-9+]+://|postgres(ql)?:/)|.*\bpassword\s*=", re.IGNORECASE)


def is_store(source: Any) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    return bool(_LIKE_A_URL.match(os.fspath(source))) or is_sqlite(source)


def database_at(location: PathLike, *, creates: bool) -> Database:
    """It is not connected yet."""
    if not isinstance(location, str | os.PathLike) or os.fspath(location) in ("", ":memory:"):
        raise InputError("store must be the path of a file, or a postgresql:// URL")
    text = os.fspath(location)
    if not _LIKE_A_URL.match(text):
        return SQLite(location, creates=creates)
    if not text.startswith(("postgresql://", "postgres://")):
        raise InputError(
            "a store is a plain path, for SQLite, or text that starts with postgresql://"
        )
    try:
        from onlineumd.apps.live.stores.postgres import Postgres
    except ImportError:
        raise InputError(
            'a store in PostgreSQL needs psycopg: pip install ".[postgres]" in a clone of onlineumd'
        ) from None
    return Postgres(text)
