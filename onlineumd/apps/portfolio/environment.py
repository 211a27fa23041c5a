"""Online portfolio selection."""

from __future__ import annotations

from typing import Any, NamedTuple, Unpack

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd.apps.portfolio import wealth
from onlineumd.apps.portfolio.reader import Kind, read_market
from onlineumd.apps.portfolio.record import WEALTH, MarketRecord, PortfolioRecord
from onlineumd.envs.built_in import keeping_notes
from onlineumd.envs.links import LOG_WEALTH
from onlineumd.envs.sources import Outcome
from onlineumd.errors import InputError
from onlineumd.geometry.base import DomainLike, dimension_of
from onlineumd.geometry.domains import Simplex
from onlineumd.results.records.task import Measure, Role
from onlineumd.simulation.tasks.task import BenchmarkLosses, Task
from onlineumd.tables.arguments import Reading, TableLike
from onlineumd.tables.times import DAY

_RUIN = 1e-9  # The relative that agents see for a bankruptcy, since ln 0 would teach them nothing.
_SHORTEST_YEARLY = 60 * DAY  # A shorter history says nothing of a year.


class _Holding(NamedTuple):
    name: str
    weights: Array  # A row for each day.


def _kind_of(prices: bool | None, returns: bool, percent: bool) -> Kind:
    if prices is not None and check.flag("prices", prices):
        if returns or percent:
            raise InputError("the table holds prices or returns, not both")
        return "prices"
    if percent or returns:
        return "percent" if percent else "returns"
    return "probably relatives" if prices is None else "relatives"


class Portfolio(Task):
    """The loss −ln⟨relatives, x⟩. A relative is a price over the one before.

    Args:
        source: a row for each period, and a column for each asset.
        prices: True if the table holds prices. False if it holds relatives, which is otherwise
            assumed if it looks so.
        returns: it holds returns, so that 0.02 is 2%.
        percent: it holds returns in percent, so that 2 is 2%.
        cost: of buying 1 and selling it again. Wealth is net of it; loss and regret are not.
        domain: a simplex, which may have a floor or a cap.
        **reading: the keywords of `read_table`.

    Example:
        >>> import onlineumd as ou
        >>> market = ou.envs.Portfolio({"cash": [1, 1, 1], "oil": [50, 100, 50]}, prices=True)
        >>> round(ou.simulate(market, "uniform").summary()["agents"][0]["wealth"], 3)
        1.125
    """

    returns = False
    percent = False
    cost = 0.0
    _command_hint = (
        "onlineumd portfolio FILE runs agents made for portfolios, and plots their wealth."
    )
    _scores_paths = True

    @keeping_notes
    def __init__(
        self,
        source: TableLike,
        *,
        prices: bool | None = None,
        returns: bool = False,
        percent: bool = False,
        cost: float = 0,
        domain: DomainLike = "simplex",
        **reading: Unpack[Reading],
    ) -> None:
        kind = _kind_of(prices, check.flag("returns", returns), check.flag("percent", percent))
        market = read_market(source, kind, reading)
        self.source = market.table.origin
        self.prices = prices
        self._set_added(returns=returns, percent=percent, cost=check.number("cost", cost, 0, 0.999))
        tomorrow = np.where(market.tradable, 1.0, np.nan)
        relatives = np.where(market.relatives == 0, _RUIN, market.relatives)
        relatives = self._fill_blanks(np.vstack([relatives, tomorrow]))[:-1]
        self._load(market.table, relatives, np.zeros(len(relatives)), LOG_WEALTH, domain)
        self._details["warnings"] = market.warnings

    def _derive_bounds(self) -> None:
        if not isinstance(self.domain, Simplex):
            raise InputError(f"a portfolio needs a simplex, not {self.domain}")
        super()._derive_bounds()

    def _periods_per_year(self, horizon: int) -> float | None:
        """As the dates have it. None without them, or for a short history."""
        times = self._details["times"]
        if times is None:
            return None
        spanned = times[: horizon + 1] if self.prices else times[:horizon]
        if np.ptp(spanned) < _SHORTEST_YEARLY:
            return None
        return float((len(spanned) - 1) * 365.25 * DAY / np.ptp(spanned))

    def _relatives(self, horizon: int) -> Array:
        """The true ones, from which the wealth is computed."""
        rows = self._rows[:horizon, :-1]
        return np.where(rows == _RUIN, 0.0, rows)

    def _scores(self, weights: Array) -> dict[str, float]:
        days = len(weights)
        return wealth.scores(
            weights, self._relatives(days), self.cost, self._periods_per_year(days)
        )

    def _net_losses(self, weights: Array) -> Array:
        return wealth.net_losses(weights, self._relatives(len(weights)), self.cost)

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

    def _holdings(self, horizon: int) -> dict[Role, _Holding]:
        """Each benchmark's daily weights.

        A mix spreads the share of a blank asset over the others. A single stock is cash then.
        """
        relatives = self._rows[:horizon, :-1]
        n = dimension_of(self.domain)
        awake = np.ones((horizon, n)) if self._awake is None else self._awake[:horizon]

        def constant(mix: Array) -> Array:
            return awake * (mix + ((1 - awake) @ mix / awake.sum(axis=1))[:, np.newaxis])

        stock = int((awake * np.log(relatives)).sum(axis=0).argmax())
        best = self._best(horizon)[0]
        shared = ", with blanks shared out" if ((1 - awake) @ best > 1e-6).any() else ""
        return {
            Role.BEST_SINGLE: _Holding(
                f"best stock: {self._column_names()[stock]}", awake * np.eye(1, n, stock)
            ),
            Role.EQUAL_WEIGHTS: _Holding("uniform mix", constant(np.full(n, 1 / n))),
            Role.BEST_POINT: _Holding(f"best constant mix{shared}", constant(best)),
        }

    def _benchmarks(self, horizon: int) -> list[BenchmarkLosses]:
        return [
            BenchmarkLosses(name, role, self._net_losses(weights), scores=self._scores(weights))
            for role, (name, weights) in self._holdings(horizon).items()
        ]

    def _measure(self) -> Measure:
        return WEALTH

    def _task_record(self, rounds: Array) -> PortfolioRecord:
        horizon = int(rounds[-1])
        market = MarketRecord(
            periods_per_year=self._periods_per_year(horizon),
            has_blanks=self._awake is not None and not self._awake[:horizon].all(),
            warnings=self._details["warnings"] if horizon == self.horizon else None,
        )
        fields = self._record_fields(self._benchmarks(horizon), rounds)
        fields["targets"] = None
        return PortfolioRecord(**fields, market=market)


class Backtest(Portfolio):
    """What the command `portfolio` runs: the same, with buy-and-hold among the benchmarks."""

    _called = "portfolio"

    def _holdings(self, horizon: int) -> dict[Role, _Holding]:
        holdings = super()._holdings(horizon)
        uniform = holdings[Role.EQUAL_WEIGHTS].weights
        held = wealth.buy_and_hold(self._rows[:horizon, :-1], uniform, uniform[0])
        return holdings | {Role.BUY_AND_HOLD: _Holding("buy and hold", held)}
