"""The check of one checkpoint, with every entry that the contract lets a learner leave out."""

import math

import numpy as np
import pytest

from onlineumd.agents import contracts
from onlineumd.engine.inequalities import fails, is_sound


def record(**entries):
    curves = [math.nan] * contracts.CURVES
    for name, value in {"loss": 10, "linear": 2, **entries}.items():
        curves[getattr(contracts, name.upper())] = float(value)
    return curves


@pytest.mark.parametrize(
    ("claim", "entries", "expected"),
    [
        ("gradients", {"sharp_bound": 3, "bound": 4}, True),
        ("gradients", {"sharp_bound": 2 - 1e-12, "bound": 2 - 2e-12}, True),
        ("gradients", {"sharp_bound": 2 - 1e-6, "bound": 4}, False),
        ("gradients", {"sharp_bound": 3, "bound": 2.5}, False),
        ("gradients", {"sharp_bound": 1.5, "bound": 1, "slack": 0.6}, True),
        ("gradients", {"sharp_bound": 2 - 1e-12, "bound": 4, "slack": 0}, False),
        ("gradients", {"bound": 3}, True),
        ("gradients", {"bound": 1}, False),
        ("gradients", {"sharp_bound": 3}, True),
        ("gradients", {"sharp_bound": 1}, False),
        ("gradients", {"bound": 3, "shifting": 5, "shifting_bound": 6}, True),
        ("gradients", {"bound": 3, "shifting": 5, "shifting_bound": 4}, False),
        ("members", {"bound": 1}, False),
        ("estimates", {"estimated": 0, "bound": 1}, True),
        ("estimates", {"estimated": 4, "bound": 3}, False),
        ("inequality", {"excess": 1e-12}, True),
        ("inequality", {"excess": 1e-3}, False),
        ("losses", {"bound": 2 - 1e-12}, True),
        ("losses", {"bound": 1.9}, False),
        ("losses", {"sharp_bound": 2 - 1e-12, "bound": 3}, True),
        ("losses", {"sharp_bound": 1.9, "bound": 3}, False),
        ("expectation", {"bound": 1}, True),
    ],
)
def test_floats_and_arrays(claim, entries, expected):
    curves = record(**entries)
    assert is_sound(claim, curves)
    assert fails(claim, curves) != expected
    assert fails(claim, np.array(curves)[:, np.newaxis]).tolist() == [not expected]


@pytest.mark.parametrize(
    "entries",
    [{"loss": math.inf, "bound": 1}, {"linear": math.nan, "bound": 1}, {"bound": math.inf}],
)
def test_an_overflow_is_no_failure_but_an_error(entries):
    assert not is_sound("gradients", record(**entries))
