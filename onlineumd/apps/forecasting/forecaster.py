"""`Forecaster`: combining forecasts as they come, from Python."""

import contextlib
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, cast, overload

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.array_types import NumbersLike
from onlineumd._support.files import PathLike
from onlineumd._support.formats import plain
from onlineumd._support.notes import recording_notes
from onlineumd.agents.base import Agent, AgentLike
from onlineumd.agents.catalogue import as_agent
from onlineumd.apps.common import state
from onlineumd.apps.forecasting import frames
from onlineumd.apps.forecasting.driver.row_by_row import open_setting
from onlineumd.apps.forecasting.envs.forecast import ForecastConfig
from onlineumd.apps.forecasting.envs.tracks import known_from
from onlineumd.apps.forecasting.history import RowHistory
from onlineumd.apps.forecasting.many_series import ManySeries
from onlineumd.apps.forecasting.one_series import OneSeries
from onlineumd.apps.forecasting.results.intervals import checked_levels, intervals_of
from onlineumd.apps.forecasting.state_file import KIND
from onlineumd.apps.forecasting.tables.key_finder import Grouping
from onlineumd.engine.episode import compiled_agent_for
from onlineumd.envs.links import LINKS, losses_of
from onlineumd.errors import InputError
from onlineumd.simulation.simulate import warn_of
from onlineumd.simulation.tasks.prediction import METRICS

if TYPE_CHECKING:
    from pandas import DataFrame


ForecastsLike: TypeAlias = Mapping[Any, Any] | NumbersLike
"""One period's forecasts by the experts' names, or a frame with a row per period."""


def _experts_to_try(agent: Agent) -> int:
    """How many to check an agent with before any has come: as many as its prior has."""
    members = getattr(agent, "agents", [agent])
    priors = (getattr(member, "start", None) for member in members)
    return next((len(prior) for prior in priors if isinstance(prior, np.ndarray)), 2)


class Forecaster:
    """Combines experts' forecasts as they come, and learns from each target whom to trust.

    Experts are matched by name. One whose forecast is missing or NaN is asleep in that period. `by`
    and `issued` are guessed from the first frame, unless they are False. Without a time of issue, a
    series' rows in one `update` form a batch.

    Args:
        agent: any with full information.
        loss: "squared", "absolute", "percentage" or "pinball".
        quantile: the one that the pinball loss aims at.
        delay: the further rows that pass before a target may be used.
        batch: the targets of so many rows arrive together.
        by: the columns or index levels that tell series apart. Each series has its own weights.
        issued: the one that says when each forecast was made. No later target is used for it.
        pool: whether all series share one set of weights.

    Example:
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
        agent: AgentLike = "boa",
        loss: str = "squared",
        *,
        quantile: float = 0.5,
        delay: int = 0,
        batch: int = 1,
        by: str | Sequence[str] | bool | None = None,
        issued: str | bool | None = None,
        pool: bool = False,
    ) -> None:
        config = ForecastConfig.checked(
            loss=loss, quantile=quantile, delay=delay, batch=batch, pool=pool
        )
        self._start(agent, RowHistory(config, Grouping.checked(by, issued)), [])

    def _start(self, agent: Any, history: RowHistory, others: list[Any]) -> None:
        self.agent = as_agent(agent)
        self.loss = history.config.loss
        self.quantile = history.config.quantile
        self._history = history
        self._lock = threading.RLock()
        self._others = others  # A daily job's further agents, which only travel along.
        self._one = OneSeries(self.agent, history)
        self._many = ManySeries(self.agent, history)
        self._said: list[str] = []
        experts = len(history.experts) or _experts_to_try(self.agent)
        compiled_agent_for(self.agent, open_setting(self.agent, history.config, experts))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    @property
    def _learner(self) -> OneSeries | ManySeries:
        return self._many if self._history.is_grouped else self._one

    @contextlib.contextmanager
    def _noting_once(self) -> Iterator[None]:
        """What was assumed about one day's frame need not be said again the next day."""
        with recording_notes() as heard:
            heard += self._said
            yield
            self._said = heard[-100:]

    @overload
    def predict(
        self, forecasts: Mapping[Any, Any], confidences: ForecastsLike | None = None
    ) -> float: ...

    @overload
    def predict(self, forecasts: NumbersLike, confidences: ForecastsLike | None = None) -> Any: ...

    def predict(self, forecasts: ForecastsLike, confidences: ForecastsLike | None = None) -> Any:
        """Combine the forecasts for one period or several.

        The rows then await their targets, in place of any with the same label or with none.

        Args:
            forecasts: a mapping or a Series for one period, or a frame with a row per period. A
                frame may have several series, in columns or in its index, such as unique_id and ds.
            confidences: of the same form, each from 0 to 1: how far each expert is awake.

        Returns:
            A number for one period, and a Series for a frame.

        Example:
            >>> import onlineumd as ou
            >>> ou.Forecaster().predict({"gam": 10, "ar": 14}, {"gam": 1, "ar": 0})
            10.0
        """
        with self._lock:
            frame = frames.frame_of(forecasts, "the forecasts")
            columns = self._history.columns()
            if columns.by or columns.issued or (frame is not None and frames.may_be_long(frame)):
                made = self._predict_long(forecasts, confidences, columns)
            else:
                made = None
            if made is None:
                rows = frames.next_rows(forecasts, confidences, self._history.experts)
                made = self._one.predict(rows)
        if frame is not None:
            return frame.assign(**{" ": made})[" "].rename("forecast")
        return np.array(made) if np.ndim(cast(Any, forecasts)) == 2 else made[0]

    def _predict_long(
        self, forecasts: Any, confidences: Any, columns: Grouping
    ) -> list[float] | None:
        frame = frames.as_long_frame(forecasts, "the forecasts")
        if frame is None:
            raise InputError("the forecasts must be a frame that has their series and dates")
        with self._noting_once():
            rows = frames.long_rows(frame, confidences, columns, self._history.waiting.keys)
            return None if rows is None else self._many.predict(rows, list(frame.index)).tolist()

    def update(self, target: float | ForecastsLike, *, revise: bool = False) -> None:
        """Learn from what happened.

        Args:
            target: one for each row that waits: a number, a list, or a Series or mapping by label.
                For several series, it is a Series or a frame with their names and dates, or else
                goes with the rows of the last frame.
            revise: also take corrections of earlier targets, as if they had always been so.

        Example:
            >>> import onlineumd as ou
            >>> forecaster = ou.Forecaster()
            >>> forecaster.predict({"gam": 10, "ar": 14})
            12.0
            >>> forecaster.update(11)
            >>> forecaster.summary()["rmse"]
            1.0
        """
        with self._lock:
            noting = self._noting_once() if self._history.is_grouped else contextlib.nullcontext()
            with noting:
                failed = self._learner.update(target, check.flag("revise", revise))
        warn_of(failed)

    def intervals(self, *levels: float) -> "DataFrame":
        """The forecast for each row that awaits its target, and the ends of its intervals.

        Args:
            *levels: in percent, by default 90. Each is a rate over the long run, not one row's
                chance.

        Example:
            >>> import onlineumd as ou
            >>> forecaster = ou.Forecaster()
            >>> forecaster.predict({"gam": 10})
            10.0
            >>> forecaster.update(11)
            >>> forecaster.predict({"gam": 20})
            20.0
            >>> forecaster.intervals(90).round(2)
               forecast  lo-90  hi-90
            0      20.0  17.94  22.06
        """
        with self._lock:
            rows = self._history.rows
            config = self._history.config
            made, places = self._learner.all_forecasts()
            arrivals = known_from(rows, config.pool, config.delay, config.batch)
        intervals = []
        if len(rows):
            asked = checked_levels(levels or 90)
            intervals = intervals_of(made, rows.targets, rows.keys.series_codes, arrivals, asked)
        warn_of(sum(each.violations for each in intervals))
        columns = {"forecast": made[places]}
        for each in intervals:
            columns[f"lo-{each.level:g}"] = each.low[places]
            columns[f"hi-{each.level:g}"] = each.high[places]
        return frames.labelled_frame(columns, rows.keys.take(places))

    @property
    def weights(self) -> dict[str, Any]:
        """Each expert's, if all were awake. For series with their own, such a dict for each."""
        with self._lock:
            return self._learner.weights()

    def _error(self, forecasts: Array, targets: Array) -> dict[str, Any]:
        scored = ~np.isnan(forecasts) & ~np.isnan(targets)
        losses = losses_of(
            LINKS.index(self.loss), self.quantile, forecasts[scored], targets[scored]
        )
        mean = losses.mean() if scored.any() else np.nan
        error = mean**0.5 if self.loss == "squared" else mean
        return {"rounds": scored.sum(), METRICS.get(self.loss, "mean_loss"): error}

    def summary(self) -> dict[str, Any]:
        """The error so far, over the rows that had a forecast and a target, and for each series."""
        with self._lock:
            forecasts, targets, verdict = self._learner.outcome()
            waiting = len(self._history.waiting)
            series = None
            if self._history.is_grouped:
                keys = self._history.rows.keys
                waiting = int(self._history.rows.pending().sum())
                names = keys.series.names if keys.series else []
                members = zip(names, keys.rows_of_each_series(), strict=False)
                series = [
                    {"name": name, **self._error(forecasts[at], targets[at])}
                    for name, at in members
                ]
            summary = {
                "name": self.agent._label,
                **self._error(forecasts, targets),
                "waiting": waiting,
                **verdict.summary(),
                "weights": self.weights,
                "series": series or None,
            }
        return dict(plain(summary))

    def save(self, path: PathLike) -> None:
        """Write the file that `load`, and `forecast --state`, go on from.

        Args:
            path: of that file.

        Example:
            >>> import onlineumd as ou
            >>> ou.Forecaster(loss="absolute").save("state.json")
            >>> ou.Forecaster.load("state.json").loss
            'absolute'
        """
        with self._lock:
            self._history.save(path, [state.recipe(self.agent), *self._others])

    @classmethod
    def load(cls, path: PathLike, agent: AgentLike | None = None) -> "Forecaster":
        """Go on from `save`, or with the first agent of `forecast --state`.

        Args:
            path: of that file.
            agent: needed if the saved agent is a class of your own, which no file can name.

        Example:
            >>> import onlineumd as ou
            >>> ou.Forecaster(loss="absolute").save("state.json")
            >>> ou.Forecaster.load("state.json").loss
            'absolute'
        """
        history, (first, *others) = RowHistory.load(path)
        loaded = cls.__new__(cls)
        with state.loading(path, KIND):
            loaded._start(state.saved_agent(first, agent), history, others)
        return loaded
