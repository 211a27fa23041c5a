"""Online portfolio selection."""

from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd.envs._links import LOG_WEALTH
from onlineumd.errors import InputError
from onlineumd.geometry.domains import Simplex
from onlineumd.tables import NumericTable, read_table
from onlineumd.tables.columns import note
from onlineumd.tasks.task import Task


def _notice_prices(table: NumericTable) -> None:
    """Relatives scatter around 1 from one row to the next. Prices wander, at any level."""
    advice = "give prices=true, or prices=false if they really are price relatives"
    typical = float(np.median(table.values))
    if not 0.5 <= typical <= 2:
        raise InputError(
            f"{table.origin} looks like prices, with a median of {typical:g}: {advice}"
        )
    logs = np.log(table.values)
    if len(logs) >= 20 and np.diff(logs, axis=0).var(axis=0).sum() < 0.3 * logs.var(axis=0).sum():
        note(table.origin, f"these values wander like prices: {advice}")


class Portfolio(Task):
    """The loss −ln⟨relatives, x⟩, with no trading costs. A relative is a price over the one before.

    With `prices=True` the table holds the prices themselves. Other keywords go to `read_table`.
    """

    _metric = "wealth"
    _keeps_weights = True
    _benchmark_names = ("best constant mix", "uniform mix")

    def __init__(
        self, source: Any, *, prices: bool | None = None, domain: Any = "simplex", **reading: Any
    ) -> None:
        table = read_table(source, **reading)
        self.source, self.prices = table.origin, prices
        for row, column in np.argwhere(table.values <= 0)[:1]:
            raise InputError(
                f"{table._cell(row, column)}: prices and price relatives must be positive, not "
                f"{table.values[row, column]:g}. Add 1 to returns"
            )
        relatives = table.values
        if prices is None:
            _notice_prices(table)
        elif check.flag("prices", prices):
            if len(relatives) < 2:
                raise InputError(f"{table.origin} needs at least two rows of prices")
            relatives = relatives[1:] / relatives[:-1]
        self._load(table, relatives, np.zeros(len(relatives)), LOG_WEALTH, domain)

    def _derive_bounds(self) -> None:
        if not isinstance(self.domain, Simplex):
            raise InputError(f"a portfolio needs a simplex, not {self.domain}")
        super()._derive_bounds()

    def _singles(self, horizon: int) -> list[tuple[str, float]]:
        name, loss = min(super()._singles(horizon), key=lambda single: single[1])
        return [(f"best stock: {name}", loss)]
