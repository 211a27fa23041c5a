"""The cheap ways to the certificate's terms give what a second projection gives."""

import numpy as np
import pytest
from helpers import reference
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

import onlineumd as ou


def assert_bound_matches_the_reference(losses, size):
    agent = ou.simulate(losses, ou.Hedge(ou.InverseSqrt(size))).agents[0]
    steps = size / np.sqrt(np.arange(1, len(losses) + 2))
    _, _, sharp_bound, _ = reference.run(
        "entropy", ou.Simplex(), losses, steps, 0, agent.comparator[0]
    )
    assert_allclose(agent.sharp_bound[0, -1], sharp_bound, rtol=0, atol=1e-13 * len(losses) / size)


@given(
    wrong=arrays(bool, st.tuples(st.integers(1, 12), st.integers(2, 6))),
    level=st.sampled_from([1, 0.3, 7, -1]),
    size=st.sampled_from([1e-3, 0.1, 0.126, 0.3, 2, 40]),
)
def test_losses_of_two_values(wrong, level, size):
    assert_bound_matches_the_reference(level * wrong.astype(float), size)


@pytest.mark.parametrize("n", [3, 70])
@pytest.mark.parametrize("place", [0, 1, -2, -1])
@pytest.mark.parametrize("odd", [0.5, -1, 1 - 1e-6])
def test_one_entry_of_another_value_is_noticed(n, place, odd):
    losses = np.random.default_rng(0).integers(2, size=(8, n)).astype(float)
    losses[:, (place + 1) % n] = 1
    losses[:, place] = odd
    assert_bound_matches_the_reference(losses, 0.1)


class SometimesTwoValued(ou.Environment):
    domain, loss_range = ou.Simplex(5), (0, 1)

    def losses(self, t, rng):
        losses = rng.random((len(t), 5))
        return np.where(rng.random((len(t), 1)) < 0.5, losses.round(), losses)


def test_a_replicates_bound_does_not_depend_on_its_neighbours_shortcuts():
    alone, together = (
        ou.simulate(SometimesTwoValued(), "hedge", horizon=400, replicates=count).agents[0]
        for count in (1, 8)
    )
    assert_array_equal(alone.sharp_bound[0], together.sharp_bound[0])
