"""Which rows a plot shows, and whether it puts them at dates or at rounds."""

import numpy as np
import pandas as pd
import pytest
from helpers.long_tables import long_table, windows
from matplotlib.dates import date2num
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou


def played(frame):
    return ou.simulate(ou.envs.Experts(frame, target="y"), "mlpol")


@pytest.mark.parametrize("days", [2, 9])
def test_regret_is_drawn_at_the_dates_but_not_on_a_log_axis(days):
    frame = long_table(series=1, days=days).drop(columns="unique_id")
    result = played(frame)
    (ax,) = result.plot("regret").axes
    assert_array_equal(ax.lines[0].get_xdata(), frame["ds"].to_numpy())
    assert ax.get_xlabel() == "ds"
    assert result.plot("regret", scale="logx").axes[0].get_xlabel() == "round"


def test_rows_that_all_have_one_date_are_drawn_at_their_rounds():
    (ax,) = played(long_table(series=3, days=1)).plot("regret").axes
    assert (ax.get_xlabel(), list(ax.lines[0].get_xdata())) == ("round", [1, 2, 3])


def test_the_four_largest_series_get_a_panel_each_and_the_last_has_the_axis_s_name():
    panels = played(long_table(series=6)).plot("forecasts").axes
    titles = [ax.get_title("left") or ax.get_title() for ax in panels]
    assert titles == ["s2", "s3", "s4", "s5"]
    assert [ax.get_xlabel() for ax in panels] == ["", "", "", "ds (the 4 largest of 6 series)"]


def test_of_overlapping_windows_each_date_has_its_last_forecast():
    frame = windows(series=1)
    result = played(frame)
    last = frame.assign(made=result[0].forecasts).groupby("ds").last()
    (ax,) = result.plot("forecasts").axes
    assert_array_equal(ax.lines[1].get_xdata(), last.index.to_numpy())
    assert_allclose(ax.lines[1].get_ydata(), last["made"])


def test_sixty_rows_before_the_first_open_one_and_48_from_it_are_shown():
    frame = long_table(series=1, days=130).drop(columns="unique_id")
    frame.loc[70:, "y"] = np.nan
    (ax,) = played(frame).plot("forecasts").axes
    assert_array_equal(ax.lines[0].get_xdata(), frame["ds"][10:118].to_numpy())
    (shade,) = ax.patches
    ends = frame["ds"][70] - pd.Timedelta(hours=12), frame["ds"][117]
    assert_allclose(shade.get_bbox().intervalx, date2num(ends))


def test_dates_that_run_backwards_anywhere_are_not_an_axis():
    days = pd.date_range("2024-01-01", periods=4)
    result = ou.simulate(pd.DataFrame(np.eye(4), days), "ftl")
    assert result.plot().axes[0].get_xlabel() == "date"
    result._about["times"] = np.array(result._about["times"])[[0, 2, 1, 3]].tolist()
    assert result.plot().axes[0].get_xlabel() == "round"
