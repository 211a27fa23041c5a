"""Whether a user's regularizer or domain has what the certificate needs."""

import itertools

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._kernel.native import wants_jit
from onlineumd.geometry.base import Domain, dimension_of
from onlineumd.geometry.points import projection
from onlineumd.geometry.regularizers import Regularizer
from onlineumd.geometry.users_domain import ask
from onlineumd.geometry.users_regularizer import RegularizerHost

_SLACK = 1e-8


def regularizer_fault(regularizer: Regularizer, domain: Domain) -> str | None:
    regularizer._compiled_geometry(domain)
    host = RegularizerHost(regularizer, domain)
    rng = np.random.default_rng(0)
    project = host.project
    modulus = np.inf
    mirrors = True
    for size, _ in itertools.product((0.1, 1.0, 5.0), range(20)):
        theta = size * rng.normal(size=dimension_of(domain))
        x = project(theta)
        if not np.array_equal(x, project(theta)):
            return (
                "project gives different points for the same theta. Remove its randomness or state"
            )
        others = (
            project(size * rng.normal(size=dimension_of(domain))),
            domain._checked_projection(rng.normal(size=dimension_of(domain))),
        )
        for other, share in itertools.product(others, (0.99, 0.1, 0.01)):
            u = x + share * (other - x)
            divergence = regularizer.value(u) - regularizer.value(x) - theta @ (u - x)
            if divergence < -_SLACK:
                return (
                    f"project({theta.round(3)}) does not maximise ⟨θ, x⟩ − value(x): "
                    f"{u.round(3)} does better. Make project and value describe the same F"
                )
            if (distance := np.linalg.norm(u - x, regularizer.norm)) > 1e-3:
                modulus = min(modulus, 2 * (divergence + _SLACK) / distance**2)
        if regularizer._has_mirror:
            mirrors &= np.allclose(project(host.mirror(x)), x, atol=1e-6)
    if not mirrors:
        return "project(gradient(x)) is not x. Make gradient the derivative of value"
    if modulus < regularizer.modulus:
        return (
            f"modulus is {regularizer.modulus:g}, but for norm = {regularizer.norm} it can be at "
            f"most {modulus:.3g} on this domain. Lower modulus, or correct norm"
        )
    return None


def _shown(vector: Array) -> str:
    return np.array2string(vector, precision=3, threshold=8)


def _projection_fault(domain: Domain, z: Array, others: list[Array], size: float) -> str | None:
    """Pz is the nearest point of a convex set if no u in it has ⟨z − Pz, u − Pz⟩ > 0."""
    x = domain._checked_projection(z)
    if not np.array_equal(x, domain._checked_projection(z)):
        return "project gives different points for the same input. Remove its randomness or state"
    if np.abs(domain._checked_projection(x) - x).max() > _SLACK * size:
        return f"project moves its own answer {_shown(x)}. It must leave a point of the set alone"
    allowed = _SLACK * size * (size + np.linalg.norm(z - x))
    for u in others:
        if (z - x) @ (u - x) > allowed:
            return (
                f"project({_shown(z)}) is {_shown(x)}, but points on the way to {_shown(u)} are "
                "nearer. It must return the nearest point in the Euclidean norm, of a convex set"
            )
    return None


def _best_point_fault(
    domain: Domain, losses: Array, others: list[Array], size: float
) -> str | None:
    best = domain._checked_best_point(losses)
    call = f"best_point({_shown(losses)})"
    if np.abs(domain._checked_projection(best) - best).max() > _SLACK * size:
        return (
            f"project and best_point disagree: {call} is {_shown(best)}, which project moves. Make "
            "them describe the same set"
        )
    better = min(others, key=lambda u: losses @ u)
    if losses @ (best - better) > _SLACK * size * np.linalg.norm(losses):
        return (
            f"project and best_point disagree: {call} is {_shown(best)}, but project gives "
            f"{_shown(better)}, whose loss is lower. best_point must minimise ⟨losses, x⟩"
        )
    return None


def _contains_fault(domain: Domain, z: Array, inside: Array, size: float) -> str | None:
    if not ask(domain, "contains", inside):
        return (
            f"contains({_shown(inside)}) is false for a mean of projected points. Make it describe "
            "the same set, and allow for rounding"
        )
    nearest = domain._checked_projection(z)
    if distance := np.linalg.norm(z - nearest):
        outside = nearest + 0.01 * size * (z - nearest) / distance
        if distance > 1e-4 * size and ask(domain, "contains", outside):
            return f"contains({_shown(outside)}) is true, but project moves that point"
    return None


def _jit_fault(domain: Domain, trials: Array, size: float) -> str | None:
    """A host answers in Python at first, and compiled from then on."""
    found = projection(domain._compiled_projection(), trials) - list(
        map(domain._checked_projection, trials)
    )
    if domain.bounded:
        best = projection(domain._compiled_leader(), -trials) - list(
            map(domain._checked_best_point, trials)
        )
        directions = trials / np.linalg.norm(trials, axis=1, keepdims=True)
        found = np.column_stack([found, (best * directions).sum(axis=1)])
    if np.abs(found).max() > 1e-6 * size:
        return "it answers otherwise with jit = True. Look for whole numbers that overflow"
    return None


def domain_fault(domain: Domain) -> str | None:
    """It tries points near the set and far from it, in the set's own units."""
    rng = np.random.default_rng(0)
    n = dimension_of(domain)
    ask_for = domain._checked_best_point if domain.bounded else domain._checked_projection
    spread = np.array([ask_for(rng.normal(size=n)) for _ in range(20)])
    centre = spread.mean(axis=0)
    size = float(np.abs(spread).max()) or 1.0
    width = float(np.abs(spread - centre).max()) or size
    distances = width * np.repeat([0.1, 1, 3, 30], 15)
    trials = centre + distances[:, np.newaxis] * rng.normal(size=(len(distances), n))
    points = list(map(domain._checked_projection, trials))
    for z, x in zip(trials, points, strict=True):
        fault = _projection_fault(domain, z, points, size)
        if not fault and domain.bounded:
            fault = _best_point_fault(domain, rng.normal(size=n), points, size)
        if not fault and domain.bounded and np.abs(x - z).max() > 1e-4 * size:
            # For these losses x is a best point, which makes the sharpest test of both methods.
            fault = _best_point_fault(domain, x - z, [x], size)
            fault = fault or _projection_fault(domain, z, [domain._checked_best_point(x - z)], size)
        if not fault and domain._defines("contains"):
            fault = _contains_fault(domain, z, (x + np.mean(points, axis=0)) / 2, size)
        if fault:
            return fault
    return _jit_fault(domain, trials, size) if wants_jit(domain) else None
