"""An agent outside a simulation: ask for an action, report a loss, save and go on later."""

import copy
import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._files import PathLike
from onlineumd._formats import FORMAT, plain, read_json, write_json
from onlineumd._kernel.lanes import Array
from onlineumd.agents import contracts as curve
from onlineumd.agents.catalogue import as_agent
from onlineumd.agents.setting import Setting
from onlineumd.engine.episode import Episode
from onlineumd.engine.job import seeds
from onlineumd.envs._losses import ReportedLoss
from onlineumd.envs._sources import check_losses, check_values, widened
from onlineumd.errors import InputError
from onlineumd.geometry.domains import Simplex, as_domain
from onlineumd.simulation.simulate import warn_of
from onlineumd.storage import state

_NO_ROW = np.zeros((1, 0))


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


def _is_drawn(action: Action, ticket: Array) -> bool:
    return action.point.tobytes() == ticket[: len(action.point)].tobytes()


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
        bounds = self.horizon, self.loss_range, self.lipschitz, linear
        setting = Setting(self.domain, *bounds, seeds=seeds(self.seed, range(1)))
        self._loss = ReportedLoss(np.zeros(2), np.zeros((2, n)), np.zeros(n))
        self._episode = Episode(
            self.agent, setting, self._loss if self._bandit else None, np.ones(1)
        )
        self._episode.begin()
        self._arrays, self._ends = list(self._episode.state().values()), widened(self.loss_range)
        self._draw: Any = self._episode.player.draw
        self._pending: dict[int, Array] = {}  # The draws' tickets.
        self._counts = {"issued": 0, "spent": 0, "violations": 0}

    def act(self) -> Action:
        """The action to play now. A bandit draws anew at each call, and awaits each one's loss."""
        if not self._bandit:
            return Action(self._episode.played + 1, self._episode.strategy()[0])
        counts = self._counts
        if counts["spent"]:
            self._episode.prepare()
        counts["issued"] += 1
        counts["spent"], self._pending[counts["issued"]] = 1, self._draw.ticket.copy()
        return self._action(counts["issued"])

    @property
    def pending(self) -> list[Action]:
        """A bandit's actions whose losses have not been reported."""
        return [self._action(number) for number in self._pending]

    def _action(self, number: int) -> Action:
        ticket, (queries, n) = self._pending[number], self._draw.points.shape
        point, chance = ticket[:n].copy(), ticket.item((queries + 1) * n)
        arm = int(point.argmax()) if self._episode.player.pulls else None
        second = ticket[n : 2 * n].copy() if queries > 1 else None
        return Action(number, point, arm, chance if chance == chance else None, second)

    def update(self, loss: Any, action: Action | int | None = None) -> None:
        """Report a loss. A refused update changes nothing.

        With full information, `loss` is the loss vector or a subgradient at the current action. For
        a bandit it is the loss of `action` (or its id), needed only if several are pending.
        """
        if not isinstance(action, Action | int | np.integer | None):
            raise InputError(f"update takes the loss and then an Action or its id, not {action!r}")
        number, t = action.id if isinstance(action, Action) else action, self._episode.played + 1
        if self._bandit:
            number = self._awaited(number)
            ticket = self._pending[number]
            if isinstance(action, Action) and not _is_drawn(action, ticket):
                raise InputError(f"action {number} is not the one that this agent drew")
            self._take_values(loss, t)
            failed = self._play(_NO_ROW, ticket)
            del self._pending[number]
        else:
            if number not in (None, t):
                raise InputError(
                    f"with full information the loss is that of action {t}, not {number}"
                )
            row = check.vector(f"the loss of round {t}", loss, self.domain.dimension)[np.newaxis]
            check_losses(self, row, t)
            failed = self._play(row)
        self._counts["spent"] = 0
        self._counts["violations"] += failed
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

    def _take_values(self, loss: Any, t: int) -> None:
        count = len(self._draw.points)
        if count == 1 and isinstance(loss, float | int) and self._ends[0] <= loss <= self._ends[1]:
            self._loss.values[0] = loss
            return
        name = f"the loss of round {t}"
        values = check.vector(name, np.atleast_1d(check.floats(name, loss)), count)
        check_values(self, values, t)
        self._loss.values[:count] = values

    def _play(self, block: Array, ticket: Array | None = None) -> int:
        """One round, which is also a checkpoint, or no change. 1 if the certificate failed."""
        episode, ledger, hosts = self._episode, self._episode.ledger, self._episode.player.hosts
        before = [array.copy() for array in self._arrays]
        objects = [copy.deepcopy((host.agent, host.rng)) for host in hosts]
        try:
            if ticket is not None:
                self._draw.ticket[...] = ticket
            ledger.rounds[0], ledger.clock[1] = episode.played + 1, 0
            episode.play(block)
            curves = ledger.curves[0].tolist()
            if not episode.is_sound(curves):
                raise InputError(f"the loss of round {episode.played} makes the numbers overflow")
        except BaseException:
            for array, saved in zip(self._arrays, before, strict=True):
                array[...] = saved
            for host, pair in zip(hosts, objects, strict=True):
                host.agent, host.rng = pair
            raise
        return int(not episode.holds(curves))

    def summary(self) -> dict[str, Any]:
        """The totals so far. A bandit's true regret is unknown, so it has `estimated_regret`."""
        curves, claim = self._episode.ledger.curves[0], self._episode.player.claim
        if claim and not self._episode.played:
            curves = np.nan_to_num(curves)
        summary = {
            "name": self.agent._label,
            "rounds": self._episode.played,
            "loss": curves[curve.LOSS],
            "regret": None if self._bandit else curves[curve.LINEAR],
            "estimated_regret": curves[curve.ESTIMATED] if claim == "estimates" else None,
            "sharp_bound": curves[curve.SHARP_BOUND] if claim else None,
            "bound": curves[curve.BOUND] if claim else None,
            "certified": claim is not None,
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
            "pending": state.encode({k: self._parts(t) for k, t in self._pending.items()}),
            **state.capture(self._episode),
        }
        write_json(os.path.expanduser(path), document)

    def _parts(self, ticket: Array) -> list[Array]:
        """As a file has them: the points, the direction and the chance."""
        queries, n = self._draw.points.shape
        points, *rest = np.split(ticket, [queries * n, (queries + 1) * n])
        return [points.reshape(queries, n), *rest]

    @classmethod
    def load(cls, path: PathLike, agent: Any = None) -> "Live":
        """Go on from `save`. The file holds no code: pass the `agent` if it has any of yours."""
        document = read_json(path)
        try:
            saved = document["agent"]
            if agent is None:
                agent = state.from_recipe(saved)
            elif state.unnamed(state.recipe(agent := as_agent(agent))) != state.unnamed(saved):
                raise InputError(f"it was saved by another agent than {agent}")
            live = cls(agent, state.from_recipe(document["domain"]), **document["settings"])
            state.restore(live._episode, document)
            live._counts = {key: int(document["counts"][key]) for key in live._counts}
            for number, ticket in state.decode(document["pending"]).items():
                parts = live._parts(live._pending.setdefault(int(number), live._draw.ticket.copy()))
                for name, part, stored in zip(
                    ("points", "direction", "chance"), parts, ticket, strict=True
                ):
                    state.fill(f"a pending action's {name}", part, stored)
        except InputError as error:
            raise InputError(f"cannot load {path}: {error}") from None
        except (
            LookupError,
            TypeError,
            ValueError,
            AttributeError,
            OverflowError,
            RecursionError,
        ) as error:
            raise InputError(f"{path} is not a saved agent, or is damaged: {error!r}") from None
        return live
