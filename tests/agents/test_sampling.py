"""The catalogue's battery for bandits, on what no certificate can see.

A bandit is certified on its own estimates, so it would pass with a wrong sampler or with no
importance weights. Here many draws are made from one state, with the same losses for all.
"""

from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

import onlineumd as ou
from onlineumd.agents.catalogue import AGENTS

DRAWS = 3000
LOSS = np.array([0.35, 0.65, 0.5, 0.6])
CONTEXT = [1.0, 0.5]
VARIANTS = [
    "exp3(mixing=0.3)",
    "exp3(share=0.05)",
    "tsallis_inf(estimator=reduced_variance)",
    "thompson(sigma=1)",
]
BANDITS = [name for name, agent in AGENTS.items() if agent.feedback == "bandit"] + VARIANTS


class Sample(NamedTuple):
    stated: np.ndarray  # The mean of what the agent says that it plays.
    points: np.ndarray  # (draws, n): what it played.
    chances: list  # The probability that it gave for each draw.
    estimates: np.ndarray | None  # (draws, n): what its UMD round was fed.


def started(agent):
    """On the first domain that suits it, after a few rounds, so that its play is uneven."""
    domains = ["simplex(4, cap=0.5)"] if agent == "semi_bandit" else ["simplex(4)", "ball(4)"]
    for domain in domains:
        try:
            live = ou.Live(agent, domain, horizon=200, lipschitz=1.3)
        except ou.InputError:
            continue
        for _ in range(30):
            report(live, act(live))
        return live
    raise AssertionError(f"no domain here suits {agent}")


def act(live):
    return live.act(CONTEXT) if live.agent._uses_context else live.act()


def points_of(action):
    return [point for point in (action.point, action.second_point) if point is not None]


def report(live, action):
    live.update(LOSS[action.arms] if action.arms else [LOSS @ x for x in points_of(action)], action)


def sampled(agent):
    live = started(agent)
    episode = live._service.stepper.episode
    actions, stated = [], []
    for _ in range(DRAWS):
        actions.append(act(live))
        stated.append(episode.strategy()[0])
        live._service.stepper.compiled.state.get("current", np.zeros(1)).fill(
            0
        )  # Estimate it anew.
    points = np.array([np.mean(points_of(action), axis=0) for action in actions])
    chances = [action.probabilities or action.probability for action in actions]
    return Sample(np.mean(stated, axis=0), points, chances, estimates_for(live, actions))


def estimates_for(live, actions):
    """Each from the state in which the action was drawn."""
    compiled = live._service.stepper.compiled
    if compiled.theorem.claim != "estimates":
        return None
    before, found = {name: array.copy() for name, array in compiled.state.items()}, []
    for action in actions:
        report(live, action)
        found.append(before["estimates.gains"] - compiled.state["estimates.gains"])
        for name, array in compiled.state.items():
            array[...] = before[name]
    return np.array(found)


@pytest.fixture(scope="module", params=BANDITS)
def case(request):
    return request.param, sampled(request.param)


def assert_mean(rows, expected):
    """Within 4.5 standard errors, and those small enough for the test to mean something."""
    errors = stats.sem(rows)
    assert errors.max() < 0.1
    assert (np.abs(rows.mean(axis=0) - expected) <= 4.5 * errors + 1e-3).all()


def test_draws_follow_the_stated_distribution(case):
    agent, sample = case
    assert_mean(sample.points, sample.stated)
    if sample.chances[0] is None or "thompson" in agent:  # A density, or only an estimate.
        return
    if all(chance == 1 for chance in sample.chances):  # A pull under way may change the next.
        return
    for point in np.unique(sample.points, axis=0):
        drawn = (sample.points == point).all(axis=1)
        chance = sample.chances[drawn.argmax()]
        if isinstance(chance, list):  # Of each arm in a set.
            assert chance == pytest.approx(2 * sample.stated[point > 0])
        else:
            assert stats.binomtest(int(drawn.sum()), DRAWS, chance).pvalue > 1e-5


def test_estimates_have_the_stated_mean(case):
    agent, sample = case
    if sample.estimates is None:
        assert started(agent).summary()["certificate"] == "none"
        return
    shrunk = 1.0
    if agent == "exp3_ix":  # ℓ/(p + η/2) is biased on purpose.
        shrunk = sample.stated / (sample.stated + np.sqrt(np.log(4) / (4 * 31)) / 2)
    assert_mean(sample.estimates, shrunk * LOSS)
