"""The best stock, and the batches that a gap in the dates shifts."""

import numpy as np
import pandas as pd
import pytest

import onlineumd as ou


def test_the_best_stock_has_the_largest_product_of_the_days_on_which_it_was_listed():
    relatives = pd.DataFrame(
        {
            "wild": [1.4, 0.7, 1.4, 0.7],
            "steady": [1.02, 1.03, 1.02, 1.03],
            "late": [np.nan, np.nan, 1.04, 1.04],
        }
    )
    summary = ou.simulate(ou.envs.Portfolio(relatives), "uniform").summary()
    (best,) = (each for each in summary["benchmarks"] if each["name"].startswith("best stock"))
    assert best["name"] == "best stock: steady"
    assert best["wealth"] == pytest.approx(relatives["steady"].prod())


def test_a_row_with_no_price_at_all_is_skipped(caplog):
    prices = pd.DataFrame({"a": [10, np.nan, 11, 12], "b": [20, np.nan, 19, 21]})
    prices.index = pd.date_range("2024-01-01", periods=4)
    assert ou.simulate(ou.envs.Portfolio(prices, prices=True), "uniform").horizon == 2
    assert "skipped 1 rows like this with no value" in caplog.text


@pytest.mark.parametrize(("missing", "is_shifted"), [([], False), ([4], True), ([3, 4, 5], False)])
def test_a_missing_hour_shifts_the_batches_but_a_missing_batch_does_not(
    cli, caplog, missing, is_shifted
):
    table = pd.DataFrame(np.random.default_rng(0).normal(9, 1, (15, 3)), columns=["a", "b", "y"])
    table.index = pd.date_range("2024-01-01", periods=15, freq="h", name="time")
    table.drop(table.index[missing]).to_csv("table.csv")
    cli("forecast", "table.csv", "--target", "y", "--batch", 3, "--json")
    assert ("shifts every later batch of 3" in caplog.text) is is_shifted
