"""Built-in agents are agents: they can be stepped by hand, wrapped, and given a bound."""

import copy
import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou
from onlineumd.agents.catalogue import AGENTS, as_agent

ARMS = "bernoulli([0.2, 0.5, 0.8])"
ON_A_BALL = ["ball_bandit", "one_point", "two_point"]
CALLS = [{"combine": "combine([hedge, ogd])"}.get(name, name) for name in AGENTS]
FULL = [call for call in CALLS if not as_agent(call)._is_bandit]
ON_ARMS = [call for call in CALLS if call not in FULL + ON_A_BALL]


def started(call, domain="simplex(3)", seed=0):
    agent = as_agent(call)
    agent.reset(domain, 100, np.random.default_rng(seed))
    return agent


class Wrapper(ou.Agent):
    def __init__(self, call):
        self.inner = as_agent(call)
        self.feedback = self.inner.feedback

    def reset(self, domain, horizon, rng):
        self.inner.reset(domain, horizon, rng)

    def act(self, t, context=None):
        return self.inner.act(t, context)

    def update(self, t, loss):
        self.inner.update(t, loss)

    def observe(self, t, played, loss):
        self.inner.observe(t, played, loss)


def test_worked_values():
    hedge = started("hedge(1)", "simplex(2)")
    assert_array_equal(hedge.act(1), [0.5, 0.5])
    hedge.update(1, [0, 1])
    assert_allclose(hedge.act(2), np.array([np.e, 1]) / (1 + np.e))

    exp3 = started("exp3(step=0.1)", "simplex(2)")
    exp3.act(1)
    exp3.act(2)
    exp3.observe(2, 1, 1.0)
    exp3.observe(1, 1, 0.5)  # It is late, and its arm had the chance ½ then too.
    assert_allclose(exp3.act(3)[1], 1 / (1 + np.exp(0.1 * (1 + 0.5) / 0.5)))


@pytest.mark.parametrize("call", [call for call in FULL if call != "ridge"])
def test_a_wrapped_agent_plays_as_it_does_in_the_loop(call):
    env = "noisy_linear" if call == "adagrad" else ARMS
    wrapped, direct = ou.simulate(env, [Wrapper(call), call], horizon=50, replicates=2).agents
    assert_allclose(wrapped.regret, direct.regret, atol=1e-12)


def test_so_does_ridge_on_forecasts():
    forecasts = np.random.default_rng(0).normal(size=(40, 2))
    targets = forecasts @ [2, -1]
    ridge = started("ridge", "simplex(2)")
    made = []
    for t, (row, target) in enumerate(zip(forecasts, targets, strict=True), 1):
        made.append(ridge.act(t, row) @ row)
        ridge.update(t, 2 * (made[-1] - target) * row)
    assert_allclose(made, ou.simulate(ou.envs.Experts(forecasts, targets), "ridge")[0].forecasts)


@pytest.mark.parametrize("call", [*ON_ARMS, *ON_A_BALL[:2]])
def test_a_wrapped_bandit_learns_as_it_does_in_the_loop(call):
    agent = as_agent(call)
    env = "linear_contexts(3, 2)" if agent._uses_context else ARMS
    env = "noisy_linear([0.5, 0], noise=0)" if call in ON_A_BALL else env
    wrapped, direct = ou.simulate(env, [Wrapper(call), call], horizon=150, replicates=12).agents
    difference = wrapped.regret[:, -1] - direct.regret[:, -1]
    assert abs(difference.mean()) <= 4 * difference.std(ddof=1) / 12**0.5
    if call in ("exp3", "tsallis_inf", "thompson"):
        assert wrapped.regret[:, -1].mean() < 0.7 * 150 * 0.3


def test_two_points_and_sets_of_arms():
    two_point = started("two_point", "ball(2)")
    semi_bandit = started("semi_bandit", "simplex(4, cap=0.5)")
    losses = np.array([0.9, 0.1, 0.8, 0.2])
    pulls = np.zeros(4)
    for t in range(1, 101):
        points = two_point.act(t)
        two_point.observe(t, points, points @ [1, 0])
        arms = np.flatnonzero(semi_bandit.act(t))[::-1]
        semi_bandit.observe(t, arms, losses[arms])
        pulls[arms] += 1
    assert two_point.act(101).mean(axis=0)[0] < -0.8
    assert pulls[[1, 3]].min() > 75


@pytest.mark.parametrize("call", ["adahedge", "exp3", "thompson", "linear_thompson"])
def test_a_copy_goes_on_as_the_original_does(call):
    def play(agent, rounds):
        actions = []
        for t in rounds:
            actions.append(agent.act(t, [t % 2, 1]))
            losses = np.cos(t + np.arange(3)) ** 2
            arm = actions[-1].argmax()
            agent.observe(t, arm, losses[arm]) if agent._is_bandit else agent.update(t, losses)
        return actions

    agent = started(call)
    play(agent, range(1, 9))
    twins = [copy.deepcopy(agent), pickle.loads(pickle.dumps(agent))]
    expected = play(agent, range(9, 20))
    for twin in twins:
        assert_array_equal(play(twin, range(9, 20)), expected)


def test_the_loop_starts_afresh_and_so_does_reset():
    hedge = started("hedge(1)")
    hedge.update(1, [0, 1, 1])
    played, fresh = ou.simulate(ARMS, [hedge, "hedge(1)"], horizon=9).agents
    assert_array_equal(played.regret, fresh.regret)
    hedge.reset(ou.Simplex(2), None, None)
    assert_array_equal(hedge.act(1), [0.5, 0.5])


def test_an_agent_that_draws_must_be_started_for_each_replicate():
    class StartedOnce(Wrapper):
        def __init__(self, call):
            super().__init__(started(call))

        def reset(self, domain, horizon, rng):
            pass

    with pytest.warns(UserWarning, match=r"draws from self\.inner.*the rng that reset gets"):
        ou.simulate(ARMS, StartedOnce("thompson"), horizon=9)
    with warnings.catch_warnings(action="error"):
        ou.simulate(ARMS, [StartedOnce("exp3"), Wrapper(started("thompson"))], horizon=9)


def test_a_live_wrapper_works_and_says_that_it_cannot_be_saved():
    live = ou.Live(Wrapper("hedge(1)"), "simplex(2)")
    live.act()
    live.update([0, 1])
    assert live.act().point[0] == pytest.approx(np.e / (1 + np.e))
    with pytest.raises(ou.InputError, match=r"'inner'.*played by hand"):
        live.save("agent.json")


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: ou.Hedge().act(1), "first call its reset"),
        (lambda: started("hedge", "simplex"), "needs a dimension"),
        (lambda: ou.Exp3().reset(ou.Simplex(2), 9, 0), "default_rng"),
        (lambda: started("hedge").update(1, [0, 1]), "vector of 3"),
        (lambda: started("hedge").update(1, [0, 1, np.nan]), "finite"),
        (lambda: started("hedge").observe(1, 0, 1), "call update"),
        (lambda: started("exp3").update(1, [0, 1, 1]), "call observe"),
        (lambda: started("exp3").observe(1, 3, 1), "from 0 to 2"),
        (lambda: started("exp3").observe(1, 0.5, 1), "index of an arm"),
        (lambda: started("bandit(euclidean, start=[1, 0, 0])").observe(1, 1, 1), "no chance"),
        (lambda: started("one_point", "ball(2)").observe(1, [0, 0], 1), "only from the point"),
        (lambda: started("ridge").act(1), "needs a context"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ou.InputError, match=message):
        mistake()


def test_a_context_keeps_its_length():
    linucb = started("linucb")
    linucb.act(1, [0, 1])
    with pytest.raises(ou.InputError, match="vector of 2"):
        linucb.act(2, [0, 1, 2])
