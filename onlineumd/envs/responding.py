"""A user's `respond` as a loss function, for one replicate and one agent."""

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Number, Vector
from onlineumd._kernel.link import Hook, invoke, present
from onlineumd._kernel.native import PYTHON_ROUNDS, Native, is_like, wants_jit, write
from onlineumd._kernel.reductions import dot
from onlineumd._kernel.structure import CompileError
from onlineumd._kernel.vectors import assign
from onlineumd._support import arguments as check
from onlineumd._support.array_types import Seeds
from onlineumd._support.copies import copied_together
from onlineumd._support.labels import answer_in_order
from onlineumd._support.notes import note, note_once
from onlineumd.envs.declared_bounds import check_losses, check_values, widened
from onlineumd.envs.means import MeansTable, ask_means, checked_means
from onlineumd.envs.replicates import start_replicate
from onlineumd.envs.responding_means import NO_TABLE, RoundByRoundMeans
from onlineumd.envs.sources import (
    Assessment,
    Outcome,
    Source,
    against,
    block_rounds,
)
from onlineumd.errors import InputError, blame
from onlineumd.geometry.base import dimension_of

# In `counts`: the round being answered, the checkpoints passed, and the rounds with known means.
ROUND, NOTED, WITH_MEANS = range(3)
# In `limits`: the range of an entry, the largest squared norm, and the range of a convex value.
LEAST_ENTRY, MOST_ENTRY, MOST_SQUARE, LEAST_VALUE, MOST_VALUE = range(5)


def is_pair(answer: Any) -> bool:
    return isinstance(answer, tuple | list) and len(answer) == 2 and np.ndim(answer[1]) > 0


class LossPorts(NamedTuple):
    """What the loop and the hooks share."""

    counts: Vector
    x: Vector
    value: Vector
    gradient: Vector
    means: Vector
    rng: Any  # Only the hooks see it.


@kernels
class UsersLoss(NamedTuple):
    on_respond: Hook
    on_means: Hook | None
    on_check_failed: Hook
    ports: LossPorts
    limits: Vector
    means: MeansTable
    gradient: Vector

    def choose(self, row: Vector, action: Vector, means: Vector) -> None:
        counts = self.ports.counts
        played = counts[ROUND]
        counts[ROUND] += 1
        self.ask(self.on_respond, action)
        if present(self.on_means) and counts[WITH_MEANS] == played:
            counts[WITH_MEANS] += 1
            invoke(self.on_means)
            assign(self.means.after(played), self.ports.means)

    def ask(self, hook: Hook, x: Vector) -> None:
        assign(self.ports.x, x)
        invoke(hook)
        limits = self.limits
        gradient = self.gradient
        value = self.ports.value[0]
        sound = dot(gradient, gradient) <= limits[MOST_SQUARE]
        sound &= (value >= limits[LEAST_VALUE]) & (value <= limits[MOST_VALUE])
        for i in range(len(gradient)):
            sound &= (gradient[i] >= limits[LEAST_ENTRY]) & (gradient[i] <= limits[MOST_ENTRY])
        if not sound:
            invoke(self.on_check_failed)


@kernels
class UsersConvexLoss(NamedTuple):
    responding: UsersLoss
    on_point: Hook | None  # For a bandit, which plays other points than its mean.
    on_checkpoint: Hook
    rounds: Vector
    gradient: Vector

    def choose(self, row: Vector, action: Vector, means: Vector) -> None:
        self.responding.choose(row, action, means)
        counts = self.responding.ports.counts
        if counts[ROUND] == self.rounds[counts[NOTED]]:
            counts[NOTED] += 1
            invoke(self.on_checkpoint)

    def evaluate(self, row: Vector, k: int, x: Vector) -> tuple[Number, Number]:
        if present(self.on_point):
            self.responding.ask(self.on_point, x)  # type: ignore[arg-type]
        return self.responding.ports.value[0], dot(self.gradient, x)


# The compiled counterparts of the source's methods.


def _respond(env: Any, ports: LossPorts) -> None:
    write(ports.gradient, env.respond(ports.counts[ROUND], ports.x.copy(), ports.rng))


def _respond_convex(env: Any, ports: LossPorts) -> None:
    ports.value[0], gradient = env.respond(ports.counts[ROUND], ports.x.copy(), ports.rng)
    write(ports.gradient, gradient)


def _loss_at(env: Any, ports: LossPorts) -> None:
    ports.value[0], gradient = env.loss_at(ports.counts[ROUND], ports.x.copy())
    write(ports.gradient, gradient)


def _mean_losses(env: Any, ports: LossPorts) -> None:
    write(ports.means, np.asarray(env.mean_losses(np.array([ports.counts[ROUND]]))).ravel())


class ResponseSource(Source):
    """The first answer tells whether the losses are linear or convex: see `turns_convex`."""

    def __init__(self, env: Any, seeds: Seeds, rounds: Array) -> None:
        self.env, self.rng = start_replicate(env, seeds[0])
        self.name = type(env).__name__
        n = dimension_of(env.domain)
        self.rounds = rounds
        self.counts = np.zeros(3, np.int64)
        self.x = np.zeros(n)
        self.gradient = np.zeros(n)
        self.ports = LossPorts(
            counts=self.counts,
            x=self.x,
            value=np.zeros(1),
            gradient=self.gradient,
            means=np.zeros(n),
            rng=0,
        )
        self.means: RoundByRoundMeans | None = None
        if env._defines("mean_losses"):
            size = block_rounds(n, int(rounds[-1]))
            answered = self.counts[WITH_MEANS:]
            self.own_means = self.means = RoundByRoundMeans(env, seeds[0], size, n, answered)
        square = math.inf if env.lipschitz is None else env.lipschitz**2
        limits = np.array([*widened(env.loss_range), square, 0, 0])
        self.part = UsersLoss(
            on_respond=Hook(self._respond),
            on_means=Hook(self._mean_losses) if self.means else None,
            on_check_failed=Hook(self._check_failed),
            ports=self.ports,
            limits=limits,
            means=self.means.table if self.means else NO_TABLE,
            gradient=self.gradient,
        )
        super().__init__(self._start_block, 0, self.part)
        self.convex = False
        self.repeats = False  # Whether a copy repeats each round, for lack of `loss_at`.
        self.compiles = wants_jit(env)
        self.native: Native | None = None
        self.best: list[float] = []

    def _start_block(self, block: Array, t: Array, means: Array) -> None:
        if self.means:
            self.means.start_block(t)

    def turns_convex(self, first_action: Array, bandit: bool) -> bool:
        self.repeats = bandit and not self.env._defines("loss_at")
        self.first = self._ask(1, first_action)
        self.convex = is_pair(self.first)
        self.repeats &= self.convex
        if self.convex:  # The declared range is then one of values, not of loss vectors.
            limits = self.part.limits
            limits[[LEAST_VALUE, MOST_VALUE]] = limits[[LEAST_ENTRY, MOST_ENTRY]]
            limits[[LEAST_ENTRY, MOST_ENTRY]] = widened(None)
            noted = self.rounds if self.env._defines("best_so_far") else self.rounds[:0]
            self.loss = UsersConvexLoss(
                responding=self.part,
                on_point=Hook(self._loss_at) if bandit else None,
                on_checkpoint=Hook(self._note_best),
                rounds=np.append(noted, 0),  # It ends in a round that is never reached.
                gradient=self.gradient,
            )
        if self.compiles and self.repeats:
            note(self.name, "runs interpreted against a bandit: jit = True needs loss_at for that")
            self.compiles = False
        return self.convex

    def _ask(self, t: int, x: Array) -> Any:
        if self.repeats:
            self.before = copied_together(self.env, self.rng)
        try:
            return self.env.respond(t, x, self.rng)
        except Exception as error:
            raise blame(error, f"{self.name}.respond", f" in round {t}") from error

    def _respond(self) -> None:
        t = self.counts.item(ROUND)
        self._take(self._ask(t, self.x.copy()) if t > 1 else self.first)
        if self.compiles and t > PYTHON_ROUNDS:
            self._compile()

    def _compile(self) -> None:
        drivers = {self.part.on_respond: _respond_convex if self.convex else _respond}
        methods = ["respond"]
        if self.convex and self.loss.on_point:
            drivers[self.loss.on_point] = _loss_at
            methods.append("loss_at")
        ports = self.ports._replace(rng=self.rng)
        on_means = self.part.on_means
        # It has given the means of every earlier round. This round's are asked for next.
        knows_means = self.counts[WITH_MEANS] == self.counts[ROUND] - 1
        if on_means and knows_means:
            with contextlib.suppress(CompileError):
                with_means = drivers | {on_means: _mean_losses}
                self.native = Native(self.env, (*methods, "mean_losses"), ports, with_means)
                return
        self.native = Native(self.env, tuple(methods), ports, drivers)
        if knows_means:
            note_once(self.name, "its mean_losses cannot be compiled, which slows every round")

    def _mean_losses(self) -> None:
        if self.native:
            self.native.sync()
        t = self.counts[ROUND : ROUND + 1]
        answer = ask_means(self.env, t)
        means = self.ports.means
        if answer is None:  # Then it is not asked again.
            self.counts[WITH_MEANS] -= 1
        else:
            means[...] = answer if is_like(answer, means) else checked_means(self.env, t, answer)[0]

    def _loss_at(self) -> None:
        t = self.counts.item(ROUND)
        x = self.x.copy()
        env, rng = copied_together(*self.before) if self.repeats else (self.env, None)
        try:
            answer = env.respond(t, x, rng) if self.repeats else env.loss_at(t, x)
        except Exception as error:
            raise blame(error, self.name, f" in round {t}") from error
        self._take(answer)

    def _take(self, answer: Any) -> None:
        gradient = self.gradient
        t = self.counts.item(ROUND)
        if self.convex:
            if not (is_pair(answer) and np.ndim(answer[0]) == 0):
                raise self._misshapen("something that is not such a pair")
            value, answer = answer
            self.ports.value[0] = (
                value if isinstance(value, float) else check.floats(f"the loss of round {t}", value)
            )
        if not is_like(answer, gradient):
            what = f"what {self.name}.respond returns"
            answer = answer_in_order(what, answer, self.env._coordinate_names())
            answer = check.floats(f"{what} in round {t}", answer)
            if answer.shape != gradient.shape:
                raise self._misshapen(f"a vector of shape {answer.shape}")
        gradient[...] = answer

    def _misshapen(self, found: str) -> InputError:
        n = len(self.x)
        t = self.counts[ROUND]
        return InputError(
            f"{self.name}.respond must return a vector of {n} losses, or for a convex loss a pair "
            f"(value, vector of {n}); round {t} gave {found}"
        )

    def _check_failed(self) -> None:
        t = self.counts.item(ROUND)
        if self.convex:
            check_values(self.env, self.ports.value, t)
        check_losses(self.env, self.gradient[np.newaxis], t, subgradients=self.convex)

    def _note_best(self) -> None:
        name = f"{self.name}.best_so_far"
        if self.native:
            self.native.sync()
        try:
            point, loss = self.env.best_so_far()
        except Exception as error:
            raise blame(error, name, f" in round {self.counts[ROUND]}") from error
        what = f"the point from {name}"
        point = answer_in_order(what, point, self.env._coordinate_names())
        self.comparator = check.vector(what, point, len(self.x))
        self.best.append(check.vector(f"the loss from {name}", [loss], 1).item())

    def assess(self, outcome: Outcome) -> Assessment:
        if not self.best:
            return Assessment()
        return against(outcome, np.array([self.best]), self.comparator[np.newaxis])
