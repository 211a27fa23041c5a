"""A user's contexts may have any shape."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import onlineumd as ou

THETA = np.array([0.5, -0.3])


class ArmFeatures(ou.Environment):
    domain = ou.Simplex(3)

    def __init__(self, shape=(3, 2)):
        self.shape = shape

    def contexts(self, t, rng):
        return rng.normal(size=(len(t), *self.shape))

    def losses(self, t, rng, contexts):
        assert contexts.shape[1:] == self.shape
        return contexts.reshape(-1, 3, 2) @ THETA


class Knowing(ou.Agent):
    feedback = "bandit"

    def observe(self, t, played, loss): ...
    def act(self, t, context):
        return np.eye(3)[(context @ THETA).argmin()]


def test_a_users_agent_gets_the_shape_and_ours_the_flat_row():
    shaped = ou.simulate(ArmFeatures(), [Knowing(), "linucb"], horizon=50, replicates=2)
    flat = ou.simulate(ArmFeatures((6,)), "linucb", horizon=50, replicates=2)
    assert np.abs(shaped[0].regret).max() < 1e-12
    assert_array_equal(shaped[1].regret, flat[0].regret)


def test_live_keeps_the_shape_in_its_file():
    live, context = ou.Live(Knowing(), arms=3), np.array([[1, 0], [0, 1], [0, 0]])
    assert live.act(context).arm == 1
    live.save("state.json")
    resumed = ou.Live.load("state.json", Knowing())
    assert resumed.act(context[[1, 0, 2]]).arm == 0
    with pytest.raises(ou.InputError, match=r"shape \(3, 2\), not \(2, 3\)"):
        resumed.act(context.T)


def test_a_shape_that_changes_is_refused():
    class Changing(ArmFeatures):
        def contexts(self, t, rng):
            return np.ones((len(t), 3, 2) if len(t) < 3 else (len(t), 2, 3))

    with pytest.raises(ou.InputError, match="all of one shape"):
        ou.simulate(Changing(), "linucb", horizon=9)
