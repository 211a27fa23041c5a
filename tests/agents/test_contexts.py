"""Bandits with contexts, and with sets of arms."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou
from onlineumd.engine.runner import run
from onlineumd.simulation.planning import plan

CONTEXTUAL = ["linucb", "linear_thompson", "squarecb", "epsilon_greedy"]


def classes(rows=600):
    features = np.random.default_rng(0).normal(size=(rows, 5))
    return features, features[:, :3].argmax(axis=1)


def test_linucb_is_the_textbook_s():
    (features, labels), mistakes = classes(), []
    matrices, sums = np.tile(2 * np.eye(5), (3, 1, 1)), np.zeros((3, 5))
    for x, label in zip(features, labels, strict=True):
        images = np.linalg.inv(matrices) @ x
        arm = np.argmax((images * sums).sum(axis=1) + 0.7 * np.sqrt(images @ x))
        matrices[arm] += np.outer(x, x)
        sums[arm] += (arm == label) * x
        mistakes.append(arm != label)
    found = ou.simulate(ou.envs.Contextual(features, labels), "linucb(alpha=0.7, ridge=2)")[0]
    assert_array_equal(found.regret[0], np.cumsum(mistakes))


def test_digits(cli, data):
    agents = [
        "linucb(alpha=1, ridge=1)",
        "linucb(alpha=0.25, ridge=1)",
        "linucb",
        "linear_thompson(v=0.1)",
    ]
    env = f"contextual('{data / 'digits/digits.csv.gz'}', scale=0.0625)"
    found = cli("simulate", "--env", env, *(f"--agent={a}" for a in agents), "--json").json
    textbook, bold, default, sampled = (agent["loss"] for agent in found["agents"])
    assert (textbook, bold) == (362, 241)
    assert default <= 290
    assert 200 < sampled < 280


def test_defaults_ignore_the_units_and_beat_agents_without_contexts(cli):
    features, labels = classes()
    one, other = (
        ou.simulate(
            ou.envs.Contextual(features * units, labels), [*CONTEXTUAL, "ucb"], replicates=4
        )
        for units in (1, 2.0 ** np.array([-20, 0, 30, 5, -3]))
    )
    *aware, blind = (agent.regret[:, -1].mean() for agent in one.agents)
    assert max(aware) < blind / 2
    assert_allclose([a.regret for a in one.agents], [a.regret for a in other.agents])
    assert "best arm for each context" in repr(one)
    assert not any(agent.certified for agent in one.agents)


def test_shuffling_is_per_replicate():
    result = ou.simulate(ou.envs.Contextual(*classes(), shuffle=True), "linucb", replicates=3)
    assert len({curve.tobytes() for curve in result[0].regret}) == 3


def test_regret_flattens_on_the_linear_model():
    result = ou.simulate("linear_contexts", CONTEXTUAL, horizon=8000)
    for agent in result.agents:
        quarters = np.diff(
            np.interp(range(0, 8001, 2000), result.rounds, agent.regret.mean(axis=0))
        )
        assert 0 < quarters[-1] < quarters[0] * (0.8 if agent.name == "epsilon_greedy" else 0.5)


def test_the_model_is_accurate_after_a_million_updates():
    rng = np.random.default_rng(0)
    rows = 1e3 * rng.normal(size=(10**6, 1)) + rng.normal(size=(10**6, 4)) * [1, 1e-2, 1, 10]
    targets = rows @ [1, -2, 0.5, 0] + rng.normal(size=10**6)
    # Ridge shares its update with the contextual bandits, and shows its model.
    model = ou.simulate(ou.envs.Experts(np.vstack([rows, 0 * rows[0]]), targets), "ridge(1)")[0]
    stacked = np.vstack([rows, np.eye(4)]), np.append(targets, [0.25] * 4)
    assert_allclose(model.weights[-1], np.linalg.lstsq(*stacked, rcond=None)[0], atol=1e-7)


class Signal(ou.Environment):
    domain, loss_range = ou.Simplex(2), (0, 1)

    def contexts(self, t, rng):
        self.shown = rng.choice([-1.0, 1.0], (len(t), 1))
        return self.shown

    def losses(self, t, rng):
        return np.hstack([self.shown > 0, self.shown < 0]).astype(float)


class Reader(ou.Agent):
    feedback = "bandit"

    def act(self, t, context):
        return np.eye(2)[int(context[0] > 0)]

    def observe(self, t, arm, loss):
        pass


def test_a_user_s_contexts_reach_a_user_s_agent():
    result = ou.simulate(Signal(), [Reader(), "linucb", "exp3"], horizon=1000, replicates=2)
    reader, learner, blind = (agent.regret[:, -1].max() for agent in result.agents)
    assert reader == 0 <= learner < 20 < 400 < blind


def test_sets_have_exact_marginals():
    live = ou.Live("semi_bandit(step=0.3)", "simplex(5, cap=1/3)")
    for _ in range(12):
        live.update(np.linspace(0, 1, 5)[live.act().arms])
    actions = [live.act() for _ in range(6000)]
    assert {len(set(action.arms)) for action in actions} == {3}
    shares = np.bincount(np.ravel([action.arms for action in actions])) / 6000
    stated = {k: p for a in actions for k, p in zip(a.arms, a.probabilities, strict=True)}
    wanted = np.array([stated[arm] for arm in range(5)])
    assert wanted.sum() == pytest.approx(3)
    assert np.ptp(wanted) > 0.3
    assert (abs(shares - wanted) <= 4 * np.sqrt(wanted * (1 - wanted).clip(0) / 6000) + 1e-12).all()


def test_a_semi_bandit_keeps_its_guarantee():
    env = "bernoulli(means=[0.1, 0.2, 0.3, 0.6, 0.7, 0.8, 0.9, 0.9], domain=simplex(cap=1/3))"
    result = ou.simulate(env, "semi_bandit", horizon=5000)
    assert result[0].guarantee == pytest.approx(np.sqrt(2 * 5000 * 3 * 8 * np.log(8 / 3)) / 3)
    assert 0 < result[0].regret[:, -1].mean() < result[0].guarantee
    assert (result[0].certified, result.violations) == (True, 0)


def test_wide_contexts_play_singly_with_the_same_numbers():
    features = np.random.default_rng(0).random((150, 64))
    env = ou.envs.Contextual(features, features[:, :3].argmax(axis=1))
    job = plan(env._placed_on(), ["linear_thompson", "linucb", "exp3"], replicates=3)
    assert not job.in_lanes
    for one, other in zip(run(job), run(dataclasses.replace(job, in_lanes=True)), strict=True):
        assert_array_equal(one.loss, other.loss)
        assert len(np.unique(one.loss, axis=0)) == (1 if one.name == "linucb" else 3)
