"""Floors and caps on a table with blanks."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq, linprog

import onlineumd as ou


def table(seed, blank=0.3):
    rng = np.random.default_rng(seed)
    target = rng.normal(size=40).cumsum()
    forecasts = target[:, None] + rng.normal([0, 1, -2, 3, 2], [0.1, 1, 1, 3, 1], (40, 5))
    forecasts[1:][rng.random((39, 5)) < blank] = np.nan
    return pd.DataFrame(forecasts, columns=list("abcde")).assign(y=target).dropna(thresh=2)


@given(
    seed=st.integers(0, 99),
    floor=st.sampled_from([0, 0.05]),
    cap=st.sampled_from([0.3, 0.5, 1]),
    agent=st.sampled_from(["hedge", "hedge(50)", "ogd(1)", "combine([hedge, ogd])"]),
    late=st.sampled_from([{}, {"batch": 3, "delay": 2}]),
)
def test_those_awake_keep_within_the_limits_and_the_certificate_holds(
    seed, floor, cap, agent, late
):
    frame = table(seed)
    env = ou.envs.Experts(frame, target="y", domain=ou.Simplex(floor=floor, cap=cap))
    result = ou.simulate(env, agent, **late)[0]
    awake, weights = frame.notna().to_numpy()[:, :5], result.weights[: len(frame)]
    assert result.certificate == "held"
    assert_allclose(weights.sum(axis=1), 1)
    assert not weights[~awake].any()
    assert weights[awake].min() >= floor - 1e-12
    assert (weights.max(axis=1) <= np.maximum(cap, 1 / awake.sum(axis=1)) + 1e-12).all()
    best = linprog(-result.expert_regret[0], A_eq=np.ones((1, 5)), b_eq=[1], bounds=(floor, cap))
    assert result.regret[0, -1] == pytest.approx(-best.fun)


def test_the_excess_goes_to_the_others_in_proportion():
    start = np.array([0.4, 0.3, 0.15, 0.1, 0.05])
    frame = pd.DataFrame([[np.nan, 1, 2, 3, 4, 0], [1, 1, 2, 3, 4, 0]], columns=list("abcdey"))
    env = ou.envs.Experts(frame, target="y", domain="simplex(cap=0.4)")
    played = ou.simulate(env, ou.Hedge(1, start=start))[0].weights[0]
    scale = brentq(lambda scale: np.minimum(scale * start[1:], 0.4).sum() - 1, 1, 9)
    assert_allclose(played, [0, *np.minimum(scale * start[1:], 0.4)])


def test_a_cap_that_cannot_be_met_is_said(caplog):
    ou.envs.Experts(table(0, blank=0.05), target="y", domain="simplex(cap=0.5)")
    assert "cannot be met" not in caplog.text
    ou.envs.Experts(table(0), target="y", domain="simplex(cap=0.25)")
    assert "the cap of 0.25: cannot be met in" in caplog.text
