"""What a Forecaster makes of the shapes that it is shown."""

import numpy as np
import pandas as pd
import pytest

import onlineumd as ou


@pytest.mark.parametrize(
    "forecasts",
    [[1, np.inf], np.ones((2, 2, 2)), pd.DataFrame([[1, 2]], columns=[7, "7"]), np.ones((1, 0))],
)
def test_what_is_no_table_of_forecasts_is_refused(forecasts):
    with pytest.raises(ou.InputError, match="finite numbers or blanks, under distinct names"):
        ou.Forecaster().predict(forecasts)


def test_unnamed_levels_are_those_of_the_earlier_frames():
    def day(number):
        date = pd.Timestamp(2024, 1, number)
        keys = [(shop, date, date - pd.Timedelta(days=1)) for shop in "xy"]
        index = pd.MultiIndex.from_tuples(keys, names=["shop", "ds", "cutoff"])
        return pd.DataFrame({"low": [1.0, 5], "high": [3.0, 9]}, index)

    def second_day(frame):
        forecaster = ou.Forecaster()
        forecaster.predict(day(2))
        forecaster.update(pd.Series([1.0, 9], day(2).index))
        return forecaster.predict(frame).tolist()

    x, y = second_day(day(3).rename_axis([None] * 3))
    assert [x, y] == second_day(day(3))
    assert x < 2
    assert y > 7


def test_a_state_with_one_long_update_among_short_ones_reloads():
    rng, forecaster = np.random.default_rng(0), ou.Forecaster()
    for rows in 1, 100, 1:
        forecaster.predict(rng.random((rows, 2)))
        forecaster.update(rng.random(rows))
    forecaster.save("state.json")
    reloaded = ou.Forecaster.load("state.json")
    assert reloaded.predict([[0, 1]]) == pytest.approx(forecaster.predict([[0, 1]]), rel=1e-12)


def test_rows_that_were_forecast_together_are_learnt_together():
    rows, targets = np.array([[0.0, 1], [0, 2], [0, 3]]), np.array([1.0, 2, 3])
    forecaster = ou.Forecaster("hedge(0.1)")
    forecasts = forecaster.predict(rows)
    forecaster.update(targets)
    gradients = 2 * (forecasts - targets) @ rows
    weights = np.exp(-0.1 * gradients) / np.exp(-0.1 * gradients).sum()
    assert forecaster.predict([0, 1]) == pytest.approx(weights[1])


def test_a_frame_with_no_labels_and_the_summary_of_one_series():
    forecaster = ou.Forecaster("uniform")
    assert forecaster.summary()["rmse"] is None
    assert forecaster.predict(pd.DataFrame({"a": [0, 2], "b": [2, 4]})).tolist() == [1, 3]
    forecaster.update([4, 0])
    assert forecaster.summary()["rmse"] == 3


def test_ridge_refuses_a_single_blank():
    with pytest.raises(ou.InputError, match="needs every expert's forecast"):
        ou.Forecaster("ridge").predict([[1, 2], [3, np.nan]])
