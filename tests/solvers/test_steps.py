"""The parts of one step of `auto`, each against a plain formula or SciPy.

A whole run corrects a poor step with the next one, so it cannot show that these are exact.
"""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from onlineumd.geometry.limits import Limits
from onlineumd.solvers.descent import _between, _OnLine
from onlineumd.solvers.metrics import Dense, Secants
from onlineumd.solvers.prox import Prox

SEEDS = st.integers(0, 10**6)
N = 6
LIMITS = {
    "reals": Limits(),
    "box": Limits(low=-0.3, high=0.4),
    "simplex": Limits(low=0.0, least_sum=1.0, most_sum=1.0),
    "capped simplex": Limits(low=0.05, high=0.3, least_sum=1.0, most_sum=1.0),
    "budget": Limits(low=0.0, most_sum=1.2),
    "ball": Limits(radius=0.7),
}


def least_by_scipy(model, limits, l1):
    """With z = plus − minus, which makes the ℓ₁ term linear."""

    def z_of(parts):
        return parts[:N] - parts[N:]

    def room(parts):
        z = z_of(parts)
        sides = [z - limits.low, limits.high - z, limits.most_sum - z.sum()]
        sides += [z.sum() - limits.least_sum, limits.radius**2 - z @ z]
        return np.minimum(np.hstack(sides), 1e3)

    found = minimize(
        lambda parts: model(z_of(parts)) + l1 * parts.sum(),
        np.repeat([1 / N, 0], N),
        method="SLSQP",
        bounds=[(0, None)] * (2 * N),
        constraints={"type": "ineq", "fun": room},
        options={"ftol": 1e-13, "maxiter": 500},
    )
    return z_of(found.x)


@pytest.mark.parametrize("l1", [0.0, 0.7])
@pytest.mark.parametrize("name", LIMITS)
@pytest.mark.parametrize("seed", range(6))
def test_one_step_is_the_minimum_of_its_model(seed, name, l1):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(N + 2, N)) + rng.normal(size=(N + 2, 1))
    gradient = 3 * rng.normal(size=N)
    x = np.full(N, 1 / N)

    def model(z):
        return gradient @ (z - x) + ((root @ (z - x)) ** 2).sum() / 2 + 0.05 * (z - x) @ (z - x)

    prox = Prox(LIMITS[name], N, np.full(N, l1))
    z = prox.step(Dense(root, 0.1), x, gradient)
    assert_allclose(z, least_by_scipy(model, LIMITS[name], l1), atol=1e-4)
    assert_allclose(prox.unrounded_move(x, z), z - x, atol=1e-6)


def assert_is_the_matrix(metric, matrix, rng):
    vector = rng.normal(size=N)
    assert_allclose(metric.times(vector), matrix @ vector, rtol=1e-7, atol=1e-9)
    for free in (slice(None), np.array([0, 2, 3])):
        for shift in (0.0, 0.5):
            part = (matrix + shift * np.eye(N))[free][:, free]
            solved = metric.inverse(free, shift)(part @ vector[free])
            assert_allclose(part @ solved, part @ vector[free], rtol=1e-5, atol=1e-6)


@given(SEEDS, st.sampled_from([3, 9]), st.sampled_from([0.0, 0.3]), st.booleans())
def test_a_dense_metric_even_with_repeated_columns(seed, rows, ridge, repeats):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(rows, N))
    if repeats:
        root[:, 2] = root[:, 0]
    assert_is_the_matrix(Dense(root, ridge), root.T @ root + ridge * np.eye(N), rng)


@given(SEEDS, st.sampled_from([0, 1, 4, 13]), st.booleans(), st.booleans())
def test_secants_are_the_last_ten_updates_of_bfgs(seed, count, long_steps, is_round):
    rng = np.random.default_rng(seed)
    diagonal = np.full(N, 2.0) if is_round else rng.uniform(1, 3, N)
    hessian = np.diag(rng.uniform(1, 5, N))
    moves = rng.normal(size=(count, N))
    metric = Secants(diagonal, 1.5, long_steps)
    for move in moves:
        metric.add(move, hessian @ move)

    pairs = [(move, hessian @ move) for move in moves[-10:]]
    if long_steps:
        gamma = min((s @ y / (s @ (diagonal * s)) for s, y in pairs), default=1.5)
    else:
        gamma = min((y @ (y / diagonal) / (s @ y) for s, y in pairs), default=1.5)
    matrix = gamma * np.diag(diagonal)
    for s, y in pairs:
        image = matrix @ s
        matrix += np.outer(y, y) / (s @ y) - np.outer(image, image) / (s @ image)
    assert_is_the_matrix(metric, matrix, rng)


def test_a_move_without_curvature_lengthens_the_secants_steps():
    metric = Secants(np.ones(2), 5.0, long_steps=False)
    metric.add(np.array([1.0, 0.0]), np.array([0.0, 1.0]))
    assert_allclose(metric.times(np.ones(2)), 0.5)


def parabola(lowest):
    return lambda t: _OnLine(t=t, value=(t - lowest) ** 2, slope=2 * (t - lowest))


def corner(lowest):
    """Gentle on the right, so that the slopes alone would point too far."""
    return lambda t: _OnLine(t, max(3 * (lowest - t), t - lowest), -3 if t < lowest else 1)


@pytest.mark.parametrize(
    ("line", "left", "right", "tried"),
    [
        (parabola(0.3), 0.0, 1.0, 0.3),
        (parabola(0.4), 0.25, 0.75, 0.4),
        (corner(0.4), 0.25, 0.75, 0.4),
        (parabola(0.26), 0.25, 0.75, 0.35),  # A fifth of the way from a point that was tried,
        (parabola(1e-9), 0.0, 1.0, 0.001),  # but much closer to the start.
        (corner(2.0), 0.25, 0.75, 0.5),
    ],
)
def test_the_line_search_s_next_point(line, left, right, tried):
    assert _between(line(left), line(right)) == pytest.approx(tried)


def test_a_step_to_the_edge_of_a_ball_needs_few_linear_systems():
    rng = np.random.default_rng(0)
    metric = Dense(rng.normal(size=(N + 2, N)))
    with mock.patch.object(metric, "inverse", wraps=metric.inverse) as inverse:
        z = Prox(LIMITS["ball"], N, None).step(metric, np.zeros(N), 9 * rng.normal(size=N))
    assert np.linalg.norm(z) == pytest.approx(0.7)
    assert inverse.call_count <= 6, "Newton's method doubles the digits each time"
