"""A live agent's state, and all that changes it: a draw, a loss, a new arm or a new feature.

It keeps no pending actions and writes nothing. That is for `PendingActions`.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._kernel.random import spare_streams, streams
from onlineumd._support import arguments as check
from onlineumd.agents.base import Agent
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.draw_record import DrawRecord
from onlineumd.agents.setting import ContextLayout, Hindsight, Losses, Setting, Timing
from onlineumd.apps.live.action import Action, quick_action
from onlineumd.apps.live.arms import Arms, arm_names, in_known_order
from onlineumd.apps.live.features import Context, Features
from onlineumd.apps.live.learnt_rows import LearntRows
from onlineumd.apps.live.settings import LiveSettings
from onlineumd.apps.live.stepper import Stepper
from onlineumd.engine.job import seeds
from onlineumd.envs.declared_bounds import (
    DeclaredBounds,
    check_losses,
    check_values,
    outside,
    widened,
)
from onlineumd.envs.losses import ReportedLoss
from onlineumd.errors import InputError, brief
from onlineumd.geometry.base import Domain, dimension_of
from onlineumd.geometry.domains import Simplex, is_plain_simplex

_NO_ROW = np.zeros((1, 0))
_NO_CONTEXT = np.zeros(0)
_NUMBER = float, int
_DRAWS_PER_ESTIMATE = 32  # The error of an estimated probability averages out only if it changes.


class Service:
    compiled: CompiledAgent

    def __init__(
        self,
        agent: Agent,
        domain: Domain,
        names: list[Any] | None,
        settings: LiveSettings,
        seed: int,
    ) -> None:
        self.agent = agent
        self.settings = settings
        self.seed = seed
        self.bounds = DeclaredBounds(settings.loss_range, settings.lipschitz)
        self.ends = widened(settings.loss_range)
        self.arms = Arms(names, dimension_of(domain))
        self.learnt = LearntRows()
        # "spent" counts the draws since the last update, which had made one ready.
        self.counts = {"issued": 0, "spent": 0, "violations": 0, "expired": 0}
        self.awaits_context = True  # Until the first action, which tells what contexts are like.
        self.build(domain, Features())

    def build(self, domain: Domain, features: Features) -> None:
        """Start again, with arrays of these sizes."""
        agent = self.agent
        n = dimension_of(domain)
        domain._require_supported_size()
        settings = self.settings
        conditions = settings.conditions
        # Off the simplex, a bandit's range is that of its losses' values, which may be convex.
        is_convex = agent._is_bandit and settings.loss_range and not isinstance(domain, Simplex)
        size = features.size or (1 if agent._needs_context else 0)
        setting = Setting(
            domain=domain,
            horizon=settings.horizon,
            losses=Losses(
                range=settings.loss_range, lipschitz=settings.lipschitz, linear=not is_convex
            ),
            timing=Timing(delay=conditions.delay, batch=conditions.batch),
            contexts=ContextLayout(size=size, shape=features.shape),
            hindsight=Hindsight(switches=conditions.switches),
            seeds=seeds(self.seed, range(1)),
            live=True,
        )
        loss = ReportedLoss(values=np.zeros(2), gradients=np.zeros((2, n)), gradient=np.zeros(n))
        self.stepper = Stepper(agent, setting, loss if agent._is_bandit else None)
        self.domain = domain
        self.features = features
        self.loss = loss
        self.compiled = self.stepper.compiled
        self.draw: Any = self.compiled.draw
        self.draw_record: Any = self.draw and self.draw.as_draw_record()
        self.single_arms = self.compiled.pulls.count == 1 and not self.compiled.pulls.itemised

    @property
    def played(self) -> int:
        return self.stepper.episode.played

    def require_single_arms(self, what: str) -> None:
        if not self.single_arms:
            raise InputError(
                f"{what} is for a bandit that pulls one arm, which {self.agent} is not"
            )

    def reseed(self, seed: int) -> None:
        """Go on from here with other random numbers."""
        self.seed = seed
        sequences = seeds(seed, range(1))
        for host in self.compiled.hosts:
            host.rng.bit_generator.state = np.random.default_rng(sequences[0]).bit_generator.state
        if "spare_rng" in self.compiled.state:
            self.compiled.state["spare_rng"][:] = spare_streams(sequences, 1)
        if self.draw:
            self.draw.rng[:] = streams(sequences, 1)
            self.counts["spent"] = _DRAWS_PER_ESTIMATE  # Whatever is ready came from the old ones.

    # Contexts

    def adopt(self, features: Features, *, varied: bool) -> None:
        """Take this layout. `varied` says that more features are likely to come."""
        if self.awaits_context:
            limited = self.draw and self.draw.limited[0]
            self.build(self.domain, features)
            if varied and self.compiled.contextual and not self.compiled.growth.on_new_features:
                self.build(self.domain, features.with_room())
            if limited:
                self.draw.limited[0] = 1
            self.awaits_context = False
        elif features.size == self.features.size:
            self.features = features
        elif self.compiled.growth.on_new_features:
            old = self.stepper
            self.build(self.domain, features)
            self.stepper.take_over(old)
            self.compiled.growth.on_new_features(old.compiled)
        else:
            raise InputError(
                f"{self.agent} takes the {self.features.size} numbers of its first context, so it"
                f" has no place for {brief((features.names or ('more',))[-1])!r}"
            )

    def require_no_context(self) -> None:
        if self.compiled.contextual:
            raise InputError(f"{self.agent} needs a context: act(context)")

    def _take_context(self, given: Any) -> tuple[Context, Array]:
        """As the log wants it, and as the agent does."""
        if given is None:
            self.require_no_context()
            return {}, _NO_CONTEXT
        features, context, vector = self.features.read(given)
        if not (
            self.awaits_context or self.compiled.contextual or self.compiled.growth.on_new_features
        ):
            agents = self.agent, *(host.agent for host in self.compiled.hosts)
            if any(agent._uses_context for agent in agents):
                raise InputError(
                    f"{self.agent} has acted without a context, so it cannot take one now"
                )
            return context, _NO_CONTEXT
        if vector is None:
            features, vector = features.encode(context)
        if features is not self.features:
            only_numbers = context and all(isinstance(v, float) for v in context.values())
            self.adopt(features, varied=not only_numbers)
        return context, self.padded(vector)

    def padded(self, vectors: Array) -> Array:
        """As long as the agent takes them, along the last axis."""
        size = self.features.size if self.compiled.contextual else 0
        if vectors.shape[-1] >= size:
            return np.ascontiguousarray(vectors[..., :size])
        padded = np.zeros((*vectors.shape[:-1], size))
        padded[..., : vectors.shape[-1]] = vectors
        return padded

    # Acting

    def _unavailable(self, available: Iterable[Any] | None) -> Array:
        self.require_single_arms("available=")
        if not is_plain_simplex(self.domain):
            raise InputError(
                f"arms cannot be left out of {self.domain}, which has a floor or a cap"
            )
        return self.arms.unavailable(available)

    def prepare(self, given: Any, available: Iterable[Any] | None) -> Context:
        """Decide what to play for this context. Returns it as the log wants it."""
        limited = available is not None or (self.draw is not None and self.draw.limited.item())
        unavailable = self._unavailable(available) if limited else None
        context, vector = self._take_context(given)
        self.awaits_context = False
        if limited:
            self.draw.unavailable[:] = unavailable
            self.draw.limited[0] = 1
        if self.counts["spent"] or limited or vector.size:
            self.stepper.episode.prepare(vector)
        return context

    def _estimated_chance(self) -> float:
        """The draw counts as one more sample, so that 1/p has no bias."""
        episode = self.stepper.episode
        spent = self.counts["spent"]
        if spent and spent % _DRAWS_PER_ESTIMATE == 0 and "current" in self.compiled.state:
            self.compiled.state["current"][0] = 0
        count = episode.setting.samples
        return (count * float(episode.strategy()[0] @ self.stepper.drawn) + 1) / (count + 1)

    def issue(self) -> tuple[int, DrawRecord]:
        """A bandit's prepared draw, with its id."""
        if self.compiled.pulls.estimated:
            self.draw.chance[0] = self._estimated_chance()
        self.counts["issued"] += 1
        self.counts["spent"] += 1
        np.add(self.draw.pending, self.stepper.drawn, self.draw.pending)
        return self.counts["issued"], self.draw_record.copy()

    def action(self, number: int, draw_record: DrawRecord) -> Action:
        draw_record = draw_record.fitted_to(self.draw_record)
        point = draw_record.point.copy()
        probability = draw_record.probability
        if self.compiled.pulls.itemised:
            chances = draw_record.inclusion[point > 0].tolist()
            return Action(number, point, arms=self.arms.chosen(point), probabilities=chances)
        if self.compiled.pulls.count:
            index = int(point.argmax())
            return quick_action(
                id=number,
                point=point,
                arm=self.arms.known[index] if self.arms.known else index,
                probability=probability,
                index=index,
                estimated=self.compiled.pulls.estimated,
            )
        second = draw_record.points[1].copy() if draw_record.queries > 1 else None
        return Action(number, point, probability=probability, second_point=second)

    # Learning

    def as_loss(self, reward: Any) -> Any:
        """low + high − reward, which is in the same range. With no range, −reward."""
        low, high = self.bounds.loss_range or (0, 0)
        return low + high - reward

    def _as_losses(self, outcome: Any, rewarded: bool, size: int) -> Array:
        name = f"the {'reward' if rewarded else 'loss'} of round {self.played + 1}"
        values = check.floats(name, outcome)
        values = check.vector(name, np.atleast_1d(values) if self.draw else values, size)
        if rewarded and outside(values, self.bounds.loss_range).any():
            raise InputError(
                f"{name} is outside the range {self.bounds.loss_range}: give loss_range="
            )
        if not rewarded:
            return values
        return self.as_loss(values.clip(*self.ends))  # Single precision may have left the range.

    def _play(self, row: Array, draw_record: DrawRecord | None = None) -> None:
        self.counts["violations"] += self.stepper.play(row, draw_record)
        self.counts["spent"] = 0

    def learn(self, outcome: Any, rewarded: bool, number: int | None) -> None:
        """With full information."""
        t = self.played + 1
        if number not in (None, t):
            raise InputError(f"with full information the loss is that of action {t}, not {number}")
        outcome, known = in_known_order(outcome, self.arms.known, dimension_of(self.domain))
        row = self._as_losses(outcome, rewarded, dimension_of(self.domain))[np.newaxis]
        check_losses(self.bounds, row, t)
        self._play(row)
        self.arms.known = known

    def observe(self, outcome: Any, rewarded: bool, draw_record: DrawRecord) -> float:
        """A bandit's `learn`. For a single arm, returns the outcome as a number."""
        draw_record = draw_record.fitted_to(self.draw_record)
        loss = self.loss
        low, high = self.ends
        if self.single_arms and isinstance(outcome, _NUMBER) and low <= outcome <= high:
            loss.values[0] = self.as_loss(outcome) if rewarded else outcome
            self._play(_NO_ROW, draw_record)
            return float(outcome)
        if self.compiled.pulls.itemised:
            outcome = in_known_order(outcome, self.arms.chosen(draw_record.point))[0]
            values = self._as_losses(outcome, rewarded, self.compiled.pulls.count)
            loss.values[0] = values.mean()
            loss.gradients[0, draw_record.point > 0] = values
        else:
            values = self._as_losses(outcome, rewarded, draw_record.queries)
            loss.values[: len(values)] = values
        check_values(self.bounds, values, self.played + 1)
        self._play(_NO_ROW, draw_record)
        return float(np.ravel(outcome)[0])

    def learn_logged(self, draw_record: DrawRecord, loss: float) -> None:
        """Learn from a pull that was made elsewhere."""
        self.loss.values[0] = loss
        self.draw.pending[:] += draw_record.point
        self.draw.limited[0] |= bool(draw_record.unavailable.any())
        self._play(_NO_ROW, draw_record.fitted_to(self.draw_record))

    def forget(self, draw_record: DrawRecord) -> None:
        self.draw.pending[: draw_record.n] -= draw_record.point

    # Arms

    def add_arm(self, name: Any) -> None:
        self.require_single_arms("add_arm")
        arms = self.arms
        n = dimension_of(self.domain)
        old = self.stepper
        if name in arms.everyone:
            if not arms.retired[arms.index(name)]:
                raise InputError(f"there is an arm {brief(repr(name))} already")
            arms.retired[arms.index(name)] = False
            return
        has_name = name is not None
        if has_name != bool(arms.known) and name != n:
            raise InputError("give the new arm a name if the others have names, and otherwise none")
        if old.compiled.growth.on_new_arm is None or not is_plain_simplex(self.domain):
            raise InputError(f"{self.agent} on {self.domain} cannot take a new arm")
        known = arms.known and arm_names([*arms.known, name])[0]
        self.build(Simplex(n + 1), self.features)
        self.stepper.take_over(old)
        self.draw.limited[0] = 1
        assert self.compiled.growth.on_new_arm is not None
        self.compiled.growth.on_new_arm(old.compiled)
        arms.known = known
        arms.retired = np.append(arms.retired, False)

    def retire_arm(self, arm: Any) -> None:
        self._unavailable([other for other in self.arms.everyone if other != arm])
        self.arms.retired[self.arms.index(arm)] = True
        self.draw.limited[0] = 1
