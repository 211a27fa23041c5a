"""The regret of playing each round's worst point. A bound above that says nothing."""

import math

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents.contracts import LINEAR, LOSS
from onlineumd.engine.episode import Episode
from onlineumd.geometry.points import largest_values


def worst_regret(episode: Episode, regret: Array, known: Array | float | None) -> Array:
    """For each replicate, the least and the most that it can be at the last round.

    `regret` is the agent's own. `known` is the exact value, if the environment has it at hand.
    """
    setting = episode.setting
    ends = np.full((len(regret), 2), math.inf)
    if known is not None:
        ends[:] = np.reshape(known, (-1, 1))
    elif setting.domain.bounded:
        totals = episode.lanes(episode.ledger.totals)
        gains = episode.lanes(episode.ledger.gains)
        # The worst fixed point loses at least what the tangents say.
        worst_fixed = largest_values(setting.domain._compiled_leader(), -gains)
        ends[:, 0] = regret + np.maximum(worst_fixed - totals[:, LINEAR], 0)
        if losses := setting.value_range():
            ends[:, 1] = regret + episode.played * losses[1] - totals[:, LOSS]
    return ends
