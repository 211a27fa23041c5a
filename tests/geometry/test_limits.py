"""The words for the limits that a point is up against."""

import numpy as np

from onlineumd.geometry.limits import Limits


def test_only_limits_that_are_met_are_named():
    assert Limits(low=-0.3, high=0.4).binding(np.zeros(3)) is None
    assert Limits(radius=0.7).binding(np.array([0.0, 0.69])) is None
    assert Limits(radius=0.7).binding(np.array([0.0, 0.7])) == "‖x‖₂ is at the radius 0.7"
    assert Limits(low=0.0, most_sum=1.2).binding(np.array([0.0, 0.5, 0.7])) == (
        "the weights sum to 1.2, and 1 of 3 coordinates at the lower limit 0"
    )
