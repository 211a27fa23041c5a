"""An agent outside a simulation: ask for an action, report a loss, save and go on later."""

import contextlib
import datetime
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal

import numpy as np

from onlineumd._support import arguments as check
from onlineumd._support.files import PathLike
from onlineumd._support.formats import read_json, sealed, write_json
from onlineumd.agents.catalogue import as_agent
from onlineumd.errors import InputError, brief, masked
from onlineumd.geometry.base import Domain
from onlineumd.geometry.domains import Simplex, as_domain
from onlineumd.live import saving
from onlineumd.live.action import Action
from onlineumd.live.arms import arm_names
from onlineumd.live.books import Books, fresh_seed
from onlineumd.live.journal import Journal
from onlineumd.live.logged import LoggedBooks
from onlineumd.live.logs import open_log
from onlineumd.live.replay import Lesson
from onlineumd.live.service import Service
from onlineumd.live.settings import Settings
from onlineumd.live.stored import StoredBooks
from onlineumd.live.totals import summary_of
from onlineumd.simulation.simulate import warn_of
from onlineumd.storage import state
from onlineumd.storage.stores.locations import is_store
from onlineumd.tables.bandit_logs.reader import LogColumns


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
    """One agent, fed by hand. Threads may share it, and with a `store` processes may too.

    domain, arms: a domain, or the names or the number of the arms or experts.
    loss_range, lipschitz: as for an `Environment`. A bandit on a simplex assumes the range (0, 1),
        unless it has a `sigma`.
    horizon: needed only by steps that are tuned to it.
    seed: None for fresh randomness, which a service should use.
    store: a path (SQLite) or a postgresql:// URL, where the agent and its log live. Opening it
        again resumes it, and every process that opens it shares the one agent.
    log: without a store, a CSV file to which each decision and outcome is appended.
    wait, expire: a pending action expires after so many seconds, or so many later actions.
    default_reward: what an action that expires is learnt and logged with. Without it, the action
        is forgotten.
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
        store: PathLike | None = None,
        wait: float | datetime.timedelta | None = None,
        default_reward: float | None = None,
        **conditions: int,
    ) -> None:
        if isinstance(domain, list | tuple | int) and arms is None:
            domain, arms = None, domain
        names, count = arm_names(arms)
        self.agent = as_agent(agent)
        region = as_domain(domain or "simplex", count)
        if region.dimension is None:
            raise InputError("give arms=, or a domain with a dimension, such as ou.Simplex(3)")
        labels = names or region._own_labels() or self.agent._own_labels()
        self.agent = self.agent._aligned(labels)
        region = region._aligned(labels)
        if not self.agent._is_bandit:  # Its losses are to be matched too.
            names = labels
        given: dict[str, Any] = {
            "horizon": horizon,
            "loss_range": loss_range,
            "lipschitz": lipschitz,
        }
        given |= {"expire": expire, "wait": wait, "default_reward": default_reward}
        settings = Settings.checked(self.agent, isinstance(region, Simplex), given, conditions)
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
            self._books = Books(self._service, seed is None)
            self._log_to(log)
        else:
            self._books = StoredBooks(self._service, seed is None, store)
        self.seed = self._service.seed

    def _log_to(self, log: PathLike | None) -> None:
        if log is not None:
            self._service.require_single_arms("log=")
            waiting = self._books.waiting()
            self._books = LoggedBooks(self._service, self._books.unseeded, Journal(log))
            self._books.resume(waiting)

    @contextlib.contextmanager
    def _reading(self) -> Iterator[Service]:
        """A transaction in which all that is overdue has expired, and nothing else changes."""
        books = self._books
        while True:
            with books as service:
                waiting = len(books)
                if not books.sweep():
                    yield service
                    books.reads_only = len(books) == waiting
                    return

    @property
    def domain(self) -> Any:
        with self._reading() as service:
            return service.domain

    @property
    def arms(self) -> list[Any]:
        """Those that have not been retired."""
        with self._reading() as service:
            return service.arms.chosen(~service.arms.retired)

    @property
    def pending(self) -> list[Action]:
        """A bandit's actions whose losses have not been reported."""
        with self._reading() as service:
            return [service.action(each.id, each.ticket) for each in self._books.waiting()]

    def act(self, context: Any = None, *, available: Iterable[Any] | None = None) -> Action:
        """The action to play now. A bandit draws anew at each call, and awaits each one's loss.

        context: numbers, or a mapping or Series of numbers, categories and None. Keys and
            categories may first appear at any time.
        available: the arms that may be pulled this time.
        """
        books = self._books
        with books as service:
            violations = service.counts["violations"]
            shown = service.prepare(context, available)
            if service.draw is None:
                return Action(service.played + 1, service.stepper.episode.strategy()[0])
            action = books.issue(shown)
            books.sweep()
            failed = service.counts["violations"] - violations
        if failed:
            warn_of(failed)
        return action

    def update(
        self, loss: Any = None, action: Action | int | str | None = None, *, reward: Any = None
    ) -> None:
        """Report a loss, or else a `reward` in the same range. A call that raises changes nothing.

        With full information, `loss` is the loss vector or a subgradient at the current action. For
        a bandit it is the loss of `action`, which is needed only if several are pending. Its id
        will do, as a number or as text.
        """
        rewarded = reward is not None
        if rewarded and isinstance(loss, Action) and action is None:
            loss, action = None, loss
        named = _named(action, rewarded)
        if rewarded and loss is not None:
            raise InputError("give a loss or a reward, not both; name the action as action=")
        books = self._books
        outcome = reward if rewarded else loss
        with books as service:
            violations = service.counts["violations"]
            if service.draw is None:
                service.learn(outcome, rewarded, named.id if isinstance(named, Action) else named)
            else:
                books.sweep()
                books.settle(books.awaiting(named), outcome, rewarded, expired=False)
            failed = service.counts["violations"] - violations
        if failed:
            warn_of(failed)

    def add_arm(self, name: Any = None) -> None:
        """A new arm, or a retired one again. What was learnt about the others stays."""
        with self._books as service:
            service.add_arm(name)

    def retire_arm(self, arm: Any) -> None:
        """Pull it no more. Its pending actions may still be reported."""
        with self._books as service:
            service.retire_arm(arm)

    def warm_start(self, log: Any, **columns: Any) -> None:
        """Learn from past decisions in a file, a frame or a store, less those already learnt.

        The keywords name the columns, as for `evaluate`.
        """
        for key in columns:
            check.choice("argument", key, ("arm", "reward", "loss", "propensity", "context"))
        with self._reading() as service:
            service.require_single_arms("warm_start")
            everyone = service.arms.everyone
            violations = service.counts["violations"]
        decisions = open_log(log, LogColumns(arms=list(map(str, everyone)), **columns))
        Lesson(self._books, decisions).teach()
        warn_of(self._service.counts["violations"] - violations)

    def summary(self) -> dict[str, Any]:
        """The totals so far. A bandit's true regret is unknown, so it has `estimated_regret`."""
        with self._reading() as service:
            return summary_of(service, len(self._books))

    def save(self, path: PathLike) -> None:
        """Write the whole state, pending actions included, as JSON."""
        if is_store(path):
            raise InputError(f"{path} is a database, which a saved agent must not replace")
        with self._reading():
            document = saving.document_of(self._books, hosts=True)
            if not isinstance(self._books, StoredBooks):  # Else the workers would wait for it.
                write_json(os.path.expanduser(path), sealed(document))
                return
        write_json(os.path.expanduser(path), sealed(document))

    @classmethod
    def load(
        cls,
        path: PathLike,
        agent: Any = None,
        *,
        log: PathLike | None = None,
        domain: Domain | str | None = None,
        seed: int | Literal["saved"] | None = "saved",
    ) -> "Live":
        """Go on from `save`.

        agent, domain: the file holds no code, so pass again any that is your own.
        log: nor does it say where to write.
        seed: by default the draws go on as the saved agent's would have, and so are the same at
            every load. None draws afresh, and a number starts that seed's stream.
        """
        if is_store(path):
            raise InputError(f"{path} is a store: open it with Live(agent, arms=..., store=...)")
        document = read_json(path)
        with state.loading(path, "a saved agent"):
            if agent is not None:
                agent = as_agent(agent)._aligned(document["settings"].get("arms"))
            saved = state.saved_agent(document["agent"], agent)
            live = cls._from(document, saved, domain=domain)
        if seed != "saved":
            live.seed = fresh_seed() if seed is None else check.integer("seed", seed, 0)
            live._service.reseed(live.seed)
            live._books.unseeded = seed is None
        live._log_to(log)
        return live

    @classmethod
    def _from(
        cls, document: dict[str, Any], agent: Any, objects: Sequence[Any] = (), domain: Any = None
    ) -> "Live":
        settings: dict[str, Any] = {**document["settings"], "log": None, "store": None}
        live = cls(agent, state.saved_domain(document["domain"], domain), **settings)
        saving.restore(live._books, document, objects)
        return live

    def _parts(self) -> tuple[Any, ...]:
        """The arguments of `_from`."""
        with self._reading() as service:
            objects = service.stepper.copy_objects()
            return saving.document_of(self._books, hosts=False), self.agent, objects, service.domain

    def _detached(self) -> "Live":
        """A copy in memory, which writes nowhere."""
        return self._from(*self._parts())

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of a stored agent is one more worker on the same store."""
        location = self._books.location
        if not isinstance(self._books, StoredBooks):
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
        journal = pickled["_journal"]
        self._log_to(journal.path if isinstance(journal, Journal) else journal)


def _reopened(agent: Any, domain: Domain, settings: dict[str, Any]) -> Live:
    return Live(agent, domain, **settings)
