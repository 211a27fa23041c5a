import numpy as np
import pytest
from helpers import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import onlineumd as ou
from onlineumd.geometry.domains import as_domain
from onlineumd.geometry.regularizers import as_regularizer

vectors = st.lists(st.floats(-30, 30) | st.sampled_from([0.0, 1.0]), min_size=3, max_size=12).map(
    np.array
)
every_geometry = pytest.mark.parametrize(("kind", "domain"), reference.GEOMETRIES, ids=str)


@pytest.mark.parametrize(
    ("regularizer", "domain", "expected"),
    [
        (ou.Entropy(), ou.Simplex(), [0.83902451, 0.11354962, 0.04177257, 0.00565330]),
        (ou.Entropy(), ou.Simplex(floor=0.1), [0.7, 0.1, 0.1, 0.1]),
        (ou.Entropy(), ou.Simplex(cap=0.5), [0.5, 0.35269226, 0.12974823, 0.01755951]),
        (ou.Entropy(), ou.Simplex(floor=0.1, cap=0.5), [0.5, 0.29242343, 0.10757657, 0.1]),
        (ou.Tsallis(), ou.Simplex(), [0.81069033, 0.10334776, 0.05918090, 0.02678101]),
    ],
)
def test_worked_projections(regularizer, domain, expected):
    assert_allclose(regularizer.project([3, 1, 0, -2], domain), expected, rtol=0, atol=6e-9)


def test_euclidean_examples():
    assert_allclose(ou.Simplex().project([0.4, 0.3, -0.4, 0.5]), [1 / 3, 7 / 30, 0, 13 / 30])
    assert ou.Simplex().project([1e17, 1e17]).tolist() == [0.5, 0.5]
    assert ou.Ball(radius=0.5).project([0.6, 0]).tolist() == [0.5, 0]
    assert_allclose(ou.Ball().project([3e200, 4e200]), [0.6, 0.8])
    assert_allclose(ou.Ball().best_point([3e-200, 4e-200]), [-0.6, -0.8])


@every_geometry
@given(theta=vectors)
def test_projection_matches_a_bracketed_root_finder(kind, domain, theta):
    x = as_regularizer(kind).project(theta, domain)
    assert_allclose(x, reference.project(kind, theta, domain), rtol=0, atol=1e-12)
    assert domain.contains(x)


@every_geometry
@given(theta=vectors, seed=st.integers(0, 99))
def test_divergence_is_the_fenchel_gap_and_strongly_convex(kind, domain, theta, seed):
    regularizer = as_regularizer(kind)
    u = reference.project(kind, np.random.default_rng(seed).normal(size=len(theta)), domain)
    found = regularizer.divergence(u, theta, domain)
    expected = reference.value(kind, u) + reference.conjugate(kind, theta, domain) - theta @ u
    assert found == pytest.approx(expected, abs=1e-10)
    distance = np.linalg.norm(u - regularizer.project(theta, domain), regularizer.norm)
    assert found >= regularizer.modulus / 2 * distance**2 - 1e-10


@every_geometry
def test_reach_is_the_largest_divergence(kind, domain):
    rng, regularizer, domain = (
        np.random.default_rng(0),
        as_regularizer(kind),
        domain._with_dimension(3),
    )
    for theta in (np.zeros(3), 0.3 * rng.normal(size=3)):
        corners = [domain.best_point(direction) for direction in rng.normal(size=(400, 3))]
        largest = max(regularizer.divergence(u, theta, domain) for u in corners)
        assert largest - 1e-12 <= regularizer._max_divergence(domain, theta) <= 1.02 * largest


@pytest.mark.parametrize("domain", dict.fromkeys(map(repr, (d for _, d in reference.GEOMETRIES))))
@given(losses=vectors)
def test_best_point_matches_linear_programming(domain, losses):
    domain = as_domain(domain)
    best = domain.best_point(losses)
    assert domain.contains(best)
    assert best @ losses == pytest.approx(reference.least_loss(losses, domain), abs=1e-9)


@pytest.mark.parametrize("kind", ["entropy", "tsallis", "euclidean"])
@pytest.mark.parametrize(
    ("theta", "floor", "cap", "expected"),
    [
        ([1e300, 1e300, -1e300], 0, 1, [0.5, 0.5, 0]),
        ([1e17, 0, -1e17], 0, 0.6, [0.6, 0.4, 0]),
        ([3e17, 2e17, 1e17, 0], 0.1, 0.4, [0.4, 0.4, 0.1, 0.1]),
        ([5, 1, 0, -7], 0.25, 1, [0.25] * 4),
        ([5, 1, 0, -7], 0, 0.25, [0.25] * 4),
        ([5, 1, 0], 1 / 3, 1 / 3, [1 / 3] * 3),
        ([-3], 0, 1, [1]),
    ],
)
def test_extreme_simplices(kind, theta, floor, cap, expected):
    x = as_regularizer(kind).project(theta, ou.Simplex(floor=floor, cap=cap))
    assert_allclose(x, expected, rtol=0, atol=1e-14)


@pytest.mark.parametrize("kind", ["entropy", "tsallis", "euclidean"])
def test_many_coordinates_at_the_cap(kind):
    theta, domain = -3.0 * np.arange(100_000), ou.Simplex(floor=1e-6, cap=1e-4)
    assert_allclose(
        as_regularizer(kind).project(theta, domain),
        reference.project(kind, theta, domain),
        atol=1e-11,
    )


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (lambda: ou.Entropy().project([1, 2], ou.Ball()), "sum to 1"),
        (lambda: ou.ElasticNet().project([1, 2], ou.Simplex()), "sparsity"),
        (lambda: ou.UMD("elastic_net", rule="md"), "no mirror map"),
        (lambda: ou.Simplex(4, floor=0.3), "more than 1"),
        (lambda: ou.Simplex(cap=0.3).project([1, 2]), "less than 1"),
        (lambda: ou.Simplex(3).project([1, 2]), "dimension"),
        (lambda: ou.Simplex().project([1, np.nan]), "entry 2"),
        (lambda: ou.Box(low=1, high=0), "above"),
        (lambda: ou.Ball(radius=0), "radius"),
        (lambda: ou.Reals().best_point([1]), "comparator"),
    ],
)
def test_nonsense_is_refused_with_the_reason(attempt, reason):
    with pytest.raises(ou.InputError, match=reason):
        attempt()
