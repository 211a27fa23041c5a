"""When the leader is far ahead and away, the others keep their order."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax

import onlineumd as ou


@pytest.mark.parametrize("lead", [600, 700, 5000])
def test_an_unavailable_leader(lead):
    live = ou.Live(ou.Exp3(step=1), arms=3)
    chances = 1 / (lead + np.array([1.0, 2.0]))
    live.warm_start({"arm": [1, 2], "loss": [1, 1], "propensity": chances})
    actions = [live.act(available=[1, 2]) for _ in range(400)]
    expected = softmax([-1, -2])
    assert_allclose([a.probability for a in actions], [expected[a.arm - 1] for a in actions])
    assert np.mean([action.arm == 1 for action in actions]) == pytest.approx(expected[0], abs=0.07)


@pytest.mark.parametrize("agent", ["hedge(1)", "hedge(1, rule=md)", "hedge(1, hint=last)"])
def test_a_sleeping_leader(agent):
    """A lead of 5,000 must give the others the weights that a lead of 50 does."""

    def weights(miss):
        forecaster = ou.Forecaster(agent, loss="absolute")
        forecaster.predict({"a": 0, "b": miss, "c": miss + 1})
        forecaster.update(0)
        return forecaster.predict({"a": None, "b": 0, "c": 1})

    assert weights(5000) == pytest.approx(weights(50))
    assert weights(50) == pytest.approx(softmax([0, -2 if "hint" in agent else -1])[1])
