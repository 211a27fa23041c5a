"""Compiling leaves the process as it found it, and one kernel's names do not disturb another's."""

import gc
from typing import NamedTuple

import numpy as np
import pytest

from onlineumd._kernel.jit import dispatcher_for, kernels


def _doubled(x):
    return 2 * x


@pytest.mark.parametrize("collecting", [True, False])
def test_the_garbage_collector_is_left_as_it_was(collecting):
    (gc.enable if collecting else gc.disable)()
    try:
        assert dispatcher_for(_doubled)(1.5) == 3
        assert gc.isenabled() == collecting
    finally:
        gc.enable()


@kernels
class WithAMethod(NamedTuple):
    size: float

    def jitter(self):
        return 2 * self.size


@kernels
class WithAField(NamedTuple):
    jitter: float

    def tripled(self):
        return 3 * self.jitter


def _both(x):
    return WithAMethod(x).jitter() + WithAField(x).jitter + WithAField(x).tripled()


def test_a_field_may_have_the_name_of_another_kernel_s_method():
    assert dispatcher_for(_both)(1.0) == _both(1.0) == 6


def test_a_method_with_other_arguments_than_its_namesake_is_refused_by_name():
    class Careless(NamedTuple):
        size: float

        def jitter(self, factor):
            return factor * self.size

    with pytest.raises(TypeError, match=r"Careless.jitter takes another .* WithAMethod.jitter"):
        kernels(Careless)
    assert dispatcher_for(_both)(np.float32(1)) == 6
