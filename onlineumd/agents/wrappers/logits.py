"""Exponential weights among some of the arms or experts, when the leader is not one of them.

Once it is about 700 ahead, the others' weights are all 0, and only their logarithms differ.
"""

import math
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.elementary import exp
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, maximum, minimum, where
from onlineumd._kernel.reductions import summed
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.setting import Setting
from onlineumd.agents.umd.bounds import STEP
from onlineumd.geometry.projections.entropy import Softmax


@kernels
class Logits(NamedTuple):
    """θ = θ₁ + η(s − m), from the round's own arrays and its hint m."""

    are_known: bool  # Else the weights are not exponential, and a 0 is a true 0.
    start: Vector
    dual: Vector
    totals: Vector
    guess: Vector

    def logit(self, i: int) -> Number:
        return self.start[i] + self.totals[STEP] * (self.dual[i] - self.guess[i])

    def among(self, out: Vector, confidence: Vector) -> None:
        """Weights ∝ c·exp(θ), or else ∝ c. The `confidence` c is not all 0, and may be `out`."""
        top = -math.inf
        if self.are_known != 0:
            for i in range(len(out)):
                top = maximum(where(confidence[i] > 0.0, self.logit(i), -math.inf), top)
        for i in range(len(out)):
            out[i] = confidence[i]
            if self.are_known != 0:
                out[i] *= exp(minimum(self.logit(i) - top, 0.0))
        total = summed(out)
        for i in range(len(out)):
            out[i] /= total


def logits_of(compiled: CompiledAgent, setting: Setting) -> Logits:
    umd_round = compiled.umd_round
    zeros = setting.zeros()
    if umd_round is None or not isinstance(umd_round.geometry, Softmax):
        return Logits(
            are_known=False, start=np.zeros(setting.n), dual=zeros, totals=zeros, guess=zeros
        )
    guess = compiled.state.get("hint.guess", zeros)
    return Logits(
        are_known=True,
        start=umd_round.start,
        dual=umd_round.dual,
        totals=umd_round.totals,
        guess=guess,
    )
