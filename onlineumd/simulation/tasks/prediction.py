"""Predicting a target from each row: regression and classification."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias, Unpack

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd.envs.built_in import keeping_notes
from onlineumd.envs.links import LINKS
from onlineumd.envs.sources import Outcome
from onlineumd.errors import InputError
from onlineumd.geometry.base import DomainLike
from onlineumd.simulation.tasks.task import Task
from onlineumd.solvers.data_fits import signs
from onlineumd.tables import NumericTable, options_from, read_examples
from onlineumd.tables.arguments import ColumnKey, Reading, TableLike

METRICS = {"squared": "rmse", "absolute": "mae", "percentage": "mape"}
ERRORS = ("squared", "absolute", "pinball", "percentage")


ErrorLoss: TypeAlias = Literal["squared", "absolute", "pinball", "percentage", "mape"]
"""The loss of a forecast. "mape" is another name for "percentage"."""


def checked_loss(
    loss: str, quantile: float, choices: tuple[str, ...] = ERRORS
) -> tuple[str, float]:
    loss = check.choice("loss", "percentage" if loss == "mape" else loss, choices)
    if check.number("quantile", quantile, 0, 1) != 0.5 and loss != "pinball":
        raise InputError("quantile goes with loss=pinball")
    return loss, float(quantile)


class Prediction(Task):
    def _read(
        self,
        sources: tuple[Any, Any],
        target: Any,
        scale: float,
        domain: Any,
        reading: Mapping[str, Any],
    ) -> str:
        """Returns a name for the table."""
        options = options_from(reading, features=True)
        table, answers = read_examples(*sources, target, options, open_ended=True)
        known = int(np.flatnonzero(~np.isnan(answers.values))[-1]) + 1
        answers = answers._take(np.arange(known))
        answers._require_complete("; only the last rows may lack a target")
        rows = table._require_complete().values * check.positive("scale", scale)
        self._pending = rows[known:]
        self._metric = METRICS.get(self.loss, "mean_loss")
        self._load(table, rows, self._targets(answers), LINKS.index(self.loss), domain)
        return table.origin

    def _set_loss(self, loss: str, choices: tuple[str, ...], quantile: float = 0.5) -> None:
        self.loss, self.quantile = checked_loss(loss, quantile, choices)

    def _targets(self, answers: NumericTable) -> Array:
        return answers.values[:, 0]

    def _fields(self, outcome: Outcome, rounds: Array) -> dict[str, Any]:
        fields = super()._fields(outcome, rounds)
        if fields and outcome.actions is not None:
            played = outcome.actions[0]
            fields["forecasts"] = np.einsum(
                "ij,ij->i", self._all_rows()[: len(played), :-1], played
            )
        return fields


class Regression(Prediction):
    """Online linear regression over a table's rows.

    The action is the vector of coefficients. There is no intercept, unless a column is constant.

    Args:
        features: a row for each round.
        targets: a second table, which holds the targets.
        loss: "squared", "absolute" or "pinball".
        target: instead, the column of the first table that does; by default its last.
        quantile: for the pinball loss.
        scale: multiplies every feature.
        domain: where the agents play; its dimension is filled in.
        **reading: the keywords of `read_table`.

    Example:
        >>> import onlineumd as ou
        >>> env = ou.envs.Regression({"x": [1.5, -2, 4], "y": [0.75, -1, 2]})
        >>> ou.simulate(env, "ogd")[0].comparator.round(2)
        array([[0.5]])
    """

    @keeping_notes
    def __init__(
        self,
        features: TableLike,
        targets: TableLike | None = None,
        loss: Literal["squared", "absolute", "pinball"] = "squared",
        *,
        target: ColumnKey | None = None,
        quantile: float = 0.5,
        scale: float = 1,
        domain: DomainLike = "ball",
        **reading: Unpack[Reading],
    ) -> None:
        self._set_loss(loss, ("squared", "absolute", "pinball"), quantile)
        self.scale = scale
        self.features = self._read((features, targets), target, scale, domain, reading)


class Classification(Prediction):
    """Online linear classification, logistic or hinge, with labels ±1 or 0 and 1.

    The action is the vector of coefficients. There is no intercept, unless a column is constant.

    Args:
        features: a row for each round.
        targets: a second table, which holds the targets.
        loss: "logistic" or "hinge".
        target: instead, the column of the first table that does; by default its last.
        scale: multiplies every feature.
        domain: where the agents play; its dimension is filled in.
        **reading: the keywords of `read_table`.

    Example:
        >>> import onlineumd as ou
        >>> env = ou.envs.Classification({"x": [1.5, -2, 4], "y": [0, 1, 0]})
        >>> ou.simulate(env, "ogd")[0].comparator.round(2)
        array([[-1.]])
    """

    @keeping_notes
    def __init__(
        self,
        features: TableLike,
        targets: TableLike | None = None,
        loss: Literal["logistic", "hinge"] = "logistic",
        *,
        target: ColumnKey | None = None,
        scale: float = 1,
        domain: DomainLike = "ball",
        **reading: Unpack[Reading],
    ) -> None:
        self._set_loss(loss, ("logistic", "hinge"))
        self.scale = scale
        self.features = self._read((features, targets), target, scale, domain, reading)

    def _targets(self, answers: NumericTable) -> Array:
        return signs(answers)
