"""Wild forecasts, and batches that a gap has shifted."""

import numpy as np
import pandas as pd
import pytest
from helpers.long_tables import MODELS, long_table, run, written
from hypothesis import given
from hypothesis import strategies as st

import onlineumd as ou
from onlineumd.apps.forecasting.tables.key_finder import Grouping
from onlineumd.apps.forecasting.tables.outliers import outlier_warnings
from onlineumd.apps.forecasting.tables.reader import read_panel


def warnings(frame):
    panel = read_panel(frame, None, "y", None, {}, Grouping())
    return {int(panel.lines[row]) - 1: text for row, text in outlier_warnings(panel).items()}


@pytest.mark.parametrize(
    ("experts", "wrong", "factor", "why"),
    [
        (MODELS, ["arima"], 1000, "far from all the others"),
        (MODELS, ["arima"], 0, "far from all the others"),
        (MODELS[:2], ["arima"], 10, "far from all the others"),
        (MODELS[:2], ["ets"], -1, "far from all the others"),
        (MODELS[:1], ["ets"], 10, "far from its own past"),
        (MODELS, MODELS, 1000, "far from its own past (2 more in this row)"),
        (MODELS, MODELS[1:], 1000, "far from its own past (1 more in this row)"),
    ],
)
@pytest.mark.parametrize("has_target", [False, True])
def test_a_wild_forecast_is_named(experts, wrong, factor, why, has_target):
    frame = long_table()[["unique_id", "ds", "y", *experts]]
    frame.loc[41, wrong] *= factor
    frame.loc[41, "y"] *= 1 if has_target else np.nan
    found = warnings(frame)
    assert list(found) == [41]
    assert found[41].startswith(f"{wrong[0]} forecasts {frame.loc[41, wrong[0]]:g}, far from")
    assert found[41].endswith(why)


@given(seed=st.integers(0, 999), blank=st.sampled_from([0, 0.5]))
def test_ordinary_forecasts_pass(seed, blank):
    frame = long_table(4, 30, seed, blank)
    frame.loc[frame["ds"] == frame["ds"].max(), "y"] = np.nan
    assert not warnings(frame)
    assert not warnings(frame.assign(theta=frame["theta"] * 1.5))


def test_a_jump_that_the_target_bears_out_is_not_wild():
    frame = long_table(1)
    frame.loc[9:, ["y", *MODELS]] *= 100
    assert not warnings(frame)


def test_the_warning_stands_beside_the_number(cli, caplog):
    frame = long_table()
    frame.loc[[13, 27], "y"] = np.nan
    frame.loc[[5, 7, 27], "ets"] = 109000
    summary = run(cli, frame).json
    assert summary["warnings"] == [None, "ets forecasts 109000, far from all the others"]
    assert "line 29: ets forecasts 109000" in caplog.text
    assert "109000, far from all the others. It counts in the errors, with 1 more" in caplog.text
    assert written(cli, frame)["warning"].dropna().index.tolist() == [5, 7, 27]
    text = cli("forecast", "table.csv", "--target", "y", "--state", "s.json").out
    assert "ets forecasts 109000" in next(
        line for line in text.splitlines() if line.startswith("s1 2024")
    )


@pytest.mark.parametrize("index", [["ds"], ["unique_id", "ds"]])
def test_forecaster_warns_too(caplog, index):
    frame, forecaster = long_table(1).set_index(index), ou.Forecaster()
    forecaster.predict(frame[MODELS][:-1])
    forecaster.update(frame["y"][:-1])
    assert "far from" not in caplog.text
    forecaster.predict(frame[MODELS][-1:] * 1000)
    assert ": ets forecasts 46690, far from its own past" in caplog.text


@pytest.mark.parametrize(
    ("dates", "batch", "dropped", "said"),
    [
        (
            pd.date_range("2024-01-01", periods=72, freq="h"),
            24,
            [30],
            "2024-01-02 07:00:00 follows",
        ),
        (pd.date_range("2024-01-01", periods=72, freq="h"), 24, range(24, 48), None),
        (pd.date_range("2024-01-01", periods=72, freq="h"), 1, [30], None),
        (pd.bdate_range("2024-01-03", periods=72), 5, [], None),
        (pd.bdate_range("2024-01-01", periods=72), 5, [21], "2024-01-31 follows 2024-01-29"),
        (pd.date_range("2020-01-01", periods=72, freq="MS"), 3, [], None),
    ],
)
def test_a_gap_that_shifts_the_batches_is_said(cli, caplog, dates, batch, dropped, said):
    frame = long_table(2, 72).assign(ds=np.tile(dates, 2)).drop(index=72 + np.array(dropped, int))
    run(cli, frame, "--batch", batch, "--agent", "boa")
    assert ("name it with --issued" in caplog.text) == bool(said)
    assert (said or "") in caplog.text
