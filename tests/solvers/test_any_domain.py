"""The step on a domain known only by its two methods, against the exact step on the same set."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import onlineumd as ou
from onlineumd.solvers.any_domain import AnyDomainProx
from onlineumd.solvers.metrics import Dense
from onlineumd.solvers.prox import Prox


class Opaque(ou.Domain):
    def __init__(self, inner):
        self.inner, self.dimension = inner, inner.dimension

    def project(self, point):
        return self.inner.project(point)

    def best_point(self, losses):
        return self.inner.best_point(losses)


def shortfall(domain, seed, spread, l1=None, by_projections=False):
    """The share of the model's possible decrease that the step misses."""
    rng = np.random.default_rng(seed)
    scales = np.logspace(0, spread, 6)
    metric = Dense(rng.normal(size=(20, 6)) * scales)
    x, gradient = domain.project(rng.normal(size=6)), 30 * rng.normal(size=6) * scales
    gradient[0] = 0

    def model(z):
        penalty = 0 if l1 is None else l1 @ (np.abs(z) - np.abs(x))
        return (gradient + metric.times(z - x) / 2) @ (z - x) + penalty

    prox = AnyDomainProx(Opaque(domain), l1)
    z = (
        prox._by_projections(metric, x, gradient)[0]
        if by_projections
        else prox.step(metric, x, gradient)
    )
    assert domain.contains(z)
    assert (x + prox.unrounded_move(x, z)) == pytest.approx(z)
    best = model(Prox(domain._limits(), 6, l1).step(metric, x, gradient))
    return (model(z) - best) / (1e-9 - best)


@pytest.mark.parametrize("domain", [ou.Ball(6), ou.Simplex(6), ou.Box(6, low=-0.2)], ids=repr)
@given(seed=st.integers(0, 999))
def test_projections_alone_cope_with_a_condition_number_of_a_thousand(domain, seed):
    assert shortfall(domain, seed, 1.3, by_projections=True) < 1e-6


@pytest.mark.parametrize("domain", [ou.Simplex(6), ou.Box(6, low=-0.2)], ids=repr)
@pytest.mark.parametrize("seed", range(6))
def test_corners_cope_with_any(domain, seed):
    assert shortfall(domain, seed, 5) < 1e-5


@pytest.mark.parametrize("domain", [ou.Ball(6, radius=0.5), ou.Box(6, low=-0.2)], ids=repr)
@pytest.mark.parametrize("seed", range(4))
def test_an_l1_term(domain, seed):
    assert shortfall(domain, seed, 0, np.full(6, 8.0)) < 1e-5
