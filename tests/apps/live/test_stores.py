"""A store's log, its connection and its patience, with no server and no waiting."""

import itertools
import sqlite3
from types import SimpleNamespace

import numpy as np
import pytest

import onlineumd as ou
from onlineumd.apps.live.logs.reader import LogColumns
from onlineumd.apps.live.stores import database, sqlite
from onlineumd.apps.live.stores.log import read_store


@pytest.fixture
def clock(monkeypatch):
    """The database's. Each look at `monotonic` takes a second."""
    ticks = itertools.count()
    now = SimpleNamespace(seconds=1e9, monotonic=lambda: next(ticks), sleep=lambda seconds: None)
    now.time = lambda: now.seconds
    monkeypatch.setattr(sqlite, "time", now)
    return now


def test_defaults_that_are_due_come_after_the_outcomes_as_the_agent_will_take_them(clock):
    live = ou.Live("exp3", arms=2, store="agent.db", wait=10, default_reward=0.25)
    actions = [live.act() for _ in range(4)]
    clock.seconds += 5
    live.act()
    live.update(reward=1, action=actions[2])
    clock.seconds += 6
    foreseen = read_store("agent.db", LogColumns())
    live.act()
    for log in (foreseen, read_store("agent.db", LogColumns())):
        assert log.answered.tolist() == [2, 0, 1, 3]
        assert log.learnt_by.rounds[:5].tolist() == [2, 3, 1, 4, 0]
        np.testing.assert_array_equal(log.outcomes[:5], [0.25, 0.25, 1, 0.25, np.nan])


@pytest.mark.parametrize(
    ("asked", "measure", "outcomes"),
    [({}, "loss", [4.5, 2.5]), ({"reward": "reward"}, "reward", [2.5, 4.5])],
)
def test_rewards_and_losses_in_one_log_are_mirrored_in_the_range(asked, measure, outcomes):
    live = ou.Live("exp3", arms=2, store="agent.db", loss_range=(2, 5))
    live.update(reward=2.5, action=live.act())
    live.update(2.5, action=live.act())
    log = read_store("agent.db", LogColumns(**asked))
    assert (log.measure, log.outcomes.tolist(), log.ends) == (measure, outcomes, (2, 5))


def test_one_connection_serves_every_transaction():
    store = sqlite.SQLite("agent.db", creates=True)
    for writes in (True, False, True):
        with store.transaction(writes=writes):
            store.rows("SELECT 1")
    assert store.connections == 1


def test_a_lock_is_waited_for_as_long_as_the_error_says(clock):
    ou.Live("exp3", arms=2, store="agent.db")
    other = sqlite3.connect("agent.db", isolation_level=None)
    other.execute("BEGIN IMMEDIATE")
    waits = []
    clock.sleep = waits.append
    with pytest.raises(ou.StoreError, match="locked for 10 seconds"):
        sqlite.SQLite("agent.db", creates=False).begin(writes=True)
    other.close()
    assert len(waits) == database.PATIENCE


def test_a_silent_server_gets_a_fifth_longer_than_its_own_time_limits(clock, monkeypatch):
    postgres = pytest.importorskip("onlineumd.apps.live.stores.postgres", exc_type=ImportError)
    monkeypatch.setattr(postgres, "time", clock)
    wakings = []
    with pytest.raises(TimeoutError):
        wakings.extend(postgres._with_timeout("waiting" for _ in itertools.count()))
    assert len(wakings) == 11  # At each whole second before the twelfth.


def test_a_server_s_message_loses_the_passwords_and_nothing_else():
    postgres = pytest.importorskip("onlineumd.apps.live.stores.postgres", exc_type=ImportError)
    store = postgres.Postgres("postgresql://ann:s%40id@127.0.0.1:1/shop?sslpassword=key")
    said = store._explain(OSError("ann of shop gave s@id, s%40id and key for a keyhole\nmore"))
    assert said == "ann of shop gave ***, *** and *** for a keyhole"
