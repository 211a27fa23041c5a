"""The measures of risk that a portfolio adds to an agent's summary."""

import numpy as np
import pytest

import onlineumd as ou


def test_they_are_means_over_the_replicates():
    market = ou.envs.Portfolio(np.random.default_rng(0).uniform(0.9, 1.1, (30, 3)))
    (one,), (three,) = (ou.simulate(market, "eg", replicates=n).summary()["agents"] for n in (1, 3))
    for key in ("turnover", "drawdown", "volatility", "sharpe"):
        assert one[key] != 0
        assert three[key] == pytest.approx(one[key])
