"""An answer beyond what an environment declared is refused, and a lower bound needs its setting."""

import numpy as np
import pytest
from scipy.special import rel_entr

import onlineumd as ou


class Answering(ou.Environment):
    """Its third answer is the given one."""

    domain = ou.Ball(2)

    def __init__(self, third, **declared):
        self.third = third
        vars(self).update(declared)

    def respond(self, t, x, rng):
        return np.array(self.third if t == 3 else [0.5, 0.5])


@pytest.mark.parametrize(
    ("declared", "within", "beyond"),
    [
        ({"lipschitz": 1}, [0.6, -0.8], [0.8, -0.8]),
        ({"loss_range": (-1, 2)}, [-1, -1], [-1.5, -1.5]),
        ({"loss_range": (-1, 2)}, [2, 2], [2.5, 2.5]),
    ],
)
def test_a_response_may_reach_its_bounds_but_not_pass_them(declared, within, beyond):
    assert ou.simulate(Answering(within, **declared), "ogd", horizon=4).violations == 0
    with pytest.raises(ou.InputError, match="round 3"):
        ou.simulate(Answering(beyond, **declared), "ogd", horizon=4)


def lai_robbins(means, domain="simplex"):
    result = ou.simulate(ou.envs.Bernoulli(means), "ogd", domain=domain, horizon=2, replicates=2)
    return result._about.get("lai_robbins")


def test_the_constant_of_lai_and_robbins():
    worse = np.array([0.5, 0.9, 1.0])
    divergences = rel_entr(worse, 0.2) + rel_entr(1 - worse, 0.8)
    assert lai_robbins([0.2, 0.2, *worse]) == pytest.approx(((worse - 0.2) / divergences).sum())


@pytest.mark.parametrize(
    ("means", "domain"),
    [([0, 0.5], "simplex"), ([0.2, 0.5], "ball"), ([0.2, 0.5], "simplex(floor=0.1)")],
)
def test_it_needs_the_whole_simplex_and_a_best_arm_that_may_lose(means, domain):
    assert lai_robbins(means, domain) is None
