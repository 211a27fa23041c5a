"""Predicting a target from each row: combining forecasts, regression and classification."""

from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._kernel.lanes import Array
from onlineumd.envs._links import LINKS
from onlineumd.errors import InputError
from onlineumd.offline.data_fits import signs
from onlineumd.tables import NumericTable, options_from, read_examples
from onlineumd.tables.oddities import notice_forecasts
from onlineumd.tasks.task import Task

_METRICS = {"squared": "rmse", "absolute": "mae"}
_ERRORS = ("squared", "absolute", "pinball")


class _Prediction(Task):
    def _read(
        self,
        sources: tuple[Any, Any],
        target: Any,
        scale: float,
        domain: Any,
        reading: dict[str, Any],
    ) -> str:
        """Returns a name for the table."""
        options = options_from(reading, features=not isinstance(self, Experts))
        table, answers = read_examples(*sources, target, options, open_ended=True)
        known = int(np.flatnonzero(~np.isnan(answers.values))[-1]) + 1
        answers = answers._take(np.arange(known))
        answers._require_complete("; only the last rows may lack a target")
        rows = table._require_complete().values * check.positive("scale", scale)
        if isinstance(self, Experts):
            notice_forecasts(table._take(np.arange(known)), answers.values[:, 0])
        self._pending = rows[known:]
        self._metric = _METRICS.get(self.loss, "mean_loss")
        self._load(table, rows, self._targets(answers), LINKS.index(self.loss), domain)
        return table.origin

    def _set_loss(self, loss: str, choices: tuple[str, ...], quantile: float = 0.5) -> None:
        self.loss = check.choice("loss", loss, choices)
        self.quantile = check.number("quantile", quantile, 0, 1)
        if quantile != 0.5 and loss != "pinball":
            raise InputError("quantile goes with loss=pinball")

    def _targets(self, answers: NumericTable) -> Array:
        return answers.values[:, 0]

    def _forecasts(self, weights: Array) -> Array:
        played = len(weights) - 1
        made = np.einsum("ij,ij->i", self._rows[:played, :-1], weights[:-1])
        return np.append(made, self._pending @ weights[-1]) if played == len(self._rows) else made


class Experts(_Prediction):
    """Combine forecasts, a column per expert, under the squared, absolute or pinball loss.

    Give a second table of `targets`, or name the `target` column of the first. Last rows that have
    no target yet get a forecast. Other keywords go to `read_table`.
    """

    _benchmark_names = ("best fixed mix", "mean of the experts")

    def __init__(
        self,
        forecasts: Any,
        targets: Any = None,
        loss: str = "squared",
        *,
        target: Any = None,
        quantile: float = 0.5,
        domain: Any = "simplex",
        **reading: Any,
    ) -> None:
        if targets is None and target is None:
            raise InputError("experts needs a table of targets, or target= to name their column")
        self._set_loss(loss, _ERRORS, quantile)
        self.forecasts = self._read((forecasts, targets), target, 1, domain, reading)


class Regression(_Prediction):
    """Online linear regression over a table's rows. The default target is its last column."""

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
        self._set_loss(loss, _ERRORS, quantile)
        self.scale = scale
        self.features = self._read((features, targets), target, scale, domain, reading)


class Classification(_Prediction):
    """Online linear classification, logistic or hinge, with labels ±1 or 0 and 1."""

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
