"""A slow, plain UMD in the paper's own variables. It shares no code with the package."""

import numpy as np
from scipy.optimize import brentq, linprog
from scipy.special import xlogy

import onlineumd as ou


def value(kind, x):
    return {
        "euclidean": lambda: x @ x / 2,
        "entropy": lambda: xlogy(x, x).sum(),
        "tsallis": lambda: -2 * np.sqrt(x).sum(),
        "elastic_net": lambda: np.abs(x).sum() + x @ x,
    }[kind]()


def mirror(kind, x):
    return {
        "euclidean": lambda: x,
        "entropy": lambda: 1 + np.log(x),
        "tsallis": lambda: -(x**-0.5),
    }[kind]()


def modulus(kind):
    return {"tsallis": 0.5, "elastic_net": 2}.get(kind, 1)


def dual_norm(kind, loss):
    return np.linalg.norm(loss, np.inf if kind in ("entropy", "tsallis") else 2)


def project(kind, theta, domain):
    theta = np.asarray(theta, float)
    if kind == "elastic_net":
        return project("euclidean", np.sign(theta) * np.maximum(abs(theta) - 1, 0) / 2, domain)
    if isinstance(domain, ou.Reals):
        return theta
    if isinstance(domain, ou.Box):
        return np.clip(theta, domain.low, domain.high)
    if isinstance(domain, ou.Ball):
        return theta / max(1, np.linalg.norm(theta) / domain.radius)
    if isinstance(domain, ou.L1Ball):
        sizes = project(kind, abs(theta) / domain.radius, ou.FullSimplex())
        return np.sign(theta) * domain.radius * sizes
    if isinstance(domain, ou.FullSimplex):
        inside = np.maximum(theta, 0)
        return inside if inside.sum() <= 1 else project(kind, theta, ou.Simplex())
    shifted = theta - theta.max()

    def weights(level):
        free = {
            "euclidean": lambda z: z,
            "entropy": lambda z: np.exp(np.minimum(z, 1)),
            "tsallis": lambda z: np.minimum(z, -0.5) ** -2.0,
        }[kind](shifted - level)
        return np.clip(free, domain.floor, domain.cap)

    ends = shifted.min() - 2, 50.0 + len(theta)
    return weights(brentq(lambda level: weights(level).sum() - 1, *ends, xtol=1e-15, maxiter=500))


def least_loss(total, domain):
    """min ⟨total, u⟩ over the comparators."""
    n = len(total)
    if isinstance(domain, ou.Ball | ou.Reals):
        return -domain.radius * np.linalg.norm(total)
    if isinstance(domain, ou.Box):
        return np.minimum(total * domain.low, total * domain.high).sum()
    if isinstance(domain, ou.L1Ball):
        return -domain.radius * np.abs(total).max()
    if isinstance(domain, ou.FullSimplex):
        return min(total.min(), 0)
    options = {"dual_feasibility_tolerance": 1e-10}
    return linprog(
        total, A_eq=np.ones((1, n)), b_eq=[1], bounds=(domain.floor, domain.cap), options=options
    ).fun


def conjugate(kind, theta, domain):
    x = project(kind, theta, domain)
    return theta @ x - value(kind, x)


def run(kind, domain, losses, steps, alpha, u):
    """Actions x₁ … x_{T+1}, regret, sharp_bound and bound against u, from T + 1 steps."""
    theta = np.zeros(losses.shape[1])
    actions, stability, curvature = [project(kind, theta, domain)], 0, 0

    def phi(theta):
        return value(kind, u) + conjugate(kind, theta, domain) - theta @ u

    first = phi(theta)
    for loss, step, following in zip(losses, steps, steps[1:], strict=False):
        moved = theta - step * loss
        rise = conjugate(kind, moved, domain) - conjugate(kind, theta, domain)
        stability += rise / step + loss @ actions[-1]
        curvature += step * dual_norm(kind, loss) ** 2 / (2 * modulus(kind))
        zeta = following / step * moved
        actions.append(project(kind, zeta, domain))
        theta = alpha * mirror(kind, actions[-1]) + (1 - alpha) * zeta if alpha else zeta
    head = (first - phi(theta)) / steps[len(losses)]
    actions = np.array(actions)
    return actions, ((actions[:-1] - u) * losses).sum(), head + stability, head + curvature


GEOMETRIES = [
    *(
        (kind, domain)
        for kind in ("entropy", "tsallis", "euclidean")
        for domain in (ou.Simplex(), ou.Simplex(floor=0.05), ou.Simplex(floor=0.02, cap=0.4))
    ),
    ("euclidean", ou.FullSimplex()),
    ("euclidean", ou.L1Ball(radius=1.5)),
    *(
        (kind, domain)
        for kind in ("euclidean", "elastic_net")
        for domain in (ou.Ball(radius=0.7), ou.Box(low=-0.2, high=1.5), ou.Reals(radius=2))
    ),
]
