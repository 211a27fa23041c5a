"""An agent as a policy: as it is, or learning from the log by replay."""

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents.draw_record import DrawRecord
from onlineumd.apps.evaluation.policy_tables import place_of
from onlineumd.apps.live.agent import Live
from onlineumd.apps.live.learnt_rows import digests
from onlineumd.apps.live.logs.reader import Log
from onlineumd.apps.live.replay import LoggedContexts
from onlineumd.apps.live.service import Service
from onlineumd.errors import InputError
from onlineumd.geometry.projections.entropy import UNDERFLOW


def places_in(log: Log, live: Live) -> list[int]:
    """Those of the agent's arms among the log's."""
    arms = live._service.arms
    names = list(map(str, arms.everyone))
    if not arms.known and not set(names) <= set(log.names):
        if len(names) != len(log.names) or not all(name.isdigit() for name in log.names):
            agent = live.agent._label
            raise InputError(
                f"{agent} has {len(names)} arms with no names, which are not the log's"
            )
        names = log.names
    return [place_of(log, name) for name in names]


def first_unseen(service: Service, log: Log) -> int:
    """The decision after the last one that the agent has learnt from."""
    if log.learnt_by:
        seen = log.answered[service.learnt.among(log.learnt_by, log.answered)]
    else:
        seen = log.answered[: service.learnt.start_of(digests(log))]
    return int(seen.max(initial=-1)) + 1


class AgentOnLog:
    """Gives a bandit's probabilities for each block of the log in turn.

    With `rng` it also learns, from rows that are kept with probability w/max w.
    """

    def __init__(
        self, service: Service, log: Log, places: list[int], rng: np.random.Generator | None
    ) -> None:
        service.require_single_arms("evaluate")
        self._service = service
        self._log = log
        self._places = places
        self._rng = rng
        self._contexts = LoggedContexts(service, log)
        self._least = log.propensities.min()
        service.draw.pending[:] = 0
        self.kept = 0

    def _chances(self, unavailable: Array, context: Array) -> Array:
        episode = self._service.stepper.episode
        draw = self._service.draw
        draw.unavailable[:] = unavailable
        draw.limited[0] = unavailable.any()
        episode.prepare(context)
        if episode.compiled.pulls.estimated:  # The draw itself is an estimate with no bias.
            return draw.points[0]
        weights = episode.strategy()[0] * ~unavailable
        return weights / weights.sum() if weights.sum() > UNDERFLOW else draw.points[0]

    def __call__(self, rows: slice) -> Array:
        service = self._service
        log = self._log
        outcomes = self._log.outcomes[rows]
        losses = service.as_loss(outcomes) if log.measure == "reward" else outcomes
        unavailable = service.arms.retired | ~log.offers[rows][:, self._places]
        chances = np.zeros((len(outcomes), len(log.names)))
        contexts = self._contexts[rows]
        pulls = zip(log.arms[rows].tolist(), log.propensities[rows].tolist(), strict=True)
        for row, (arm, propensity) in enumerate(pulls):
            if unavailable[row].all():
                continue
            chances[row, self._places] = self._chances(unavailable[row], contexts[row])
            if self._rng is None or np.isnan(losses[row]):
                continue
            if self._rng.random() < chances[row, arm] * self._least / propensity:
                draw_record = DrawRecord.of_pull(
                    arm, chances[row, arm], unavailable[row], contexts[row]
                )
                service.learn_logged(draw_record, losses[row])
                self.kept += 1
        return chances
