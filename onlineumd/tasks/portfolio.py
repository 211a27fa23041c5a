"""Online portfolio selection."""

import dataclasses
from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._kernel.lanes import Array
from onlineumd.envs._links import LOG_WEALTH
from onlineumd.envs.assessment import Outcome
from onlineumd.envs.base import keeping_notes
from onlineumd.errors import InputError
from onlineumd.geometry.domains import Simplex
from onlineumd.records.task_report import TaskReport
from onlineumd.tables.markets import read_market
from onlineumd.tables.times import DAY
from onlineumd.tasks import wealth
from onlineumd.tasks.task import Task


class Portfolio(Task):
    """The loss −ln⟨relatives, x⟩. A relative is a price over the one before.

    prices, returns: the table holds those instead. Other keywords go to `read_table`.
    cost: of buying 1 and selling it again. Wealth is net of it; loss and regret are not.
    """

    returns, cost = False, 0.0
    _metric = "wealth"
    _scores_paths = True

    @keeping_notes
    def __init__(
        self,
        source: Any,
        *,
        prices: bool | None = None,
        returns: bool = False,
        cost: float = 0,
        domain: Any = "simplex",
        **reading: Any,
    ) -> None:
        table, relatives = read_market(source, prices, check.flag("returns", returns), reading)
        self.source, self.prices = table.origin, prices
        self._set_added(returns=returns, cost=check.number("cost", cost, 0, 0.999))
        relatives = self._fill_blanks(np.vstack([relatives, table.values[-1]]))[
            :-1
        ]  # And tomorrow.
        self._load(table, relatives, np.zeros(len(relatives)), LOG_WEALTH, domain)

    def _derive_bounds(self) -> None:
        if not isinstance(self.domain, Simplex):
            raise InputError(f"a portfolio needs a simplex, not {self.domain}")
        super()._derive_bounds()

    def _scores(self, weights: Array) -> dict[str, float]:
        horizon, times, years = len(weights), self._details["times"], None
        if times is not None and len(spanned := times[: horizon + bool(self.prices)]) > 1:
            years = np.ptp(spanned) / DAY / 365.25 * horizon / (len(spanned) - 1)
        return wealth.scores(weights, self._rows[:horizon, :-1], self.cost, years)

    def _net_losses(self, weights: Array) -> Array:
        return wealth.net_losses(weights, self._rows[: len(weights), :-1], self.cost)

    def _fields(self, outcome: Outcome, rounds: Array) -> dict[str, Any]:
        paths = np.asarray(outcome.actions)
        if outcome.bandit:  # Those are only the means of what it held.
            if self.cost:
                raise InputError(
                    "costs need the weights that were held, so an agent with full information"
                )
            return super()._fields(outcome, rounds)
        found = list(map(self._scores, paths))
        return super()._fields(outcome, rounds) | {
            "scores": {key: np.array([each[key] for each in found]) for key in found[0]},
            "net_loss": np.array([self._net_losses(path).cumsum()[rounds - 1] for path in paths]),
        }

    def _holdings(self, horizon: int) -> dict[str, Array]:
        """Each benchmark's daily weights. A blank asset's share is spread over the others."""
        relatives, n = self._rows[:horizon, :-1], self.domain._n
        awake = np.ones((horizon, n)) if self._awake is None else self._awake[:horizon]

        def constant(mix: Array) -> Array:
            return awake * (mix + ((1 - awake) @ mix / awake.sum(axis=1))[:, np.newaxis])

        stock = int(np.log(relatives).sum(axis=0).argmax())
        return {
            f"best stock: {self._column_names()[stock]}": constant(1.0 * (np.arange(n) == stock)),
            "uniform mix": constant(np.full(n, 1 / n)),
            "best constant mix": constant(self._best(horizon)[0]),
        }

    def _benchmarks(self, horizon: int) -> list[tuple[str, Array]]:
        return [(name, self._net_losses(path)) for name, path in self._holdings(horizon).items()]

    def _report(self, rounds: Array) -> TaskReport:
        scores = list(map(self._scores, self._holdings(int(rounds[-1])).values()))
        return dataclasses.replace(super()._report(rounds), scores=scores)


class Backtest(Portfolio):
    """What the command `portfolio` runs: the same, with buy-and-hold among the benchmarks."""

    _called = "portfolio"

    def _holdings(self, horizon: int) -> dict[str, Array]:
        holdings = super()._holdings(horizon)
        uniform = holdings["uniform mix"]
        return holdings | {
            "buy and hold": wealth.buy_and_hold(self._rows[:horizon, :-1], uniform, uniform[0])
        }
