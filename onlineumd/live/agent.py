"""An agent outside a simulation: ask for an action, report a loss, save and go on later."""

import os
import threading
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._files import PathLike
from onlineumd._formats import FORMAT, plain, read_json, write_json
from onlineumd.agents import contracts as curve
from onlineumd.agents.catalogue import as_agent
from onlineumd.engine.conditions import Conditions
from onlineumd.errors import InputError, brief
from onlineumd.geometry.base import Domain
from onlineumd.geometry.domains import Simplex, as_domain
from onlineumd.live.action import Action
from onlineumd.live.journal import Journal
from onlineumd.live.pending import decode_tickets, encode_tickets
from onlineumd.live.replay import replay
from onlineumd.live.service import Service, arm_names
from onlineumd.records.verdict import Verdict
from onlineumd.simulation.simulate import warn_of
from onlineumd.storage import state
from onlineumd.tables.logs import read_log


class Live:
    """One agent, fed by hand. It is safe to call from several threads.

    domain, arms: a domain, or the names or the number of the arms or experts.
    loss_range, lipschitz: as for an `Environment`. A bandit on a simplex assumes the range (0, 1),
        unless it has a `sigma`.
    horizon: needed only by steps that are tuned to it.
    seed: None for fresh randomness, which a service should use.
    expire: forget a pending action once so many later ones have been issued.
    log: a CSV file, to which each decision and outcome is appended.
    switches, delay, batch: as for `simulate`, with full information.

    >>> import onlineumd as ou
    >>> live = ou.Live(ou.Hedge(step=1), ou.Simplex(2))
    >>> live.update([0, 1])
    >>> live.act().point.round(4), live.summary()["regret"]
    (array([0.7311, 0.2689]), 0.5)
    """

    def __init__(
        self,
        agent: Any,
        domain: Any = None,
        *,
        horizon: int | None = None,
        loss_range: Any = None,
        lipschitz: float | None = None,
        seed: int | None = 0,
        arms: Iterable[Any] | int | None = None,
        expire: int | None = None,
        log: PathLike | None = None,
        **conditions: int,
    ) -> None:
        if isinstance(domain, list | tuple | int) and arms is None:
            domain, arms = None, domain
        names, count = arm_names(arms)
        self.agent, region = as_agent(agent), as_domain(domain or "simplex", count)
        if region.dimension is None:
            raise InputError("give arms=, or a domain with a dimension, such as ou.Simplex(3)")
        pulls = self.agent._is_bandit and isinstance(region, Simplex)
        self.horizon = None if horizon is None else check.integer("horizon", horizon)
        self.loss_range = check.interval("loss_range", loss_range)
        if self.loss_range is None and pulls and self.agent._needs_range:
            self.loss_range = 0.0, 1.0
        self.lipschitz = None if lipschitz is None else check.number("lipschitz", lipschitz, 0)
        self.seed = (
            int.from_bytes(os.urandom(6)) if seed is None else check.integer("seed", seed, 0)
        )
        self._expire = None if expire is None else check.integer("expire", expire)
        for key in conditions:
            check.choice("argument", key, ("switches", "delay", "batch"))
        self._conditions = Conditions.checked(**conditions).given()
        if self._conditions and self.agent._is_bandit:
            raise InputError(
                "a live bandit takes no switches, delay or batch: report each loss when it comes"
            )
        bounds = self.horizon, self.loss_range, self.lipschitz
        self._service = Service(self.agent, region, names, bounds, self.seed, self._conditions)
        self._lock, self._journal = threading.RLock(), None
        if log is not None:
            self._service.require_single_arms("log=")
            self._journal = Journal(log)

    @property
    def domain(self) -> Any:
        return self._service.domain

    @property
    def arms(self) -> list[Any]:
        """Those that have not been retired."""
        return self._service.called(np.flatnonzero(~self._service.retired).tolist())

    @property
    def pending(self) -> list[Action]:
        """A bandit's actions whose losses have not been reported."""
        with self._lock:
            return [self._service.action(number) for number in self._service.tickets]

    def act(self, context: Any = None, *, available: Iterable[Any] | None = None) -> Action:
        """The action to play now. A bandit draws anew at each call, and awaits each one's loss.

        context: numbers, or a mapping or Series of them, for an agent that uses one.
        available: the arms that may be pulled this time.
        """
        with self._lock:
            service = self._service
            action = service.act(context, available)
            if self._journal:
                self._journal.write(action, *service.circumstances(action.id), {})
            while (
                self._expire
                and service.tickets
                and (oldest := next(iter(service.tickets))) <= action.id - self._expire
            ):
                service.forget(oldest)
            return action

    def update(
        self, loss: Any = None, action: Action | int | None = None, *, reward: Any = None
    ) -> None:
        """Report a loss, or else a `reward` in the same range. A refused update changes nothing.

        With full information, `loss` is the loss vector or a subgradient at the current action. For
        a bandit it is the loss of `action` (or its id), needed only if several are pending.
        """
        if reward is not None and isinstance(loss, Action) and action is None:
            loss, action = None, loss
        if not isinstance(action, Action | int | np.integer | None):
            raise InputError(
                f"update takes the loss and then an Action or its id, not {brief(repr(action))}"
            )
        if reward is not None and loss is not None:
            raise InputError("give a loss or a reward, not both; name the action as action=")
        with self._lock:
            service, rewarded = self._service, reward is not None
            outcome = reward if rewarded else loss
            if not self.agent._is_bandit:
                failed = service.learn(outcome, rewarded, action)
            else:
                number = service.awaited(action)
                known = self._journal and (service.action(number), *service.circumstances(number))
                failed = service.observe(outcome, rewarded, number)
                if self._journal and known:
                    value = float(np.ravel(outcome)[0])
                    self._journal.write(*known, {"reward" if rewarded else "loss": value})
        warn_of(failed)

    def add_arm(self, name: Any = None) -> None:
        """A new arm, or a retired one again. What was learnt about the others stays."""
        with self._lock:
            self._service.add_arm(name)

    def retire_arm(self, arm: Any) -> None:
        """Pull it no more. Its pending actions may still be reported."""
        with self._lock:
            self._service.retire_arm(arm)

    def warm_start(self, log: Any, **columns: Any) -> None:
        """Learn from a file or a frame of past decisions. The keywords are those of `evaluate`."""
        for key in columns:
            check.choice("argument", key, ("arm", "reward", "loss", "propensity", "context"))
        with self._lock:
            self._service.require_single_arms("warm_start")
            everyone = self._service.called(range(self.domain.dimension))
            failed = replay(self._service, read_log(log, arms=everyone, **columns))
        warn_of(failed)

    def summary(self) -> dict[str, Any]:
        """The totals so far. A bandit's true regret is unknown, so it has `estimated_regret`."""
        with self._lock:
            service = self._service
            curves, claim = service.stepper.ledger.curves[0].copy(), service.stepper.player.claim
            if claim and not service.played:
                curves[curve.ESTIMATED : curve.SLACK] = 0
            if claim == "members":  # Those are no bounds on its regret.
                curves[[curve.SHARP_BOUND, curve.BOUND]] = np.nan
            summary = {
                "name": self.agent._label,
                "rounds": service.played,
                "loss": curves[curve.LOSS],
                "regret": None if self.agent._is_bandit else curves[curve.LINEAR],
                "estimated_regret": curves[curve.ESTIMATED] if claim == "estimates" else None,
                "sharp_bound": curves[curve.SHARP_BOUND],
                "bound": curves[curve.BOUND],
                "shifting_regret": curves[curve.SHIFTING],
                "shifting_bound": curves[curve.SHIFTING_BOUND],
                **Verdict(claim, service.counts["violations"]).summary(),
            }
            if service.stepper.player.pulls:
                pulls = service.stepper.player.pulls * service.stepper.ledger.pulls
                summary["pulls"] = dict(
                    zip(service.called(range(len(pulls))), pulls.round(), strict=True)
                )
                summary |= {"pending": len(service.tickets), "expired": service.counts["expired"]}
        return dict(plain(summary))

    def _document(self, *, hosts: bool = True) -> dict[str, Any]:
        service = self._service
        settings = {
            key: getattr(self, key) for key in ("horizon", "loss_range", "lipschitz", "seed")
        }
        added = {"arms": service.names.known, "expire": self._expire}
        return {
            "format": FORMAT,
            "kind": "live",
            "agent": state.recipe(self.agent),
            "domain": state.recipe(self.domain),
            "settings": settings | {k: v for k, v in added.items() if v} | self._conditions,
            "counts": service.counts,
            "service": service.facts(),
            "pending": encode_tickets(service.tickets, service.single_arms),
            **state.capture(service.stepper.episode, hosts=hosts),
        }

    def save(self, path: PathLike) -> None:
        """Write the whole state, pending actions included, as JSON."""
        with self._lock:
            write_json(os.path.expanduser(path), self._document())

    @classmethod
    def _from(
        cls, document: dict[str, Any], agent: Any, objects: Sequence[Any] = (), domain: Any = None
    ) -> "Live":
        settings: dict[str, Any] = {**document["settings"], "log": None}
        live = cls(agent, state.saved_domain(document["domain"], domain), **settings)
        service = live._service
        service.restore(document.get("service", {}))
        state.restore(service.stepper.episode, document, objects)
        counts = {"expired": 0, **document["counts"]}
        service.counts = {key: check.integer(key, counts[key], 0) for key in service.counts}
        if draw := service.stepper.player.draw:
            service.tickets = decode_tickets(document["pending"], draw.as_ticket())
            draw.pending[...] = sum(ticket.point for ticket in service.tickets.values())
        return live

    def __reduce__(self) -> tuple[Any, ...]:
        with self._lock:
            objects = [(host.agent, host.rng) for host in self._service.stepper.player.hosts]
            return (
                self._from,
                (self._document(hosts=False), self.agent, objects, self.domain),
                {"_journal": self._journal},
            )

    @classmethod
    def load(
        cls,
        path: PathLike,
        agent: Any = None,
        *,
        log: PathLike | None = None,
        domain: Domain | str | None = None,
    ) -> "Live":
        """Go on from `save`. The file holds no code: pass an `agent` or `domain` of your own again.

        Nor does it say where to write, so pass the `log` again.
        """
        document = read_json(path)
        with state.loading(path, "a saved agent"):
            saved = state.saved_agent(document["agent"], agent)
            live = cls._from(document, saved, domain=domain)
        live._journal = None if log is None else Journal(log)
        return live
