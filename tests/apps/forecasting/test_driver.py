"""Rows fed one by one, against one run over them all."""

import numpy as np
import pytest

import onlineumd as ou


@pytest.mark.parametrize("agent", ["boa", "fixed_share", "ogd(inverse_sqrt(0.1))"])
def test_a_row_with_no_target_is_no_round_of_learning(agent):
    rng = np.random.default_rng(0)
    forecasts, targets = rng.normal(size=(12, 3)), rng.normal(size=12)
    targets[[2, 3, 7]] = np.nan
    forecaster = ou.Forecaster(agent)
    for row, target in zip(forecasts, targets, strict=True):
        last = forecaster.predict(row)
        forecaster.update(target)
    whole = ou.simulate(ou.envs.Experts(forecasts, targets), agent)[0]
    assert last == pytest.approx(whole.forecasts[-1], abs=1e-12)
