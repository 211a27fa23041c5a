"""What the solver learns from values and gradients, on functions whose answers are known."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

import onlineumd as ou
from onlineumd.solvers import auto
from onlineumd.solvers.descent import Descent, Probes
from onlineumd.solvers.iterates import UMDStepper
from onlineumd.solvers.kinks import KinkDetector
from onlineumd.solvers.objective import Penalty
from onlineumd.solvers.oracle import Minorant, Oracle, Point, curvature

HESSIAN = np.array([[4.0, 1.0, 0.0], [1.0, 3.0, -1.0], [0.0, -1.0, 2.0]])


def oracle_for(function, domain):
    return Oracle(ou.problems.Function(function), domain)


def bowl(hessian=HESSIAN):
    return lambda x: (1 + x @ hessian @ x / 2, hessian @ x)


@pytest.mark.parametrize("units", [[1, 1, 1], [1e-6, 1, 1e4]])
def test_each_probe_raises_the_value_by_one_share_and_together_they_give_the_hessian(units):
    hessian = HESSIAN * np.outer(units, units)
    oracle = oracle_for(bowl(hessian), ou.Reals(3))
    probes = Probes(oracle)
    point = oracle(np.zeros(3))
    root = probes.root(point)
    assert_allclose(root.T @ root / np.outer(units, units), HESSIAN, atol=1e-8)
    assert_allclose(probes.lengths**2 * hessian.diagonal(), 1e7 * point.noise)
    assert probes.resolved


def test_probes_stay_in_the_domain_and_say_when_a_direction_is_flat():
    flat = np.diag([2.0, 0.0, 1.0])
    asked = []

    def recorded(x):
        asked.append(x)
        return bowl(flat)(x)

    oracle = oracle_for(recorded, ou.Box(3))
    probes = Probes(oracle)
    root = probes.root(oracle(np.array([1.0, 0.0, 0.5])))
    assert_allclose(root.T @ root, flat, atol=1e-6)
    assert not probes.resolved
    assert all(map(ou.Box(3).contains, asked))


@pytest.mark.parametrize(
    ("function", "is_kinked"),
    [
        (lambda x: (abs(x[0] - 0.1), np.sign(x - 0.1)), True),
        (lambda x: (1e6 * (x[0] - 0.1) ** 2, 2e6 * (x - 0.1)), False),
    ],
)
def test_a_kink_is_looked_for_once_the_steps_have_shrunk_a_thousandfold(function, is_kinked):
    oracle = oracle_for(function, ou.Reals(1))
    old, new = oracle(np.array([-1.0])), oracle(np.array([2.0]))
    watch = KinkDetector(oracle, old)
    for step in (1, 0.1, 0.002):
        watch.rejected(step, old, new)
    assert oracle.calls == 2
    watch.rejected(0.0009, old, new)
    assert watch.found is is_kinked


def test_a_minorant_is_the_weighted_mean_of_the_tangents():
    points = np.random.default_rng(0).normal(size=(4, 3))
    weights = [1, 3, 0.5, 2]
    minorant = Minorant()
    for x, weight in zip(points, weights, strict=True):
        minorant.add(Point(x, *bowl()(x), noise=0.25), weight)
    at_zero = [1 - x @ HESSIAN @ x / 2 - 0.25 for x in points]
    assert minorant.offset == pytest.approx(np.average(at_zero, weights=weights))
    assert_allclose(minorant.slope, np.average(points @ HESSIAN, axis=0, weights=weights))


@pytest.mark.parametrize(("noise", "found"), [(0.0, 11), (1.0, 11), (1.5, 14)])
def test_curvature_comes_from_the_gradients_once_the_values_are_noise(noise, found):
    old, new = (Point(np.array([x]), x**4, np.array([4 * x**3]), noise) for x in (1.0, 2.0))
    assert curvature(new, old) == found


def test_the_gap_of_one_tangent_and_the_slope_that_a_box_leaves():
    oracle = oracle_for(lambda x: (x @ [2, -3, 1], np.array([2.0, -3.0, 1.0])), ou.Box(3, low=0))
    point = oracle(np.array([0.0, 1.0, 0.5]))
    assert oracle.gap(point) == pytest.approx(0.5)
    assert oracle.slope(point).tolist() == [0, 0, 1]
    assert oracle.slope(oracle(np.array([1.0, 0.0, 1.0]))).tolist() == [2, -3, 1]


@pytest.mark.parametrize("ends", [(-np.inf, np.inf), (-0.25, 0.5), (0.2, 3.0)])
def test_the_least_of_a_penalty_and_a_plane(ends):
    penalty = Penalty(l1=np.full(3, 1.0), l2=np.full(3, 2.0))
    slope = np.array([-5.0, 0.5, 3.0])

    def least(entry):
        options = {"bounds": np.clip(ends, -9, 9), "options": {"xatol": 1e-12}}
        return minimize_scalar(lambda z: entry * z + abs(z) + 2 * z**2, **options).fun

    box = np.full(3, ends[0]), np.full(3, ends[1])
    found = penalty.least_on_box(7.0, slope, np.zeros(3), np.ones(3), box)
    assert found == pytest.approx(7 + sum(map(least, slope)), abs=1e-6)


@pytest.mark.parametrize(("fall", "is_taken_whole"), [(3e-4, True), (1e-4, False)])
def test_a_step_must_give_a_ten_thousandth_of_the_promised_fall(fall, is_taken_whole):
    oracle = oracle_for(lambda x: (x @ x, 2 * x), ou.Ball(1, radius=2))
    descent = Descent(oracle, np.ones(1))
    descent.target = -np.sqrt([1 - fall])
    descent.predicted_fall = 2.0
    descent._search()
    assert (descent.share == 1) is is_taken_whole


def test_a_walk_s_step_and_constants_on_the_ball():
    domain = ou.Ball(3, radius=2)
    problem = ou.problems.Quadratic(HESSIAN, np.zeros(3))
    stepper = UMDStepper(Oracle(problem, domain), domain, ou.Euclidean(), "md", None, 10)
    gradient = np.array([3.0, 0.0, -4.0])
    there = stepper.move(stepper.first, 0.1, gradient, 1.0)
    assert_allclose(there.x, -0.1 * gradient)
    assert_allclose(stepper.move(stepper.first, 9.0, gradient, 1.0).x, -0.4 * gradient)
    assert stepper.divergence(there, stepper.first) == pytest.approx(0.125)
    assert stepper.width == pytest.approx(2)
    assert stepper.long_step(Point(there.x, 0.0, gradient, 0.0)) == pytest.approx(0.4)
    assert stepper.safe_step == pytest.approx(1 / np.linalg.eigvalsh(HESSIAN).max())
    along = there.x @ HESSIAN @ there.x / (there.x @ there.x)
    assert stepper.descends(0.99 / along, there, stepper.first)
    assert not stepper.descends(1.01 / along, there, stepper.first)


@pytest.mark.parametrize(
    ("l1", "resuming", "turns"),
    [
        (0.0, False, [("spectral", 500)]),
        (0.0, True, [("spectral", 500)]),
        (0.2, False, [("spectral", 100), ("subgradients", 100), ("spectral", 100)]),
        (0.2, True, [("subgradients", 100), ("spectral", 100), ("subgradients", 200)]),
    ],
)
def test_only_kinks_give_subgradients_a_turn(monkeypatch, l1, resuming, turns):
    """The intercept has no weight in the ℓ₁ term, which leaves the others their kinks."""
    monkeypatch.setattr(auto, "_spectral", lambda stepper, here, patience: [("spectral", patience)])
    monkeypatch.setattr(auto._Subgradients, "run", lambda self, length: [("subgradients", length)])
    problem = ou.problems.LeastSquares(HESSIAN, [1, 2, 3], l1=l1, l2=0.1, intercept=True)
    domain = ou.Ball(4)
    stepper = UMDStepper(Oracle(problem, domain), domain, ou.Euclidean(), "md", None, 10)
    assert list(itertools.islice(auto._alternate(stepper, resuming), 3)) == turns
