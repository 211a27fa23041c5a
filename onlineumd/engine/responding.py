"""Round by round with a user's `respond`."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._kernel.jit import compiled
from onlineumd._kernel.lanes import Array, allocate, by_replicate
from onlineumd.agents.base import Agent
from onlineumd.engine.job import Job
from onlineumd.envs._losses import ReportedLoss
from onlineumd.envs._sources import check_losses, check_values, fresh_copy, widened
from onlineumd.envs.assessment import Assessment, Outcome, against
from onlineumd.errors import InputError, blame

_SHAPES = "a vector of {n} losses, or for a convex loss a pair (value, vector of {n})"


def is_pair(answer: Any) -> bool:
    return isinstance(answer, tuple | list) and len(answer) == 2 and np.ndim(answer[1]) > 0


@compiled
def _stage(lanes: Array, rows: Array, low: float, high: float) -> bool:
    """Put each replicate's row in its lane, and tell whether all are within the range."""
    within = True
    for lane in range(len(rows)):
        for i in range(len(lanes)):
            lanes[i, lane] = rows[lane, i]
            within &= low <= rows[lane, i] <= high
    return within


class Responder:
    """The first answer tells whether the losses are linear or convex."""

    def __init__(self, job: Job, agent: Agent) -> None:
        self.job, self.env, self.n = job, job.env, job.env.domain._n
        self.name = type(job.env).__name__
        self.copies = [fresh_copy(job.env) for _ in job.replicates]
        self.generators = [np.random.default_rng(seed) for seed in job.environment_seeds]
        self.block = allocate(1, self.n, width=job.width)
        self.lanes = self.block.reshape(self.n, job.width)
        self.shape, self.ends = (len(job.replicates), self.n), widened(job.env.loss_range)
        self._start(agent, None)
        self.must_repeat = agent._is_bandit and not job.env._defines("loss_at")
        self.best: list[Array] = []

    def _start(self, agent: Agent, loss: Any) -> None:
        self.loss, self.convex = loss, isinstance(loss, ReportedLoss)
        self.episode = self.job.episode(agent, loss, linear=not self.convex)
        self.episode.begin()

    def play(self, rounds: Array, means: Array, watch: Callable[[int], None]) -> None:
        knows_best = self.env._defines("best_so_far")
        for k, t in enumerate(rounds.tolist()):
            before = None
            if self.must_repeat and (self.convex or t == 1):
                before = copy.deepcopy(list(zip(self.copies, self.generators, strict=True)))
            if self.convex or not self._take_vectors(t):
                if t == 1:
                    self._turn_convex()
                self._take_pairs(t, before)
            expected = means[k : k + 1] if len(means) > 1 else means
            self.episode.play(self.block, expected)
            if self.convex and knows_best and t == self.job.rounds[len(self.best)]:
                self._note_best(t)
            watch(len(self.copies))

    def _respond(self, t: int) -> list[Any]:
        everyone = zip(self.copies, self.episode.strategy(), self.generators, strict=True)
        try:
            return [env.respond(t, x, rng) for env, x, rng in everyone]
        except Exception as error:
            raise blame(error, f"{self.name}.respond", f" in round {t}") from error

    def _take_vectors(self, t: int) -> bool:
        """Put linear losses in the block, or find out that they are convex."""
        self.answers = self._respond(t)
        if t == 1 and is_pair(self.answers[0]):
            return False
        try:
            rows = np.array(self.answers)
        except ValueError:
            rows = np.zeros(0)
        if rows.shape != self.shape or rows.dtype.kind not in "fiub":
            rows = np.array([self._vector(answer, t) for answer in self.answers])
        rows = rows.astype(float, copy=False)
        if not _stage(self.lanes, rows, *self.ends) or self.env.lipschitz is not None:
            self._check(rows, t, False)
        return True

    def _turn_convex(self) -> None:
        """Start again: the declared range is one of values, not of loss vectors."""
        width = self.job.width
        values, gradients = allocate(2, width=width), allocate(3, self.n, width=width)
        self._start(self.episode.agent, ReportedLoss(values, gradients[:2], gradients[2]))

    def _take_pairs(self, t: int, before: list[Any] | None) -> None:
        answers = self.answers if t == 1 else self._respond(t)
        if not self.episode.agent._is_bandit:
            return self._report(0, answers, t)
        played = self.episode.lanes(self.episode.points).swapaxes(0, 1)
        for k, points in enumerate(played):
            try:
                if before is None:
                    answers = [
                        env.loss_at(t, x) for env, x in zip(self.copies, points, strict=True)
                    ]
                else:
                    copies = copy.deepcopy(before) if k + 1 < len(played) else before
                    twins = zip(copies, points, strict=True)
                    answers = [env.respond(t, x, rng) for (env, rng), x in twins]
            except Exception as error:
                raise blame(error, self.name, f" in round {t}") from error
            self._report(k, answers, t)

    def _report(self, k: int, answers: list[Any], t: int) -> None:
        if not all(is_pair(answer) and np.ndim(answer[0]) == 0 for answer in answers):
            raise self._misshapen(t, "something that is not such a pair")
        values = check.floats(f"the loss of round {t}", [answer[0] for answer in answers])
        check_values(self.env, values, t)
        gradients = np.array([self._vector(answer[1], t) for answer in answers])
        self._check(gradients, t, True)
        by_replicate(self.loss.values, self.job.width)[: len(values), k] = values
        by_replicate(self.loss.gradients, self.job.width)[: len(values), k] = gradients

    def _vector(self, answer: Any, t: int) -> Array:
        vector = check.floats(f"what {self.name}.respond returns in round {t}", answer)
        if vector.shape != (self.n,):
            raise self._misshapen(t, f"a vector of shape {vector.shape}")
        return vector

    def _check(self, rows: Array, t: int, subgradients: bool) -> None:
        try:
            check_losses(self.env, rows, t, subgradients=subgradients)
        except InputError:  # These rows are replicates of one round, so check each as that round.
            for row in rows:
                check_losses(self.env, row[np.newaxis], t, subgradients=subgradients)

    def _misshapen(self, t: int, found: str) -> InputError:
        wanted = _SHAPES.format(n=self.n)
        return InputError(f"{self.name}.respond must return {wanted}; round {t} gave {found}")

    def _note_best(self, t: int) -> None:
        name = f"{self.name}.best_so_far"
        try:
            points, losses = zip(*(env.best_so_far() for env in self.copies), strict=True)
        except Exception as error:
            raise blame(error, name, f" in round {t}") from error
        self.comparators = np.array(
            [check.vector(f"the point from {name}", x, self.n) for x in points]
        )
        self.best.append(check.vector(f"the loss from {name}", losses))

    def assess(self, outcome: Outcome) -> Assessment:
        if not self.best:
            return Assessment()
        return against(outcome, np.transpose(self.best), self.comparators)
