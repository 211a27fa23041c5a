"""The workings of `Live`: contexts, arms that come and go, and actions that await their losses."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._kernel.lanes import Array
from onlineumd.agents._ticket import Ticket
from onlineumd.agents.base import Agent
from onlineumd.agents.setting import Setting
from onlineumd.engine.job import seeds
from onlineumd.envs._losses import ReportedLoss
from onlineumd.envs._sources import Bounds, check_losses, check_values, widened
from onlineumd.errors import InputError, brief
from onlineumd.geometry.base import Domain
from onlineumd.geometry.domains import Simplex
from onlineumd.live.action import Action
from onlineumd.live.names import Names
from onlineumd.live.stepper import Stepper
from onlineumd.tables.logs import SEPARATOR

_NO_ROW = np.zeros((1, 0))


def arm_names(arms: Any) -> tuple[list[Any] | None, int | None]:
    if arms is None or not np.iterable(arms):
        return None, None if arms is None else check.integer("arms", arms)
    names = [] if isinstance(arms, str) else [getattr(a, "item", lambda a=a: a)() for a in arms]
    texts = {str(name).strip() for name in names if isinstance(name, str | int)}
    if not names or len(texts) < len(names) or any(SEPARATOR in text or not text for text in texts):
        raise InputError(
            f"arms must be a list of distinct words or whole numbers, with no {SEPARATOR}"
        )
    return names, len(names)


class Service:
    def __init__(
        self,
        agent: Agent,
        domain: Domain,
        names: list[Any] | None,
        bounds: Any,
        seed: int,
        conditions: dict[str, int],
    ) -> None:
        self.agent, self.seed, self.conditions = agent, seed, conditions
        self.horizon, self.bounds = bounds[0], Bounds(*bounds[1:])
        self.names, self.features = Names("the loss", names), Names("the context")
        self.tickets: dict[int, Ticket] = {}
        self.shown = np.zeros(0)  # The latest context, which an agent may well ignore.
        self.counts = {"issued": 0, "spent": 0, "violations": 0, "expired": 0}
        self.retired, self.ends = np.zeros(domain._n, bool), widened(self.bounds.loss_range)
        self.context_shape: tuple[int, ...] = (-1,)
        self._build(domain, int(agent._needs_context))
        self.awaits_context = True  # Until the first action, which tells the context's length.

    def _build(self, domain: Domain, features: int) -> None:
        agent, n, ends = self.agent, domain._n, self.bounds.loss_range
        linear = isinstance(domain, Simplex) or not agent._is_bandit or ends is None
        facts: dict[str, Any] = {"live": True, "features": features, **self.conditions}
        facts |= {"seeds": seeds(self.seed, range(1)), "context_shape": self.context_shape}
        setting = Setting(domain, self.horizon, ends, self.bounds.lipschitz, linear, **facts)
        loss = ReportedLoss(np.zeros(2), np.zeros((2, n)), np.zeros(n))
        self.stepper = Stepper(agent, setting, loss if agent._is_bandit else None)
        self.domain, self.loss, player = domain, loss, self.stepper.player
        self.draw: Any = player.draw
        self.single_arms = player.pulls == 1 and not player.itemised
        self.features_count, self.context = features, np.zeros((1, features * player.contextual))

    @property
    def played(self) -> int:
        return self.stepper.episode.played

    def called(self, indices: Iterable[int]) -> list[Any]:
        known = self.names.known
        return [known[i] for i in indices] if known else list(indices)

    def _index(self, arm: Any) -> int:
        everyone = self.called(range(self.domain._n))
        if arm not in everyone:
            raise check.unknown("arm", arm, map(str, everyone))
        return everyone.index(arm)

    def require_single_arms(self, what: str) -> None:
        if not self.single_arms:
            raise InputError(
                f"{what} is for a bandit that pulls one arm, which {self.agent} is not"
            )

    def take_context(self, context: Any) -> None:
        size = None if self.awaits_context else self.features_count
        if context is None:
            if size or self.agent._needs_context:
                raise InputError(f"{self.agent} needs a context: act(context)")
            return
        values, known = self.features.arrange(context, size)
        shaped = np.atleast_1d(check.floats("the context", values))
        row = check.vector("the context", shaped.ravel(), size or None)
        if size and shaped.ndim > 1 and shaped.shape != self.context_shape:
            known_shape = self.context_shape if len(self.context_shape) > 1 else (size,)
            raise InputError(f"the context must have shape {known_shape}, not {shaped.shape}")
        if self.awaits_context and not self.played:
            self.context_shape = shaped.shape if shaped.ndim > 1 else (-1,)
            limited = self.draw and self.draw.limited[0]
            self._build(self.domain, len(row))
            if limited:
                self.draw.limited[0] = 1
        elif not self.features_count:
            raise InputError(f"{self.agent} has acted without a context, so it cannot take one now")
        self.features.known = known
        self.shown = row
        if self.context.size:
            self.context[0] = row

    def _bar(self, available: Iterable[Any] | None) -> None:
        self.require_single_arms("available=")
        if not getattr(self.domain, "_plain", False):
            raise InputError(
                f"arms cannot be left out of {self.domain}, which has a floor or a cap"
            )
        barred = np.full(self.domain._n, available is not None)
        arms = [available] if isinstance(available, str) else () if available is None else available
        barred[[self._index(arm) for arm in arms]] = False
        if (barred := barred | self.retired).all():
            raise InputError("no arm is available")
        self.draw.barred[...] = barred
        self.draw.limited[0] = 1

    def act(self, context: Any, available: Iterable[Any] | None) -> Action:
        if context is not None or self.features_count:
            self.take_context(context)
        episode, draw, counts = self.stepper.episode, self.draw, self.counts
        limited = available is not None or (draw is not None and draw.limited.item())
        if limited:
            self._bar(available)
        self.awaits_context = False
        if counts["spent"] or limited or self.context.size:
            episode.prepare(self.context)
        if draw is None:
            return Action(self.played + 1, episode.strategy()[0])
        if self.stepper.player.samples:  # The draw counts as one more sample, so 1/p has no bias.
            count = episode.setting.samples
            draw.chance[0] = (count * float(episode.strategy()[0] @ self.stepper.drawn) + 1) / (
                count + 1
            )
        counts["issued"] += 1
        if self.features_count:
            draw.context[...] = self.shown
        counts["spent"] = 1
        self.tickets[counts["issued"]] = draw.as_ticket().copy()
        np.add(draw.pending, self.stepper.drawn, draw.pending)
        return self.action(counts["issued"])

    def action(self, number: int) -> Action:
        ticket = self.tickets[number]
        player = self.stepper.player
        point, chance = ticket.point.copy(), ticket.chance.item()
        chance = None if math.isnan(chance) else chance
        if player.itemised:
            pulled = np.flatnonzero(point)
            return Action(
                number,
                point,
                arms=self.called(pulled.tolist()),
                probabilities=ticket.inclusion[pulled].tolist(),
            )
        if player.pulls:
            index = int(point.argmax())
            arm = self.names.known[index] if self.names.known else index
            return Action._quickly(
                id=number,
                point=point,
                arm=arm,
                probability=chance,
                index=index,
                estimated=player.samples,
            )
        return Action(
            number, point, None, chance, ticket.points[1].copy() if ticket.queries > 1 else None
        )

    def circumstances(self, number: int) -> tuple[list[Any], dict[Any, float]]:
        """The arms that were available for an action, and its context."""
        barred, context = self.tickets[number].barred, self.tickets[number].context
        names = self.features.known or range(len(context))
        shown = dict(zip(names, context.tolist(), strict=False))
        return self.called(np.flatnonzero(barred == 0).tolist()), shown

    def forget(self, number: int) -> None:
        self.draw.pending[...] -= self.tickets.pop(number).point
        self.counts["expired"] += 1

    def awaited(self, action: Action | int | None) -> int:
        if action is None:
            if len(self.tickets) != 1:
                advice = "say which" if self.tickets else "call act()"
                raise InputError(f"{len(self.tickets)} actions await a loss: {advice}")
            return next(iter(self.tickets))
        number = action.id if isinstance(action, Action) else int(action)
        if number not in self.tickets:
            expired = " has expired, or" * bool(self.counts["expired"])
            raise InputError(
                f"action {number} awaits no loss: it{expired} is unknown, or already reported"
            )
        if (
            isinstance(action, Action)
            and action.point.tobytes() != self.tickets[number].point[: len(action.point)].tobytes()
        ):
            raise InputError(f"action {number} is not the one that this agent drew")
        return number

    def _as_losses(self, outcome: Any, rewarded: bool, size: int) -> Array:
        """A reward is the range's other end of a loss, or with no range its negative."""
        name = f"the {'reward' if rewarded else 'loss'} of round {self.played + 1}"
        values = check.floats(name, outcome)
        values = check.vector(name, np.atleast_1d(values) if self.draw else values, size)
        if rewarded:
            if not self.ends[0] <= values.min() <= values.max() <= self.ends[1]:
                raise InputError(
                    f"{name} is outside the range {self.bounds.loss_range}: give loss_range="
                )
            return sum(self.bounds.loss_range or ()) - values
        return values

    def _count(self, failed: int) -> int:
        self.counts["spent"] = 0
        self.counts["violations"] += failed
        return failed

    def learn(self, outcome: Any, rewarded: bool, action: Action | int | None) -> int:
        number, t = action.id if isinstance(action, Action) else action, self.played + 1
        if number not in (None, t):
            raise InputError(f"with full information the loss is that of action {t}, not {number}")
        outcome, known = self.names.arrange(outcome, self.domain._n)
        row = self._as_losses(outcome, rewarded, self.domain._n)[np.newaxis]
        check_losses(self.bounds, row, t)
        failed = self.stepper.play(row)
        self.names.known = known
        return self._count(failed)

    def observe(self, outcome: Any, rewarded: bool, number: int) -> int:
        ticket, loss = self.tickets[number], self.loss
        if (
            self.single_arms
            and isinstance(outcome, float | int)
            and self.ends[0] <= outcome <= self.ends[1]
        ):
            loss.values[0] = sum(self.bounds.loss_range or ()) - outcome if rewarded else outcome
        elif self.stepper.player.itemised:
            pulled = np.flatnonzero(ticket.point)
            outcome = Names("the loss", self.called(pulled.tolist())).arrange(outcome, None)[0]
            values = self._as_losses(outcome, rewarded, len(pulled))
            check_values(self.bounds, values, self.played + 1)
            loss.values[0], loss.gradients[0, pulled] = values.mean(), values
        else:
            values = self._as_losses(outcome, rewarded, len(self.draw.points))
            check_values(self.bounds, values, self.played + 1)
            loss.values[: len(values)] = values
        failed = self.play(ticket)
        del self.tickets[number]
        return failed

    def play(self, ticket: Ticket) -> int:
        return self._count(self.stepper.play(_NO_ROW, ticket))

    def add_arm(self, name: Any) -> None:
        self.require_single_arms("add_arm")
        n, everyone, old = self.domain._n, self.called(range(self.domain._n)), self.stepper
        if name in everyone:
            if not self.retired[everyone.index(name)]:
                raise InputError(f"there is an arm {brief(repr(name))} already")
            self.retired[everyone.index(name)] = False
            return
        if (name is None) == bool(self.names.known) and name != n:
            raise InputError("give the new arm a name if the others have names, and otherwise none")
        if old.player.on_new_arm is None or not getattr(self.domain, "_plain", False):
            raise InputError(f"{self.agent} on {self.domain} cannot take a new arm")
        known = self.names.known and arm_names([*everyone, name])[0]
        self._build(Simplex(n + 1), self.features_count)
        self.stepper.take_over(old)
        self.names.known, self.retired = known, np.append(self.retired, False)
        self.tickets = {
            key: ticket.fitted_to(self.draw.as_ticket()) for key, ticket in self.tickets.items()
        }

    def retire_arm(self, arm: Any) -> None:
        self._bar([other for other in self.called(range(self.domain._n)) if other != arm])
        self.retired[self._index(arm)] = True

    def facts(self) -> dict[str, Any]:
        return {
            "features": None if self.awaits_context else self.features_count,
            "context_shape": self.context_shape,
            "feature_names": self.features.known,
            "retired": np.flatnonzero(self.retired).tolist(),
            "limited": bool(self.draw and self.draw.limited[0]),
        }

    def restore(self, facts: dict[str, Any]) -> None:
        if (features := facts.get("features")) is not None:
            self.context_shape = tuple(facts.get("context_shape", self.context_shape))
            self._build(self.domain, check.integer("features", features, 0))
            self.awaits_context, self.features.known = False, facts["feature_names"]
        self.retired[facts.get("retired", [])] = True
        if self.draw:
            self.draw.limited[0] = bool(facts.get("limited"))
