"""Contexts as services have them: categories, gaps, and keys that come later."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import onlineumd as ou
from onlineumd.apps.live.log_file import open_log
from onlineumd.apps.live.logs.reader import LogColumns


def visitors(count):
    """Each with the same context written out by hand, as if all had been known from the start."""
    rng = np.random.default_rng(0)
    for t in range(count):
        country = rng.choice(["FR", "DE", "NA"][: 1 + t // 20])
        age = None if t > 10 and rng.random() < 0.3 else rng.uniform(1, 2)
        context = {"country": country, "age": age} | ({"member": t % 2 == 0} if t > 30 else {})
        flags = [country == each for each in ("FR", "DE", "NA")]
        yield context, [*flags, age or 0, age is None, context.get("member", 0)]


@pytest.mark.parametrize("agent", ["linucb(1)", "squarecb", "linear_thompson(0.2, rescale=true)"])
def test_features_that_come_later_were_zero_before(agent):
    live, by_hand = ou.Live(agent, arms=3), ou.Live(agent, arms=3)
    held = []
    for t, (context, vector) in enumerate(visitors(150)):
        action, expected = live.act(context), by_hand.act(vector)
        assert action.arm == expected.arm
        assert action.probability == pytest.approx(expected.probability, rel=1e-9)
        held.append((action.id, float(vector[action.arm])))
        if t >= 5:  # So that some draws are older than a feature.
            number, reward = held.pop(0)
            for each in (live, by_hand):
                each.update(reward=reward, action=number)
        if t % 25 == 0:
            live.save("agent.json")
            live = ou.Live.load("agent.json")


def test_memory_is_bounded_and_a_late_category_is_still_learnt():
    live, rng, right = ou.Live("epsilon_greedy", arms=2), np.random.default_rng(0), []
    for t in range(2500):
        country = rng.choice(["FR", "DE"]) if t > 1000 else "FR"
        action = live.act({"user": f"u{t}", "country": country, "page": "x" * (1000 + t)})
        right.append(action.arm == (country == "DE"))
        live.update(reward=right[-1])
    assert np.mean(right[-500:]) > 0.85
    for t in range(300):
        live.update(reward=0, action=live.act({f"key {t}": 1.0}))
    assert live._service.features.size == 3 + 96 + 32


VALUES = st.one_of(
    st.none(),
    st.floats(-9, 9),
    st.booleans(),
    st.text(max_size=4),
    st.sampled_from(["NA", "nan", "1", "1,5", "true", '"', "=1", " a", "inf", "a\n1,decision,9,"]),
)
CONTEXTS = st.dictionaries(st.sampled_from(["a", "b ", "A", "c\n", "0"]), VALUES)


@pytest.mark.parametrize("place", ["log", "store"])
@given(st.lists(CONTEXTS, min_size=1, max_size=6))
def test_every_value_comes_back_from_the_log(tmp_path_factory, place, contexts):
    path = tmp_path_factory.mktemp("contexts") / "file"
    live = ou.Live("ucb", arms=2, **{place: path})
    for context in contexts:
        live.update(reward=1, action=live.act(context))
    found = open_log(path, LogColumns()).contexts
    numeric = {k for each in contexts for k, v in each.items() if isinstance(v, float | bool)}
    for context, row in zip(contexts, found[:], strict=True):
        expected = {f"{key} is missing": 1 for key in numeric if context.get(key) is None}
        for key, value in context.items():
            expected |= {f"{key}={value}": 1} if isinstance(value, str) else {key: value}
        nonzero = {name: value for name, value in zip(found.features, row, strict=True) if value}
        assert nonzero == {name: value for name, value in expected.items() if value}


@pytest.mark.parametrize("place", [{"log": "log.csv"}, {"store": "agent.db"}], ids=str)
def test_a_warm_start_gives_the_agent_that_served(place):
    live, again = ou.Live("linucb(1)", arms=3, **place), ou.Live("linucb(1)", arms=3)
    for context, vector in visitors(100):
        context.setdefault("member", False)
        live.update(reward=vector[(action := live.act(context)).arm], action=action)
    again.warm_start(*place.values())
    models = [
        pd.DataFrame(each._service.compiled.state["models"], columns=each._service.features.names)
        for each in (live, again)
    ]
    assert_allclose(models[1][models[0].columns], models[0], atol=1e-12)
    if "log" in place:
        assert set(pd.read_csv("log.csv")["context.country"]) == {"FR", "DE", '"NA"'}


def test_another_system_s_categories_are_the_same_features():
    log = pd.DataFrame({"arm": [0, 1, 0, 1] * 9, "city": ["Lyon", "Lyon", "Oslo", "Oslo"] * 9})
    log = log.assign(reward=[1, 0, 0, 1] * 9, propensity=0.5, age=[1, None, 2] * 12)
    live = ou.Live("linucb(0.1)", arms=2)
    live.warm_start(log, context=["city", "age"])
    assert [live.act({"city": city}).arm for city in ("Lyon", "Oslo")] == [0, 1]
    assert live.act({"city=Lyon": 0, "city=Oslo": 1, "age": 1}).arm == 1
    with pytest.raises(ou.InputError, match="none of this agent's"):
        live.warm_start(log.assign(town=1), context="town")


class Measuring(ou.Agent):
    feedback = "bandit"

    def reset(self, domain, horizon, rng):
        self.sizes = set()

    def act(self, t, context):
        self.sizes.add(len(context))
        return [0.5, 0.5]

    def observe(self, t, played, loss):
        pass


def test_a_user_s_agent_always_gets_the_same_length():
    live = ou.Live(Measuring(), arms=2)
    for context, _ in visitors(60):
        live.act(context)
    assert live._service.compiled.hosts[0].agent.sizes == {2 + 96 + 32}
    strict = ou.Live(Measuring(), arms=2)
    strict.act({"a": 1, "b": 2})
    with pytest.raises(ou.InputError, match="no place for 'c'"):
        strict.act({"a": 1, "b": 2, "c": 3})
    assert strict.act(pd.Series({"b": 2, "a": 1})).id == 2


def test_a_key_that_may_be_a_slip_gets_a_note_once(caplog):
    live = ou.Live("linucb", arms=2)
    for context in [{"age": 30}] + [{"aeg": 30}] * 3:
        live.act(context)
    assert caplog.text.count("'aeg' is a new feature") == caplog.text.count("age is missing") == 1


@pytest.mark.parametrize("value", [[1, 2], np.inf, {"a": 1}, Path(), 10**400, 1j])
def test_other_values_are_refused_by_key(value):
    with pytest.raises(ou.InputError, match="'odd'"):
        ou.Live("thompson", arms=2).act({"odd": value})


def test_contexts_may_start_after_a_first_action_without_one():
    for agent in ("thompson", "squarecb"):
        live, by_hand = ou.Live(agent, arms=2), ou.Live(agent, arms=2)
        for context in (None, None, {"a": 2}, {"a": 1}):
            action, expected = live.act(context), by_hand.act(context or {"a": 0})
            assert action.probability == pytest.approx(expected.probability)
            live.update(reward=1)
            by_hand.update(reward=1)
    with pytest.raises(ou.InputError, match="needs a context"):
        live.act()
    textbook = ou.Live("linucb(1)", arms=2)
    textbook.act()
    with pytest.raises(ou.InputError, match="acted without a context"):
        textbook.act({"a": 1})
