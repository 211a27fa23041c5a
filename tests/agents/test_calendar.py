import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from onlineumd.agents.calendar import Calendar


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
