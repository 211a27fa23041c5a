"""Who won: no false winner, and a true one in time."""

import numpy as np
import pandas as pd
import pytest
from helpers.example_logs import even_log, serve

import onlineumd as ou


def greedy_logs(count, rows, rates):
    """Three arms. Each log favours the one with the best average so far."""
    rng, logs = np.random.default_rng(0), np.arange(count)
    wins, pulls, columns = np.zeros((count, 3)), np.zeros((count, 3)), []
    for t in range(rows):
        chances = np.full((count, 3), 0.05)
        chances[logs, ((wins + 1) / (pulls + 2)).argmax(axis=1)] = 0.9
        arms = (rng.random((count, 1)) > chances.cumsum(axis=1)[:, :2]).sum(axis=1)
        rewards = rng.random(count) < rates(t)
        wins[logs, arms] += rewards
        pulls[logs, arms] += 1
        columns.append([arms, rewards, chances[logs, arms]])
    names = ["arm", "reward", "propensity"]
    return [pd.DataFrame(each, columns=names) for each in np.transpose(columns, (2, 0, 1))]


@pytest.mark.parametrize(
    "rates", [lambda t: 0.3, lambda t: 0.8 if t < 200 else 0.1], ids=["steady", "falling"]
)
def test_equal_arms_seldom_get_a_winner_or_a_miss_at_any_time(rates):
    truth, wrong = np.cumsum([rates(t) for t in range(600)]) / np.arange(1, 601), []
    for log in greedy_logs(80, 600, rates):
        history = ou.evaluate(log, arms=3)._history
        now = truth[np.array(history["decisions"]) - 1]
        ahead = any(max(c["low"]) > 0 or min(c["high"]) < 0 for c in history["comparisons"])
        curve = history["policies"][1]
        wrong.append([ahead, ((curve["low"] > now) | (curve["high"] < now)).any()])
    assert np.mean(wrong, axis=0).max() <= 0.05


def test_a_context_that_the_log_leaves_out_makes_no_winner(caplog):
    rng = np.random.default_rng(0)
    keen = rng.random(6000) < 0.5
    a = rng.random(6000) < np.where(keen, 0.9, 0.2)
    log = pd.DataFrame({"arm": np.where(a, "a", "b"), "keen": keen})
    log["reward"] = rng.random(6000) < np.where(keen, 0.6, 0.2)
    log["propensity"] = np.where(keen, np.where(a, 0.9, 0.1), np.where(a, 0.2, 0.8))
    assert log.groupby("arm")["reward"].mean().diff().iloc[-1] < -0.2
    for context in (None, "keen"):
        summary = ou.evaluate(log, context=context).summary()
        assert (summary["winner"], summary["method"]) == (None, "weights")
    assert "changes with its propensity" in caplog.text
    fair = even_log([0.2, 0.4], 2000).assign(keen=keen[:2000])  # A coin cannot have used it.
    assert ou.evaluate(fair, context="keen").summary()["method"] == "own rows"


def test_a_wave_in_time_is_noticed():
    log = even_log([0.5, 0.5], 4000)
    log["reward"] *= np.cos(np.arange(4000) * np.pi / 250) > 0
    assert "changes with time" in str(ou.evaluate(log).summary()["notes"])


def test_being_ahead_of_some_is_not_winning():
    found = ou.evaluate(even_log([0.05, 0.5, 0.5], 2000))
    assert found.winner is None
    assert [each["ahead"] for each in found.comparisons[3:]] == ["always b", "always c", None]
    assert str(found).startswith("Too early to tell")
    assert "lower to" in str(found).splitlines()[0]
    assert ou.evaluate(even_log([0.05, 0.5], 2000), ["b", "b"]).winner is None


def test_one_policy_is_compared_with_the_log_and_many_arms_are_not(caplog):
    log = even_log([0.1, 0.6], 2000)
    for policy, words in [
        ("b", "always b would have done better"),
        ("a", "always a would have done worse"),
    ]:
        found = ou.evaluate(log, policy)
        assert (found.winner, str(found)[: len(words)]) == (None, words)
    assert len(ou.evaluate(log, "uniform").policies) == 1
    assert len(ou.evaluate(even_log([0.5] * 10, 200)).policies) == 11
    assert len(ou.evaluate(even_log([0.5] * 11, 200)).policies) == 1
    assert "too many" in caplog.text


def test_no_clicks_is_no_certainty():
    log = {"arm": ["A", "B"] * 150, "reward": [1, 0] * 4 + [0] * 292, "propensity": [0.5] * 300}
    found = ou.evaluate(log, ["A", "B"])
    assert found.winner is None
    assert found["B"]["sequence"]["high"] >= 0.024
    assert "0 ± 0 " not in str(found)
    assert "no spread" in found["B"]["warning"]


def test_the_range_comes_from_a_flag_a_store_or_the_data(cli, caplog):
    live = ou.Live("epsilon_greedy(1)", arms=2, loss_range=(0, 50), store="agent.db")
    for t in range(30):
        live.update(reward=2 + t % 5, action=live.act())
    assert ou.evaluate(live).summary()["range"] == [0, 50]
    assert "as in the data" not in caplog.text
    assert cli("evaluate", "agent.db", "--range", 0, 9, "--json").json["range"] == [0, 9]
    assert "from 2 to 6" in cli("evaluate", "agent.db", "--range", 0, 5, status=2).err
    log = even_log([0.5, 0.5], 30)
    for rewards, ends in [
        (log["reward"] * 4 - 1, [-1, 3]),
        (log["reward"] / 9, [0, 1]),
        (7, [0, 7]),
    ]:
        assert ou.evaluate(log.assign(reward=rewards)).summary()["range"] == ends
    assert "from -1 to 3, as in the data" in caplog.text


def test_successes_that_come_late_bias_nothing():
    covered, naive = [], []
    for seed in range(20):
        log = even_log([0.3, 0.3], 3000, seed)
        late = (log["reward"] == 1) & (log["arm"] == "a") & (log.index >= 1800)
        found = ou.evaluate(log.assign(reward=log["reward"].mask(late)), ["a", "b"])
        sequence, snips = found["a"]["sequence"], found["a"]["snips"]
        covered.append(sequence["low"] <= 0.3 <= sequence["high"] and found.winner is None)
        naive.append(snips["low"] <= 0.3 <= snips["high"])
        assert sequence["high"] - sequence["low"] < 0.13  # The rows before the gaps still count.
        assert "no outcome" in found["a"]["warning"]
    assert sum(covered) >= 19
    assert sum(naive) <= 2


def test_one_early_gap_does_not_stop_the_count():
    log = even_log([0.1, 0.3], 3000)
    log.loc[2, "reward"] = None
    summary = ou.evaluate(log).summary()
    assert [summary[key] for key in ("winner", "judged", "judged_pending")] == ["always b", 3000, 1]


def test_a_log_with_only_its_clicks(cli):
    live, rng = (
        ou.Live("epsilon_greedy(1)", arms=["a", "b"], log="log.csv"),
        np.random.default_rng(0),
    )
    for _ in range(1500):
        action = live.act()
        if rng.random() < {"a": 0.1, "b": 0.3}[action.arm]:
            live.update(reward=1, action=action)
    found = ou.evaluate("log.csv")
    assert found.winner is None
    assert found["a"]["sequence"]["low"] < 0.1
    assert "--missing 0" in str(found).splitlines()[0]
    found = cli("evaluate", "log.csv", "--missing", 0, "--json").json
    assert (found["winner"], found["rows"], found["pending"]) == ("always b", 1500, 0)
    assert found["logged"]["value"] == pytest.approx(live.summary()["rounds"] / 1500)


@pytest.mark.parametrize("agent", ["epsilon_greedy(0.5)", "exp3"])
def test_an_arm_added_halfway_is_judged_where_it_was_available(agent):
    live = serve(agent, {"old": 0.1} | {"older": 0.1}, 1500)
    live.add_arm("new")
    serve(agent, {"old": 0.1, "older": 0.1, "new": 0.3}, 1500, live, seed=1)
    found = ou.evaluate("log.csv")
    assert (found.winner, found["new"]["warning"]) == ("always new", None)
    assert found["new"]["ips"]["low"] < 0.3 < found["new"]["ips"]["high"]
    assert found["new"]["sequence"]["rows"] == 1500
    assert "always new is judged on the 1,500 decisions" in str(found)


def test_a_new_arm_does_not_win_by_arriving_in_a_better_season():
    first, second = even_log([0.1, 0.1], 3000), even_log([0.3, 0.3, 0.3], 3000)
    log = pd.concat([first.assign(available="a|b"), second.assign(available="a|b|c")])
    found = ou.evaluate(log)
    assert [each["ahead"] for each in found.comparisons] == [None] * 6
    assert [each["rows"] for each in found.comparisons[3:]] == [6000, 3000, 3000]
    in_turn = pd.concat(
        [first.assign(arm="a", available="a"), second.assign(arm="c", available="c")]
    )
    (apart,) = ou.evaluate(in_turn.assign(propensity=1), ["a", "c"]).comparisons
    assert (apart["low"], apart["high"]) == (-1, 1)


def test_a_log_with_no_randomness():
    serve("ucb", {"a": 0.1, "b": 0.5}, 2000)
    found = ou.evaluate("log.csv")
    assert "no randomness" in str(found)
    assert found.winner == "always b"  # With no context, an arm's own rows still tell.
    for name, truth in {"uniform": 0.3, "a": 0.1, "b": 0.5}.items():
        assert found[name]["sequence"]["low"] < truth < found[name]["sequence"]["high"] < 0.6
        assert [found[name][key]["value"] for key in ("ips", "snips", "dr", "gain")] == [None] * 4

    live, rng = ou.Live("linucb", arms=["a", "b"], log="keen.csv"), np.random.default_rng(0)
    for keen in rng.integers(0, 2, 1000):
        rate = [[0.1, 0.3], [0.9, 0.7]][keen][live.act({"keen": keen}).index]
        live.update(reward=rng.random() < rate)
    foreign = pd.read_csv("keen.csv").query("event == 'outcome'")[["arm", "reward", "propensity"]]
    for found in (ou.evaluate("keen.csv"), ou.evaluate(foreign)):
        assert str(found).startswith("This log has no randomness")
        assert "IPS" not in str(found)
        assert all(
            each["sequence"]["low"] < 0.5 < each["sequence"]["high"] for each in found.policies
        )
    itself = np.eye(2)[(foreign["arm"] == "b").to_numpy(int)]
    assert ou.evaluate(foreign, itself)[0]["ips"]["value"] == pytest.approx(
        foreign["reward"].mean()
    )


def test_arms_that_drift_in_opposite_ways_are_noticed():
    log, time = even_log([0.5] * 4, 4000), np.linspace(-0.5, 0.5, 4000)
    slopes = np.where(log["arm"] < "c", 0.065, -0.065)
    log["reward"] = 0.5 + slopes * time + np.random.default_rng(1).uniform(-0.4, 0.4, 4000)
    assert ou.evaluate(log).summary()["method"] == "weights"


def test_some_certain_choices_leave_a_log_random():
    log = even_log([0.2, 0.4], 300)
    log.loc[:9, "propensity"] = 1
    assert ou.evaluate(log).summary()["random"]


def test_a_range_far_from_zero_is_checked_as_closely():
    log = even_log([0.5, 0.5], 30)
    with pytest.raises(ou.InputError, match="does not fit the range"):
        ou.evaluate(log.assign(reward=1e7 + 2 * log["reward"]), reward_range=(1e7, 1e7 + 1))


def test_another_system_s_columns_named_event_and_available_mean_something_else():
    log = even_log([0.1, 0.4], 600)
    plain = ou.evaluate(log).summary()
    odd = log.assign(event=["decision", "view"] * 300, available=["yes", "no"] * 300)
    assert ou.evaluate(odd).summary() == plain
    numbered = log.assign(arm=(log["arm"] == "b").astype(int))
    in_stock = numbered.assign(available=[0, 1] * 300)
    assert ou.evaluate(in_stock).summary() == ou.evaluate(numbered).summary()
