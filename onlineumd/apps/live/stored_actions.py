"""Pending actions in a database, through which any number of workers share one agent.

A transaction locks the store, catches up with the other workers, does its work on the agent in
memory, and writes what changed. If anything fails, the copy in memory is read again next time.
"""

import json
import os
import threading
import time
import weakref

import numpy as np

from onlineumd._support.files import PathLike
from onlineumd.agents.draw_record import DrawRecord
from onlineumd.apps.common.state import loading
from onlineumd.apps.live import store_metadata
from onlineumd.apps.live.action import ActionOutcome, Pending
from onlineumd.apps.live.log_file import new_run
from onlineumd.apps.live.pending_actions import MOST_EXPIRED, PendingActions
from onlineumd.apps.live.service import Service
from onlineumd.apps.live.state_cache import StateCache
from onlineumd.apps.live.stores import database, tables
from onlineumd.apps.live.stores.locations import database_at
from onlineumd.errors import StoreError

_SELECT = "SELECT id, time, available, context, ticket FROM onlineumd_decisions"
_WRITERS = 16  # The latest ones are remembered, each with its last revision.
_OPEN: "weakref.WeakValueDictionary[int, StoredActions]" = weakref.WeakValueDictionary()
_FORKING = threading.local()


class StoredActions(PendingActions):
    """The counters count the actions that are "waiting", none of which has an id up to "swept".

    None of them was drawn before "oldest".
    """

    def __init__(self, service: Service, unseeded: bool, location: PathLike) -> None:
        super().__init__(service, unseeded)
        self._database = database_at(location, creates=True)
        self.location = self._database.location
        self._cache = StateCache(service, self._database)
        self._connections = 0  # How many there had been at the last transaction.
        self._writer = new_run()
        _OPEN[id(self)] = self
        with self._lock:
            try:
                self._open()
            finally:
                self._database.close()  # The process may be about to fork.

    def _open(self) -> None:
        service = self.service
        store = self._database
        mine = store_metadata.settings_of(service)
        with loading(store.origin, "a store"), store.transaction(writes=True):
            store.prepare_to_create()
            found = tables.metadata_of(store)
            if found is None:
                tables.create(store, found := tables.StoreMetadata(new_run(), mine))
                self._cache.counters = {"waiting": 0, "swept": 0, "oldest": 0.0, "writers": {}}
                self._cache.push()
            store_metadata.require_same_settings(found.settings, mine, self.unseeded)
            self.run = found.run
            service.seed = found.settings["seed"]
            self._cache.pull(store.rows(self._cache.lock))
            store_metadata.require_same_arms(found.settings, mine, service)

    # Transactions

    def __enter__(self) -> Service:
        if self._process != os.getpid():  # A server forked without telling Python.
            self._after_fork()
        if not self._lock.acquire(timeout=database.PATIENCE):
            raise self._database.error(f"other threads kept it for {database.PATIENCE:g} seconds")
        try:
            self._begin()
        except BaseException:
            self._database.roll_back()
            self._lock.release()
            raise
        self.reads_only = False
        return self.service

    def _begin(self) -> None:
        store = self._database
        locked = store.begin(self._cache.lock, writes=True)
        with loading(store.origin, "a store"):
            if store.connections != self._connections:
                found = tables.metadata_of(store)
                if found is None or found.run != self.run:
                    raise store.error("it no longer holds the agent that was opened")
                self._cache.forget()
                self._connections = store.connections
            self.now = self._cache.pull(locked)

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        try:
            if kind is not None:
                self._cache.mark_stale()
            if kind is not None or self.reads_only:
                self._database.roll_back()
            else:
                self._commit()
        finally:
            self._lock.release()

    def _commit(self) -> None:
        cache = self._cache
        revision = cache.revision + 1
        writers = cache.counters["writers"]
        writers.pop(self._writer, None)
        writers[self._writer] = revision
        if len(writers) > _WRITERS:
            del writers[next(iter(writers))]
        try:
            cache.push()
            self._database.commit()
        except database.LostCommit:
            if not self._was_committed(revision):
                raise
        except BaseException:
            cache.forget()
            self._database.roll_back()
            raise

    def _was_committed(self, revision: int) -> bool:
        """Ask the database whether a commit went through, as soon as it answers again."""
        deadline = time.monotonic() + database.PATIENCE
        while time.monotonic() < deadline:
            try:
                self._begin()
            except StoreError:
                time.sleep(0.1)
                continue
            finally:
                self._database.roll_back()
            writers = self._cache.counters["writers"]
            crowded_out = len(writers) == _WRITERS and min(writers.values()) > revision
            if crowded_out:
                break
            return writers.get(self._writer) == revision
        raise self._database.error(
            "the connection broke as this call was being recorded, and it is not known whether it"
            " was. Try it again: an outcome that names its action counts only once"
        )

    # Forks

    def pause(self) -> None:
        """No connection may cross a fork: its locks, or its socket, belong to one process."""
        self._lock.acquire()
        self._database.close()

    def go_on(self) -> None:
        if self._process == os.getpid():
            self._lock.release()
        else:
            self._after_fork()

    def _after_fork(self) -> None:
        self._lock = threading.RLock()
        self._process = os.getpid()
        self._writer = new_run()
        self._database.abandon()

    # Pending actions

    def _pending(self, row: database.DatabaseRow) -> Pending:
        number, drawn, available, context, numbers = row
        draw_record = DrawRecord(
            np.frombuffer(numbers, "<f8"), self.service.draw_record.queries, len(available)
        )
        return Pending(number, draw_record, drawn, json.loads(context) if context else {})

    def __len__(self) -> int:
        return self._cache.counters["waiting"]

    def waiting(self) -> list[Pending]:
        query = f"{_SELECT} WHERE ticket IS NOT NULL ORDER BY id DESC LIMIT ?"
        return list(map(self._pending, reversed(self._database.rows(query, [len(self)]))))

    def find(self, number: int) -> Pending | None:
        rows = self._database.rows(f"{_SELECT} WHERE id = ? AND ticket IS NOT NULL", [number])
        return self._pending(rows[0]) if rows else None

    def add(self, pending: Pending) -> None:
        draw_record = pending.draw_record
        arm = None
        chance = None
        available = "1" * draw_record.n
        if self.service.single_arms:
            arm = int(draw_record.point.argmax())
            chance = draw_record.probability
            available = "".join(
                ["0" if unavailable else "1" for unavailable in draw_record.unavailable.tolist()]
            )
        context = json.dumps(pending.context) if pending.context else None
        numbers = draw_record.numbers.astype("<f8", copy=False).tobytes()
        self._database.run(
            "INSERT INTO onlineumd_decisions"
            " (id, time, arm, propensity, available, context, ticket) VALUES (?, ?, ?, ?, ?, ?, ?)",
            [pending.id, pending.time, arm, chance, available, context, numbers],
        )
        self._cache.counters["waiting"] += 1

    def close(self, pending: Pending, outcome: ActionOutcome | None) -> None:
        learnt = self.service.played if outcome else None
        outcome = outcome or ActionOutcome(None, None, expired=True)
        self._database.run(
            "UPDATE onlineumd_decisions"
            " SET ticket = NULL, reward = ?, loss = ?, round = ?, expired = ? WHERE id = ?",
            [outcome.reward, outcome.loss, learnt, int(outcome.expired), pending.id],
        )
        self._cache.counters["waiting"] -= 1

    def overdue(self) -> list[Pending]:
        counters = self._cache.counters
        found: list[Pending] = []
        page = 2  # Mostly one is due.
        if not len(self):
            counters["swept"] = self.service.counts["issued"]
            counters["oldest"] = self.now
        while len(found) < min(MOST_EXPIRED, len(self)):
            if not self.is_overdue(counters["swept"] + 1, counters["oldest"]):
                break
            query = f"{_SELECT} WHERE id > ? AND ticket IS NOT NULL ORDER BY id LIMIT ?"
            rows = self._database.rows(
                query, [counters["swept"], min(page, MOST_EXPIRED - len(found))]
            )
            for pending in map(self._pending, rows):
                if not self.is_overdue(pending.id, pending.time):
                    counters["swept"] = pending.id - 1
                    counters["oldest"] = pending.time
                    return found
                found.append(pending)
                counters["swept"] = pending.id
            if not rows:  # Somebody has deleted them.
                break
            page = MOST_EXPIRED
        return found


def _before_fork() -> None:
    _FORKING.paused = []
    for reference in _OPEN.valuerefs():
        if (actions := reference()) is not None:
            actions.pause()
            _FORKING.paused.append(actions)


def _after_fork() -> None:
    for actions in vars(_FORKING).pop("paused", ()):
        actions.go_on()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork
    )
