"""A database or a disk that fails: one clear error, nothing changed, and all well afterwards."""

import contextlib
import os
import pickle
import signal
import socket
import threading
import traceback
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from helpers.databases import Relay, connect, query
from helpers.live_agents import Restless

import onlineumd as ou


@contextlib.contextmanager
def full_disk(size):
    """No file may grow beyond this size. A write that crosses it is cut short."""
    resource = pytest.importorskip("resource")
    before, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.getsignal(signal.SIGXFSZ)
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("agent", ["thompson", "squarecb", Restless()], ids=str)
@pytest.mark.parametrize("place", [{"log": "log.csv"}, {"store": "agent.db"}], ids=str)
def test_a_full_disk_changes_nothing(agent, place, caplog):
    options = {"arms": 3, "expire": 3, "default_reward": 0.5}
    live, twin = ou.Live(agent, **options, **place), ou.Live(agent, **options)
    for t in range(12):
        calls = [lambda each, t=t: each.act({"kind": f"k{t}"}).probability]
        if t % 2:
            calls.append(lambda each, t=t: each.update(reward=1, action=t))
        for call in calls:
            room = Path("log.csv").stat().st_size + 7 * t if "log" in place else 0
            with full_disk(room), pytest.raises(ou.StoreError, match=r"too large|disk full"):
                call(live)
            assert call(live) == call(twin)
    assert live.summary() == twin.summary()
    assert ou.evaluate(*place.values()).summary()["rows"] == twin.summary()["rounds"]
    assert "torn" not in caplog.text


def test_a_locked_database(store, impatient):
    live = ou.Live("thompson", arms=2, store=store)
    action = live.act()
    with connect(store) as other:
        other.execute("BEGIN")
        other.execute("UPDATE onlineumd_state SET revision = revision")
        with pytest.raises(ou.StoreError, match="locked"):
            live.update(reward=1, action=action)
        other.execute("ROLLBACK")
    live.update(reward=1, action=action)
    assert live.summary()["rounds"] == 1


def test_a_thread_does_not_queue_for_ever(impatient):
    live, errors = ou.Live("thompson", arms=2, store="agent.db"), []

    def act():
        with pytest.raises(ou.StoreError) as error:
            live.act()
        errors.append(str(error.value))

    with live._actions:
        thread = threading.Thread(target=act)
        thread.start()
        thread.join()
    assert "other threads" in errors[0]


def test_a_file_that_goes_comes_back_or_is_replaced():
    live = ou.Live("thompson", arms=2, store="agent.db")
    action = live.act()
    os.rename("agent.db", "elsewhere.db")
    with pytest.raises(ou.StoreError, match="gone"):
        live.update(reward=1, action=action)
    assert not Path("agent.db").exists()
    os.rename("elsewhere.db", "agent.db")
    live.update(reward=1, action=action)
    for path in Path().glob("agent.db*"):
        path.unlink()
    ou.Live("thompson", arms=2, store="agent.db")
    with pytest.raises(ou.StoreError, match="no longer holds"):
        live.act()


def test_a_backup_that_is_put_back_is_believed(store):
    live = ou.Live("ucb", arms=2, store=store)
    live.update(0.5, live.act())
    query(store, "CREATE TABLE backup AS SELECT * FROM onlineumd_state")
    live.add_arm()
    live.update(0.5, live.act())
    query(store, "DELETE FROM onlineumd_state")
    query(store, "DELETE FROM onlineumd_decisions WHERE id > 1")
    query(store, "INSERT INTO onlineumd_state SELECT * FROM backup")
    assert (live.arms, live.act().id) == ([0, 1], 2)


@pytest.fixture
def relay(postgres):
    relay = Relay(postgres)
    yield relay
    relay.open = False


@pytest.mark.parametrize("fault", ["down", "silent", "before commit"])
def test_a_server_that_goes_and_comes_back(relay, fault, monkeypatch):
    live = ou.Live("thompson", arms=2, store=relay.url)
    action, relay.fault = live.act(), fault
    monkeypatch.setattr("onlineumd.apps.live.stores.database.PATIENCE", 0.5)
    with pytest.raises(ou.StoreError, match=r"cannot use the store postgresql://tester:[*]{3}@"):
        live.update(reward=1, action=action)
    monkeypatch.undo()
    relay.fault = None
    live.update(reward=1, action=action)
    assert live.summary()["rounds"] == 1


def test_a_restart_between_two_calls_goes_unnoticed(postgres):
    live = ou.Live("thompson", arms=2, store=postgres)
    action = live.act()
    ended = query(
        postgres,
        "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity"
        " WHERE application_name = current_setting('application_name') AND pid <> pg_backend_pid()",
    )
    assert (True,) in ended
    live.update(reward=1, action=action)
    assert live.summary()["rounds"] == 1


def test_a_commit_whose_answer_is_lost_is_looked_up(relay, monkeypatch):
    live = ou.Live("hedge", arms=2, store=relay.url)
    relay.fault = "after commit"
    live.update([0, 1])
    assert (relay.fault, live.summary()["rounds"]) == (None, 1)
    monkeypatch.setattr("onlineumd.apps.live.stores.database.PATIENCE", 0.5)
    relay.fault, relay.then = "after commit", "down"
    with pytest.raises(ou.StoreError, match="not known whether"):
        live.update([0, 1])


def test_the_password_is_in_no_message_report_or_file(postgres, cli, caplog):
    password, live = urlsplit(postgres).password, ou.Live("thompson", arms=2, store=postgres)
    for _ in range(20):
        live.update(reward=1, action=live.act())
    live.save("agent.json")
    done = cli("evaluate", postgres, "--out", "out")
    said = [done.out, done.err, repr(live), cli("evaluate", "x", postgres, status=2).err]
    without = postgres.replace(f":{password}@", "@")
    for mistake in [
        lambda: pickle.dumps(live),
        lambda: ou.Live.load(postgres),
        lambda: ou.Live("ucb", arms=2, store=postgres),
        lambda: ou.Live("ucb", arms=2, store=f"{without}&password={password}"),
        lambda: ou.Live("ucb", arms=2, log=postgres),
        lambda: ou.evaluate(postgres, postgres),
        lambda: ou.evaluate(postgres.replace("/postgres?", "/absent?")),
    ]:
        with pytest.raises(ou.InputError) as error:
            mistake()
        said += traceback.format_exception(error.value)
    said += [path.read_bytes().decode("latin-1") for path in Path().rglob("*.*")]
    assert "tester:***@" in done.out
    assert password not in "".join(said) + caplog.text


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ann:SECRET@127.0.0.1:{port}/shop",
        "postgresql://ann:SECRET@SECRET@127.0.0.1:{port}/shop",
        "postgresql://ann:SECRET/SECRET@127.0.0.1:{port}/shop",
        "postgresql://ann:SECRET?SECRET@127.0.0.1:{port}/shop",
        "postgresql://ann:SECRET SECRET@127.0.0.1:{port}/shop",
        "postgresql://ann:SECRET%zzSECRET@127.0.0.1:{port}/shop",
        "postgres://127.0.0.1:{port}/shop?password=SECRET@SECRET",
        "postgresql+psycopg://ann:SECRET@127.0.0.1:{port}/shop",
        "host=127.0.0.1 port={port} password=SECRET",
    ],
)
def test_nor_is_one_in_a_url_that_does_not_work(url):
    pytest.importorskip("psycopg")
    with socket.socket() as deaf:  # Our own port, on which nothing listens.
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(ou.InputError) as error:
            ou.Live("ucb", arms=2, store=url.format(port=deaf.getsockname()[1]))
    assert "SECRET" not in "".join(traceback.format_exception(error.value))
    assert not list(Path().iterdir())
