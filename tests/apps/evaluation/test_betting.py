"""Confidence sequences against a plain reference, worked values, and their own inequalities."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import logsumexp

import onlineumd as ou
from onlineumd.apps.evaluation.betting import OneSidedSequence

BETS = [0.9 / 2**j for j in range(16)]
PRIOR = [1 / (j + 1) / sum(1 / k for k in range(1, 17)) for j in range(16)]


def centres(xs):
    return [min(1, (0.5 + sum(xs[:t])) / (t + 1)) for t in range(len(xs))]


def plain_lower(xs, error):
    pairs = list(zip(xs, centres(xs), strict=True))
    sums = np.array([sum(math.log1p(b * (x - c)) + b * c for x, c in pairs) for b in BETS])

    def excess(m):
        return logsumexp(sums - np.array(BETS) * len(xs) * m, b=PRIOR) + math.log(error)

    return 0 if excess(0) <= 0 else 1 if excess(1) >= 0 else brentq(excess, 0, 1, xtol=1e-14)


def lower(least, error, most=None, pieces=1):
    bettor, most = OneSidedSequence(), least if most is None else most
    for rows in np.array_split(np.arange(len(least)), pieces):
        bettor.bet(np.array(least, float)[rows], np.array(most, float)[rows])
    bettor.mark()
    return bettor.lower(error)[0]


VALUES = st.one_of(st.floats(0, 1), st.sampled_from([0, 0, 1, 2, 99, 1e6, 1e90]))
ROWS = st.builds(lambda xs, times: xs * times, st.lists(VALUES, min_size=1), st.integers(1, 30))


@given(ROWS, st.sampled_from([0.025, 1e-4]), st.integers(1, 5))
def test_the_bound_is_the_reference_and_meets_its_inequality(xs, error, pieces):
    found, mean = lower(xs, error, pieces=pieces), np.mean(xs)
    assert found == pytest.approx(plain_lower(xs, error), abs=1e-9)
    spread = sum((x - c) ** 2 for x, c in zip(xs, centres(xs), strict=True))
    gap = min(
        ((-math.log1p(-b) - b) * spread - math.log(p * error)) / (b * len(xs))
        for b, p in zip(BETS, PRIOR, strict=True)
    )
    assert min(1, mean - gap) - 1e-9 <= found <= mean


@given(st.integers(0, 10**6), st.floats(0, 0.3), st.sampled_from([1, 5]))
def test_whatever_pending_outcomes_turn_out_to_be_the_bound_only_rises(seed, share, weight):
    rng = np.random.default_rng(seed)
    most, pending = weight * (rng.random(300) < 1 / weight), rng.random(300) < share
    known = most * (rng.random(300) < rng.random())
    early = lower(np.where(pending, 0, known), 0.025, np.where(pending, most, known))
    for late in (0, most, known):
        assert early <= lower(np.where(pending, late, known), 0.025) + 1e-12


def test_the_worked_values():
    log = pd.DataFrame({"arm": list("abab") * 50, "reward": [1, 0, 1, 0] * 50})
    log["propensity"] = [0.25, 0.5, 1, 1 / 3] * 50
    policy = [[0.5, 0.5], [1, 0], [0.5, 0.5], [0.5, 0.5]] * 50  # Weights of 2, 0, ½ and 1½.
    sequence = ou.evaluate(log, np.array(policy))[0]["sequence"]
    assert [sequence["low"], sequence["high"]] == pytest.approx([0.43535210, 0.76586645], abs=1e-8)

    log = log.assign(reward=[1, 0, 1, 1] * 50, propensity=0.5)
    (found,) = ou.evaluate(log, [{"a": 1, "b": 0}, {"a": 0, "b": 1}]).comparisons
    assert [found["low"], found["high"]] == pytest.approx([0.27423887, 0.68613851], abs=1e-8)


def test_arms_share_the_error_and_so_do_pairs():
    rng = np.random.default_rng(0)
    arms = rng.integers(0, 3, 400)
    r = 1.0 * (rng.random(400) < np.array([0.7, 0.4, 0.2])[arms])
    log = {"arm": arms, "reward": 10 + 5 * r, "propensity": np.full(400, 1 / 3)}

    def own(arm, error):
        mine = r[arms == arm]
        return plain_lower(list(mine), error / 2), 1 - plain_lower(list(1 - mine), error / 2)

    found = ou.evaluate(log, [0, 1, 2], reward_range=(10, 15))
    assert found["0"]["sequence"]["low"] == pytest.approx(10 + 5 * own(0, 0.05)[0])
    (low, high), (rival_low, rival_high) = own(0, 0.05 / 3), own(1, 0.05 / 3)
    bounds = [found.comparisons[0][end] for end in ("low", "high")]
    assert bounds == pytest.approx([5 * (low - rival_high), 5 * (high - rival_low)])

    weighted = ou.evaluate(log, [list(each) for each in np.eye(3)], reward_range=(10, 15))
    xs = (3 * (arms == 0) * r + 3 * (arms == 1) * (1 - r)) / 2
    assert weighted.comparisons[0]["low"] == pytest.approx(
        5 * (2 * plain_lower(list(xs), 0.05 / 6) - 1)
    )

    (gain,) = ou.evaluate(log, 0, reward_range=(10, 15)).comparisons
    xs = (3 * (arms == 0) * r + 1 - r) / 2
    assert gain["low"] == pytest.approx(5 * (2 * plain_lower(list(xs), 0.025) - 1))


@pytest.mark.parametrize(
    ("name", "arms", "bounds"),
    [
        ("random_men", 34, [0.002775, 0.007274]),
        ("bts_men", 34, [0.001429, 0.167066]),
        ("bts_women", 46, [0.001765, 0.110384]),
    ],
)
def test_the_open_bandit_logs(data, name, arms, bounds):
    (found,) = ou.evaluate(data / f"obd/obd_{name}.csv", arm="item", reward="click", arms=arms)
    assert [found["sequence"][end] for end in ("low", "high")] == pytest.approx(bounds, abs=1e-6)


def test_each_of_several_marks_gets_its_own_root():
    xs = np.random.default_rng(0).random(3000)
    marks = [1, 10, 40, 300, 3000]
    bettor = OneSidedSequence()
    for rows in np.split(xs, marks[:-1]):
        bettor.bet(rows, rows)
        bettor.mark()
    expected = [plain_lower(xs[:count].tolist(), 0.05) for count in marks]
    assert bettor.lower(0.05) == pytest.approx(expected, abs=1e-11)
