"""Forecasts, confidences and targets meet by their labels, wherever they stand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers.long_tables import MODELS, long_table
from numpy.testing import assert_allclose

import onlineumd as ou

DAY = pd.Timestamp("2024-01-01")


def two_shops(**more):
    rows = {"unique_id": ["n", "s"], "ds": [DAY, DAY], "a": [0.0, 0.0], "b": [4.0, 4.0]}
    return pd.DataFrame(rows | more)


def leaders(forecaster):
    return {name: max(each, key=each.get) for name, each in forecaster.weights.items()}


@pytest.mark.parametrize("index", [["mon", "tue"], pd.RangeIndex(5, 7)])
def test_confidences_in_another_order_follow_their_rows(index):
    forecasts = pd.DataFrame({"a": [0.0, 0.0], "b": [4.0, 4.0]}, index)
    confidences = pd.DataFrame({"b": [0.0, 1.0], "a": [1.0, 0.0]}, index)
    assert list(ou.Forecaster().predict(forecasts, confidences[::-1])) == [0, 4]


def test_confidences_with_other_labels_go_row_by_row():
    forecasts = pd.DataFrame({"a": [0.0, 0.0], "b": [4.0, 4.0]})
    for index in (None, ["y", "x"]):
        confidences = pd.DataFrame({"b": [0.0, 1.0], "a": [1.0, 0.0]}, index)
        assert list(ou.Forecaster().predict(forecasts, confidences)) == [0, 4]


@pytest.mark.parametrize("confidences", [{"a": -0.1}, {"a": 1.1}, pd.DataFrame({"a": [1, 1]})])
def test_confidences_that_do_not_fit(confidences):
    with pytest.raises(ou.InputError, match="must be like the forecasts"):
        ou.Forecaster().predict({"a": 1, "b": 2}, confidences)


def test_an_expert_joins_with_its_first_forecast():
    forecaster = ou.Forecaster()
    forecaster.predict(pd.DataFrame({"a": [1, 1], "b": [np.nan, 2], "c": np.nan}))
    assert list(forecaster.weights) == ["a", "b"]


def test_an_array_s_experts_are_counted_from_one():
    forecaster = ou.Forecaster()
    assert forecaster.predict([1, 3]) == 2
    assert list(forecaster.weights) == ["column 1", "column 2"]


def test_a_target_among_the_forecasts_is_no_expert(caplog):
    made = ou.Forecaster().predict(two_shops(y=[100.0, 100.0]))
    assert list(made) == [2, 2]
    assert "left out y, which is taken for the target" in caplog.text


@pytest.mark.parametrize("name", ["y", "Target", "sales"])
def test_targets_find_their_series(name):
    forecaster = ou.Forecaster()
    forecaster.predict(two_shops())
    forecaster.update(pd.DataFrame({"unique_id": ["s", "n"], "ds": DAY, name: [4.0, 0.0]}))
    assert leaders(forecaster) == {"n": "a", "s": "b"}


def test_targets_beside_other_numbers_are_found_by_name():
    forecaster = ou.Forecaster()
    forecaster.predict(two_shops())
    with pytest.raises(ou.InputError, match="one named y or target"):
        forecaster.update(two_shops())
    forecaster.update(two_shops(y=[0.0, 4.0]))
    assert leaders(forecaster) == {"n": "a", "s": "b"}


def test_targets_with_dates_alone_do_not_say_whose_they_are():
    forecaster = ou.Forecaster()
    forecaster.predict(two_shops())
    with pytest.raises(ou.InputError, match="must name their series, in unique_id"):
        forecaster.update(pd.Series([1.0], [DAY]))


def test_an_unnamed_index_is_the_series_and_the_date():
    forecaster = ou.Forecaster()
    index = pd.MultiIndex.from_tuples([("n", DAY), ("s", DAY)])
    forecaster.predict(pd.DataFrame({"a": 0.0, "b": 4.0}, index))
    forecaster.update(pd.Series([0.0, 4.0], index)[::-1])
    assert leaders(forecaster) == {"n": "a", "s": "b"}


def test_the_curves_of_several_series_have_a_point_for_each_date(cli):
    frame = long_table(3, ragged=True).dropna(subset="y")
    frame.to_csv("long.csv", index=False)
    cli("forecast", "long.csv", "--target", "y", "--agent", "mlpol", "--out", "kept")
    result = ou.load("kept")
    (agent,) = result.agents
    assert list(result.rounds) == list(frame.groupby("ds").size().cumsum())

    made = pd.read_csv(Path("kept/forecasts.csv"))
    errors = (made["mlpol"] - made["target"]) ** 2
    assert_allclose(agent.loss[0], errors.groupby(made["ds"]).sum().cumsum())
    weights = pd.DataFrame(agent.weights).groupby(np.sort(frame["ds"])).mean()
    assert_allclose(agent.actions, weights)
    best = (frame[MODELS].sub(frame["y"], axis=0) ** 2).groupby(frame["unique_id"]).sum(min_count=1)
    assert agent.comparator_loss[0] == pytest.approx(best.min(axis=1).sum())
    assert_allclose([agent.next_action.sum(), agent.comparator.sum()], 1)
