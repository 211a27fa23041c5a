"""What a forecaster remembers of its rows, and the labels that it gives back."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers.long_tables import long_table

import onlineumd as ou
from onlineumd.apps.forecasting.envs.forecast import ForecastConfig
from onlineumd.apps.forecasting.history import RowHistory
from onlineumd.apps.forecasting.tables.key_finder import Grouping


def after_rows_labelled(*labels):
    forecaster = ou.Forecaster()
    for label in labels:
        forecaster.predict(pd.Series({"a": 1.0, "b": 3.0}, name=label))
    return forecaster


def test_rows_that_came_one_by_one_get_their_dates_back():
    index = after_rows_labelled("2024-03-01", "2024-03-02").intervals().index
    assert index.tolist() == [pd.Timestamp("2024-03-01"), pd.Timestamp("2024-03-02")]


@pytest.mark.parametrize("labels", [["first", "second"], ["7", "8"], ["2024-03-01", "later"]])
def test_labels_that_are_not_all_dates_stay_text(labels):
    assert after_rows_labelled(*labels).intervals().index.tolist() == labels


def test_periods_that_are_counted_do_not_become_dates():
    frame = long_table(series=2, days=3).drop(columns="y").assign(ds=[1, 2, 3] * 2)
    forecaster = ou.Forecaster(by="unique_id")
    forecaster.predict(frame)
    expected = [(name, period) for name in ("s0", "s1") for period in "123"]
    assert forecaster.intervals().index.tolist() == expected


def test_weights_that_depend_on_the_forecasts_are_those_of_the_latest_row():
    forecaster = ou.Forecaster("ridge")
    rows = np.array([[1.0, 2.0], [3.0, 1.0], [2.0, 5.0], [4.0, -1.0]])
    for row in rows[:3]:
        forecaster.predict(row)
        forecaster.update(row.sum())
    forecast = forecaster.predict(rows[3])
    assert rows[3] @ list(forecaster.weights.values()) == pytest.approx(forecast)


@pytest.mark.parametrize(
    ("first", "again", "kept"),
    [
        (Grouping(None, None), Grouping(["shop"], "made"), Grouping(["shop"], "made")),
        (Grouping(["shop"], "made"), Grouping(None, None), Grouping(["shop"], "made")),
        (Grouping(["shop"], None), Grouping(["SHOP"], False), Grouping(["shop"], False)),
    ],
)
def test_columns_may_be_named_again_or_for_the_first_time(first, again, kept):
    history = RowHistory(ForecastConfig(), first)
    history.ask_for(again, "the state")
    assert history.grouping == kept


@pytest.mark.parametrize(
    ("first", "flag"), [(Grouping(["a", "b"], None), "--by a b"), (Grouping(None, False), "false")]
)
def test_but_not_otherwise(first, flag):
    with pytest.raises(ou.InputError, match=f"started with .*{flag}\\. Leave"):
        RowHistory(ForecastConfig(), first).ask_for(Grouping(["shop"], "made"), "the state")


def test_a_state_names_a_later_setting_only_if_it_is_used():
    ou.Forecaster().save("plain.json")
    ou.Forecaster(pool=True).save("pooled.json")
    assert '"pool"' not in Path("plain.json").read_text()
    assert '"pool": true' in Path("pooled.json").read_text()


@pytest.mark.parametrize("names", [[None], ["unique_id", "ds"]])
def test_the_names_of_the_labels_survive_a_reload(names):
    frame = long_table(series=2, days=3).drop(columns="y")
    if names == [None]:
        frame = frame[["ets", "arima"]].set_axis(list("abcdef"))
    forecaster = ou.Forecaster()
    forecaster.predict(frame)
    forecaster.save("state.json")
    assert ou.Forecaster.load("state.json").intervals().index.names == names
