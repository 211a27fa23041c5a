"""Fixed Share: Hedge, with the part in `share.py` around it."""

import dataclasses
import math
from typing import Any

from onlineumd._support import arguments as check
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.player import Player
from onlineumd.agents.round.setup import ProxSetup
from onlineumd.agents.round.steps import as_step
from onlineumd.agents.setting import Setting
from onlineumd.agents.wrappers.share import with_share
from onlineumd.agents.wrappers.tracking import with_tracking
from onlineumd.geometry._entropy import FAINT


class FixedShare(BuiltInAgent):
    """Hedge that tracks a changing best expert (Herbster and Warmuth).

    step: by default max(ln K, 1)/Δ, which needs no scale.
    share: the weight that is spread evenly after each round; by default 1/(t + 1).

    >>> import onlineumd as ou
    >>> ou.simulate([[0, 50]], ou.FixedShare(step=1, share=0.1))[0].next_action.round(3)
    array([[0.95, 0.05]])
    """

    def __init__(
        self, step: Any = None, share: float | None = None, *, name: str | None = None
    ) -> None:
        self.step = step
        self.name = name
        self.share = None if share is None else check.number("share", share, 0, 1)
        as_step("adaptive" if step is None else step)

    def _player(self, setting: Setting) -> Player:
        setup = ProxSetup("entropy", setting.domain, None, "da")
        known = setup.constants(setting.gradient_bound(1), setting)
        known = dataclasses.replace(known, reach=max(math.log(setting.n), 1))
        sizes = as_step("adaptive" if self.step is None else self.step)._sizes(known)
        player = setup.player(sizes, setting)
        if self.share is not None and self.share < FAINT:  # That is Hedge.
            return with_tracking(player, setting)
        return with_share(self, player, setting, self.share)
