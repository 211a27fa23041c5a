"""Online portfolio selection."""

import dataclasses
from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._kernel.lanes import Array
from onlineumd._notes import note
from onlineumd.envs._links import LOG_WEALTH
from onlineumd.errors import InputError
from onlineumd.geometry.domains import Simplex
from onlineumd.tables import NumericTable, read_table
from onlineumd.tables.oddities import refuse_fields, typical, warn_of_columns
from onlineumd.tasks.task import Task


def _notice_prices(table: NumericTable) -> None:
    """Relatives scatter around 1 from one row to the next. Prices wander, at any level."""
    advice = "give prices=true, or prices=false if they really are price relatives"
    middle, logs = float(np.median(typical(table.values))), np.log(table.values)
    wanders = (
        np.diff(logs, axis=0).var(axis=0).sum() < 0.3 * logs.var(axis=0).sum()
        if len(logs) > 2
        else False
    )
    if middle < 0.5 and not wanders:
        raise InputError(
            f"{table.origin} looks like returns, with a median of {middle:g}: add 1 to them, or "
            "give returns=true"
        )
    if not 0.5 <= np.median(table.values) <= 2:
        raise InputError(f"{table.origin} looks like prices, with a median of {middle:g}: {advice}")
    if wanders and len(logs) >= 20:
        note(table.origin, f"these values wander like prices: {advice}")


def _notice_strangers(table: NumericTable, relatives: Array) -> None:
    """A volume or a count moves far more from row to row than any asset beside it."""
    moves = typical(np.log(relatives))
    usual = np.sort(moves)[(len(moves) - 1) // 2]
    odd = (moves > 0.15) & (moves > 10 * usual) & ((usual > 0) | (moves > 0.7))
    odd |= ["volume" in name.lower() for name in table.names or [""] * len(moves)]
    warn_of_columns(table, odd, "the values are of another kind or scale than the other assets'")


class Portfolio(Task):
    """The loss −ln⟨relatives, x⟩, with no trading costs. A relative is a price over the one before.

    With `prices=True` the table holds the prices themselves. Other keywords go to `read_table`.
    """

    returns = False
    _metric = "wealth"
    _benchmark_names = ("best constant mix", "uniform mix")

    def __init__(
        self,
        source: Any,
        *,
        prices: bool | None = None,
        returns: bool = False,
        domain: Any = "simplex",
        **reading: Any,
    ) -> None:
        table = read_table(source, **reading)
        refuse_fields(table, reading.get("columns") is not None)
        self.source, self.prices = table.origin, prices
        if check.flag("returns", returns):
            if prices:
                raise InputError("the table holds prices or returns, not both")
            prices = False
            self._set_added(returns=True)
            table = dataclasses.replace(table, values=1 + table.values)
        for row, column in np.argwhere(table.values <= 0)[:1]:
            raise InputError(
                f"{table._cell(row, column)}: prices and price relatives must be positive, not "
                f"{table.values[row, column]:g}. For returns as fractions, give returns=true"
            )
        relatives = table.values
        if prices is None:
            _notice_prices(table)
        elif check.flag("prices", prices):
            if len(relatives) < 2:
                raise InputError(f"{table.origin} needs at least two rows of prices")
            relatives = relatives[1:] / relatives[:-1]
        _notice_strangers(table, relatives)
        self._load(table, relatives, np.zeros(len(relatives)), LOG_WEALTH, domain)

    def _derive_bounds(self) -> None:
        if not isinstance(self.domain, Simplex):
            raise InputError(f"a portfolio needs a simplex, not {self.domain}")
        super()._derive_bounds()

    def _singles(self, horizon: int) -> list[tuple[str, float]]:
        name, loss = min(super()._singles(horizon), key=lambda single: single[1])
        return [(f"best stock: {name}", loss)]
