"""Compiling leaves the process as it found it."""

import gc

import pytest

from onlineumd._kernel.jit import dispatcher_for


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
