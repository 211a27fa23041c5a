"""Listing the arms in another order changes nothing but their order."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import onlineumd as ou
from onlineumd.agents.catalogue import AGENTS, as_agent

IN_ORDER = ["ucb", "kl_ucb", "linucb"]  # Their docs say that ties go to the first arm.
CALLS = [{"combine": "combine([hedge, ftl])"}.get(name, name) for name in AGENTS]
ORDER = [4, 2, 0, 3, 1]
# Three arms are always equal, and all are at first.
LOSSES = np.tile([0.5, 0.9, 0.5, 0.5, 0.7], (40, 1))
LOSSES[:3] = 0.5


def world(call, losses):
    if call == "ridge":
        return ou.envs.Experts(losses, np.arange(40) % 2)
    on_a_ball = call in ("adagrad", "ball_bandit", "one_point", "two_point")
    domain = "simplex(cap=0.5)" if call == "semi_bandit" else "ball" if on_a_ball else "simplex"
    return ou.envs.Table(losses, loss_range=(0, 1), domain=domain)


@pytest.mark.parametrize("call", [call for call in CALLS if call not in IN_ORDER])
def test_permuting_the_arms_permutes_the_play(call):
    is_random = as_agent(call)._is_random
    options = {"replicates": 1000 if is_random else 1, "checkpoints": 1}
    one, other = (
        ou.simulate(world(call, losses), call, seed=seed, **options)[0]
        for seed, losses in enumerate([LOSSES, LOSSES[:, ORDER]])
    )
    played = "next_action" if one.pulls is None else "pulls"
    differences = getattr(one, played)[:, ORDER] - getattr(other, played)
    error = differences.std(axis=0) / len(differences) ** 0.5
    assert (np.abs(differences.mean(axis=0)) <= 4 * error + 1e-9).all()


@pytest.mark.parametrize("call", IN_ORDER)
def test_the_others_say_that_ties_go_to_the_first_arm(call):
    assert "Ties go to the first arm" in " ".join(AGENTS[call].__doc__.split())
    assert ou.simulate(np.full((1, 3), 0.5), call, replicates=1)[0].pulls.tolist() == [[1, 0, 0]]


def test_tied_favourites_share_their_chance_and_a_live_agent_logs_it():
    live = ou.Live("epsilon_greedy(0.4)", arms=4)
    assert live.act().probability == pytest.approx(1 / 4)
    assert live.act(available=[1, 3]).probability == pytest.approx(1 / 2)

    for agent, tied in (("epsilon_greedy(0.4)", 0.1 + 0.6 / 2), ("squarecb(2)", None)):
        agent = as_agent(agent)
        agent.reset(ou.Simplex(4), None, np.random.default_rng(0))
        agent.observe(1, 1, 0.0)
        agent.observe(2, 3, 0.0)
        lagging = 1 / (4 + 2 * 3**0.5 * 0.5)  # One reward of 1 is shrunk to ½.
        tied = tied or 0.5 - lagging
        assert_allclose(agent.act(3), [0.5 - tied, tied] * 2)
