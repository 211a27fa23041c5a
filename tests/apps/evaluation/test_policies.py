"""What a user may give as a policy, and the rows that it is matched to."""

import numpy as np
import pandas as pd
import pytest
from helpers.example_logs import even_log, serve

import onlineumd as ou


def test_an_agent_is_not_judged_on_what_it_learnt_from():
    live = serve("epsilon_greedy(0.5)", {"a": 0.1, "b": 0.9}, 400)
    live.save("then.json")
    serve(None, {"a": 0.1, "b": 0.9}, 600, live)
    now, then = ou.evaluate("log.csv", [live, "then.json"]).policies
    assert (now["sequence"]["rows"], then["sequence"]["rows"]) == (0, 600)
    assert (now["sequence"]["low"], now["sequence"]["high"]) == (0, 1)
    assert "this very log" in now["warning"]


def test_an_arm_may_have_an_agent_s_name(caplog):
    log = even_log([0.1, 0.9], 400).replace({"a": "uniform", "b": "ucb"})
    found = ou.evaluate(log, ["uniform", "ucb", "uniform()", "ucb()"])
    assert [each["name"] for each in found.policies] == [
        "always uniform",
        "always ucb",
        "uniform()",
        "ucb()",
    ]
    assert "For the agent, write ucb()" in caplog.text
    assert ou.evaluate(log)[0]["name"] == "uniform"


def test_a_policy_s_frame_goes_by_its_index():
    log = even_log([0.2, 0.6], 200).set_axis(range(1000, 1200))
    share = np.random.default_rng(1).random(200)
    policy = pd.DataFrame({"b": 1 - share, "a": share}, log.index)

    def ips(log, policy):
        return ou.evaluate(log, policy)[0]["ips"]["value"]

    def expected(log):
        return (2 * log["reward"] * [policy.at[k, arm] for k, arm in log["arm"].items()]).mean()

    shuffled = policy.sample(frac=1, random_state=0)
    for rows in (log, log[::-2]):
        assert ips(rows, shuffled) == pytest.approx(expected(rows))
    assert ips(log, policy.reset_index(drop=True)) == pytest.approx(expected(log))
    log.to_csv("log.csv", index=False)
    assert ips("log.csv", shuffled.set_axis(shuffled.index - 1000)) == pytest.approx(expected(log))
    for wrong in (policy[1:], policy.set_axis(range(5, 205)), policy.set_axis([1000] * 200)):
        with pytest.raises(ou.InputError, match="index must have a label"):
            ips(log, wrong)


def test_a_policy_for_a_live_agent_s_log_goes_by_id_or_by_outcome():
    live = ou.Live("epsilon_greedy(1)", arms=["a", "b"], log="log.csv")
    actions = [live.act() for _ in range(30)]
    for action in actions[:0:-1]:
        live.update(reward=1, action=action)
    agrees = pd.DataFrame([action.point for action in actions], range(1, 31), ["a", "b"])
    frame = pd.read_csv("log.csv")
    outcomes = frame[frame["event"] == "outcome"]
    for log, policy in [
        ("log.csv", agrees[::-1]),
        ("log.csv", agrees.to_numpy()),
        ("log.csv", agrees.to_numpy()[:0:-1]),
        (frame, agrees[:0:-1].set_axis(outcomes.index)),
    ]:
        assert ou.evaluate(log, policy)[0]["ips"]["value"] == 2


def test_a_replay_that_keeps_few_rows_says_so():
    log = even_log([0.2, 0.4], 2000)
    assert ou.evaluate(log, "exp3")[0]["warning"] is None
    log.loc[0, ["reward", "propensity"]] = 0, 0.02
    assert "replay could keep only" in ou.evaluate(log, "exp3")[0]["warning"]


def test_an_agent_shares_its_weight_among_the_arms_that_were_on_offer():
    live = ou.Live("exp3", arms=["a", "b", "c"], log="log.csv")
    for offered in ("ac", "ab", "bc") * 2:
        live.update(reward=1, action=live.act(available=list(offered)))
    logged = pd.read_csv("log.csv").dropna(subset="propensity").drop_duplicates("id")
    (policy,) = ou.evaluate("log.csv", [ou.Live("exp3", arms=["a", "b", "c"])]).policies
    assert policy["ips"]["value"] == pytest.approx((0.5 / logged["propensity"]).mean())
