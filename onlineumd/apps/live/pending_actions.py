"""A live agent's actions that await an outcome, and the transactions that change them.

Each call on the agent runs inside `with actions`. These are in memory. `LoggedActions` add a
log file, and `StoredActions` keep everything in a database.
"""

import os
import threading
import time
import warnings
from collections import OrderedDict
from collections.abc import Iterable

from onlineumd.apps.live.action import Action, ActionOutcome, Pending
from onlineumd.apps.live.features import Context
from onlineumd.apps.live.service import Service
from onlineumd.errors import InputError

MOST_EXPIRED = 200
"""The most actions that expire in one transaction, so that no call takes long."""


def fresh_seed() -> int:
    return int.from_bytes(os.urandom(6))


class PendingActions:
    run: str | None = None  # The name under which it logs.
    location: str | None = None  # Of its log.

    def __init__(self, service: Service, unseeded: bool) -> None:
        """`unseeded` says that the user asked for fresh randomness."""
        self.service = service
        self.unseeded = unseeded
        self.now = 0.0  # When the transaction began,
        self.reads_only = False  # and whether it has said that it changed nothing.
        self._lock = threading.RLock()
        self._process = os.getpid()
        self._waiting: OrderedDict[int, Pending] = OrderedDict()

    def __enter__(self) -> Service:
        if self._process != os.getpid():
            self._after_fork()
        self._lock.acquire()
        self.now = time.time()
        return self.service

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        self._lock.release()

    def _after_fork(self) -> None:
        self._lock = threading.RLock()
        self._process = os.getpid()
        if self.unseeded:
            self.service.reseed(fresh_seed())
        draws = "" if self.unseeded else " and the same draws"
        warnings.warn(
            f"this agent was made in another process. Each copy learns alone, and gives out the"
            f" same ids{draws}. Share one agent between workers with store=",
            RuntimeWarning,
            stacklevel=4,
        )

    # What subclasses do in their own way

    def __len__(self) -> int:
        return len(self._waiting)

    def waiting(self) -> list[Pending]:
        """The oldest come first."""
        return list(self._waiting.values())

    def find(self, number: int) -> Pending | None:
        return self._waiting.get(number)

    def add(self, pending: Pending) -> None:
        self._waiting[pending.id] = pending

    def close(self, pending: Pending, outcome: ActionOutcome | None) -> None:
        """With no outcome, nothing is logged."""
        del self._waiting[pending.id]

    def overdue(self) -> list[Pending]:
        """The oldest of them, up to `MOST_EXPIRED`."""
        found: list[Pending] = []
        for pending in self._waiting.values():
            if len(found) == MOST_EXPIRED or not self.is_overdue(pending.id, pending.time):
                break
            found.append(pending)
        return found

    def resume(self, waiting: Iterable[Pending]) -> None:
        """Take the pending actions of a saved agent."""
        self._waiting = OrderedDict((pending.id, pending) for pending in waiting)

    # What all of them share

    def logs_to(self, path: str) -> bool:
        return os.path.abspath(os.path.expanduser(path)) == self.location

    def is_overdue(self, number: int, drawn: float) -> bool:
        later = self.service.counts["issued"] - number
        return self.service.settings.is_overdue(later, self.now - drawn)

    def issue(self, context: Context) -> Action:
        number, draw_record = self.service.issue()
        self.add(Pending(number, draw_record, self.now, context))
        return self.service.action(number, draw_record)

    def settle(self, pending: Pending, outcome: object, rewarded: bool, expired: bool) -> None:
        value = self.service.observe(outcome, rewarded, pending.draw_record)
        reward, loss = (value, None) if rewarded else (None, value)
        self.close(pending, ActionOutcome(reward, loss, expired))

    def expire_overdue(self) -> bool:
        """End the actions that have waited long enough. Returns whether there may be more."""
        service = self.service
        if not service.settings.has_deadline:
            return False
        overdue = self.overdue()
        default = service.settings.default_reward
        for pending in overdue:
            if default is None:
                service.forget(pending.draw_record)
                self.close(pending, None)
            else:
                self.settle(pending, default, rewarded=True, expired=True)
            service.counts["expired"] += 1
        return len(overdue) == MOST_EXPIRED

    def awaiting(self, action: Action | int | None) -> Pending:
        """The pending action that an outcome is for."""
        if action is None:
            if len(self) != 1:
                advice = "say which" if len(self) else "call act()"
                raise InputError(f"{len(self)} actions await a loss: {advice}")
            action = self.waiting()[0].id
        number = action.id if isinstance(action, Action) else action
        service = self.service
        pending = self.find(number) if 0 < number <= service.counts["issued"] else None
        has_deadline = service.settings.has_deadline
        if pending is None or (has_deadline and self.is_overdue(number, pending.time)):
            expired = " has expired, or" if has_deadline else ""
            raise InputError(
                f"action {number} awaits no loss: it{expired} is unknown, or already reported"
            )
        if isinstance(action, Action) and not pending.drew(action.point):
            raise InputError(f"action {number} is not the one that this agent drew")
        return pending
