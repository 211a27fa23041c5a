"""A live agent in a database, against that database's own bare transactions."""

import contextlib
import os
import sqlite3
import tempfile
import tracemalloc
import uuid
from collections.abc import Iterator
from functools import partial
from typing import Any

import onlineumd as ou
from benchmarks.timing import Bench, row

_COPIES = """
    WITH RECURSIVE ids(id) AS (SELECT 2 UNION ALL SELECT id + 1 FROM ids WHERE id < {count})
    INSERT INTO onlineumd_decisions
    SELECT ids.id, time, arm, propensity, available, context, ticket, reward, loss, round, expired
    FROM ids, onlineumd_decisions
"""


@contextlib.contextmanager
def _sqlite() -> Iterator[tuple[str, Any]]:
    """An empty store, and a plain connection to it with the same durability."""
    with tempfile.TemporaryDirectory(dir=".") as folder:  # /tmp may be in memory.
        path = os.path.join(folder, "agent.db")
        with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as connection:
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = FULL")
            yield path, connection


@contextlib.contextmanager
def _postgres(url: str) -> Iterator[tuple[str, Any]]:
    import psycopg

    schema = f"bench_{uuid.uuid4().hex}"
    url += f"{'&' if '?' in url else '?'}options=-csearch_path%3D{schema}"
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE SCHEMA {schema}")
        try:
            yield url, connection
        finally:
            connection.execute(f"DROP SCHEMA {schema} CASCADE")


def _calls(bench: Bench, name: str, empty: Any, agent: str, context: Any) -> str:
    rounds = bench.rounds(1000)
    with empty() as (store, connection):
        live = ou.Live(agent, arms=10, store=store, wait=3600, default_reward=0)
        connection.execute("CREATE TABLE bare (value DOUBLE PRECISION)")
        insert = f"INSERT INTO bare VALUES ({'?' if name == 'SQLite' else '%s'})"

        def ours() -> None:
            for t in range(rounds):
                live.update(reward=t % 2, action=live.act(context).id)

        def bare() -> None:
            for t in range(2 * rounds):
                connection.execute("BEGIN")
                connection.execute(insert, [t / 2])
                connection.execute("COMMIT")

        (mine, floor), _ = bench.race(ours, bare)
    detail = f"{mine / rounds * 1e6:.0f} µs and {floor / rounds * 1e6:.0f} µs"
    title = f"{name}, `{agent}`, act and update: against two bare transactions"
    return row(title, floor / mine, detail, least=1 / 3)


def _opening(bench: Bench, name: str, empty: Any) -> str:
    """All the decisions are pending, which is the most that there can be to resume."""
    count = bench.rounds(10**6)
    with empty() as (small, _), empty() as (large, connection):
        opener = partial(ou.Live, "thompson", arms=10)
        opener(store=small)
        live = opener(store=large)
        live.act()
        connection.execute(_COPIES.format(count=count))
        with live._actions as service:
            service.counts["issued"] = live._actions._cache.counters["waiting"] = count

        def opening(store: str) -> None:
            for _ in range(20):
                opener(store=store)

        (full, bare), _ = bench.race(partial(opening, large), partial(opening, small))
        peaks = []
        for store in (large, small):
            tracemalloc.start()
            opener(store=store).act()
            peaks.append(tracemalloc.get_traced_memory()[1] / 1000)
            tracemalloc.stop()
    detail = f"{full * 50:.1f} ms and {bare * 50:.1f} ms; {peaks[0]:.0f} kB and {peaks[1]:.0f} kB"
    return row(f"{name}, opening {count:,} decisions: over none", full / bare, detail, most=3)


def stores(bench: Bench) -> Iterator[str]:
    databases: dict[str, Any] = {"SQLite": _sqlite}
    if url := os.environ.get("ONLINEUMD_TEST_POSTGRES"):
        databases["PostgreSQL"] = partial(_postgres, url)
    else:
        yield "| PostgreSQL | | | | ONLINEUMD_TEST_POSTGRES names no server |"
    for name, empty in databases.items():
        yield _calls(bench, name, empty, "thompson", None)
        yield _calls(bench, name, empty, "linucb", {"country": "FR", "age": 31, "hour": 9})
        yield _opening(bench, name, empty)
