"""`Forecaster`: combining forecasts as they come, from Python."""

import threading
from typing import Any, NamedTuple

import numpy as np

from onlineumd import _arguments as check
from onlineumd._files import PathLike
from onlineumd._formats import plain
from onlineumd._kernel.lanes import Array
from onlineumd.agents.catalogue import as_agent
from onlineumd.agents.setting import Setting
from onlineumd.engine.conditions import Conditions
from onlineumd.engine.episode import player_for
from onlineumd.engine.job import seeds
from onlineumd.envs._links import LINKS, link_rows
from onlineumd.envs._losses import PredictionLoss
from onlineumd.errors import InputError, brief
from onlineumd.geometry.domains import Simplex
from onlineumd.live.names import labelled
from onlineumd.live.panels import named_rows, row_label
from onlineumd.live.stepper import Stepper
from onlineumd.records.verdict import Verdict
from onlineumd.simulation.simulate import warn_of
from onlineumd.storage import state
from onlineumd.storage.panel_file import Rows, read_rows, write_rows
from onlineumd.tables.times import from_texts
from onlineumd.tasks.prediction import METRICS, checked_loss


class _Row(NamedTuple):
    label: str | None
    forecasts: dict[str, float]  # Of those awake.
    confidences: dict[str, float]
    target: float = np.nan
    held: bool = False


class Forecaster:
    """Combines experts' forecasts, matched by name. One that is missing or NaN is asleep.

    The rows of one `update` form a batch. `loss`, `quantile`, `delay` and `batch` are as for the
    command `forecast`.

    >>> import onlineumd as ou
    >>> forecaster = ou.Forecaster()
    >>> forecaster.predict({"gam": 10, "ar": 14})
    12.0
    >>> forecaster.update(10)
    >>> round(forecaster.predict({"ar": 24, "gam": 20}), 2)
    20.82
    """

    def __init__(
        self,
        agent: Any = "boa",
        loss: str = "squared",
        *,
        quantile: float = 0.5,
        delay: int = 0,
        batch: int = 1,
    ) -> None:
        self.agent, (self.loss, self.quantile) = as_agent(agent), checked_loss(loss, quantile)
        self._conditions, self._lock = Conditions.checked(None, delay, batch), threading.RLock()
        self._past, self._waiting, self._names = list[_Row](), list[_Row](), list[str]()
        self._others: list[Any] = []  # A daily job's further agents, which only travel along.
        self._capacity, self._violations = 32, 0
        self._stepper: Stepper | None = None
        player_for(self.agent, self._setting(2))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lock": None, "_stepper": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def _setting(self, n: int) -> Setting:
        facts = {
            "features": n,
            "sleeping": not self.agent._improper,
            "loss": self.loss,
            "live": True,
        }
        facts |= {"taught": np.ones(self._capacity, np.int64), **self._conditions.given()}
        return Setting(Simplex(n), linear=False, seeds=seeds(0, range(1)), **facts)  # type: ignore[arg-type]

    def _vector(self, row: _Row) -> Array:
        """As the loop takes it: any confidences, the forecasts, and the target."""
        forecasts = [row.forecasts.get(name, 0.0) for name in self._names]
        if self.agent._improper:
            if len(row.forecasts) < len(forecasts):
                raise InputError(f"{self.agent} needs every expert's forecast in every row")
            return np.array([*forecasts, row.target])
        awake = [row.confidences.get(name, 1.0) * (name in row.forecasts) for name in self._names]
        return np.array([*awake, *forecasts, row.target if any(awake) else np.nan])

    def _ready(self) -> Stepper:
        """After a new expert, a larger batch or loading, the past is played again."""
        if self._stepper is None:
            n, sleeping = len(self._names), not self.agent._improper
            loss = PredictionLoss(LINKS.index(self.loss), self.quantile, sleeping, np.zeros(n))
            self._stepper, self._violations = Stepper(self.agent, self._setting(n), loss), 0
            self._made = list[float]()
            for row in self._past:
                self._learn(self._stepper, row)
        return self._stepper

    def _learn(self, stepper: Stepper, row: _Row) -> int:
        vector, episode = self._vector(row), stepper.episode
        episode.setting.taught[episode.played % self._capacity] = (
            vector[-1] == vector[-1]
        ) + 2 * row.held
        made = self._mix(stepper, row)[0]
        failed = stepper.play(vector[np.newaxis])
        self._made.append(made)
        self._violations += failed
        return failed

    def _mix(self, stepper: Stepper, row: _Row) -> tuple[float, Array]:
        vector, n = self._vector(row), len(self._names)
        stepper.episode.prepare(vector[:n])
        weights = stepper.episode.strategy()[0]
        awake = self.agent._improper or vector[:n].any()
        return float(weights @ vector[-n - 1 : -1]) if awake else np.nan, weights

    def predict(self, forecasts: Any, confidences: Any = None) -> Any:
        """A number for a mapping or a Series, and a Series for a frame with a row per period.

        The rows then await their targets, in place of any with the same label or with none.
        """
        found, frame = named_rows(forecasts, "the forecasts")
        trust = (
            [{}] * len(found)
            if confidences is None
            else [c for _, c in named_rows(confidences, "the confidences")[0]]
        )
        if len(trust) != len(found) or not all(0 <= c <= 1 for row in trust for c in row.values()):
            raise InputError("the confidences must be like the forecasts, with numbers from 0 to 1")
        rows = [
            _Row(label, values, each) for (label, values), each in zip(found, trust, strict=True)
        ]
        with self._lock:
            names, stepper = self._names, self._stepper
            joined = list(dict.fromkeys([*names, *(k for row in rows for k in row.forecasts)]))
            if len(joined) > len(names):
                self._names, self._stepper = joined, None
            try:
                made = [self._mix(self._ready(), row)[0] if self._names else np.nan for row in rows]
            except InputError:
                self._names, self._stepper = names, stepper
                raise
            labels = {None, *(row.label for row in rows)}
            self._waiting = [row for row in self._waiting if row.label not in labels] + rows
        if frame is not None:
            return frame.assign(**{" ": made})[" "].rename("forecast")
        return np.array(made) if np.ndim(forecasts) == 2 else made[0]

    def _matched(self, target: Any) -> list[tuple[_Row, Any]]:
        given, waiting = labelled(target), self._waiting
        if given is not None and all(row.label for row in waiting):
            given = {row_label(key): value for key, value in given.items()}
            for label in given.keys() - {row.label for row in waiting}:
                raise InputError(f"no forecast for {brief(label)} awaits a target")
            return [(row, given[row.label]) for row in waiting if row.label in given]
        if given is not None and set(given) == set(range(len(waiting))):
            target = [given[row] for row in range(len(waiting))]
        values = np.atleast_1d(check.floats("the target", np.nan if target is None else target))
        if values.shape != (len(waiting),):
            advice = "give as many targets, or label them" if waiting else "call predict first"
            raise InputError(f"{len(waiting)} rows await a target: {advice}")
        return list(zip(waiting, values, strict=True))

    def update(self, target: Any) -> None:
        """A target for each row that waits: a number, a list, or a Series or mapping by label."""
        with self._lock:
            pairs = self._matched(target)
            values = check.floats("the target", [value for _, value in pairs])
            if np.isinf(values).any() or (self.loss == "percentage" and (values == 0).any()):
                raise InputError("a target must be finite, and not 0 under the percentage loss")
            if len(pairs) > self._capacity:
                self._capacity, self._stepper = 2 * len(pairs), None
            stepper, failed = self._ready() if self._names else None, 0
            for k, ((row, _), value) in enumerate(zip(pairs, values.tolist(), strict=True)):
                final = row._replace(target=value, held=k + 1 < len(pairs))
                failed += self._learn(stepper, final) if stepper else 0
                self._past.append(final)
                self._waiting.remove(row)
        warn_of(failed)

    @property
    def weights(self) -> dict[str, float]:
        """Each expert's, if all were awake."""
        with self._lock:
            rows = [*self._past, *self._waiting]
            if not self._names:
                return {}
            everyone = _Row(None, dict.fromkeys(self._names, 0.0) | rows[-1].forecasts, {})
            return dict(
                zip(self._names, self._mix(self._ready(), everyone)[1].tolist(), strict=True)
            )

    def summary(self) -> dict[str, Any]:
        """The error so far, over the rows that had a forecast and a target."""
        with self._lock:
            claim = self._ready().player.claim if self._names else None
            made = np.array(self._made if self._names else [])
            targets = np.array([row.target for row in self._past][: len(made)])
            scored = ~np.isnan(made + targets)
            losses = np.empty((2, scored.sum()))
            link_rows(LINKS.index(self.loss), self.quantile, made[scored], targets[scored], losses)
            mean = losses[0].mean() if scored.any() else np.nan
            error = {
                METRICS.get(self.loss, "mean_loss"): mean**0.5 if self.loss == "squared" else mean
            }
            checks = Verdict(claim, self._violations).summary()
            counts = {"rounds": scored.sum(), "waiting": len(self._waiting)}
            return dict(
                plain(
                    {
                        "name": self.agent._label,
                        **counts,
                        **error,
                        **checks,
                        "weights": self.weights,
                    }
                )
            )

    def save(self, path: PathLike) -> None:
        """Write the file that `load`, and `forecast --state`, go on from."""
        with self._lock:
            rows, names = [*self._past, *self._waiting], self._names
            labels = [row.label for row in rows if row.label]
            times = from_texts(labels) if labels and len(labels) == len(rows) else None
            shape = len(rows), len(names)
            forecasts = np.reshape(
                [[r.forecasts.get(k, np.nan) for k in names] for r in rows], shape
            )
            trust = np.reshape([[r.confidences.get(k, 1.0) for k in names] for r in rows], shape)
            kept = Rows(
                names,
                forecasts,
                trust,
                np.array([row.target for row in rows]),
                np.array([float(row.held) for row in rows]),
                times.values if times and times.dated else np.full(len(rows), np.nan),
                [row.label or "" for row in rows] if labels else None,
            )
            settings: dict[str, Any] = {
                "agents": [state.recipe(self.agent), *self._others],
                "loss": self.loss,
            }
            settings |= {
                "quantile": self.quantile,
                "delay": self._conditions.delay,
                "batch": self._conditions.batch,
            }
            write_rows(path, settings, kept)

    @classmethod
    def load(cls, path: PathLike, agent: Any = None) -> "Forecaster":
        """Go on from `save`, or with the first agent of `forecast --state`."""
        settings, rows = read_rows(path)
        with state.loading(path, "a forecaster's state"):
            first, *others = settings.pop("agents")
            loaded = cls(state.saved_agent(first, agent), **settings)
        found = []
        for t, (forecasts, trust) in enumerate(
            zip(rows.forecasts.tolist(), rows.confidences.tolist(), strict=True)
        ):
            awake = {
                name: value
                for name, value in zip(rows.names, forecasts, strict=True)
                if value == value
            }
            doubted = {
                name: value for name, value in zip(rows.names, trust, strict=True) if value != 1
            }
            label = rows.labels[t] or None if rows.labels else None
            found.append(_Row(label, awake, doubted, float(rows.targets[t]), bool(rows.held[t])))
        learnt = int(np.flatnonzero(~np.isnan(rows.targets) | (rows.held > 0)).max(initial=-1)) + 1
        learnt += bool(learnt and rows.held[learnt - 1])
        loaded._past = found[:learnt]
        loaded._waiting = found[learnt:]
        loaded._names = rows.names
        loaded._others = others
        loaded._capacity = 32 + int(
            np.diff(np.flatnonzero(np.append(0, rows.held) == 0)).max(initial=0)
        )
        return loaded
