"""The Online Newton Step for portfolios (Agarwal, Hazan, Kale and Schapire).

With g the relatives over the portfolio's own, A = I + Σggᵀ and κ = δ(1 + 1/β) − 1, it plays the
minimiser on the simplex of ½pᵀAp − (κ + 1)⟨Σg, p⟩. In terms of h = g − 1, which is better
conditioned, that is ½pᵀ(I + Σhhᵀ)p − κ⟨Σh, p⟩. With z = ⟨h, u⟩ and D = Σ gᵀA⁻¹g, for every u:

    κ Σz ≤ ½ (‖u‖² − 1/K + Σz² + κ²D)

Σz bounds the regret, so this is a regret bound only if κ > 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, Vectors
from onlineumd._kernel.reductions import dot
from onlineumd._kernel.vectors import assign, combine, fill
from onlineumd._support import arguments as check
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import BOUND, EXCESS, SHARP_BOUND, SLACK
from onlineumd.agents.second_order.excess import require_plain_simplex
from onlineumd.agents.second_order.least_squares import leverage, rank_one_update
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import Theorem
from onlineumd.geometry.projections.quadratic import SimplexProgram, simplex_program


@kernels
class ONSKernel(NamedTuple):
    """For one replicate."""

    kappa: float
    program: SimplexProgram
    metric: Vectors  # I + Σhhᵀ
    root: Vector  # Of A⁻¹.
    stability: Vector  # D
    pull: Vector  # κΣh
    latest: Vector
    image: Vector
    solution: Vector
    action: Vector

    def begin(self) -> None:
        fill(self.solution, 1.0 / len(self.solution))
        assign(self.action, self.solution)

    def learn(self, loss: Vector, incurred: Number) -> None:
        h = self.latest
        for i in range(len(h)):
            h[i] = incurred - loss[i]
        for i in range(len(h)):
            combine(self.metric[i], self.metric[i], h[i], h)
        combine(self.pull, self.pull, self.kappa, h)
        self.program.minimise(self.metric, self.pull, self.solution)
        assign(self.action, self.solution)
        self.add_stability(loss, incurred)

    def add_stability(self, loss: Vector, incurred: Number) -> None:
        """The certificate's D gains gᵀA⁻¹g, for the A that includes this g."""
        g = self.latest
        for i in range(len(g)):
            g[i] = 1.0 + incurred - loss[i]
        spread = leverage(self.root, g, self.image)
        self.stability[0] += spread / (1.0 + spread)
        rank_one_update(
            self.root, g, self.image, 0.0, 1.0
        )  # There is no model, so g stands in for one.

    def right_side(self, u: Vector) -> Number:
        total = self.kappa * self.kappa * self.stability[0] - 1.0 / len(u)
        for i in range(len(u)):
            total += u[i] * dot(self.metric[i], u)
        return 0.5 * total

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        tightest = self.right_side(self.solution)
        scale = max(self.kappa, 0.0)
        bounds[EXCESS] = dot(self.pull, self.solution) - tightest
        bounds[SLACK] = 1e-10 * (1.0 + tightest + self.right_side(comparator))
        if scale > 0.0:
            bounds[SHARP_BOUND] = bounds[BOUND] = self.right_side(comparator) / scale
            bounds[SLACK] *= 1.0 + 1.0 / scale


class ONS(BuiltInAgent):
    """The Online Newton Step for portfolios. Its customary settings carry no guarantee.

    With g each day's price relatives divided by the portfolio's own, it plays the point of the
    simplex that minimises::

        ½·xᵀ(I + Σggᵀ)x − δ(1 + 1/β)·⟨Σg, x⟩

    There is a regret bound only where δ(1 + 1/β) > 1. Below that, it buys the losers.

    Args:
        delta: δ, which scales the pull towards past winners.
        beta: β.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> market = ou.envs.Portfolio([[1.1, 0.9], [1.1, 0.9]])
        >>> result = ou.simulate(market, ou.ONS(delta=1))
        >>> result[0].next_action.round(3)
        array([[0.692, 0.308]])

    References:
        Agarwal, Hazan, Kale and Schapire (2006), "Algorithms for portfolio management based on the
        Newton method".
    """

    _is_random = False
    _squares_losses = True

    def __init__(self, delta: float = 0.125, beta: float = 1, *, name: str | None = None) -> None:
        self.delta = check.positive("delta", delta)
        self.beta = check.positive("beta", beta)
        self.name = name

    @property
    def _runs_in_lanes(self) -> bool:
        return False

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        require_plain_simplex(self, setting)
        n = setting.n
        kappa = self.delta * (1 + 1 / self.beta) - 1
        check.fits_in_memory(f"{self} on {n} assets", 3 * n * n)
        part = ONSKernel(
            kappa=kappa,
            program=simplex_program(n),
            metric=np.eye(n),
            root=np.eye(n).ravel(),
            stability=np.zeros(1),
            pull=setting.zeros(),
            latest=setting.zeros(),
            image=setting.zeros(),
            solution=setting.zeros(),
            action=setting.zeros(),
        )
        state = {
            "metric": part.metric,
            "root": part.root,
            "stability": part.stability,
            "pull": part.pull,
            "solution": part.solution,
            "action": part.action,
        }
        theorem = Theorem("gradients" if kappa > 0 else "inequality", norm=2)
        return CompiledAgent.of(part, state, theorem=theorem)
