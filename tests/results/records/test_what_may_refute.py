"""Which guarantees a run can refute, and that one series' intervals never lean on another's."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import onlineumd as ou
from onlineumd.apps.forecasting.results.intervals import intervals_of
from onlineumd.results.records.agent_result import verdict_on
from onlineumd.results.records.statistics import standard_error


@pytest.mark.parametrize(
    ("kind", "adaptive", "outcome"),
    [
        ("pathwise", True, "failed"),
        ("expectation", False, "failed"),
        ("expectation", True, "undecided"),
    ],
)
def test_losses_that_adapt_excuse_only_a_guarantee_on_average(kind, adaptive, outcome):
    agent = ou.simulate("bernoulli", "hedge", horizon=10, replicates=8)[0]
    far_above = dataclasses.replace(
        agent,
        regret=agent.regret + 1000,
        pseudo_regret=None,
        guarantee=1.0,
        guarantee_kind=kind,
        _evidence=dataclasses.replace(agent._evidence, adaptive=adaptive),
    )
    assert verdict_on(far_above).guarantee.outcome == outcome


def test_equal_replicates_have_no_error_and_large_ones_lose_no_digits():
    assert standard_error(np.full(7, 0.1)) == 0
    assert standard_error(1e15 + np.array([0.0, 1.0, 2.0])) == pytest.approx(3**-0.5, rel=1e-12)


@pytest.mark.parametrize("delay", [0, 3])
def test_each_of_three_series_in_turn_gets_the_intervals_of_a_run_alone(delay):
    targets = np.random.default_rng(0).normal(size=30)
    series = np.arange(30)[::-1] % 3

    def radii(rows, step):
        count = len(targets[rows])
        known_from = np.minimum(np.arange(count) + step * (delay + 1), count)
        codes = series if step > 1 else np.zeros(count, int)
        return intervals_of(np.zeros(count), targets[rows], codes, known_from, [80])[0].radii

    together = radii(slice(None), step=3)
    for code in range(3):
        assert_array_equal(together[series == code], radii(series == code, step=1))
