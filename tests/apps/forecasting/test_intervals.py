"""Prediction intervals, against worked values and a plain reference."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import norm

import onlineumd as ou
from onlineumd.apps.forecasting.results import radii
from onlineumd.apps.forecasting.results.intervals import checked_levels, intervals_of

WORKED = np.array([1.0, -2, 0, 8, -1, 3])


def arrivals(count, batch=1, delay=0):
    return np.minimum((np.arange(count) // batch + 1) * batch + delay, count)


def around_zero(targets, levels=(90,), **late):
    zeros = np.zeros(len(targets))
    return intervals_of(zeros, targets, zeros.astype(int), arrivals(len(zeros), **late), levels)


def plain_radii(errors, miss, batch, delay):
    depth, rates = batch + delay, np.array([1 / 2, 1 / 8, 1 / 32, 1 / 128])
    means, losses, seen, misses, issued = np.zeros(4), np.zeros(4), 0, [], []
    for t in range(len(errors)):
        for row in np.flatnonzero(arrivals(len(errors), batch, delay) == t):
            size, (radius, used) = abs(errors[row]), issued[row]
            if size > 0:
                seen += 1
                if not math.isnan(radius):
                    losses += np.log(used) + np.minimum(size / used, 20)
                    misses.append((size > radius) - miss)
                means = means + np.maximum(1 / seen, rates / depth) * (size - means)
        weights = np.exp(losses.min() - losses)
        base = norm.ppf(1 - miss / 2) * (math.pi / 2) ** 0.5 * weights @ means / weights.sum()
        step = max((depth * (len(misses) + 1)) ** -0.5, 0.05 / depth)
        issued.append((base * math.exp(step * sum(misses)) if seen else math.nan, means))
    return [radius for radius, _ in issued]


@pytest.mark.parametrize(
    ("batch", "expected", "certificates"),
    [
        (
            1,
            [np.nan, 2.061518, 2.881172, 2.881172, 12.882489, 8.697694],
            [-4.782301, 0.6, 3.025458],
        ),
        (2, [np.nan, np.nan, 3.092277, 3.092277, 11.854716, 11.854716], [-5.921132, 0.7, 4.488515]),
    ],
)
def test_worked_values(batch, expected, certificates):
    (found,) = around_zero(WORKED, batch=batch)
    assert_allclose(found.radii, expected, atol=1e-6)
    summary = found.summary(np.array([5]))
    low, high = summary["excess_bounds"]
    assert_allclose([low, summary["excess_misses"], high], certificates, atol=1e-6)
    assert (summary["low"], summary["high"]) == (-found.radii[5], found.radii[5])
    sizes, errors = np.array(expected[batch:]), abs(WORKED[batch:])
    assert summary["coverage"] == (errors <= sizes).mean()
    assert summary["width"] == pytest.approx(2 * sizes.mean())
    assert summary["score"] == pytest.approx((2 * sizes + 20 * (errors - sizes).clip(0)).mean())
    assert (summary["certificate"], found.checked) == ("held", 5 - batch)


def rough_errors(seed, count):
    rng = np.random.default_rng(seed)
    errors = rng.standard_cauchy(count) * np.exp(rng.normal(size=count).cumsum())
    return errors * rng.choice([1, 0, np.nan], count, p=[0.8, 0.1, 0.1])


@given(
    seed=st.integers(0, 999),
    level=st.sampled_from([50, 90, 99]),
    batch=st.integers(1, 5),
    delay=st.integers(0, 4),
    count=st.sampled_from([60, 60, 600]),
)
def test_they_are_the_plain_loop_and_their_certificate_holds(seed, level, batch, delay, count):
    errors = rough_errors(seed, count)
    (found,) = around_zero(errors, [level], batch=batch, delay=delay)
    assert_allclose(found.radii, plain_radii(errors, 1 - level / 100, batch, delay), rtol=1e-9)
    assert not found.violations
    assert not np.isinf(found.radii).any()


@given(seed=st.integers(0, 999))
def test_the_certificate_holds_however_the_targets_overtake_each_other(seed):
    rng, zeros = np.random.default_rng(seed), np.zeros(200)
    known_from = np.minimum(np.arange(200) + rng.geometric(0.1, 200), 200)
    errors = np.exp(np.arange(200) * rng.normal(0, 0.5)) * rng.random(200)
    (found,) = intervals_of(zeros, errors, rng.integers(2, size=200), known_from, [80])
    assert found.checked > 150
    assert not found.violations


@pytest.mark.parametrize("fault", ["too narrow", "always covering", "too wide"])
def test_the_certificate_can_fail(fault):
    errors = np.random.default_rng(0).uniform(0.9, 1.1, 500)
    when = radii.schedule_of(np.array([0, 500]), arrivals(500))
    sizes = {"too narrow": 0.5, "always covering": 1.2, "too wide": 4.0}[fault] * np.ones(500)
    if fault == "too wide":  # With just the right share of misses.
        sizes[::10] = 0.5
    assert radii.certificate_of(errors, when, 0.1, np.ones(500), sizes)[0, radii.FAILURES] > 0


def test_levels_never_cross_and_each_series_has_its_own():
    errors, zeros = np.column_stack([rough_errors(1, 80), rough_errors(2, 80)]), np.zeros(160)
    known_from = np.arange(160) // 2 * 2 + 2
    found = intervals_of(zeros, errors.ravel(), np.arange(160) % 2, known_from, [80, 81, 95])
    alone = around_zero(errors[:, 1], [80, 81, 95])
    assert_allclose([each.radii[1::2] for each in found], [each.radii for each in alone])
    assert not (np.diff([each.radii for each in found], axis=0) < 0).any()


def test_nothing_is_claimed_before_an_error_is_known():
    summary = around_zero(np.array([0, 0, 3.0]))[0].summary(np.array([2]))
    assert (summary["certificate"], summary["coverage"], summary["rows"]) == ("none", None, 0)


@pytest.mark.parametrize("level", [0.9, 100, -5])
def test_a_level_is_in_percent(level):
    assert checked_levels([95, 80, 95]) == [80, 95]
    with pytest.raises(ou.InputError, match="in percent"):
        checked_levels(level)


def test_a_long_wait_in_one_series_does_not_slow_the_next():
    all_at_the_end, one_by_one = [4, 4, 4, 4], [5, 6, 7]
    schedule = radii.schedule_of(np.array([0, 4, 7]), np.array(all_at_the_end + one_by_one))
    assert schedule.depths.tolist() == [4, 4, 4, 4, 1, 1, 1]
