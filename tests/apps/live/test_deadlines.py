"""Actions whose outcomes never come."""

from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

import onlineumd as ou
from onlineumd.apps.live.pending_actions import MOST_EXPIRED

PLACES = [{}, {"log": "log.csv"}, {"store": "agent.db"}]
STEPS = st.lists(st.one_of(st.just("act"), st.just("pause"), st.integers(0, 5)), max_size=40)


@pytest.mark.parametrize("place", ["log", "store"])
@given(STEPS, st.sampled_from([None, 1, 4]), st.sampled_from([None, 0.25]))
def test_against_a_plain_model(tmp_path_factory, clock, place, steps, expire, default):
    path = tmp_path_factory.mktemp("deadlines") / "file"
    options = {"wait": 250, "expire": expire, "default_reward": default, place: path}
    live, drawn, rewards = ou.Live("exp3", arms=2, **options), [], {}

    def is_waiting(number):
        in_time = clock[0] - drawn[number - 1] < 250
        return number not in rewards and in_time and len(drawn) - number < (expire or 99)

    for step in steps:
        if step == "act":
            drawn.append(clock[0])
            assert live.act().id == len(drawn)
        elif step == "pause":
            clock[0] += 100
        elif (number := len(drawn) - step) > 0 and is_waiting(number):
            live.update(reward=1, action=number)
            rewards[number] = 1
        else:
            with pytest.raises(ou.InputError, match="awaits no loss"):
                live.update(reward=1, action=number)
    waiting = list(filter(is_waiting, range(1, len(drawn) + 1)))
    expired = len(drawn) - len(waiting) - len(rewards)
    learnt = [*rewards.values(), *([] if default is None else [default] * expired)]
    assert [action.id for action in live.pending] == waiting
    summary = live.summary()
    assert (summary["rounds"], summary["expired"]) == (len(learnt), expired)
    assert summary["loss"] == (sum(1 - reward for reward in learnt) if learnt else 0)
    assert live._service.draw.pending.sum() == summary["pending"] == len(waiting)
    if learnt:
        found = ou.evaluate(path).summary()
        assert found["rows"] == len(learnt)
        assert found["logged"]["value"] == pytest.approx(sum(learnt) / len(learnt))


@pytest.mark.parametrize("place", PLACES, ids=str)
def test_a_backlog_is_worked_off_a_little_at_each_call(place, clock):
    live = ou.Live("thompson", arms=2, wait=60, default_reward=0, **place)
    actions = [live.act() for _ in range(2 * MOST_EXPIRED + 50)]
    clock[0] += 61
    live.act()
    assert live._service.played == MOST_EXPIRED
    with pytest.raises(ou.InputError, match="expired"):
        live.update(reward=1, action=actions[-1])
    assert (live.summary()["rounds"], len(live.pending)) == (len(actions), 1)


def test_the_wait_goes_on_through_a_save(clock):
    live = ou.Live("thompson", arms=2, wait=timedelta(minutes=1), default_reward=False)
    live.act()
    clock[0] += 40
    live.act()
    live.save("agent.json")
    clock[0] += 40
    assert [action.id for action in ou.Live.load("agent.json").pending] == [2]


@pytest.mark.parametrize(
    ("agent", "options", "message"),
    [
        ("ucb", {"default_reward": 0}, "wait="),
        ("ucb", {"default_reward": 2, "wait": 1}, "between 0 and 1"),
        ("ucb", {"wait": 0}, "positive"),
        ("hedge", {"wait": 1}, "for a bandit"),
        ("hedge", {"expire": 1, "default_reward": 0}, "one arm"),
    ],
)
def test_what_cannot_work_is_refused(agent, options, message):
    with pytest.raises(ou.InputError, match=message):
        ou.Live(agent, arms=2, **options)
