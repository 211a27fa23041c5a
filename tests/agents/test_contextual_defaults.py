"""A small version of the problems in scripts/contextual_defaults.py."""

import json
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou

DEFAULTS = ["linucb", "linear_thompson", "squarecb", "epsilon_greedy"]


@pytest.mark.parametrize("losses", [[0.3, 0.05], [0.15, 0.1, 0.02], [0.6, 0.5, 0.4], [0.98, 0.92]])
def test_each_keeps_learning_at_high_and_low_rates(losses):
    env = ou.envs.Bernoulli(losses)
    *agents, uniform = ou.simulate(
        env, [*DEFAULTS, "uniform"], horizon=10_000, replicates=32
    ).agents
    for agent in agents:
        assert agent.pseudo_regret[:, -1].max() < 0.6 * uniform.pseudo_regret[0, -1], agent.name
    for agent in agents[:2]:
        assert agent.pseudo_regret[:, -1].mean() < 70, agent.name


@pytest.mark.parametrize("agent", DEFAULTS)
def test_each_finds_a_better_new_arm(agent):
    shares = []
    for seed in range(5):
        live, rng, arms = ou.Live(agent, arms=2, seed=seed), np.random.default_rng(seed), []
        for t in range(3000):
            if t == 1000:
                live.add_arm()
            arms.append(live.act().arm)
            live.update(reward=rng.random() < [0.6, 0.5, 0.9][arms[-1]])
        shares.append(arms[-500:].count(2) / 500)
    assert min(shares) > 0.8


def flags_with(wild, rows=2000):
    """The label is the first feature, and the second is noise."""
    features = 1.0 * np.random.default_rng(0).integers(2, size=(rows, 2))
    labels = features[:, 0].astype(int)
    for row, value in wild.items():
        features[row, 0] = value
    return ou.envs.Contextual(features, labels)


@pytest.mark.parametrize(
    "wild",
    [{0: 9999}, {3: -1e150}, {500: 9999}, {0: 50}, dict.fromkeys(range(0, 1500, 25), 9999)],
    ids=["first", "huge", "later", "mild", "often"],
)
def test_each_recovers_from_outliers(wild):
    tuned = [] if 50 in wild.values() else ["epsilon_greedy(0.05)", "linucb(1, rescale=true)"]
    result = ou.simulate(flags_with(wild), DEFAULTS + tuned, replicates=3)
    late = np.searchsorted(result.rounds, 1500)
    for agent in result.agents:
        mistakes = agent.regret[:, -1] - agent.regret[:, late]
        assert mistakes.max() < 0.1 * (2000 - result.rounds[late]), agent.name


def test_a_replicate_restarts_a_feature_alone():
    features = 1.0 * np.random.default_rng(0).integers(2, size=(60, 2))
    labels = features[:, 0].astype(int)
    features[::12, 0] = 9999
    env = ou.envs.Contextual(np.tile(features, (3, 1)), np.tile(labels, 3), shuffle=True)
    many, one = (ou.simulate(env, "linear_thompson", replicates=count)[0] for count in (8, 1))
    assert_array_equal(many.regret[0], one.regret[0])


def test_a_restarted_feature_is_one_that_was_zero_until_then():
    rng = np.random.default_rng(0)
    rows, rewards = rng.uniform(0.5, 1, (40, 2)), rng.random(40)
    rows[0] = 1e4, 1
    rows[1, 0] = 1
    live = ou.Live("linucb", arms=1)
    for row, reward in zip(rows, rewards, strict=True):
        live.act(row)
        live.update(reward=reward)
    rows[:16, 0] = 0  # The sixteenth small value is the first that is learnt afresh.
    x = np.column_stack([rows, np.ones(40)])
    state = live._service.compiled.state
    root = state["roots"].reshape(3, 3)
    assert_allclose(np.linalg.inv(root @ root.T), x.T @ x + np.eye(3), rtol=1e-9)
    assert_allclose(state["models"][0], np.linalg.solve(x.T @ x + np.eye(3), x.T @ rewards))


def test_a_lasting_change_of_scale_is_believed():
    live = ou.Live("linucb", arms=2)
    scales = []
    for value in [1] * 20 + [500, 1] * 20 + [500] * 9:
        live.act([value])
        live.update(reward=1)
        scales.append(live._service.compiled.state["scales"][0])
    assert scales[-3:] == [1, 500, 500]


def test_chosen_arguments_keep_their_numbers_and_saved_agents_their_knowledge(root):
    """The samples were written by the second release."""
    folder = root / "tests/samples/format-1/contextual"
    expected = json.loads((folder / "expected.json").read_text())
    rng = np.random.default_rng(0)
    features = rng.lognormal(0, 1.5, (400, 3))
    env = ou.envs.Contextual(features, features.argmax(axis=1))
    for agent in ou.simulate(env, list(expected["losses"]), replicates=2).agents:
        assert agent.loss[:, -1].tolist() == expected["losses"][agent.name]

    shutil.copy(folder / "linucb.json", "agent.json")
    live = ou.Live.load("agent.json")
    assert live.summary()["rounds"] == 200
    assert_array_equal(live._service.compiled.state["models"], expected["models"])
    live.update(reward=1, action=live.pending[0])
    for young in [0, 1] * 20:
        live.update(reward=live.act({"young": young}).index == young)
    assert live.summary()["loss"] <= 6


def test_pulls_under_way_narrow_an_arm_s_bonus():
    live = ou.Live("linucb", arms=3)
    assert [live.act().arm for _ in range(9)] == [0, 1, 2] * 3
