"""What a long run says while it runs."""

import time
from concurrent.futures import CancelledError

import numba
import pytest

from onlineumd._kernel.compile_time import seconds_compiling
from onlineumd.simulation.workers import progress


def test_a_long_run_says_so_once(caplog):
    counter = progress.ProgressCounter(10**12, shown=False)
    counter.add(1)
    counter.warm = counter.warm._replace(time=time.monotonic() - 10)
    counter.add(10**6)
    counter.add(10**6)
    assert caplog.text.count("over an hour: about 115.7 days") == 1


def test_the_time_left_goes_by_the_pace_since_compiling(clock):
    counter = progress.ProgressCounter(1000, shown=False)
    clock.seconds += 60
    counter.add(100)
    clock.seconds += 2
    assert counter.seconds_left() == 0, "no pace is known yet"
    counter.add(300)
    assert counter.seconds_left() == pytest.approx(4)  # 600 rounds, at 150 a second.
    assert counter.seconds_left(watched=3) == 0


@pytest.mark.parametrize(
    ("interpreted", "total", "advised"), [(True, 300, 1), (True, 200, 0), (False, 300, 0)]
)
def test_compiling_is_advised_once_a_class_needs_ten_seconds(
    clock, caplog, interpreted, total, advised
):
    counter = progress.ProgressCounter(total, shown=False, interpreted=interpreted)
    counter.add(0)
    for _ in range(2):
        clock.seconds += 4
        counter.add(100)
    assert caplog.text.count("try jit = True") == advised


@pytest.mark.parametrize(
    ("hours", "said"),
    [(1.5, "1.5 hours"), (47, "47.0 hours"), (48, "2.0 days"), (24 * 365 * 3, "3.0 years")],
)
def test_a_long_time_is_given_in_a_fitting_unit(caplog, hours, said):
    progress.ProgressCounter(1, shown=False).expect(3600 * hours, "about")
    assert f"about {said}" in caplog.text


def test_the_bar_follows_the_rounds_and_stops_at_the_total():
    assert progress.ProgressCounter(10, shown=False).bar is None
    counter = progress.ProgressCounter(10, shown=True)
    counter.add(4)
    assert counter.bar.n == 4
    counter.add(9)  # A failed job is played again, one agent at a time.
    assert counter.bar.n == 10
    counter.close()
    with pytest.raises(CancelledError):
        counter.add(1)


@pytest.mark.parametrize("where", ["here", "elsewhere"])
def test_compiling_in_mid_run_is_left_out_of_the_pace(clock, caplog, monkeypatch, where):
    counter = progress.ProgressCounter(10**8, shown=False)
    counter.add(32)
    clock.seconds += 20
    if where == "here":
        later = seconds_compiling() + 20
        monkeypatch.setattr(progress, "seconds_compiling", lambda: later)
    else:
        counter.compiling_elsewhere = 20
    counter.add(32)
    assert not caplog.text
    clock.seconds += 6
    counter.add(6 * 10**6 - 32)
    assert counter.seconds_left() == pytest.approx(94, abs=0.01)


def test_numba_s_time_is_counted_once():
    before, began = seconds_compiling(), time.monotonic()
    inner = numba.njit(lambda: 1)
    numba.njit(lambda: inner())()
    spent = seconds_compiling() - before
    assert 0 < spent <= time.monotonic() - began
    assert seconds_compiling() == before + spent


def test_short_jobs_do_not_set_the_pace_of_long_ones(clock, caplog):
    counter = progress.ProgressCounter(10**12, shown=False, jobs=100)
    for _ in range(50):
        clock.seconds += 1
        counter.add(100)
        counter.end_job()
    assert not caplog.text
    clock.seconds += 10
    counter.add(10**9)
    assert "about 2.8 hours" in caplog.text
