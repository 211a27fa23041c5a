"""A store's three tables. They are a stored format, which the manual describes."""

import json
from typing import Any, NamedTuple

from onlineumd._support.formats import FORMAT, check_format
from onlineumd.apps.live.stores.database import Database

FACTS = -1
HEAD = 0
"""Pieces of the state: JSON that seldom changes, and a line of JSON before the first numbers."""

_TABLES = (
    "onlineumd_agent (format INTEGER NOT NULL, run TEXT NOT NULL, settings TEXT NOT NULL)",
    "onlineumd_state (piece {id} PRIMARY KEY, revision BIGINT NOT NULL, content BYTEA NOT NULL)",
    """onlineumd_decisions (
        id {id} PRIMARY KEY,
        time DOUBLE PRECISION NOT NULL,
        arm INTEGER,
        propensity DOUBLE PRECISION,
        available TEXT NOT NULL,
        context TEXT,
        ticket BYTEA,
        reward DOUBLE PRECISION,
        loss DOUBLE PRECISION,
        round BIGINT,
        expired INTEGER
    )""",
)


class StoreMetadata(NamedTuple):
    """What never changes in a store."""

    run: str  # A random name, by which it is known again.
    settings: dict[str, Any]


def create(database: Database, metadata: StoreMetadata) -> None:
    for table in _TABLES:
        database.run(f"CREATE TABLE {table.format(id=database.id_type)}")
    row = FORMAT, metadata.run, json.dumps(metadata.settings)
    database.run("INSERT INTO onlineumd_agent VALUES (?, ?, ?)", row)


def metadata_of(database: Database) -> StoreMetadata | None:
    """None if the database holds no agent."""
    if not database.rows(database.find_table, ["onlineumd_agent"]):
        return None
    ((version,),) = database.rows("SELECT format FROM onlineumd_agent")
    check_format(version, database.origin)
    ((run, settings),) = database.rows("SELECT run, settings FROM onlineumd_agent")
    return StoreMetadata(run, json.loads(settings))


def split_head(content: bytes) -> tuple[dict[str, Any], bytes]:
    line, _, numbers = content.partition(b"\n")
    return json.loads(line), numbers
