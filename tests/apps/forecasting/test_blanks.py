"""What a blank stands for: an asset that did not move, or an expert who is asleep."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import onlineumd as ou

WITH_A_HOLIDAY = {
    "relatives": ({"prices": False}, [[1.1, 1.2], [0.9, np.nan], [1.0, 1.1]]),
    "returns": ({"returns": True}, [[0.1, 0.2], [-0.1, np.nan], [0.0, 0.1]]),
    "percent": ({"percent": True}, [[10, 20], [-10, np.nan], [0, 10]]),
    "prices": ({"prices": True}, [[100, 50], [110, 60], [99, np.nan], [99, 66]]),
}


@pytest.mark.parametrize("kind", WITH_A_HOLIDAY)
def test_an_asset_does_not_move_on_a_blank_day(kind):
    flags, rows = WITH_A_HOLIDAY[kind]
    market = ou.envs.Portfolio(pd.DataFrame(rows, columns=["oil", "gold"]), **flags)
    wealth = ou.simulate(market, "uniform").summary()["agents"][0]["wealth"]
    assert wealth == pytest.approx((1.1 + 1.2) / 2 * (0.9 + 1) / 2 * (1 + 1.1) / 2)


@given(st.integers(0, 1000), st.integers(2, 6))
def test_the_median_and_the_mean_are_of_the_experts_who_are_awake(seed, experts):
    rng = np.random.default_rng(seed)
    forecasts = rng.lognormal(size=(12, experts))
    forecasts[1:, 1:][rng.random((11, experts - 1)) < 0.4] = np.nan
    targets = rng.lognormal(size=12)
    summary = ou.simulate(ou.envs.Experts(forecasts, targets), "boa").summary()
    errors = {each["name"]: each["rmse"] for each in summary["benchmarks"]}
    for name, combine in (("median", np.nanmedian), ("mean", np.nanmean)):
        misses = combine(forecasts, axis=1) - targets
        assert errors[f"{name} of the experts"] == pytest.approx(np.sqrt(np.mean(misses**2)))
