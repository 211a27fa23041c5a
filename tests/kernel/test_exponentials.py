"""A vector's exponentials have the bits of `exp`, on which seeded results depend."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from onlineumd._kernel.elementary import exp, exponentials
from onlineumd._kernel.jit import compiled
from onlineumd._kernel.lanes import view


@compiled
def _both_ways(inputs, shift, together, singly):
    x = view(inputs)
    exponentials(view(together), x, shift)
    for i in range(len(x)):
        view(singly)[i] = exp(x[i] - shift)


@pytest.mark.parametrize("shape", [(-1,), (-1, 8)])
def test_in_two_loops_as_in_one(shape):
    edges = [3, -np.inf, -1e308, -743, -742, np.nan, 0, 2.999]
    x = np.append(np.random.default_rng(0).uniform(-800, 3, 800), edges).reshape(shape)
    together, singly = np.empty((2, *x.shape))
    _both_ways(x, 3.0, together, singly)
    assert_array_equal(together, singly)
    assert_allclose(together, np.exp(x - 3), rtol=1e-15, atol=1e-323)
