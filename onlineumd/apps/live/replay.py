"""Teaching a live agent from decisions that were made elsewhere."""

import sys

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.notes import note
from onlineumd.agents.draw_record import DrawRecord
from onlineumd.apps.live.features import Features
from onlineumd.apps.live.learnt_rows import OWN, digests
from onlineumd.apps.live.logs.contexts import Rows
from onlineumd.apps.live.logs.reader import Log
from onlineumd.apps.live.pending_actions import PendingActions
from onlineumd.apps.live.service import Service
from onlineumd.envs.declared_bounds import outside
from onlineumd.errors import InputError, brief

_BATCH = 2000  # Outcomes to a transaction, so that the workers of a store can go on meanwhile.


class LoggedContexts:
    """A log's contexts as an agent takes them. Making this may give the agent new features."""

    def __init__(self, service: Service, log: Log) -> None:
        self._service = service
        self._log = log
        self._places: list[int] = []
        self._gaps: list[int] = []  # The features that say what the log has no column for.
        names = log.contexts.features
        known = service.features
        if not names and (service.awaits_context or service.compiled.contextual):
            if known.names != ():
                service.require_no_context()
        elif service.awaits_context or service.compiled.contextual:
            self._place(names, known)
        service.awaits_context = False

    def _place(self, names: list[str], known: Features) -> None:
        service = self._service
        log = self._log
        counted = names == list(map(str, range(len(names))))
        if counted and "0" not in (known.names or ()):
            features, _, _ = known.read(np.zeros(len(names)))
            self._places = list(range(len(names)))
        else:
            if known.names and not {*map(_key, known.names)} & {*map(_key, names)}:
                raise InputError(
                    f"the contexts of {log.origin} have {brief(names, 100)}, and none of this"
                    f" agent's {brief(list(known.names), 100)}"
                )
            features, self._places = known.places_of(names)
            lacking = [gap for gap in known.gaps(dict.fromkeys(names, 1)) if gap not in names]
            features, self._gaps = features.places_of(lacking)
        varied = any(key.has_gaps or key.categories for key in log.contexts.keys)
        service.adopt(features, varied=varied)

    def __getitem__(self, rows: Rows) -> Array:
        block = self._log.contexts[rows]
        vectors = np.zeros((len(block), self._service.features.size))
        if self._places:
            np.add.at(vectors.T, self._places, block.T)
            vectors[:, self._gaps] = 1.0
        return self._service.padded(vectors)


def _key(feature: str) -> str:
    return feature.partition("=")[0]


def _learnt_by_its_writer(actions: PendingActions, log: Log) -> Array:
    """The oldest logs name no run. Rows are this agent's if they add up to exactly its pulls."""
    service = actions.service
    nothing = np.zeros(len(log), bool)
    if log.ids is None or not service.played:
        return nothing
    waiting = [pending.id for pending in actions.waiting()]
    mine = (log.ids <= service.counts["issued"]) & ~np.isin(log.ids, waiting)
    mine &= ~np.isnan(log.outcomes)
    pulls = np.bincount(log.arms[mine], minlength=len(log.names))
    return mine if np.array_equal(pulls, service.stepper.tracker.pulls.round()) else nothing


class LogReplay:
    """A log's outcomes, less those that the agent has learnt. Its arms are the agent's."""

    def __init__(self, actions: PendingActions, log: Log) -> None:
        self._actions = actions
        self._log = log
        self._digests = np.zeros(0) if log.learnt_by else digests(log)
        self._its_own = np.zeros(len(log), bool)

    def run(self) -> None:
        actions = self._actions
        log = self._log
        if not len(log.answered):
            raise InputError(f"{log.origin} has no outcomes yet")
        ends = actions.service.bounds.loss_range
        if outside(log.outcomes[~np.isnan(log.outcomes)], ends).any():
            low, high = ends or (0, 1)
            raise InputError(
                f"{log.origin} has a {log.measure} outside {low:g} to {high:g}: give loss_range="
            )
        learnt_count = 0
        for start in range(0, len(log.answered), _BATCH):
            with actions:
                learnt_count += self._learn_batch(start, min(start + _BATCH, len(log.answered)))
        if known := len(log.answered) - learnt_count:
            note(log.origin, f"skipped {known:,} outcomes that this agent has already learnt")
        if learnt_count and (waiting := len(log) - len(log.answered)):
            note(
                log.origin,
                f"left out {waiting:,} decisions with no outcome, which is a bias if only successes"
                " are reported",
            )

    def _new_rows(self, start: int, stop: int) -> Array:
        """Among these outcomes. They count as learnt from here on."""
        actions = self._actions
        log = self._log
        learnt = self._actions.service.learnt
        rows = log.answered[start:stop]
        if log.learnt_by is None:
            if not start:
                self._its_own = _learnt_by_its_writer(actions, log)
            done = learnt.start_of(self._digests)
            if done < stop:
                actions.service.learnt = learnt.with_start(self._digests, stop, replacing=start)
            rows = rows[max(done - start, 0) :]
            return rows[~self._its_own[rows]]
        new = rows[~learnt.with_own(actions.run, sys.maxsize).among(log.learnt_by, rows)]
        actions.service.learnt = learnt.with_rows(log.learnt_by, new)
        return new

    def _learn_batch(self, start: int, stop: int) -> int:
        service = self._actions.service
        log = self._log
        contexts = LoggedContexts(service, log)
        rows = self._new_rows(start, stop)
        is_its_past = self._is_its_past()
        outcomes = log.outcomes[rows]
        losses = service.as_loss(outcomes) if log.measure == "reward" else outcomes
        batch = zip(rows.tolist(), losses, ~log.offers[rows], contexts[rows], strict=True)
        for row, loss, unavailable, context in batch:
            draw_record = DrawRecord.of_pull(
                log.arms[row], log.propensities[row], unavailable, context
            )
            service.learn_logged(draw_record.fitted_to(service.draw_record), loss)
            if is_its_past and log.ids is not None:
                self._close_pending(int(log.ids[row]), draw_record)
        if log.ids is not None and (is_its_past or self._actions.logs_to(log.origin)):
            # No id in the log is to come again.
            service.counts["issued"] = max(service.counts["issued"], int(log.ids.max()))
        return len(rows)

    def _is_its_past(self) -> bool:
        """Whether this agent wrote the log before it was saved, and perhaps went on after."""
        actions = self._actions
        log = self._log
        runs = log.learnt_by.names if log.learnt_by else ()
        is_parent = any(
            run in runs and first == OWN for run, first, _ in actions.service.learnt.ranges
        )
        return is_parent or bool(self._its_own.any())

    def _close_pending(self, number: int, draw_record: DrawRecord) -> None:
        """An action that was pending at the save has had its outcome since."""
        pending = self._actions.find(number)
        if pending and pending.draw_record.point.argmax() == draw_record.point.argmax():
            self._actions.service.forget(pending.draw_record)
            self._actions.close(pending, None)
