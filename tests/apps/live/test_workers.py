"""Several processes on one store, some of which die."""

import collections
import http.client
import json
import multiprocessing
import os
import random
import re
import signal
import socket
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from helpers.databases import query

import onlineumd as ou

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork"),
    pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning"),
]


def forked(work, *arguments):
    process = multiprocessing.get_context("fork").Process(target=work, args=arguments, daemon=True)
    process.start()
    return process


def acknowledge(*words):
    with open("acknowledged", "ab", buffering=0) as file:
        file.write(json.dumps(words).encode() + b"\n")


def acknowledged(kind):
    lines = (
        Path("acknowledged").read_text().split("\n")[:-1] if Path("acknowledged").exists() else []
    )
    return [words[1:] for words in map(json.loads, lines) if words[0] == kind]


def serve_until_killed(live, store):
    """Each reward is unique, and is for an action that any worker may have drawn."""
    live = live or ou.Live("exp3", arms=["a", "b", "c"], seed=None, store=store)
    rng = random.Random()
    for _ in range(5000):
        visitor = f"v{rng.getrandbits(60)}"
        action = live.act({"visitor": visitor})
        acknowledge("act", action.id, action.index, action.probability, visitor)
        number, reward = max(action.id - rng.randrange(6), 1), rng.random()
        try:
            live.update(reward=reward, action=str(number))
        except ou.InputError as error:
            if "already reported" not in str(error):
                acknowledge("error", str(error))
        else:
            acknowledge("update", number, reward)


def test_every_acknowledged_outcome_is_credited_once_however_workers_die(store):
    live, rng = ou.Live("exp3", arms=["a", "b", "c"], seed=None, store=store), random.Random(0)
    live.update(0.5, live.act())  # So that the first workers inherit an open connection.
    workers = [forked(serve_until_killed, live, store) for _ in range(3)]
    kills = 0
    try:
        while kills < 25 or (len(acknowledged("update")) < 200 and kills < 400):
            time.sleep(rng.uniform(0, 0.12))
            victim = workers.pop(rng.randrange(3))
            victim.kill()
            victim.join()
            assert victim.exitcode == -signal.SIGKILL
            workers.append(forked(serve_until_killed, rng.choice([live, None]), store))
            kills += 1
            if kills % 10 == 0:
                assert ou.evaluate(store).summary()["rows"] >= 1
    finally:
        for worker in workers:
            worker.kill()
            worker.join()

    columns = "id, arm, propensity, context, reward, round"
    rows = {row[0]: row[1:] for row in query(store, f"SELECT {columns} FROM onlineumd_decisions")}
    acts, updates = acknowledged("act"), acknowledged("update")
    assert acknowledged("error") == []
    assert len(updates) >= 200
    assert len({number for number, *_ in acts}) == len(acts)
    assert len({number for number, _ in updates}) == len(updates)
    for number, arm, probability, visitor in acts:
        assert rows[number][:3] == (arm, probability, json.dumps({"visitor": visitor}))
    for number, reward in updates:
        assert rows[number][3] == reward

    # The agent is the one that these outcomes make, each learnt once.
    rounds = sorted(row[4] for row in rows.values() if row[4])
    assert rounds == list(range(1, len(rounds) + 1))
    assert len(rounds) - 1 - len(updates) <= kills + 3
    again = ou.Live("exp3", arms=["a", "b", "c"])
    again.warm_start(store)
    for key in ("rounds", "pulls", "loss", "estimated_regret", "sharp_bound"):
        assert live.summary()[key] == pytest.approx(again.summary()[key], rel=1e-12)
    assert len(live.pending) == len(rows) - len(rounds)


def draw_some(store, barrier):
    barrier.wait()
    live = ou.Live("exp3", arms=4, store=store)
    acknowledge("draws", [(action.id, action.arm) for action in (live.act() for _ in range(40))])


def test_workers_that_start_together_make_one_store_and_draw_apart(store):
    ou.Live("exp3", arms=4).act()  # Compiled before the fork.
    barrier = multiprocessing.get_context("fork").Barrier(4)
    for worker in [forked(draw_some, store, barrier) for _ in range(4)]:
        worker.join()
    draws = [each for (each,) in acknowledged("draws")]
    alone = ou.Live("exp3", arms=4)
    expected = [[action.id, action.arm] for action in (alone.act() for _ in range(160))]
    assert sorted(draw for each in draws for draw in each) == expected


def test_threads_share_it_while_the_process_forks(store):
    live, stop = ou.Live("thompson", arms=2, store=store), threading.Event()

    def serve():
        count = 0
        while not stop.wait(0.001):
            live.update(reward=1, action=live.act())
            count += 1
        return count

    with ThreadPoolExecutor(3) as pool:
        served = [pool.submit(serve) for _ in range(3)]
        try:
            for _ in range(5):
                child = forked(lambda: live.update(reward=0, action=live.act()))
                child.join(60)
                assert child.exitcode == 0
        finally:
            stop.set()
    assert live.summary()["rounds"] == 5 + sum(each.result() for each in served)


@pytest.mark.parametrize("seed", [None, 0])
def test_without_a_store_a_forked_child_is_warned(seed):
    live = ou.Live("exp3", arms=10, seed=seed)

    def draw():
        with pytest.warns(RuntimeWarning, match="store=") as heard:
            acknowledge("arms", [live.act().arm for _ in range(30)], len(heard))

    for _ in range(2):
        forked(draw).join()
    (one, count), (other, _) = acknowledged("arms")
    assert (count, one == other) == (1, seed == 0)
    live.act()  # The parent is not.


@pytest.mark.filterwarnings("ignore:.*store=:RuntimeWarning")
def test_no_outcome_of_forked_children_is_taken_for_another_s(monkeypatch):
    monkeypatch.setattr("onlineumd.apps.live.replay._BATCH", 5)
    live, again = ou.Live("exp3", arms=2, log="log.csv"), ou.Live("exp3", arms=2)
    for _ in range(2):
        forked(lambda: [live.update(1, live.act()) for _ in range(10)]).join()
    again.warm_start("log.csv")
    assert again.summary()["rounds"] == 20


def test_a_child_that_was_forked_during_a_write_does_not_keep_the_log_locked(impatient):
    live = ou.Live("exp3", arms=2, log="log.csv")
    with live._actions._log_file._opened():
        with pytest.raises(ou.StoreError, match="stays locked"):
            live.act()
        child = forked(time.sleep, 30)
    try:
        assert live.act().id == 1
    finally:
        child.kill()


def log_some(barrier):
    barrier.wait()
    with warnings.catch_warnings(record=True, action="always") as heard:
        live = ou.Live("exp3", arms=2, seed=None, log="log.csv")
        for _ in range(50):
            live.update(reward=1, action=live.act())
    for warning in heard:
        acknowledge("warning", str(warning.message))


def test_without_a_store_workers_write_one_header_and_are_warned(caplog):
    ou.Live("exp3", arms=2).act()
    barrier = multiprocessing.get_context("fork").Barrier(4)
    for worker in [forked(log_some, barrier) for _ in range(4)]:
        worker.join()
    assert Path("log.csv").read_text().count("format,event") == 1
    assert len([text for (text,) in acknowledged("warning") if "store=" in text]) >= 3
    assert ou.evaluate("log.csv").summary()["rows"] == 200
    assert re.search("ids repeat.*store=", caplog.text)


def test_the_example_serves_from_three_gunicorn_workers(root):
    pytest.importorskip("gunicorn")
    page = (root / "docs/live.md").read_text()
    Path("shop.py").write_text(re.search(r"```python\n(# shop\.py.*?)```", page, re.DOTALL)[1])
    words = re.search(r"^    gunicorn (.*)", page, re.MULTILINE)[1].split()
    assert words[:2] == ["--workers", "3"]
    listener = socket.create_server(("127.0.0.1", 0))
    words[words.index("--bind") + 1] = f"fd://{listener.fileno()}"
    server = subprocess.Popen(
        [sys.executable, "-m", "gunicorn", "--timeout", "120", *words],
        pass_fds=[listener.fileno()],
        env=os.environ | {"XDG_RUNTIME_DIR": os.getcwd()},
    )

    def get(path):
        connection = http.client.HTTPConnection(*listener.getsockname(), timeout=120)
        connection.request("GET", path)
        with connection.getresponse() as response:
            return response.status, response.read().decode()

    def visit(visitor):
        number, arm = get("/")[1].split()
        clicks = visitor % 10 < {"red": 1, "green": 3}[arm]
        if clicks:
            assert [get(f"/click?{number}")[0] for _ in range(2)] == [200, 400]
        return int(number), arm, clicks

    try:
        with ThreadPoolExecutor(6) as pool:
            visits = list(pool.map(visit, range(300)))
    finally:
        server.terminate()
        server.wait()
        listener.close()
    rows = query("shop.db", "SELECT id, arm, reward FROM onlineumd_decisions ORDER BY id")
    assert [(n, ["red", "green"][arm], reward == 1) for n, arm, reward in rows] == sorted(visits)
    assert collections.Counter(clicks for *_, clicks in visits)[True] > 25
