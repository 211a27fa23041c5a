"""Pending actions in memory, with a log file. If a row cannot be written, nothing changes."""

from typing import Any

from onlineumd.apps.live.action import ActionOutcome, Pending
from onlineumd.apps.live.log_file import LogEntry, LogFile, new_run
from onlineumd.apps.live.pending_actions import PendingActions
from onlineumd.apps.live.service import Service
from onlineumd.apps.live.snapshot import ServiceState


class LoggedActions(PendingActions):
    def __init__(self, service: Service, unseeded: bool, log_file: LogFile) -> None:
        super().__init__(service, unseeded)
        self._log_file = log_file
        self.run = log_file.run
        self.location = log_file.path
        # The transaction under way:
        self._before: ServiceState
        self._objects: list[Any] = []  # Users' agents, with their generators.
        self._entries: list[LogEntry] = []
        self._added: list[Pending] = []
        self._closed: list[Pending] = []

    def __enter__(self) -> Service:
        service = super().__enter__()
        try:
            self._before = ServiceState.of(service)
            self._objects = service.stepper.copy_objects()
        except BaseException:
            super().__exit__(None)
            raise
        self._entries = []
        self._added = []
        self._closed = []
        return service

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        written = False
        try:
            if kind is None and self._entries:
                self._log_file.append(self._entries)
            written = kind is None
        finally:
            try:
                if not written:
                    self._undo()
            finally:
                super().__exit__(kind)

    def _after_fork(self) -> None:
        """From here on its rounds are not the parent's, so it logs under another name."""
        self.service.learnt = self.service.learnt.with_own(self.run, self.service.played)
        self._log_file.run = self.run = new_run()
        super()._after_fork()

    def _undo(self) -> None:
        self._before.put_into(self.service)
        self.service.stepper.put_objects(self._objects)
        if self._closed:
            self.resume(sorted([*self.waiting(), *self._closed], key=lambda each: each.id))
        for pending in self._added:
            del self._waiting[pending.id]

    def _log(self, pending: Pending, outcome: ActionOutcome | None) -> None:
        service = self.service
        draw_record = pending.draw_record
        action = service.action(pending.id, draw_record)
        available = service.arms.chosen(draw_record.unavailable == 0)
        self._entries.append(LogEntry(action, available, pending.context, outcome, service.played))

    def add(self, pending: Pending) -> None:
        super().add(pending)
        self._added.append(pending)
        self._log(pending, None)

    def close(self, pending: Pending, outcome: ActionOutcome | None) -> None:
        super().close(pending, outcome)
        self._closed.append(pending)
        if outcome:
            self._log(pending, outcome)
