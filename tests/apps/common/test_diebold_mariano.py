"""The Diebold–Mariano test, against a plain reference and by its rate of false alarms."""

import numpy as np
import pytest
from helpers.reference_diebold_mariano import p_value
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from onlineumd.apps.common.diebold_mariano import Advantage, advantage, advantage_from_totals
from onlineumd.engine.job import checkpoint_rounds


def histories(correlation, count, length, seed=0):
    shocks = np.random.default_rng(seed).normal(size=(count, length + 100))
    return signal.lfilter([1], [1, -correlation], shocks)[:, 100:]


def found(gains):
    return advantage(np.zeros(len(gains)), gains)


@given(st.integers(10, 300), st.floats(-0.5, 0.95), st.integers(0, 99), st.integers(-200, 200))
def test_it_agrees_with_the_reference_in_any_unit(length, correlation, seed, power):
    gains = 0.2 + histories(correlation, 1, length, seed)[0]
    ours = found(gains * 10.0**power)
    assert ours.p_value == pytest.approx(p_value(gains))
    assert ours.periods_ahead == (gains > 0).sum()
    assert (ours.gain, ours.periods) == (pytest.approx(gains.sum() * 10.0**power), length)


@pytest.mark.parametrize(("correlation", "length"), [(0, 20), (0, 200), (0.5, 56), (0.9, 200)])
def test_luck_passes_for_more_in_about_one_history_of_twenty(correlation, length):
    alarms = [found(gains).is_significant for gains in histories(correlation, 1000, length)]
    assert 0.03 < np.mean(alarms) < 0.075


def test_a_real_gain_is_found():
    gains = 0.25 + histories(0, 200, 200)
    assert np.mean([found(each).is_significant for each in gains]) > 0.85


def test_what_cannot_be_tested():
    wobble = np.resize([1.0, 3.0, 2.5], 10)
    assert found(wobble[:9]) == Advantage(19.5, 9, 9, None)
    assert found(wobble).p_value is not None
    assert found(np.arange(30.0)).p_value is None  # One trend is one observation.
    assert advantage(wobble, wobble * (1 + 1e-13)) == Advantage(0, 10, 0, None)
    assert advantage(wobble, wobble + 0.1).p_value == 0
    assert advantage(wobble, np.append(wobble[1:], np.inf)) is None


@pytest.mark.parametrize(("horizon", "checkpoints", "block"), [(60, 1000, 1), (2000, 1000, 4)])
def test_totals_at_checkpoints_give_equal_periods(horizon, checkpoints, block):
    losses = histories(0, 2, horizon)
    rounds = checkpoint_rounds(horizon, checkpoints)
    ours = advantage_from_totals(rounds, *losses.cumsum(axis=1)[:, rounds - 1])
    gains = (losses[1] - losses[0]).reshape(-1, block).sum(axis=1)
    assert (ours.periods, ours.p_value) == (len(gains), pytest.approx(p_value(gains)))
