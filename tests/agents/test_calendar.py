import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from onlineumd.agents.calendar import Calendar
from onlineumd.apps.forecasting.envs.tracks import is_by_the_row


def windows(count, step, length):
    cutoffs = np.repeat(step * np.arange(count), length)
    periods = cutoffs + np.tile(np.arange(length), count)
    return Calendar(periods, cutoffs, np.searchsorted(cutoffs, cutoffs, "right"), looks_ahead=True)


@given(delay=st.integers(0, 5), batch=st.integers(1, 5))
def test_a_row_per_period_is_the_usual_count(delay, batch):
    rounds = np.arange(30)
    arrivals = Calendar(rounds, rounds, rounds + 1).arrivals(delay, batch)
    expected = np.ceil((rounds + 1) / batch) * batch + delay
    assert arrivals.known_from.tolist() == np.minimum(expected, 31).tolist()
    assert (arrivals.lag, arrivals.backlog) == (delay + (batch - 1) / 2, delay + batch)
    assert arrivals.are_stale == (delay > 0)


@given(step=st.integers(1, 4), length=st.integers(4, 9))
def test_the_lag_of_the_first_window_is_the_mean_wait(step, length):
    arrivals = windows(20, step, length).arrivals(0, 1)
    waits = arrivals.known_from - np.arange(20 * length) - 1
    assert np.isclose(arrivals.lag, waits[: 5 * length].mean())
    assert arrivals.are_stale == (step < length)


def test_periods_that_were_over_before_the_first_window_change_nothing():
    first = windows(20, 2, 7)
    later = Calendar(first.periods + 5, first.passed + 5, first.occasion_ends, looks_ahead=True)
    assert later.arrivals(0, 1).lag == first.arrivals(0, 1).lag


def test_rows_that_are_issued_together_are_more_than_a_delay():
    rounds = np.arange(4)
    assert is_by_the_row(Calendar(rounds, rounds, rounds + 1))
    assert not is_by_the_row(Calendar(rounds, rounds, np.array([2, 2, 4, 4])))
    assert not is_by_the_row(Calendar(rounds, np.array([0, 0, 2, 3]), rounds + 1))
