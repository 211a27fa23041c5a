"""AdaGrad: mirror descent whose Euclidean metric grows with the squared gradients.

With w the width and G = Σg², the step is w/√(2G) and regret is at most w√(2G): for each coordinate
of a box, or for the ball as a whole. The sharp bound is Σ (x − u)²·Δ(1/η)/2 + Σ ηg²/2.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from onlineumd._kernel.elementary import EPSILON, ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, absolute, fma, sqrt
from onlineumd._kernel.reductions import dot
from onlineumd._kernel.vectors import fill
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import BOUND, SHARP_BOUND, SLACK
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import Theorem
from onlineumd.errors import InputError
from onlineumd.geometry.contracts import Projection
from onlineumd.geometry.domains import Ball, Box


@kernels
class AdaGradKernel(NamedTuple):
    nearest: Projection
    shared: bool  # One step for all coordinates.
    delay_factor: float  # Divides the steps, for late feedback.
    widths: Vector
    rounds: Vector
    squares: Vector  # G
    metric: Vector  # 1/η
    centres: Vector  # Σ x·Δ(1/η)
    terms: Vector  # Σ x²·Δ(1/η)/2 + Σ ηg²/2
    theta: Vector
    action: Vector

    def begin(self) -> None:
        fill(self.theta, 0.0)
        self.nearest.project(self.theta, self.action, 0.0)

    def learn(self, loss: Vector, incurred: Number) -> None:
        x = self.action
        squared_norm = dot(loss, loss)
        for i in range(len(x)):
            self.squares[i] += squared_norm if self.shared != 0 else loss[i] * loss[i]
            metric = ratio(self.delay_factor * sqrt(2.0 * self.squares[i]), self.widths[i])
            move = ratio(loss[i], metric)
            self.theta[i] = x[i] - move
            self.add_bound_terms(i, metric, move * loss[i])
        self.nearest.project(self.theta, x, 0.0)
        self.rounds[0] += 1

    def add_bound_terms(self, i: int, metric: Number, descent: Number) -> None:
        """The bounds' terms for one coordinate. `descent` is ηg²."""
        x = self.action[i]
        growth = metric - self.metric[i]
        self.metric[i] = metric
        self.centres[i] = fma(growth, x, self.centres[i])
        self.terms[i] += 0.5 * (growth * x * x + descent)

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        sharp = bound = size = 0.0 * comparator[0]
        for i in range(len(comparator)):
            u = comparator[i]
            root = sqrt(2.0 * self.squares[i])
            sharp += self.terms[i] + u * (0.5 * self.metric[i] * u - self.centres[i])
            size += (
                self.terms[i] + self.metric[i] * u * u + absolute(u) * root * sqrt(self.rounds[0])
            )
            if i == 0 or self.shared == 0:
                bound += 0.5 * (self.delay_factor + 1.0 / self.delay_factor) * self.widths[i] * root
        bounds[SHARP_BOUND] = sharp
        bounds[BOUND] = bound
        bounds[SLACK] = 8 * EPSILON * (self.rounds[0] + len(comparator)) * size + 1e-130


class AdaGrad(BuiltInAgent):
    """Gradient descent with a step for each coordinate, on a box or a ball.

    With w a coordinate's width and G the sum of its squared gradients so far::

        xᵢ ← xᵢ − gᵢ·wᵢ/√(2Gᵢ), clipped to the box

    The regret is at most Σ wᵢ·√(2Gᵢ). On a ball all coordinates share one step, from its diameter
    and Σ‖g‖².

    Args:
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate([[1, 0.01], [-1, 0.01]], ou.AdaGrad(), domain="box")
        >>> result[0].next_action.round(3)
        array([[ 0., -1.]])

    References:
        Duchi, Hazan and Singer (2011), "Adaptive subgradient methods for online learning and
        stochastic optimization".
    """

    _called = "adagrad"
    _is_random = False
    _squares_losses = True

    def __init__(self, *, name: str | None = None) -> None:
        self.name = name

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        domain = setting.domain
        if not isinstance(domain, Ball | Box) or not domain.bounded:
            raise InputError(f"{self} needs a bounded box or a ball, not {domain}")
        widths = 2 * domain.radius if isinstance(domain, Ball) else domain.high - domain.low
        part = AdaGradKernel(
            nearest=domain._compiled_projection(),
            shared=isinstance(domain, Ball),
            delay_factor=(1 + setting.timing.lag) ** 0.5,
            widths=np.zeros(setting.n) + widths,
            rounds=np.zeros(1, np.int64),
            squares=setting.zeros(),
            metric=setting.zeros(),
            centres=setting.zeros(),
            terms=setting.zeros(),
            theta=setting.zeros(),
            action=setting.zeros(),
        )
        state = {
            "rounds": part.rounds,
            "squares": part.squares,
            "metric": part.metric,
            "centres": part.centres,
            "terms": part.terms,
            "action": part.action,
        }
        return CompiledAgent.of(part, state, theorem=Theorem("gradients"))
