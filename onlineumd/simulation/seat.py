"""One agent in the loop, for up to eight replicates: the Python side of `loop.py`."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from onlineumd._kernel.jit import is_compilable, specialised
from onlineumd._kernel.lanes import Array, allocate, by_replicate
from onlineumd.agents.base import Agent, Seeds, Setting
from onlineumd.errors import InputError, UserCodeError, blame
from onlineumd.simulation import loop

NO_MEANS = np.zeros((1, 0))


class Seat:
    def __init__(
        self,
        agent: Agent,
        setting: Setting,
        seeds: Seeds,
        width: int,
        rounds: Array,
        *,
        actions: bool = False,
        history: bool = False,
    ) -> None:
        self.agent, self.setting, self.width, self.count = agent, setting, width, len(seeds)
        self.ledger = _new_ledger(setting, width, rounds, actions, history)
        self.entrant = self._guarded(agent._enter, setting, seeds, width)
        self.player = self.entrant.player
        kind = loop.BanditFeedback if agent._is_bandit else loop.FullFeedback
        self.feedback = kind(self.player)
        self.compiled = is_compilable(self.player)
        self._revealed = allocate(setting.domain._n, width=width)

    @property
    def played(self) -> int:
        return int(self.ledger.clock[0])

    def begin(self, loss: Any) -> None:
        """Get ready for round 1. Naming the kind of loss to come saves compiling another loop."""
        self.play(loss, allocate(0, 0, width=self.width), begin=True)

    def play(
        self,
        loss: Any,
        block: Array,
        means: Array = NO_MEANS,
        timetable: Array | None = None,
        *,
        begin: bool = False,
    ) -> None:
        if timetable is None:
            timetable = self.entrant.timetable(self.played + 1, len(block))
        self._run(loop.play, self.feedback, self.ledger, loss, block, means, timetable, begin)

    def stepper(self, loss: Any, block: Array) -> Callable[[Array, Array], None]:
        """`play` on the same block again and again, given the means and the timetable."""
        if not self.compiled:
            return functools.partial(self.play, loss, block)
        fixed = self.feedback, self.ledger, loss, block
        entry = specialised(loop.play, *fixed, NO_MEANS, NO_MEANS, False)
        return lambda means, timetable: entry(*fixed, means, timetable, False)

    def strategy(self) -> Array:
        """What each replicate plays next, on average."""
        player = self.player
        if hasattr(player, "action"):  # It is at hand, which spares compiling `reveal`.
            return self.lanes(player.action)
        self._run(loop.reveal, player, self._revealed)
        return self.lanes(self._revealed)

    def is_sound(self, curves: Array) -> Array:
        """Where nothing has overflowed. An infinite bound is only useless, not wrong."""
        finite = np.isfinite(curves[loop.LOSS]) & np.isfinite(curves[loop.LINEAR])
        return finite & ~(np.isnan(curves[loop.SHARP_BOUND]) & self.entrant.certified)

    def lanes(self, array: Array) -> Array:
        """A copy with the replicates as its first axis."""
        return by_replicate(array, self.width)[: self.count].copy()

    def _run(self, kernel: Callable[..., None], *args: Any) -> None:
        if self.compiled:
            return kernel(*args)
        try:
            with np.errstate(all="ignore"):
                self._guarded(inspect.unwrap(kernel), *args)
        except InputError as error:
            raise InputError(f"round {self.played + 1}: {error}") from None

    def _guarded(self, function: Callable[..., Any], *args: Any) -> Any:
        try:
            return function(*args)
        except (InputError, UserCodeError, MemoryError):
            raise
        except Exception as error:
            if self.agent._is_compiled:
                raise
            raise blame(error, self.agent._label, f" in round {self.played + 1}") from error


def _new_ledger(
    setting: Setting, width: int, rounds: Array, actions: bool, history: bool
) -> loop.Ledger:
    n = setting.domain._n
    gains, comparator, pulls = allocate(3, n, width=width)
    return loop.Ledger(
        setting.domain._leader(),
        rounds=np.append(rounds, -1).astype(np.int64),
        clock=np.zeros(2, np.int64),
        totals=allocate(3, width=width),
        gains=gains,
        comparator=comparator,
        pulls=pulls,
        curves=allocate(len(rounds), loop.CURVES, width=width),
        actions=np.zeros((len(rounds) if actions else 0, n)),
        history=allocate(int(rounds[-1]) if history else 0, n, width=width),
    )


def broken(regret: Array, sharp_bound: Array, bound: Array, slack: Array) -> Array:
    """Where regret ≤ sharp_bound ≤ bound fails by more than rounding."""
    return np.asarray(~((regret <= sharp_bound + slack) & (sharp_bound <= bound + slack)))
