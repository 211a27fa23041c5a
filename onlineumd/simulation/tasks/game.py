"""A zero-sum game, whose other side is any agent in a loop of its own."""

from __future__ import annotations

import os
from typing import NamedTuple, Unpack

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Vector, allocate, subvector
from onlineumd._kernel.link import Link, call
from onlineumd._kernel.reductions import dot
from onlineumd._kernel.vectors import combine, fill
from onlineumd._support.array_types import Seeds
from onlineumd._support.labels import aligned_to
from onlineumd.agents import contracts as curve
from onlineumd.agents.base import AgentLike
from onlineumd.agents.catalogue import as_agent
from onlineumd.agents.setting import Losses, Setting
from onlineumd.engine.episode import Episode, compiled_agent_for
from onlineumd.envs.built_in import BuiltInEnvironment
from onlineumd.envs.sources import Assessment, Outcome, Source
from onlineumd.errors import InputError
from onlineumd.geometry.base import DomainLike
from onlineumd.geometry.domains import Simplex
from onlineumd.tables import read_table
from onlineumd.tables.arguments import Reading, TableLike


@kernels
class Payoffs(NamedTuple):
    matrix: Vector  # Row after row.
    opponent: Link
    y: Vector  # What the opponent plays.
    opposite: Vector  # The opponent's loss vector.
    y_total: Vector
    x_total: Vector
    gradient: Vector

    def choose(self, row: Vector, action: Vector, means: Vector) -> None:
        fill(self.opposite, 0.0)
        for i in range(len(action)):
            payments = subvector(self.matrix, i * len(self.y), len(self.y))
            self.gradient[i] = dot(payments, self.y)
            combine(self.opposite, self.opposite, -action[i], payments)
        combine(self.x_total, self.x_total, 1.0, action)
        combine(self.y_total, self.y_total, 1.0, self.y)
        call(self.opponent, 1, self.opposite)


class _Match(Source):
    def __init__(self, game: Game, seeds: Seeds, width: int, rounds: Array) -> None:
        super().__init__(lambda block, t, means: None, 0)
        self.game = game
        self.seeds = seeds
        self.width = width
        self.rounds = rounds
        self.opponents: dict[int, Episode] = {}

    def new_loss(self) -> Payoffs:
        game = self.game
        n, m = self.game._matrix.shape
        setting = game._other_side(int(self.rounds[-1]), self.seeds, self.width)
        opponent = Episode(game.opponent, setting, None, self.rounds)
        opponent.begin()
        part = Payoffs(
            matrix=game._matrix.ravel(),
            opponent=opponent.link,
            y=opponent.points[0],
            opposite=allocate(m, width=self.width),
            y_total=allocate(m, width=self.width),
            x_total=allocate(n, width=self.width),
            gradient=allocate(n, width=self.width),
        )
        self.opponents[id(part)] = opponent
        return part

    def assess(self, outcome: Outcome) -> Assessment:
        """The gap is max(x̄ᵀA) − min(Aȳ), and each side's regret tracker holds one of the two."""
        opponent = self.opponents[id(outcome.part)]
        horizon = self.rounds[-1]
        curves = opponent.curves()
        least = outcome.loss - outcome.linear_regret + curves[curve.LOSS] - curves[curve.LINEAR]
        fields = {
            "duality_gap": -least / self.rounds,
            "average_action": opponent.lanes(outcome.part.x_total) / horizon,
            "opponent_average_action": opponent.lanes(outcome.part.y_total) / horizon,
        }
        return Assessment(failed=opponent.fails(curves), fields=fields)


class Game(BuiltInEnvironment):
    """The agent mixes a matrix's rows and pays; the `opponent` mixes its columns and is paid.

    Both move at once, and their averaged strategies approach an equilibrium.

    Args:
        matrix: what the agent pays.
        opponent: any agent.
        domain: a simplex, which may have a floor or a cap.
        **reading: the keywords of `read_table`.

    Example:
        >>> import onlineumd as ou
        >>> game = ou.envs.Game([[2, -1], [-1, 1]], opponent="hedge")
        >>> (player,) = ou.simulate(game, "hedge").summary()["agents"]
        >>> [round(weight, 1) for weight in player["average_action"]]
        [0.4, 0.6]
    """

    def __init__(
        self,
        matrix: TableLike,
        opponent: AgentLike = "hedge",
        *,
        domain: DomainLike = "simplex",
        **reading: Unpack[Reading],
    ) -> None:
        table = read_table(matrix, **Reading(order="file") | reading)
        if table.labels and table.names is None and table.labels[0].lstrip("-").isdigit():
            table = read_table(matrix, **Reading(index=False) | reading)  # Payments, not a counter.
        self.matrix = matrix if isinstance(matrix, str | os.PathLike) else table.values
        self.opponent = aligned_to(as_agent(opponent), table.names)
        self._matrix = np.ascontiguousarray(table.values)
        self.names = table.labels
        self.loss_range = (self._matrix.min(), self._matrix.max())
        self._place(domain, len(self._matrix))
        compiled_agent_for(self.opponent, self._other_side(100, [np.random.SeedSequence(0)], 1))

    def _derive_bounds(self) -> None:
        if not isinstance(self.domain, Simplex):
            raise InputError(f"a game is played on the simplex, not on {self.domain}")

    def _other_side(self, horizon: int, seeds: Seeds, width: int) -> Setting:
        ends = float(-self._matrix.max()), float(-self._matrix.min())
        return Setting(
            domain=Simplex(self._matrix.shape[1]),
            horizon=horizon,
            losses=Losses(range=ends),
            seeds=seeds,
            width=width,
        )

    @property
    def _is_random(self) -> bool:
        return self.opponent._is_random or self._has_reset

    @property
    def _has_users_code(self) -> bool:
        return super()._has_users_code or not self.opponent._is_built_in

    @property
    def _runs_in_lanes(self) -> bool:
        return self.opponent._runs_in_lanes and super()._runs_in_lanes

    @property
    def _is_compiled(self) -> bool:
        return self.opponent._is_compiled

    def _compiled_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        return _Match(self, seeds, width, rounds)
