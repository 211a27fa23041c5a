"""The tests across replicates, against SciPy's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from onlineumd.results.records import bound_tests
from onlineumd.results.records.bound_tests import bound_test


def column(values):
    return np.array(values, float)[:, np.newaxis]


@given(st.integers(0, 999), st.integers(2, 60), st.floats(-4, 8))
def test_in_expectation_it_is_students_test(seed, count, errors):
    excess = np.random.default_rng(seed).normal(errors / count**0.5, 1, count)
    above, below = (stats.ttest_1samp(excess, 0, alternative=a).pvalue for a in ("greater", "less"))
    expected = "failed" if above < 2.5e-5 else "held" if below <= 0.05 else "undecided"
    found = bound_test("expectation", None, column(excess + 7), np.full((count, 1), 7.0))
    assert found.outcome == expected
    assert (found.regret, found.bound) == pytest.approx((excess.mean() + 7, 7))
    assert found.error == pytest.approx(stats.sem(excess))


@pytest.mark.parametrize(("count", "probability"), [(10, 0.9), (16, 0.95), (200, 0.5), (5, 1)])
def test_with_high_probability_it_is_the_binomial_test(count, probability):
    for k in range(count + 1):
        chance = stats.binomtest(k, count, 1 - probability, "greater").pvalue
        allowed = round((1 - probability) * count, 6)
        expected = "held" if k <= allowed else "failed" if chance < 1e-4 else "undecided"
        regret = column(np.arange(count) < k)
        found = bound_test("high_probability", probability, regret, 0 * regret + 0.5)
        assert (found.outcome, found.exceeding, found.replicates) == (expected, k, count)


def test_an_early_failure_counts_and_is_the_one_shown():
    regret = np.random.default_rng(0).normal([9, 9, 0], 0.1, (16, 3))
    found = bound_test("expectation", None, regret, 0 * regret + 5, rounds=[2, 8, 32])
    assert (found.outcome, found.failures, found.round) == ("failed", 2, 2)
    spared = bound_test(
        "expectation", None, regret, 0 * regret + 5, rounds=[2, 8, 32], refutable=False
    )
    assert (spared.outcome, spared.failures) == ("undecided", 0)


@pytest.mark.parametrize(
    ("count", "bound", "random", "expected"),
    [
        (16, 0.9, True, "undecided"),  # All pulled one of nine bad arms in ten: an 18% chance.
        (16, 0.55, True, "undecided"),
        (16, 0.5, True, "failed"),
        (200, 0.9, True, "failed"),
        (16, 1, True, "held"),
        (1, 0.1, True, "undecided"),
        (1, 2, True, "undecided"),
        (1, np.inf, True, "held"),
        (1, 0.99, False, "failed"),
        (1, 1, False, "held"),
    ],
)
def test_replicates_that_show_no_spread(count, bound, random, expected):
    regret = np.ones((count, 1))
    assert (
        bound_test("expectation", None, regret, bound * regret, random=random).outcome == expected
    )


def test_the_rounds_that_are_tested():
    rounds = np.array([1, 9, 11, 38, 100, 170, 640])
    assert rounds[bound_tests.tested_checkpoints("expectation", rounds)].tolist() == [
        9,
        38,
        170,
        640,
    ]
    assert bound_tests.tested_checkpoints("expectation", np.array([1, 2])) == [0, 1]
    assert bound_tests.tested_checkpoints("high_probability", rounds) == [6]
    assert bound_tests.tested_checkpoints("losses", rounds) == []
