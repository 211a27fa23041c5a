import json
from pathlib import Path

import numpy as np
import pytest
from helpers.live_agents import CASES, TABLE, Restless, feed
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou
from onlineumd._support.formats import read_json


@pytest.mark.parametrize(("agent", "domain"), CASES, ids=str)
def test_saving_halfway_changes_nothing(agent, domain):
    whole, half = (ou.Live(agent, domain, horizon=1000, seed=3) for _ in range(2))
    expected = feed(whole, TABLE)
    feed(half, TABLE[:500])
    half.save("state.json")
    assert json.loads(Path("state.json").read_text(), parse_constant=pytest.fail)["format"] == 1
    half = ou.Live.load("state.json", Restless() if isinstance(agent, Restless) else None)
    assert_array_equal(feed(half, TABLE[500:]), expected[500:])
    assert half.summary() == whole.summary()


@pytest.mark.parametrize("agent", ["hedge", "exp3"])
def test_live_is_the_simulation(agent):
    live = ou.Live(agent, ou.Simplex(3), loss_range=(0, 1), seed=4)
    feed(live, TABLE)
    simulated = ou.simulate(ou.envs.Table(TABLE, loss_range=(0, 1)), agent, seed=4, replicates=1)
    for key in ("loss", "estimated_regret", "sharp_bound", "bound"):
        assert live.summary()[key] == simulated.summary()["agents"][0][key]


def test_late_feedback_uses_the_probability_of_the_draw():
    live = ou.Live(ou.Exp3(0.1), ou.Simplex(2))
    early = live.act()
    for _ in range(30):
        action = live.act()
        live.update(action.arm, action)
    live.save("state.json")
    live = ou.Live.load("state.json")
    assert [(action.id, action.probability) for action in live.pending] == [(early.id, 0.5)]
    before = np.log(live._service.stepper.episode.strategy()[0])
    live.update(1, early.id)
    change = np.log(live._service.stepper.episode.strategy()[0]) - before
    assert_allclose(change[early.arm] - change[1 - early.arm], -0.1 / 0.5)
    with pytest.raises(ou.InputError, match="already reported"):
        live.update(1, early)


@pytest.mark.parametrize(
    ("agent", "losses"),
    [
        ("hedge(step=100)", [[0, 1], [0, np.nan, 1], "text", [-1e308, 0, 1e308]]),
        ("exp3", [2, np.inf, [0, 1, 0], None]),
        (Restless(), [1]),
    ],
)
def test_a_refused_update_changes_nothing(agent, losses):
    live = ou.Live(agent, ou.Simplex(3))
    feed(live, TABLE[:9])
    live.act()
    live.save("before.json")
    for loss in losses:
        with pytest.raises((ou.InputError, ou.UserCodeError), match="round 10"):
            live.update(loss)
        live.save("after.json")
        assert Path("after.json").read_text() == Path("before.json").read_text()


def test_a_loss_goes_only_with_an_action_of_this_agent():
    live, other = (
        ou.Live(ou.Exp3(start=start), ou.Simplex(2)) for start in ([1, 1e-12], [1e-12, 1])
    )
    action = live.act()
    with pytest.raises(ou.InputError, match="not the one"):
        live.update(0.5, other.act())
    with pytest.raises(ou.InputError, match="the loss and then"):
        live.update(action, 0.5)
    assert [each.id for each in live.pending] == [action.id]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda state: state.update(format=2), "newer"),
        (lambda state: state["arrays"].popitem(), "damaged"),
        (lambda state: state["arrays"]["player.dual"].update(items=[0, None]), "damaged"),
        (lambda state: state["agent"]["arguments"].update(step="trap.py:Step"), "your own code"),
    ],
)
def test_unusable_files_are_refused_and_run_nothing(change, message):
    Path("trap.py").write_text("open('sprung', 'w')")
    ou.Live("hedge", ou.Simplex(2)).save("state.json")
    change(state := read_json("state.json"))  # Less its checksum, like a released file.
    Path("state.json").write_text(json.dumps(state))
    with pytest.raises(ou.InputError, match=message):
        ou.Live.load("state.json")
    assert not Path("sprung").exists()


def test_a_damaged_pending_action_is_refused_on_loading():
    live = ou.Live("exp3", ou.Simplex(3))
    live.act()
    live.save("state.json")
    state = read_json("state.json")
    state["pending"]["items"][0]["items"][1][0].update(shape=[1, 2], items=[1, 0])
    Path("state.json").write_text(json.dumps(state))
    with pytest.raises(ou.InputError, match="damaged"):
        ou.Live.load("state.json")


def test_own_code_must_be_passed_back():
    agent = ou.Hedge(lambda t: 1 / t)
    ou.Live(agent, ou.Simplex(2)).save("state.json")
    with pytest.raises(ou.InputError, match="agent="):
        ou.Live.load("state.json")
    with pytest.raises(ou.InputError, match="another agent"):
        ou.Live.load("state.json", "ogd")
    assert ou.Live.load("state.json", agent).summary()["rounds"] == 0
