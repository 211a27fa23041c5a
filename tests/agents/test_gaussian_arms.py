"""`sigma=` on the index policies."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

import onlineumd as ou

AGENTS = ["ucb(sigma=2)", "thompson(sigma=2)"]


def test_ucb_matches_a_plain_loop():
    table = np.random.default_rng(0).normal([5, 4, 5.5, 6], 2, (500, 4))
    pulls, losses = np.zeros((2, 4))
    for t, row in enumerate(table, 1):
        arm = t - 1 if t <= 4 else np.argmin(losses / pulls - 2 * np.sqrt(2 * np.log(t) / pulls))
        pulls[arm] += 1
        losses[arm] += row[arm]
    assert_array_equal(ou.simulate(table, AGENTS[0], replicates=2)[0].pulls[0], pulls)


def test_thompson_draws_from_the_normal_posteriors():
    live = ou.Live(AGENTS[1], arms=2)
    for arm, reward in [(0, 30), (0, 34), (0, 32), (0, 32), (1, 31)]:
        live.update(reward=reward, action=live.act(available=[arm]))
    share = np.mean([live.act().arm == 0 for _ in range(4000)])
    assert share == pytest.approx(norm.cdf(1 / np.sqrt(4 / 4 + 4 / 1)), abs=0.025)


@pytest.mark.parametrize("agent", AGENTS)
def test_each_arm_is_tried_first_and_pulls_under_way_do_no_harm(agent):
    env = "gaussian([-900, 0, 900], sd=2)"
    assert (ou.simulate(env, agent, horizon=3)[0].pulls == 1).all()
    assert (ou.simulate(env, agent, horizon=200, delay=5)[0].pulls[:, 0] > 170).all()


def test_the_textbook_regrets():
    result = ou.simulate("gaussian", ["ucb(sigma=1)", "thompson(sigma=1)"], replicates=64)
    found = [agent.pseudo_regret[:, -1].mean() for agent in result.agents]
    assert_allclose(found, [590, 430], atol=50)


def test_rewards_from_a_log_count_as_those_reported_live():
    told, warmed = (ou.Live(AGENTS[0], arms=["a", "b"]) for _ in range(2))
    told.update(reward=7.5, action=told.act())
    warmed.warm_start({"arm": ["a"], "reward": [7.5], "propensity": [1.0]})
    assert warmed.summary()["loss"] == told.summary()["loss"] == -7.5


def test_sigma_is_pointed_to_once_and_only_where_losses_have_no_range(caplog):
    ou.simulate("bernoulli", ["ucb", "thompson"], horizon=10)
    ou.simulate("gaussian", AGENTS, horizon=10)
    assert not caplog.text
    ou.run_experiment(
        {"env": "gaussian", "agents": ["ucb", "thompson"], "sweep": {"horizon": [5, 9]}}
    )
    assert caplog.text.count("ucb(sigma=1)") == caplog.text.count("thompson(sigma=1)") == 1
