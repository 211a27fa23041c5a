"""One `Result` for several series. Its losses, regrets and bounds are sums over their tracks."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents.base import Agent
from onlineumd.apps.forecasting.driver.all_tracks import TrackResults, play_tracks
from onlineumd.apps.forecasting.envs.forecast import Forecast, ForecastConfig
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.engine.job import MOST_ACTIONS, Conditions, checkpoint_rounds
from onlineumd.results.records.agent_result import AgentResult
from onlineumd.results.records.evidence import Evidence
from onlineumd.results.run.result import Result
from onlineumd.simulation.planning import DEFAULT_CHECKPOINTS, distinct


def _checkpoints(panel: Panel, horizon: int) -> Array:
    """The numbers of rows after which a date, or a time of issue, is complete."""
    times = (panel.keys.issues or panel.keys.dates).times[:horizon]
    ends = np.append(np.flatnonzero(times[1:] != times[:-1]) + 1, horizon)
    return ends[checkpoint_rounds(len(ends), DEFAULT_CHECKPOINTS) - 1]


def _evidence(agent: Agent, played: TrackResults, config: ForecastConfig) -> Evidence:
    most = played.worst_regrets.sum()
    least = (
        most if config.domain == ForecastConfig.domain else -np.inf
    )  # Limits rule that play out.
    return Evidence(
        claim=played.claim,
        probability=None,
        rounds=[],
        regret=np.zeros((1, 0)),
        bound=np.zeros((1, 0)),
        worst_regret=np.array([[least, most]]),
        random_agent=agent._is_random,
        random_losses=False,
        adaptive=False,
    )


def _agent_result(
    name: str, agent: Agent, played: TrackResults, rounds: Array, config: ForecastConfig
) -> AgentResult:
    def curve(rises: Array) -> Array | None:
        with np.errstate(invalid="ignore"):
            totals = rises.cumsum()
        totals[rounds[-1] - 1] = totals[-1]  # A long track's last checkpoint may have no target.
        return None if np.isnan(totals).all() else totals[np.newaxis, rounds - 1]

    loss = played.rows.losses.cumsum()[np.newaxis, rounds - 1]
    regret = np.asarray(curve(played.regret))
    has_bounds = played.claim in ("gradients", "losses")
    tracks = played.next_weights.any(axis=1)
    starts = np.append(0, rounds[:-1])
    sums = np.add.reduceat(played.rows.weights[: rounds[-1]], starts)
    return AgentResult(
        name=name,
        loss=loss,
        regret=regret,
        regret_kind="per_expert",
        sharp_bound=curve(played.sharp_bound) if has_bounds else None,
        bound=curve(played.bound) if has_bounds else None,
        certified=played.claim is not None,
        violations=played.failed.sum(keepdims=True),
        first_violation=np.array([played.failed.argmax() + 1 if played.failed.any() else 0]),
        next_action=played.next_weights[tracks].mean(axis=0, keepdims=True),
        comparator=played.comparators[tracks].mean(axis=0, keepdims=True),
        comparator_loss=loss[:, -1] - regret[:, -1],
        actions=sums / (rounds - starts)[:, np.newaxis] if sums.shape[1] <= MOST_ACTIONS else None,
        weights=played.rows.weights,
        forecasts=played.rows.forecasts,
        rule=agent._rule_as_text(),
        _evidence=_evidence(agent, played, config),
    )


def result_of(task: Forecast, panel: Panel, agents: list[Agent], config: ForecastConfig) -> Result:
    """`task` is that of the panel."""
    horizon = task._checked_horizon(None)
    rounds = _checkpoints(panel, horizon)
    names = distinct([agent._label for agent in agents])
    with ThreadPoolExecutor(1) as helper:  # The benchmarks take about as long as the agents.
        report = helper.submit(task._task_record, rounds)
        plays = zip(names, agents, play_tracks(panel, agents, config), strict=True)
    return Result(
        environment=repr(task),
        domain=repr(task.domain),
        horizon=horizon,
        replicates=1,
        seed=0,
        rounds=rounds,
        agents=[_agent_result(*play, rounds, config) for play in plays],
        names=panel.names,
        _task=report.result(),
        _conditions=Conditions(delay=config.delay, batch=config.batch).given(),
        _about={"mean_of_series": True},
    )
