"""Numbers are checked as closely as the type that they came in allows."""

import numpy as np
import pandas as pd
import pytest

from onlineumd._support.arguments import precision


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.float64])
@pytest.mark.parametrize("container", [np.asarray, list, pd.Series, pd.DataFrame])
def test_it_is_numpy_s_epsilon(kind, container):
    assert precision(container(np.ones(2, kind))) == np.finfo(kind).eps


@pytest.mark.parametrize("value", [[], [0.5], 1])
def test_python_s_numbers_are_doubles(value):
    assert precision(value) == np.finfo(float).eps
