"""Predicting a target from each row: regression and classification."""

from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd.envs.assessment import Outcome
from onlineumd.envs.base import keeping_notes
from onlineumd.envs.links import LINKS
from onlineumd.errors import InputError
from onlineumd.offline.data_fits import signs
from onlineumd.tables import NumericTable, options_from, read_examples
from onlineumd.tasks.task import Task

METRICS = {"squared": "rmse", "absolute": "mae", "percentage": "mape"}
ERRORS = ("squared", "absolute", "pinball", "percentage")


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
        reading: dict[str, Any],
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
    """Online linear regression over a table's rows. The default target is its last column."""

    @keeping_notes
    def __init__(
        self,
        features: Any,
        targets: Any = None,
        loss: str = "squared",
        *,
        target: Any = None,
        quantile: float = 0.5,
        scale: float = 1,
        domain: Any = "ball",
        **reading: Any,
    ) -> None:
        self._set_loss(loss, ERRORS[:3], quantile)
        self.scale = scale
        self.features = self._read((features, targets), target, scale, domain, reading)


class Classification(Prediction):
    """Online linear classification, logistic or hinge, with labels ±1 or 0 and 1."""

    @keeping_notes
    def __init__(
        self,
        features: Any,
        targets: Any = None,
        loss: str = "logistic",
        *,
        target: Any = None,
        scale: float = 1,
        domain: Any = "ball",
        **reading: Any,
    ) -> None:
        self._set_loss(loss, ("logistic", "hinge"))
        self.scale = scale
        self.features = self._read((features, targets), target, scale, domain, reading)

    def _targets(self, answers: NumericTable) -> Array:
        return signs(answers)
