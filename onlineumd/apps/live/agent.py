"""An agent outside a simulation: ask for an action, report a loss, save and go on later."""

from __future__ import annotations

import contextlib
import datetime
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, Never, TypeAlias

import numpy as np

from onlineumd._support import arguments as check
from onlineumd._support.array_types import NumbersLike, VectorLike
from onlineumd._support.files import PathLike
from onlineumd._support.formats import read_json, with_checksum, write_json
from onlineumd._support.labels import aligned_to, own_labels
from onlineumd.agents.base import AgentLike
from onlineumd.agents.catalogue import as_agent
from onlineumd.apps.common import state
from onlineumd.apps.live import saving
from onlineumd.apps.live.action import Action
from onlineumd.apps.live.arms import arm_names
from onlineumd.apps.live.log_file import LogFile, open_log
from onlineumd.apps.live.logged_actions import LoggedActions
from onlineumd.apps.live.logs.reader import LogColumns
from onlineumd.apps.live.pending_actions import PendingActions, fresh_seed
from onlineumd.apps.live.replay import LogReplay
from onlineumd.apps.live.service import Service
from onlineumd.apps.live.settings import LiveSettings
from onlineumd.apps.live.stored_actions import StoredActions
from onlineumd.apps.live.stores.locations import is_store
from onlineumd.apps.live.summary import summary_of
from onlineumd.engine.job import Conditions
from onlineumd.errors import InputError, brief, masked
from onlineumd.geometry.base import Domain, DomainLike
from onlineumd.geometry.domains import Simplex, as_domain
from onlineumd.simulation.simulate import warn_of
from onlineumd.tables.arguments import TableLike

Arm: TypeAlias = str | int
"""An arm's name, or its index if the arms have none."""

ContextLike: TypeAlias = Mapping[str, object] | NumbersLike | float
"""Numbers, or a mapping or Series of numbers, categories and None."""

Feedback: TypeAlias = float | np.number[Any] | np.bool_ | VectorLike | Mapping[Any, float]
"""A number, or one for each coordinate or arm. Labelled ones are matched by their labels."""


def _named(action: Any, rewarded: bool) -> Action | int | None:
    """An id may come back from a browser as text, or as a number with a point."""
    if action is None or isinstance(action, Action):
        return action
    if isinstance(action, str | bytes):
        digits = action.strip()
        if not (digits.isascii() and digits.isdigit() and len(digits) < 20):
            raise InputError(f"{brief(repr(action))} is not the id of an action")
        return int(digits)
    if isinstance(action, int | np.integer):
        return int(action)
    if rewarded and isinstance(action, float) and action.is_integer():
        return int(action)
    raise InputError(
        f"update takes the loss and then an Action or its id, not {brief(repr(action))}"
    )


class Live:
    """One agent in service: ask it for an action, and report the loss when it is known.

    Threads may share it, and with a `store` processes may too.

    Args:
        agent: any agent.
        domain: the set in which it plays; by default the simplex over the `arms`.
        horizon: needed only by steps that are tuned to it.
        loss_range: (low, high) for each loss or reward. A bandit on a simplex assumes (0, 1),
            unless it has a `sigma`.
        lipschitz: a bound on the Euclidean norm of each loss vector or subgradient.
        seed: None for fresh randomness, which a service should use.
        arms: the names of the arms or experts, or their number.
        expire: a pending action expires after so many later actions.
        log: without a store, a CSV file to which each decision and outcome is appended.
        store: a path (SQLite) or a postgresql:// URL, where the agent and its log live. Opening it
            again resumes it, and every process that opens it shares the one agent.
        wait: a pending action expires after so many seconds.
        default_reward: what an action that expires is learnt and logged with. Without it, the
            action is forgotten.
        switches: as for `simulate`, with full information.
        delay: likewise.
        batch: likewise.
        **conditions: any other keyword is refused, with the nearest name.

    Example:
        >>> import onlineumd as ou
        >>> live = ou.Live(ou.Hedge(step=1), ou.Simplex(2))
        >>> live.update([0, 1])
        >>> live.act().point.round(4), live.summary()["regret"]
        (array([0.7311, 0.2689]), 0.5)
    """

    def __init__(
        self,
        agent: AgentLike,
        domain: DomainLike | Sequence[Arm] | int | None = None,
        *,
        horizon: int | None = None,
        loss_range: Sequence[float] | None = None,
        lipschitz: float | None = None,
        seed: int | None = 0,
        arms: Iterable[Arm] | int | None = None,
        expire: int | None = None,
        log: PathLike | None = None,
        store: PathLike | None = None,
        wait: float | datetime.timedelta | None = None,
        default_reward: float | None = None,
        switches: int | None = None,
        delay: int = 0,
        batch: int = 1,
        **conditions: Never,
    ) -> None:
        if isinstance(domain, list | tuple | int) and arms is None:
            arms = domain
            domain = None
        names, count = arm_names(arms)
        self.agent = as_agent(agent)
        region = as_domain(domain or "simplex", count)
        if region.dimension is None:
            raise InputError("give arms=, or a domain with a dimension, such as ou.Simplex(3)")
        labels = names or own_labels(region) or own_labels(self.agent)
        self.agent = aligned_to(self.agent, labels)
        region = aligned_to(region, labels)
        if not self.agent._is_bandit:  # Its losses are to be matched too.
            names = labels
        given: dict[str, Any] = {
            "horizon": horizon,
            "loss_range": loss_range,
            "lipschitz": lipschitz,
            "expire": expire,
            "wait": wait,
            "default_reward": default_reward,
        }
        for key in conditions:
            check.choice("argument", key, [*given, "switches", "delay", "batch"])
        late = Conditions.checked(switches, delay, batch)
        settings = LiveSettings.checked(self.agent, isinstance(region, Simplex), given, late)
        self.horizon = settings.horizon
        self.loss_range = settings.loss_range
        self.lipschitz = settings.lipschitz
        start = fresh_seed() if seed is None else check.integer("seed", seed, 0)
        self._service = Service(self.agent, region, names, settings, start)
        if default_reward is not None:
            self._service.require_single_arms("default_reward=")
        if store is not None and log is not None:
            raise InputError("a store holds its own log, so give store= or log=, not both")
        if store is None:
            self._actions = PendingActions(self._service, seed is None)
            self._log_to(log)
        else:
            self._actions = StoredActions(self._service, seed is None, store)
        self.seed = self._service.seed

    def _log_to(self, log: PathLike | None) -> None:
        if log is not None:
            self._service.require_single_arms("log=")
            waiting = self._actions.waiting()
            self._actions = LoggedActions(self._service, self._actions.unseeded, LogFile(log))
            self._actions.resume(waiting)

    @contextlib.contextmanager
    def _reading(self) -> Iterator[Service]:
        """A transaction in which all that is overdue has expired, and nothing else changes."""
        actions = self._actions
        while True:
            with actions as service:
                waiting = len(actions)
                if not actions.expire_overdue():
                    yield service
                    actions.reads_only = len(actions) == waiting
                    return

    @property
    def domain(self) -> Domain:
        """The set in which it plays, which grows with each new arm."""
        with self._reading() as service:
            return service.domain

    @property
    def arms(self) -> list[Arm]:
        """Those that have not been retired."""
        with self._reading() as service:
            return service.arms.chosen(~service.arms.retired)

    @property
    def pending(self) -> list[Action]:
        """A bandit's actions whose losses have not been reported."""
        with self._reading() as service:
            return [service.action(each.id, each.draw_record) for each in self._actions.waiting()]

    def act(
        self, context: ContextLike | None = None, *, available: Iterable[Arm] | None = None
    ) -> Action:
        """The action to play now. A bandit draws anew at each call, and awaits each one's loss.

        Args:
            context: numbers, or a mapping or Series of numbers, categories and None. Keys and
                categories may first appear at any time.
            available: the arms that may be pulled this time.

        Example:
            >>> import onlineumd as ou
            >>> live = ou.Live("ucb", arms=["red", "green"])
            >>> live.act({"country": "FR"}, available=["green"]).arm
            'green'
        """
        actions = self._actions
        with actions as service:
            violations = service.counts["violations"]
            shown = service.prepare(context, available)
            if service.draw is None:
                return Action(service.played + 1, service.stepper.episode.strategy()[0])
            action = actions.issue(shown)
            actions.expire_overdue()
            failed = service.counts["violations"] - violations
        if failed:
            warn_of(failed)
        return action

    def update(
        self,
        loss: Feedback | Action | None = None,
        action: Action | int | str | None = None,
        *,
        reward: Feedback | None = None,
    ) -> None:
        """Report a loss, or else a reward. A call that raises changes nothing.

        Args:
            loss: with full information, the loss vector or a subgradient at the current action. For
                a bandit, the loss of `action`.
            action: the one that it is for, which is needed only if several are pending. Its id will
                do, as a number or as text.
            reward: instead of a loss, and in the same range.

        Example:
            >>> import onlineumd as ou
            >>> live = ou.Live("ucb", arms=["red", "green"])
            >>> action = live.act()
            >>> live.update(reward=1, action=action.id)
            >>> live.summary()["pulls"]
            {'red': 1.0, 'green': 0.0}
        """
        rewarded = reward is not None
        if rewarded and isinstance(loss, Action) and action is None:
            action = loss
            loss = None
        named = _named(action, rewarded)
        if rewarded and loss is not None:
            raise InputError("give a loss or a reward, not both; name the action as action=")
        actions = self._actions
        outcome = reward if rewarded else loss
        with actions as service:
            violations = service.counts["violations"]
            if service.draw is None:
                service.learn(outcome, rewarded, named.id if isinstance(named, Action) else named)
            else:
                actions.expire_overdue()
                actions.settle(actions.awaiting(named), outcome, rewarded, expired=False)
            failed = service.counts["violations"] - violations
        if failed:
            warn_of(failed)

    def add_arm(self, name: Arm | None = None) -> None:
        """A new arm, or a retired one again. What was learnt about the others stays.

        Args:
            name: needed if the other arms have names.

        Example:
            >>> import onlineumd as ou
            >>> live = ou.Live("ucb", arms=["red", "green"])
            >>> live.add_arm("blue")
            >>> live.arms
            ['red', 'green', 'blue']
        """
        with self._actions as service:
            service.add_arm(name)

    def retire_arm(self, arm: Arm) -> None:
        """Pull an arm no more. Its pending actions may still be reported.

        Args:
            arm: its name, or its index if the arms have none.

        Example:
            >>> import onlineumd as ou
            >>> live = ou.Live("ucb", arms=["red", "green"])
            >>> live.retire_arm("red")
            >>> live.arms
            ['green']
        """
        with self._actions as service:
            service.retire_arm(arm)

    def warm_start(
        self,
        log: TableLike,
        *,
        arm: str = "arm",
        reward: str | None = None,
        loss: str | None = None,
        propensity: str = "propensity",
        context: str | Sequence[str] | None = None,
        **columns: Never,
    ) -> None:
        """Learn from past decisions, less those that it has learnt already.

        The keywords name the log's columns, as for `evaluate`.

        Args:
            log: a file, a frame or a store, with a row for each decision.
            arm: the column of the arm that was pulled.
            reward: that of its reward.
            loss: instead, that of its loss.
            propensity: that of the chance with which it was pulled.
            context: those of the context.
            **columns: any other keyword is refused, with the nearest name.

        Example:
            >>> import onlineumd as ou
            >>> live = ou.Live("ucb", arms=["red", "green"])
            >>> past = {"colour": ["red", "green", "green"], "click": [0, 1, 1], "p": 0.5}
            >>> live.warm_start(past, arm="colour", reward="click", propensity="p")
            >>> live.summary()["pulls"]
            {'red': 1.0, 'green': 2.0}
        """
        for key in columns:
            check.choice("argument", key, ("arm", "reward", "loss", "propensity", "context"))
        with self._reading() as service:
            service.require_single_arms("warm_start")
            everyone = service.arms.everyone
            violations = service.counts["violations"]
        named = LogColumns(
            arm=arm,
            reward=reward,
            loss=loss,
            propensity=propensity,
            context=context,
            arms=list(map(str, everyone)),
        )
        decisions = open_log(log, named)
        LogReplay(self._actions, decisions).run()
        warn_of(self._service.counts["violations"] - violations)

    def summary(self) -> dict[str, Any]:
        """The totals so far. A bandit's true regret is unknown, so it has `estimated_regret`.

        Example:
            >>> import onlineumd as ou
            >>> live = ou.Live("hedge", arms=2, loss_range=(0, 1))
            >>> live.update([0, 1])
            >>> live.summary()["regret"], live.summary()["certificate"]
            (0.5, 'held')
        """
        with self._reading() as service:
            return summary_of(service, len(self._actions))

    def save(self, path: PathLike) -> None:
        """Write the whole state, pending actions included, as JSON.

        Args:
            path: the file, which is replaced whole or not at all.

        Example:
            >>> import onlineumd as ou
            >>> live = ou.Live("ucb", arms=["red", "green"])
            >>> action = live.act()
            >>> live.save("agent.json")
            >>> [each.arm for each in ou.Live.load("agent.json").pending]
            ['red']
        """
        if is_store(path):
            raise InputError(f"{path} is a database, which a saved agent must not replace")
        with self._reading():
            document = saving.document_of(self._actions, hosts=True)
            if not isinstance(self._actions, StoredActions):  # Else the workers would wait for it.
                write_json(os.path.expanduser(path), with_checksum(document))
                return
        write_json(os.path.expanduser(path), with_checksum(document))

    @classmethod
    def load(
        cls,
        path: PathLike,
        agent: AgentLike | None = None,
        *,
        log: PathLike | None = None,
        domain: Domain | str | None = None,
        seed: int | Literal["saved"] | None = "saved",
    ) -> Live:
        """Go on from `save`.

        Args:
            path: the file.
            agent: the file holds no code, so pass your own agent again.
            log: nor does it say where to write.
            domain: your own domain, likewise.
            seed: by default the draws go on as the saved agent's would have, and so are the same at
                every load. None draws afresh, and a number starts that seed's stream.

        Example:
            >>> import onlineumd as ou
            >>> live = ou.Live("ucb", arms=["red", "green"])
            >>> action = live.act()
            >>> live.save("agent.json")
            >>> [each.arm for each in ou.Live.load("agent.json").pending]
            ['red']
        """
        if is_store(path):
            raise InputError(f"{path} is a store: open it with Live(agent, arms=..., store=...)")
        document = read_json(path)
        with state.loading(path, "a saved agent"):
            if agent is not None:
                agent = aligned_to(as_agent(agent), document["settings"].get("arms"))
            saved = state.saved_agent(document["agent"], agent)
            live = cls._from(document, saved, domain=domain)
        if seed != "saved":
            live.seed = fresh_seed() if seed is None else check.integer("seed", seed, 0)
            live._service.reseed(live.seed)
            live._actions.unseeded = seed is None
        live._log_to(log)
        return live

    @classmethod
    def _from(
        cls, document: dict[str, Any], agent: Any, objects: Sequence[Any] = (), domain: Any = None
    ) -> Live:
        settings: dict[str, Any] = {**document["settings"], "log": None, "store": None}
        live = cls(agent, state.saved_domain(document["domain"], domain), **settings)
        saving.restore(live._actions, document, objects)
        return live

    def _parts(self) -> tuple[Any, ...]:
        """The arguments of `_from`."""
        with self._reading() as service:
            objects = service.stepper.copy_objects()
            return (
                saving.document_of(self._actions, hosts=False),
                self.agent,
                objects,
                service.domain,
            )

    def _detached(self) -> Live:
        """A copy in memory, which writes nowhere."""
        return self._from(*self._parts())

    def _log_location(self) -> str:
        """Its store or its log file, once whatever is overdue has had its default reward."""
        location = self._actions.location
        if location is None:
            raise InputError("this agent keeps no log: make it with store= or log=")
        with self._reading():
            return location

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of a stored agent is one more worker on the same store."""
        location = self._actions.location
        if not isinstance(self._actions, StoredActions):
            return self._from, self._parts(), {"_journal": location}
        if masked(str(location)) != location:
            raise InputError(
                "this store's URL has a password, which a pickle would give away: open the store"
                " in each process, or set PGPASSWORD"
            )
        with self._reading() as service:
            settings = {"arms": service.arms.known, "store": location, **service.settings.stored()}
            return _reopened, (self.agent, service.domain, settings)

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        log_file = pickled["_journal"]
        self._log_to(log_file.path if isinstance(log_file, LogFile) else log_file)


def _reopened(agent: Any, domain: Domain, settings: dict[str, Any]) -> Live:
    return Live(agent, domain, **settings)
