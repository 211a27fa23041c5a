"""The certificate's allowance for rounding."""

import numpy as np
import pytest

import onlineumd as ou


@pytest.mark.parametrize("agent", ["ball_bandit", "ball_bandit(rule=md)", "one_point", "ogd"])
def test_a_step_that_drops_by_many_orders_fails_nothing(agent):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        scales = np.r_[[1e-6] * 3, 10.0 ** rng.choice([-6, 6], 60)]
        rows = rng.normal(size=(63, 3)) * scales[:, np.newaxis]
        env = ou.envs.Regression(rows, rows @ [0.3, 0.2, -0.1])
        found = ou.simulate(env, agent, seed=seed, replicates=4)[0]
        assert (found.certified, found.violations.sum()) == (True, 0)


def test_tiny_losses_of_many_experts_fail_nothing():
    """The bound's rounding is then that of a sum over the experts, far above the losses' own."""
    losses = 1e-12 * np.random.default_rng(0).uniform(size=(5, 1000))
    found = ou.simulate(ou.envs.Table(losses), "hedge(step=0.1)")[0]
    assert (found.certified, found.violations.sum()) == (True, 0)
