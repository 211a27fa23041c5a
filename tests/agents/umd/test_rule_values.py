"""What a function of t may return as the rule."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import onlineumd as ou


def regret(rule):
    return ou.simulate("switching(2, 6, 1)", ou.OGD(1, rule=rule), horizon=12)[0].regret


@pytest.mark.parametrize(
    "rule", [lambda t: t % 4 == 0, lambda t: np.equal(t % 4, 0), lambda t: np.where(t % 4, 0, 1)]
)
def test_a_truth_value_is_mirror_descent_or_dual_averaging(rule):
    assert_array_equal(regret(rule), regret(lambda t: 0.0 if t % 4 else 1.0))
    assert not np.array_equal(regret(rule), regret("da"))
