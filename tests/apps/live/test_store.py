"""One agent in a database: it is the same agent, whoever opens it."""

import copy
import json
import pickle
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
from helpers.databases import query
from helpers.live_agents import CASES, TABLE, Restless, feed

import onlineumd as ou

ARMS = ["red", "'); DROP TABLE onlineumd_state; --", "a\nb\0%s?"]


@pytest.mark.parametrize(
    ("agent", "domain"), [*CASES, ("semi_bandit", "simplex(3, cap=0.5)")], ids=str
)
def test_workers_in_turn_are_the_agent_in_memory(agent, domain, store):
    alone = ou.Live(agent, domain, horizon=1000, seed=3)
    workers = [ou.Live(agent, domain, horizon=1000, seed=3, store=store) for _ in range(3)]
    for t, row in enumerate(TABLE[:20]):
        expected, action = alone.act(), workers[t % 3].act()
        assert (action.id, action.probability) == (expected.id, expected.probability)
        assert action.point.tolist() == expected.point.tolist()
        points = [x for x in (action.point, action.second_point) if x is not None]
        loss = row[action.arms] if action.arms else [row @ x for x in points]
        for live in (alone, workers[t % 2]):
            live.update(loss if alone.agent.feedback == "bandit" else row, str(action.id))
    assert workers[2].summary() == alone.summary()


def contexts(count):
    rng = np.random.default_rng(0)
    for t in range(count):
        context = {"country": f"c{rng.integers(1 + t)}", "age": rng.choice([None, 20, 50])}
        yield context | ({"late": 1.5} if t > 20 else {})


def test_a_large_state_that_grows_is_shared_with_its_arms_and_its_log(store):
    options = {"arms": ARMS, "expire": 4, "default_reward": 0}
    alone = ou.Live("squarecb", log="log.csv", **options)
    workers = [ou.Live("squarecb", store=store, **options) for _ in range(2)]
    held = []
    for t, context in enumerate(contexts(120)):
        for live in (alone, workers[t % 2]):
            if t == 40:
                live.add_arm("gold")
            if t == 81:
                live.retire_arm("red")
            action = live.act(context)
            held.append((action.id, action.arm, action.probability))
        assert held[-1] == held[-2]
        if t % 3 == 2:
            for live in (alone, workers[t // 3 % 2]):
                live.update(reward=t % 2, action=action.id - 2)
    assert len(query(store, "SELECT piece FROM onlineumd_state")) > 4
    assert workers[0].summary() == alone.summary()
    assert workers[0].arms == [*ARMS[1:], "gold"]
    assert [each.id for each in workers[1].pending] == [each.id for each in alone.pending]
    from_store, from_file = (ou.evaluate(log, ["uniform", "gold"]) for log in (store, "log.csv"))
    assert from_store.summary()["arms"] == sorted([*ARMS, "gold"])
    for ours, theirs in zip(from_store.policies, from_file.policies, strict=True):
        assert ours["dr"] == pytest.approx(theirs["dr"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"agent": "ucb"}, "the agent thompson, not ucb"),
        ({"agent": "thompson(discount=0.9)"}, r"not thompson\(discount=0.9\)"),
        ({"arms": ["b", "a"]}, r"the arms \['a', 'b'\], not \['b', 'a'\]"),
        ({"arms": ["a", "b", "c"]}, "add_arm"),
        ({"arms": ["a"]}, "add_arm"),
        ({"loss_range": (0, 2)}, r"loss_range=\[0.0, 1.0\], not \[0.0, 2.0\]"),
        ({"wait": 5, "expire": 9}, "expire=None, not 9; and wait=60.0, not 5.0"),
        ({"default_reward": 0}, "default_reward=None, not 0"),
        ({"seed": 8}, "seed=7, not 8"),
    ],
)
def test_other_settings_are_refused_by_name(store, change, message):
    settings = {"agent": "thompson", "arms": ["a", "b"], "wait": 60, "seed": 7, "store": store}
    ou.Live(**settings).act()
    with pytest.raises(ou.InputError, match=message):
        ou.Live(**settings | change)
    assert [ou.Live(**settings | {"seed": seed}).act().id for seed in (7, 0, None)] == [2, 3, 4]


def test_another_domain_is_refused(store):
    ou.Live("ogd", ou.Ball(2), store=store)
    with pytest.raises(ou.InputError, match=r"the domain ball.*, not ball.*radius=2"):
        ou.Live("ogd", ou.Ball(2, radius=2), store=store)
    with pytest.raises(ou.InputError, match="one arm"):
        ou.evaluate(store)


def test_it_opens_with_the_first_arms_or_today_s(store):
    live = ou.Live("exp3", arms=["a", "b"], store=store)
    live.add_arm("c")
    live.retire_arm("a")
    for arms in (["a", "b"], ["a", "b", "c"], ["b", "c"]):
        assert ou.Live("exp3", arms=arms, store=store).arms == ["b", "c"]


def test_an_outcome_counts_once_and_a_refusal_changes_nothing(store):
    one, other = (ou.Live(Restless(), ou.Simplex(3), store=store) for _ in range(2))
    feed(one, TABLE[:5])
    action = one.act()
    one.save("before.json")
    for loss, named in [(2, action), (1, action), (0.5, 7), (0.5, 10**30), (0.5, "6; --"), (0, 5)]:
        with pytest.raises((ou.InputError, ou.UserCodeError)):
            one.update(loss, named)
        for live in (one, other):
            live.save("after.json")
            assert Path("after.json").read_text() == Path("before.json").read_text()
    other.update(reward=0.5, action=" 6 ")
    with pytest.raises(ou.InputError, match="already reported"):
        one.update(0.5, action)
    assert one.summary()["rounds"] == 6


def test_no_click_is_a_zero_on_the_database_s_clock(store):
    live = ou.Live("thompson", arms=2, store=store, wait=0.25, default_reward=0)
    first, *_ = (live.act() for _ in range(3))
    time.sleep(0.3)
    assert ou.evaluate(store).summary()["rows"] == 3  # Before any worker has noticed.
    with pytest.raises(ou.InputError, match="expired"):
        live.update(reward=1, action=first)
    assert (live.summary()["rounds"], live.summary()["expired"], live.pending) == (3, 3, [])
    rows = query(store, "SELECT reward, round, expired FROM onlineumd_decisions ORDER BY id")
    assert rows == [(0, 1, 1), (0, 2, 1), (0, 3, 1)]


def test_a_copy_is_one_more_worker():
    live = ou.Live("thompson", arms=2, store="agent.db")
    copies = [live, pickle.loads(pickle.dumps(live)), copy.deepcopy(live)]
    assert [each.act().id for each in copies] == [1, 2, 3]


def test_a_store_is_never_taken_for_another_file_or_the_reverse():
    live = ou.Live("thompson", arms=2, store="agent.db")
    Path("notes.txt").write_text("not a database, but precious" * 9)
    for mistake, message in [
        (lambda: live.save("agent.db"), "must not replace"),
        (lambda: ou.Live.load("agent.db"), "is a store"),
        (lambda: ou.Live("thompson", arms=2, log="agent.db"), "store="),
        (lambda: ou.Live("thompson", arms=2, log="log.csv", store="agent.db"), "not both"),
        (lambda: ou.Live("thompson", arms=2, store="notes.txt"), "not a database"),
        (lambda: ou.Live("thompson", arms=2, store=":memory:"), "path of a file"),
        (lambda: ou.Live("thompson", arms=2, store="sqlite:///agent.db"), "plain path"),
        (lambda: ou.evaluate("agent.db"), "no decisions yet"),
        (lambda: ou.evaluate("agent.db", reward="click"), "its own columns"),
    ]:
        with pytest.raises(ou.InputError, match=message):
            mistake()
    assert Path("notes.txt").read_text().endswith("precious")
    assert live.act().id == 1


def test_a_newer_or_damaged_store_is_refused(store):
    ou.Live("ucb", arms=2, store=store).act()
    query(store, "UPDATE onlineumd_agent SET format = 2")
    for use in (lambda: ou.Live("ucb", arms=2, store=store), lambda: ou.evaluate(store)):
        with pytest.raises(ou.InputError, match="newer"):
            use()
    query(store, "UPDATE onlineumd_agent SET format = 1")
    query(store, "DELETE FROM onlineumd_state WHERE piece = -1")
    with pytest.raises(ou.InputError, match="damaged"):
        ou.Live("ucb", arms=2, store=store)


def test_the_stored_sample_resumes(root):
    folder = root / "tests/samples/format-1"
    shutil.copy(folder / "store.db", "store.db")
    expected = json.loads((folder / "store.json").read_text())
    live = ou.Live("linucb(1)", arms=["red", "green"], store="store.db", expire=5, default_reward=0)
    assert live.summary() == expected["summary"]
    assert ou.evaluate("store.db").summary()["logged"]["value"] == expected["mean"]
    live.update(reward=1, action=live.pending[0].id)
    assert [live.act(context).arm for context in expected["contexts"]] == expected["arms"]
