"""An agent outside a simulation: ask for an action, report a loss, save and go on later."""

import contextlib
import copy
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._files import PathLike
from onlineumd._formats import FORMAT, plain, read_json, write_json
from onlineumd._kernel.lanes import Array
from onlineumd.agents._custom import PythonPlayer
from onlineumd.agents.base import Setting
from onlineumd.agents.catalogue import as_agent
from onlineumd.envs._losses import LinearLoss, ReportedLoss
from onlineumd.envs._sources import check_losses, check_values
from onlineumd.errors import InputError
from onlineumd.geometry.domains import Simplex, as_domain
from onlineumd.simulation import loop, state
from onlineumd.simulation.job import seeds
from onlineumd.simulation.seat import Seat, broken
from onlineumd.simulation.simulate import warn_of

_TICKET = ("points", "direction", "chance")


@dataclass(frozen=True, eq=False)
class Action:
    """What to play. NumPy takes it for its `point`."""

    id: int
    point: Array
    arm: int | None = None  # For a bandit on a simplex.
    probability: float | None = None  # Of this draw, where it is known.
    second_point: Array | None = None  # For two_point, which wants both losses.

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.array(self.point, dtype)


class Live:
    """One agent, fed by hand.

    loss_range, lipschitz: as for an `Environment`. A bandit on a simplex assumes the range (0, 1).
    horizon: needed only by steps that are tuned to it.

    >>> import onlineumd as ou
    >>> live = ou.Live(ou.Hedge(step=1), ou.Simplex(2))
    >>> live.update([0, 1])
    >>> live.act().point.round(4), live.summary()["regret"]
    (array([0.7311, 0.2689]), 0.5)
    """

    def __init__(
        self,
        agent: Any,
        domain: Any,
        *,
        horizon: int | None = None,
        loss_range: Any = None,
        lipschitz: float | None = None,
        seed: int = 0,
    ) -> None:
        self.agent, self.domain = as_agent(agent), as_domain(domain)
        if self.domain.dimension is None:
            raise InputError("the domain needs a dimension, such as ou.Simplex(3)")
        self._bandit, n = self.agent._is_bandit, self.domain.dimension
        arms = self._bandit and isinstance(self.domain, Simplex)
        self.horizon = None if horizon is None else check.integer("horizon", horizon)
        self.loss_range = check.interval("loss_range", loss_range) or ((0.0, 1.0) if arms else None)
        self.lipschitz = None if lipschitz is None else check.number("lipschitz", lipschitz, 0)
        self.seed = check.integer("seed", seed, 0)
        linear = arms or not self._bandit or self.loss_range is None
        setting = Setting(self.domain, self.horizon, self.loss_range, self.lipschitz, linear)
        self._seat = Seat(self.agent, setting, seeds(self.seed, range(1)), 1, np.ones(1))
        self._loss: Any = (
            ReportedLoss(np.zeros(2), np.zeros((2, n))) if self._bandit else LinearLoss()
        )
        self._seat.begin(self._loss)
        self._pending: dict[int, list[Array]] = {}
        self._counts = {"issued": 0, "spent": 0, "violations": 0}

    def act(self) -> Action:
        """The action to play now. A bandit draws anew at each call, and awaits each one's loss."""
        if not self._bandit:
            return Action(self._seat.played + 1, self._seat.strategy()[0])
        draw = self._seat.player.draw
        if self._counts["spent"]:
            self._seat.play(self._loss, np.zeros((0, 0)))
        self._counts.update(issued=self._counts["issued"] + 1, spent=1)
        self._pending[self._counts["issued"]] = [getattr(draw, part).copy() for part in _TICKET]
        return self._action(self._counts["issued"])

    @property
    def pending(self) -> list[Action]:
        """A bandit's actions whose losses have not been reported."""
        return [self._action(number) for number in self._pending]

    def _action(self, number: int) -> Action:
        points, _, (chance,) = copy.deepcopy(self._pending[number])
        arm = int(points[0].argmax()) if self._seat.entrant.pulls_arms else None
        second = points[1] if len(points) > 1 else None
        return Action(number, points[0], arm, None if np.isnan(chance) else float(chance), second)

    def update(self, loss: Any, action: Action | int | None = None) -> None:
        """Report a loss. A refused update changes nothing.

        With full information, `loss` is the loss vector or a subgradient at the current action. For
        a bandit it is the loss of `action` (or its id), needed only if several are pending.
        """
        if not isinstance(action, Action | int | np.integer | None):
            raise InputError(f"update takes the loss and then an Action or its id, not {action!r}")
        number, t = action.id if isinstance(action, Action) else action, self._seat.played + 1
        if self._bandit:
            number = self._awaited(number)
            if isinstance(action, Action) and not np.array_equal(action, self._action(number)):
                raise InputError(f"action {number} is not the one that this agent drew")
            values = self._values(loss, len(self._pending[number][0]), t)
            with self._all_or_nothing():
                for part, saved in zip(_TICKET, self._pending[number], strict=True):
                    getattr(self._seat.player.draw, part)[:] = saved
                self._loss.values[: len(values)] = values
                failed = self._play(np.zeros((1, 0)))
            del self._pending[number]
        else:
            if number not in (None, t):
                raise InputError(
                    f"with full information the loss is that of action {t}, not {number}"
                )
            row = check.vector(f"the loss of round {t}", loss, self.domain.dimension)[np.newaxis]
            check_losses(self, row, t)
            with self._all_or_nothing():
                failed = self._play(row)
        self._counts.update(spent=0, violations=self._counts["violations"] + failed)
        warn_of(failed)

    def _awaited(self, number: int | None) -> int:
        if number is None and len(self._pending) != 1:
            count = len(self._pending)
            raise InputError(
                f"{count} actions await a loss: " + ("say which" if count else "call act()")
            )
        if number is not None and number not in self._pending:
            raise InputError(f"action {number} awaits no loss: it is unknown, or already reported")
        return next(iter(self._pending)) if number is None else number

    def _values(self, loss: Any, count: int, t: int) -> Array:
        name = f"the loss of round {t}"
        values = check.vector(name, np.atleast_1d(check.floats(name, loss)), count)
        check_values(self, values, t)
        return values

    def _play(self, block: Array) -> int:
        """One round, which is also a checkpoint. Returns 1 if the certificate failed."""
        ledger = self._seat.ledger
        ledger.rounds[0], ledger.clock[1] = self._seat.played + 1, 0
        self._seat.play(self._loss, block)
        curves, certified = ledger.curves[0], self._seat.entrant.certified
        if not self._seat.is_sound(curves):
            raise InputError(f"the loss of round {self._seat.played} makes the numbers overflow")
        regret = curves[loop.ESTIMATED if self._bandit else loop.LINEAR]
        return int(certified and broken(regret, *curves[loop.SHARP_BOUND :]))

    @contextlib.contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        player = self._seat.player
        arrays = [(array, array.copy()) for array in state.arrays(self._seat).values()]
        objects = (
            copy.deepcopy((player.agent, player.rng)) if isinstance(player, PythonPlayer) else None
        )
        try:
            yield
        except BaseException:
            for array, before in arrays:
                array[...] = before
            if objects:
                player.agent, player.rng = objects
            raise

    def summary(self) -> dict[str, Any]:
        """The totals so far. A bandit's true regret is unknown, so it has `estimated_regret`."""
        curves, certified = self._seat.ledger.curves[0], self._seat.entrant.certified
        summary = {
            "name": self.agent._label,
            "rounds": self._seat.played,
            "loss": curves[loop.LOSS],
            "regret": None if self._bandit else curves[loop.LINEAR],
            "estimated_regret": curves[loop.ESTIMATED] if self._bandit and certified else None,
            "sharp_bound": curves[loop.SHARP_BOUND] if certified else None,
            "bound": curves[loop.BOUND] if certified else None,
            "violations": self._counts["violations"],
        }
        return dict(plain(summary))

    def save(self, path: PathLike) -> None:
        """Write the whole state, pending actions included, as JSON."""
        settings = {
            key: getattr(self, key) for key in ("horizon", "loss_range", "lipschitz", "seed")
        }
        document = {
            "format": FORMAT,
            "kind": "live",
            "agent": state.recipe(self.agent),
            "domain": state.recipe(self.domain),
            "settings": settings,
            "counts": self._counts,
            "pending": state.encode(self._pending),
            **state.capture(self._seat),
        }
        write_json(os.path.expanduser(path), document)

    @classmethod
    def load(cls, path: PathLike, agent: Any = None) -> "Live":
        """Go on from `save`. The file holds no code: pass the `agent` if it has any of yours."""
        document = read_json(path)
        try:
            saved = document["agent"]
            if agent is None:
                agent = state.cook(saved)
            elif state.unnamed(state.recipe(agent := as_agent(agent))) != state.unnamed(saved):
                raise InputError(f"it was saved by another agent than {agent}")
            live = cls(agent, state.cook(document["domain"]), **document["settings"])
            state.restore(live._seat, document)
            live._counts = {key: int(document["counts"][key]) for key in live._counts}
            for number, ticket in state.decode(document["pending"]).items():
                live._pending[number] = [
                    np.reshape(array, getattr(live._seat.player.draw, part).shape)
                    for part, array in zip(_TICKET, ticket, strict=True)
                ]
        except InputError as error:
            raise InputError(f"cannot load {path}: {error}") from None
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"{path} is not a saved agent, or is damaged: {error!r}") from None
        return live
