"""Whether a user's regularizer has what the certificate needs."""

import itertools

import numpy as np

from onlineumd.geometry._custom import RegularizerHost
from onlineumd.geometry.domains import Domain
from onlineumd.geometry.regularizers import Regularizer

_SLACK = 1e-8


def regularizer_fault(regularizer: Regularizer, domain: Domain) -> str | None:
    regularizer._geometry(domain)
    host, rng = RegularizerHost(regularizer, domain), np.random.default_rng(0)
    project, modulus, mirrors = host.project, np.inf, True
    for size, _ in itertools.product((0.1, 1.0, 5.0), range(20)):
        theta = size * rng.normal(size=domain._n)
        x = project(theta)
        if not np.array_equal(x, project(theta)):
            return (
                "project gives different points for the same theta. Remove its randomness or state"
            )
        others = (
            project(size * rng.normal(size=domain._n)),
            domain.project(rng.normal(size=domain._n)),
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
